"""Prices and measures by simulation, for any number of banks on either model of debt."""

import dataclasses
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._base.errors import ConvergenceError
from pricing._base.progress import Progress
from pricing._base.replicates import LEFT_OUT
from pricing._contracts.quoting import Quoting
from pricing._contracts.strip import ascending_strip
from pricing._curves.dates import MaturityLike
from pricing._engines.simulation.blocks import Draws, reduce_paths
from pricing._engines.simulation.default_correlation import default_correlation
from pricing._engines.simulation.estimates import Simulation, estimates
from pricing._engines.simulation.groups import GroupSums, add_tally, no_sums
from pricing._engines.simulation.histories import Histories
from pricing._engines.simulation.legs import Terms, terms_of
from pricing._engines.simulation.losses import Failures, LossCounts, failures_in
from pricing._engines.simulation.openings import failed_at_once
from pricing._engines.simulation.outlooks import Outlook, counted_outlook
from pricing._engines.simulation.paths import Block
from pricing._engines.simulation.systemic import LossTerms, systemic_risk
from pricing._engines.simulation.tally import OVERLAP, Payouts, Tally
from pricing._model.network import Names
from pricing._model.stress import Stress
from pricing._model.system import System

_ENLARGED = 2.0  # A tally takes little work, so its blocks may be large.


class Simulated(NamedTuple):
    simulation: Simulation
    outlook: Outlook


class _PayoutsAndFailures(NamedTuple):
    payouts: Payouts
    counts_failures: bool
    overlap: float = OVERLAP

    def reduce(self, block: Block, progress: Progress) -> tuple[Tally, Failures | None]:
        years = self.payouts.terms.strip.years
        failures = failures_in(block, years) if self.counts_failures else None
        return self.payouts.reduce(block, progress), failures


def _summed(
    system: System,
    terms: Terms,
    draws: Draws,
    progress: Progress,
    stress: Stress,
    losses: LossCounts | None = None,
) -> tuple[Tally, GroupSums]:
    """The tally of all the paths, and the replicates of its sums. It adds to any `losses` too."""
    years = terms.strip.years
    reducer = _PayoutsAndFailures(Payouts(terms, len(system)), losses is not None)
    total = reducer.payouts.empty()
    by_group = no_sums(len(years), len(system))
    blocks = reduce_paths(system, years, draws, reducer, progress, LEFT_OUT, _ENLARGED, stress)
    for group, (tally, failures) in blocks:
        add_tally(total, by_group, group, tally)
        if losses and failures:
            losses.add(failures)
    if not all(np.isfinite(part).all() for part in total):
        raise ConvergenceError("clearing broke down on a path: the debts are too nearly circular")
    return total, by_group.replicates()


class CountedOutlooks:
    """Outlooks from counts of defaults, with none of a simulation's other figures."""

    def __init__(self, system: System, maturities: MaturityLike, draws: Draws) -> None:
        strip, self._places = ascending_strip(system.market, maturities)
        self._terms = terms_of(strip, system.forwards)
        self._system = system
        self._draws = draws

    def __call__(self, stress: Stress, progress: Progress) -> Outlook:
        _, replicates = _summed(self._system, self._terms, self._draws, progress, stress)
        failed = failed_at_once(self._system, stress)
        riskless = self._terms.riskless_annuities
        return counted_outlook(replicates, failed, riskless, self._places.tolist())


def simulate_system(
    system: System,
    maturities: MaturityLike,
    draws: Draws,
    progress: Progress,
    stress: Stress,
    loss_terms: LossTerms | None = None,
    names: Names | None = None,
) -> Simulated:
    """The CDS on each bank and each n-th-to-default, and with `loss_terms` the measures."""
    system.require_standing()
    strip, places = ascending_strip(system.market, maturities)
    terms = terms_of(strip, system.forwards)
    failed = failed_at_once(system, stress)
    losses = None
    if loss_terms:
        losses = LossCounts(system, len(strip.years), loss_terms.distress_threshold)
    total, replicates = _summed(system, terms, draws, progress, stress, losses)
    wanted = strip.maturities.at(places)
    by_maturity = wanted.at(np.s_[:, None])
    correlation, error = default_correlation(replicates)
    simulation = estimates(
        Tally(*(part[places] for part in total)),
        draws.paths,
        terms.riskless_annuities[places],
        Quoting(system.market, by_maturity, np.asarray(system.rate), system.banks.recovery),
        system,
        (correlation[places], error[places]),
        failed,
    )
    in_order = places.tolist()
    names = np.arange(len(system)) if names is None else names
    systemic = None
    if losses and loss_terms:
        levels = loss_terms.levels
        systemic = systemic_risk(losses, total.counts, levels, in_order, wanted.years, names)
    return Simulated(
        dataclasses.replace(simulation, systemic=systemic, _names=names),
        counted_outlook(replicates, failed, terms.riskless_annuities, in_order),
    )


class _DefaultTimes(NamedTuple):
    overlap: float = OVERLAP

    def reduce(self, block: Block, _progress: Progress) -> tuple[int, Floats]:
        return block.first_path, Histories(block).times()


def draw_default_times(
    system: System, years: float, draws: Draws, progress: Progress, stress: Stress
) -> Floats:
    """By path and bank: when it defaults, or infinity if it does not within so many years."""
    system.require_standing()
    times = np.empty((draws.paths, len(system)))
    maturities = np.array([years])
    blocks = reduce_paths(system, maturities, draws, _DefaultTimes(), progress, stress=stress)
    for _, (first, own) in blocks:
        times[first : first + len(own)] = own
    return times
