"""The legs of n-th-to-default contracts, and their slopes in every bank's intensity."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats, Integers
from pricing._base.progress import Progress
from pricing._base.replicates import LEFT_OUT, replicates_of
from pricing._compiled.decorators import entry_point
from pricing._contracts.kinds import NthToDefault
from pricing._contracts.strip import strip_of
from pricing._curves.dates import Maturities
from pricing._curves.intensity import Schedule
from pricing._engines.simulation.blocks import Draws, in_equal_groups, reduce_paths
from pricing._engines.simulation.histories import Histories
from pricing._engines.simulation.legs import Terms, legs_of_default, terms_of
from pricing._engines.simulation.paths import Block
from pricing._engines.simulation.weights import NO_SHIFTS, Shifts, Weights
from pricing._model.system import System


class Basket(NamedTuple):
    contract: NthToDefault
    terms: Integers
    """The places of the maturities at which it is wanted."""


class BasketLegs(NamedTuple):
    legs: Floats
    """By replicate, wanted maturity and leg."""
    slopes: Floats
    """Theirs, along a last axis for the shifts."""


@entry_point
def _payoffs(terms: Terms, wanted: Integers, times: Floats, losses: Floats) -> Floats:
    """By trigger, maturity and leg: what it does to that leg."""
    payoffs = np.zeros((len(times), len(wanted), 2))
    for at, time in enumerate(times):
        for column, term in enumerate(wanted):
            if time <= terms.strip.years[term]:
                protection, lost = legs_of_default(terms, term, losses[at], time)
                payoffs[at, column, 0] = protection
                payoffs[at, column, 1] = -lost
    return payoffs


class _Triggered(NamedTuple):
    """A `Reducer`. A basket's sums are by maturity and leg: the legs, and then their slopes."""

    baskets: Sequence[Basket]
    terms: Terms
    weights: Weights
    shifts: Shifts
    overlap: float = 0.25

    def reduce(self, block: Block, progress: Progress) -> list[Floats]:
        histories = Histories(block)
        none = np.zeros(histories.order.shape, bool)
        sums = []
        for contract, wanted in self.baskets:
            progress(0.0)
            times, losses = histories.triggers([contract], none)
            paths = np.flatnonzero(times <= self.terms.strip.years[wanted[-1]])
            stops = times[paths, 0]
            weighted = self.weights.from_today(histories, paths, stops, self.shifts)
            payoffs = _payoffs(self.terms, wanted, stops, losses[paths, 0])
            sums.append(np.tensordot(payoffs, np.column_stack(weighted), (0, 0)))
        return sums


def after_defaults(contract: NthToDefault, failed: Sequence[int], banks: int) -> NthToDefault:
    """What is left of a basket that these defaults have not triggered."""
    members = frozenset(contract.members(banks))
    return NthToDefault(contract.n - len(members.intersection(failed)), members.difference(failed))


def price_baskets(
    system: System,
    shocks: Schedule,
    baskets: Sequence[Basket],
    maturities: Maturities,
    draws: Draws,
    progress: Progress,
    shifts: Shifts = NO_SHIFTS,
) -> list[BasketLegs]:
    """Each basket's legs, on `shocks` in place of the system's own intensities."""
    size = len(system)
    members = [basket.contract.members(size) for basket in baskets]
    kept = np.flatnonzero(system.reaching(np.concatenate(members)))
    among = [
        Basket(NthToDefault(contract.n, frozenset(kept.searchsorted(own).tolist())), wanted)
        for (contract, wanted), own in zip(baskets, members, strict=True)
    ]
    felt = np.flatnonzero(np.isin(shifts.banks, kept))
    horizon = max(maturities.years[basket.terms[-1]] for basket in baskets)
    own_shocks = Schedule(shocks.starts, shocks.rates[np.append(kept, size)])
    weights = Weights(system.among(kept), own_shocks, horizon)
    terms = terms_of(strip_of(system.market, maturities), system.forwards)
    own_shifts = Shifts(
        kept.searchsorted(shifts.banks[felt]), shifts.starts[felt], shifts.ends[felt]
    )
    reducer = _Triggered(among, terms, weights, own_shifts)

    draws = in_equal_groups(draws)
    columns = np.append(0, 1 + felt)
    means = [np.zeros((LEFT_OUT, len(one.terms), 2, 1 + len(shifts.banks))) for one in baskets]
    for group, sums in reduce_paths(
        weights.drawn, np.array([horizon]), draws, reducer, progress, LEFT_OUT
    ):
        for mean, own in zip(means, sums, strict=True):
            mean[group][..., columns] += own * LEFT_OUT / draws.paths
    priced = []
    for basket, figures in zip(baskets, map(replicates_of, means), strict=True):
        figures[..., 1, 0] += terms.riskless_annuities[basket.terms]
        priced.append(BasketLegs(figures[..., 0], figures[..., 1:]))
    return priced
