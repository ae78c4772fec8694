"""The noise that one bank's fit passes on to another's.

If a sample overstates a bank's contagion, the fit makes up for it with fewer defaults of the bank's
own. Its creditors then feel less contagion, which is taken to be in proportion to those defaults.
"""

from collections.abc import Collection, Mapping

import numpy as np

from pricing._base.arrays import Floats
from pricing._base.progress import Progress
from pricing._calibration.problem import Problem
from pricing._calibration.simulated.sample import Sample, shared_times
from pricing._engines.simulation.blocks import GROUPS

# A shock brings down fewer creditors than a fall in assets does, as theirs have not fallen too.
# This weight makes the errors fit the scatter about the analytic fit of two banks.
_SHOCKS_WEIGHT = 0.5
_MOST_PASSED = 0.85  # At 1, banks that always default together would have no error to state.


def _on_times(sample: Sample, times: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """A bank's chances of no shock, of default by contagion and of any other, and their noise."""
    bank = sample.bank
    nearest = sample.bank.places_of(times)
    unshocked = bank.unshocked(bank.intensity(sample.trial.rates))[nearest]
    contagion = unshocked * sample.contagion[nearest]
    own = unshocked * sample.on_barrier[nearest] - contagion + _SHOCKS_WEIGHT * (1.0 - unshocked)
    noise = (
        np.zeros((GROUPS, 1))
        if sample.is_exact
        else (sample.without_each - sample.on_barrier)[:, nearest]
    )
    return unshocked, contagion, own, (unshocked * noise).T


def with_passed_noise(
    problem: Problem,
    samples: Mapping[int, Sample],
    free: Collection[int],
    progress: Progress,
) -> dict[int, Floats]:
    """Each bank's `without_each`, as it would be if the other banks were fitted again too."""
    banks = list(samples)
    times = shared_times(problem)
    owes = problem.system.banks.interbank_liabilities
    by_bank = (_on_times(sample, times) for sample in samples.values())
    unshocked, contagion, own, noise = (np.stack(part, 1) for part in zip(*by_bank, strict=True))
    claims = owes[np.ix_(banks, banks)].T
    shares = claims / np.maximum(owes[:, banks].sum(axis=0), 1e-300)[:, None]
    passed = np.minimum(contagion / np.maximum(own @ shares.T, 1e-300), _MOST_PASSED)
    shares *= [bank in free or not samples[bank].bank.given for bank in banks]
    for time in range(len(times)):
        progress(0.0)
        coupling = np.eye(len(banks)) + passed[time, :, None] * shares
        noise[time] = np.linalg.solve(coupling, noise[time])
    noise /= np.maximum(unshocked, 1e-100)[..., None]
    return {
        bank: sample.on_barrier + noise[times.searchsorted(sample.bank.times), at].T
        for at, (bank, sample) in enumerate(samples.items())
    }
