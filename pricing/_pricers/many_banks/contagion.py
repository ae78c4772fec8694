"""What contagion adds to each bank's chance of default, at any time up to a horizon."""

from typing import Any, NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._base.progress import Progress
from pricing._base.replicates import replicates_of
from pricing._curves.intensity import Schedule, intensities_in, schedule_of
from pricing._engines.simulation.blocks import Draws
from pricing._engines.simulation.contagion import simulate_contagion
from pricing._model.one_bank import touch_probability
from pricing._model.system import System

# At so many times, which crowd at the start, straight lines are within 0.01 bp of the term.
_TIMES = 96
_MOST_KINKS = 32
_KEPT = 4  # Today's term, and those of the last few other systems.


class Contagion(NamedTuple):
    times: Floats
    added: dict[int, Floats]
    """For each bank that feels any, by time and replicate."""

    def survival(self, system: System, bank: int, times: Floats) -> Floats:
        """A bank's survival, by time and replicate."""
        banks = system.banks
        touched = touch_probability(
            banks.external_assets[bank],
            system.barriers[bank],
            banks.volatility[bank],
            system.clock.variance_times(times),
        )[:, None]
        if (added := self.added.get(bank)) is not None:
            place = np.interp(times, self.times, np.arange(len(self.times)))
            before = np.minimum(place.astype(int), len(self.times) - 2)
            rises = added[before + 1] - added[before]
            touched = np.minimum(touched + added[before] + (place - before)[:, None] * rises, 1.0)
        shocks = schedule_of([system.shock_intensity[bank], system.common_shock_intensity])
        return (1.0 - touched) * np.exp(-shocks.integrated(times).sum(axis=0))[:, None]


def _identity(system: System) -> Any:
    """All that a system's contagion depends on, among systems with one volatility profile."""
    arrays = (*system.banks, system.correlation, system.spillovers.matrix(len(system)))
    return system.shock_intensity, *(array.tobytes() for array in arrays)


class Contagions:
    """The contagion in systems like this one. Only their linked banks are simulated.

    Many states of a system leave those banks alike, and then share one run.
    """

    def __init__(self, system: System, horizon: float) -> None:
        kinks = system.shocks.starts
        kinks = np.append(kinks if len(kinks) <= _MOST_KINKS else (), system.clock.starts)
        self._times = np.union1d(horizon * np.linspace(0, 1, _TIMES) ** 2, kinks[kinks < horizon])
        self._known: dict[Any, tuple[int, Floats]] = {}

    def _simulated(self, system: System, draws: Draws, progress: Progress) -> Floats:
        # A negative intensity is a ripple, and what it does to other banks is of second order.
        starts, rates = schedule_of(system.shock_intensity)
        drawn = tuple(intensities_in(Schedule(starts, rates.clip(0.0))))
        system = system.replace(shock_intensity=drawn)
        by_group = simulate_contagion(system, self._times[1:], draws, progress).by_group
        return np.pad(replicates_of(by_group), ((0, 0), (0, 0), (1, 0)))

    def in_system(self, system: System, draws: Draws, progress: Progress) -> Contagion:
        if not (linked := np.flatnonzero(system.linked)).size:
            return Contagion(self._times, {})
        among = system.among(linked)
        identity = _identity(among)
        if identity not in self._known or self._known[identity][0] < draws.paths:
            self._known[identity] = draws.paths, self._simulated(among, draws, progress)
        _, added = self._known[identity]
        if len(self._known) > _KEPT:
            del self._known[next(one for one in list(self._known)[1:] if one != identity)]
        felt = {bank: added[:, at].T for at, bank in enumerate(linked.tolist())}
        return Contagion(self._times, {bank: own for bank, own in felt.items() if own.any()})
