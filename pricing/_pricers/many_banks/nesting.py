"""Drawing paths onward from states of the system, for the laws of default in those states."""

import math
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Flags, Floats, Integers
from pricing._base.progress import Progress
from pricing._contracts.payoffs import loss_at_default
from pricing._curves.intensity import Schedule
from pricing._engines.simulation.blocks import dynamics_of, most_paths
from pricing._engines.simulation.histories import Histories, Triggers
from pricing._engines.simulation.later_laws import (
    add_frozen_laws,
    add_jumps,
    horizon_of,
    unlinked_banks,
)
from pricing._engines.simulation.paths import Block, Starts, draw_block
from pricing._engines.simulation.streams import key_of
from pricing._engines.simulation.weights import NO_SHIFTS, Shifts, Weighted, Weights
from pricing._model.system import System
from pricing._pricers.many_banks.portfolio import Portfolio
from pricing._pricers.many_banks.rough_baskets import rough_law

# Only contagion comes from these paths, so a step may leave more unresolved than a price's does.
_OVERLAP = 0.01
_BANK_PATHS_AT_ONCE = 65_536  # Tens of milliseconds of work.
LARGEST_LAWS = 2**21  # In numbers.
_NEVER_ABANDONED = np.zeros(1, bool)


class Jumps(NamedTuple):
    """What single paths add to the frozen laws of some states. The rest are by state and path."""

    rows: Integers
    laws: Floats
    """They are not weighted."""
    weights: Floats
    slopes: Floats


class Onward(NamedTuple):
    """One path from each of some states."""

    states: Starts
    """Where they end."""
    triggers: Triggers
    """Of the contracts that end on the way."""
    weighted: Weighted


class Nesting:
    """The laws of a portfolio's contracts in any state, on `shocks` in place of the system's own.

    A `key` fixes the random numbers, and two states on one key have nearly the same paths.
    """

    def __init__(
        self, system: System, shocks: Schedule, weights: Weights, portfolio: Portfolio
    ) -> None:
        self.portfolio = portfolio
        self._weights = weights
        self._model = dynamics_of(weights.drawn, _OVERLAP, key_of(0))
        self._horizon = horizon_of(system, shocks, portfolio.references, portfolio.edges)
        self._in_baskets = np.zeros(len(system), bool)
        for basket in portfolio.baskets:
            self._in_baskets[basket.members(len(system))] = True
        self._of_members = self._horizon._replace(references=np.flatnonzero(self._in_baskets))
        held = np.append(portfolio.references, self._of_members.references)
        self._apart = ~system.reaching(held)
        self.is_felt = system.linked & ~self._apart | self._in_baskets
        """By bank: whether its default may move a law that is not its own."""
        self.is_frozen = not self.is_felt.any()
        """Whether the frozen laws are the true ones."""
        self.most_paths = max(min(_BANK_PATHS_AT_ONCE // len(system), most_paths(self._model)), 1)
        """How many to draw at once."""

    def states(self, times: Floats, positions: Floats, failed: Flags) -> Starts:
        """States, from which paths run to the portfolio's last maturity."""
        ignored = unlinked_banks(self._horizon, failed) & ~self._in_baskets | self._apart
        until = np.maximum(times, self.portfolio.horizon)
        return Starts(times, positions, failed, ignored, until)

    def _drawn(self, starts: Starts, paths: int, key: np.uint64, first: int = 0) -> Block:
        model = self._model._replace(key=key)
        return draw_block(model, starts, first, paths, _NEVER_ABANDONED)

    def _weighted(self, histories: Histories, starts: Starts, shifts: Shifts) -> Weighted:
        absent = starts.failed | starts.ignored
        return self._weights.of(histories, absent, starts.times, starts.until, shifts)

    def frozen(self, starts: Starts) -> Floats:
        """By state: the laws if no default harmed another bank again. A basket has none."""
        laws = np.zeros((len(starts.times), *self.portfolio.shape))
        add_frozen_laws(self._horizon, starts, laws)
        return laws

    def rough_baskets(self, starts: Starts) -> Floats:
        """By state: rough laws in the rows of the baskets."""
        count = len(starts.times)
        baskets = self.portfolio.baskets
        banks = self._of_members.references
        every = np.zeros((count, len(banks), *self.portfolio.shape[1:]))
        add_frozen_laws(self._of_members, starts, every)
        laws = np.zeros((count, 2, len(baskets), *self.portfolio.shape[1:]))
        for at, basket in enumerate(baskets):
            members = basket.members(len(self._in_baskets))
            needed = basket.n - starts.failed[:, members].sum(axis=1)
            laws[:, 0, at] = rough_law(every[:, banks.searchsorted(members)], needed)
            losses = loss_at_default(self._horizon.banks.recovery[members])
            laws[:, 1, at] = losses.mean() * laws[:, 0, at]
        return laws.reshape(count, 2 * len(baskets), *laws.shape[3:])

    def _add(
        self,
        starts: Starts,
        block: Block,
        histories: Histories,
        weights: Floats,
        laws: Floats,
    ) -> None:
        add_jumps(self._horizon, starts, block, weights, laws)
        if baskets := self.portfolio.baskets:
            failed = starts.failed.repeat(len(weights) // len(starts.times), axis=0)
            self.portfolio.add_triggers(laws, histories.triggers(baskets, failed), weights)

    def jumps(
        self, starts: Starts, rows: Integers, paths: int, key: np.uint64, shifts: Shifts
    ) -> Jumps:
        """The jumps on so many paths from some of the states, which are one of `in_parts`."""
        starts = starts.at(rows)
        shape = len(rows), paths
        block = self._drawn(starts, paths, key)
        histories = Histories(block)
        weights, slopes = self._weighted(histories, starts, shifts)
        laws = np.zeros((len(weights), *self.portfolio.shape))
        self._add(starts, block, histories, np.ones(len(weights)), laws)
        return Jumps(
            rows,
            laws.reshape(*shape, *laws.shape[1:]),
            weights.reshape(shape),
            slopes.reshape(*shape, len(shifts.banks)),
        )

    def mean_jumps(self, starts: Starts, paths: int, key: np.uint64, waiting: Progress) -> Floats:
        """By state: the mean of the jumps on so many paths."""
        count = len(starts.times)
        laws = np.zeros((count, *self.portfolio.shape))
        at_once = max(self.most_paths // paths, 1)
        for first in range(0, count, at_once):
            waiting(0.0)
            rows = np.s_[first : first + at_once]
            some = starts.at(rows)
            block = self._drawn(some, paths, key, first * paths)
            histories = Histories(block)
            weights = self._weighted(histories, some, NO_SHIFTS).weights
            self._add(some, block, histories, weights / paths, laws[rows])
        return laws

    def onward(
        self, starts: Starts, until: Floats, key: np.uint64, shifts: Shifts = NO_SHIFTS
    ) -> Onward:
        """Follow every bank from each state, up to a later time."""
        starts = starts._replace(ignored=starts.failed, until=until)
        block = self._drawn(starts, 1, key)
        histories = Histories(block)
        triggers = histories.triggers(self.portfolio.contracts, starts.failed)
        failed = starts.failed | (histories.order < histories.never)
        states = self.states(until, block.ends, failed)
        return Onward(states, triggers, self._weighted(histories, starts, shifts))

    def in_parts(self, rows: Integers, paths: int, at_least: int = 1) -> list[Integers]:
        """The rows, in parts that are small enough for the `jumps` on so many paths from each."""
        by_memory = LARGEST_LAWS // (
            len(self.portfolio.trades.maturities.years)
            + math.prod(self.portfolio.shape) * paths
            + len(self.portfolio.kinds[0])
        )
        size = max(min(self.most_paths // paths, by_memory), 1)
        return np.array_split(rows, max(-(-len(rows) // size), at_least)) if len(rows) else []
