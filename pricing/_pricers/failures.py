"""Failing each bank in turn, for the market's view of contagion (docs/method.md, "Scenarios")."""

import numpy as np

from pricing._base.progress import Progress
from pricing._base.replicates import replicates_of
from pricing._base.threads import map_in_threads, thread_count
from pricing._contracts.on_curves import StripPricer
from pricing._contracts.payoffs import loss_at_default
from pricing._contracts.strip import ascending_strip
from pricing._curves.dates import MaturityLike
from pricing._engines.simulation.blocks import Draws
from pricing._engines.simulation.contagion import simulate_contagion
from pricing._engines.simulation.engine import CountedOutlooks
from pricing._engines.simulation.impact import Impact, impact_of
from pricing._engines.simulation.law import default_curves, quadrature_for
from pricing._engines.simulation.losses import stakes_of
from pricing._engines.simulation.openings import failed_at_once, system_left
from pricing._engines.simulation.outlooks import Outlook, outlook_of
from pricing._model.network import Names
from pricing._model.stress import Stress
from pricing._model.system import System

# A rise is a difference on the same paths, so it needs fewer of them than a level does.
_SIMULATIONS_SHARED = 4
_FEWEST_PATHS = 10_000
_CASES_AT_ONCE = 2  # One draws paths while the other sums its own. More would only take memory.


def paths_for_each_failure(paths: int, banks: int) -> int:
    return min(paths, max(paths * _SIMULATIONS_SHARED // banks, _FEWEST_PATHS))


class _RolledOverOutlooks:
    """Outlooks in closed form, but for the contagion that is still to come."""

    def __init__(self, system: System, maturities: MaturityLike, draws: Draws) -> None:
        strip, places = ascending_strip(system.market, maturities)
        pricer = StripPricer(strip, system.forwards)
        rule = pricer.rule_on(quadrature_for(system, pricer.cuts))
        self._times, order = np.unique(rule.times, return_inverse=True)
        paid, lost = pricer.as_matrices(rule, places)
        # By time: the weights on the chance of default that give it, and each leg, by maturity.
        self._weights = np.zeros((len(self._times), 3, len(paid)))
        self._weights[self._times.searchsorted(strip.years[places]), 0, np.arange(len(paid))] = 1.0
        np.add.at(self._weights[:, 1:], order, np.stack([paid.T, lost.T], axis=1))
        self._riskless = pricer.riskless_annuities[places, None]
        self._system = system
        self._draws = draws

    def __call__(self, stress: Stress, progress: Progress) -> Outlook:
        times = self._times
        failed = failed_at_once(self._system, stress)
        left = system_left(self._system, stress, failed)
        contagion = simulate_contagion(left, times, self._draws, progress, self._system.linked)
        defaults = default_curves(left, times, replicates_of(contagion.by_group))
        chances, paid, lost = np.einsum("rbt,tfm->frmb", defaults, self._weights)
        protection = loss_at_default(left.banks.recovery) * paid
        return outlook_of(failed, chances, protection, self._riskless - lost)


def fail_each_now(
    system: System,
    maturities: MaturityLike,
    draws: Draws,
    progress: Progress,
    stress: Stress,
    names: Names,
) -> Impact:
    """What each bank's failure adds to the others' risk, on top of the `stress`."""
    stresses = [stress, *map(stress.failing, range(len(system)))]
    threads = thread_count(draws.threads, draws.paths)
    at_once = min(threads, _CASES_AT_ONCE)
    draws = Draws(paths_for_each_failure(draws.paths, len(system)), draws.seed, threads // at_once)
    outlooks = CountedOutlooks if system.debt.falls_due else _RolledOverOutlooks
    outlook = outlooks(system, maturities, draws)
    cases = map_in_threads(outlook, stresses, threads=at_once, progress=progress)
    before = next(cases)
    years = system.market.years(maturities).reshape(-1)
    impact = impact_of(before, cases, stakes_of(system), years, names, draws.paths)
    progress(1.0)
    return impact


def simulations_in_failing_each(paths: int, banks: int) -> float:
    """About how many simulations of so many paths it takes as long as."""
    return (banks + 1) * paths_for_each_failure(paths, banks) / paths
