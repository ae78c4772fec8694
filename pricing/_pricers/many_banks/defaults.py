"""Picking one bank's defaults out of a block of paths, with the state of the system at each."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Flags, Floats, Integers
from pricing._engines.simulation.cascades import opening_barriers
from pricing._engines.simulation.histories import Histories, Triggers
from pricing._engines.simulation.paths import Block, Starts
from pricing._engines.simulation.streams import keys_of
from pricing._engines.simulation.weights import Shifts, Weighted, Weights
from pricing._model.causes import OWN_BARRIER
from pricing._model.system import System
from pricing._pricers.many_banks.claims import Effort
from pricing._pricers.many_banks.nesting import Nesting

_COPIES_IN_DANGER = 30
_MOST_COPIES = 10
_FAR = 10.0  # Deviations in a year.


class Defaults(NamedTuple):
    """The bank's default on some paths. One may be listed for each of several margin periods."""

    shares: Floats
    """The share of its path that each stands for."""
    weighted: Weighted
    """Up to the default, and times that share."""
    states: Starts
    """Just after it."""
    before: Flags
    """The banks that had failed when collateral was last called."""
    is_foreseen: Flags
    running: Flags
    """The contracts that were running up to it."""
    premiums: Floats
    """By maturity: the coupons that were yet to be paid."""
    triggers: Triggers
    """Of those that its cascade ends."""
    counts: Flags
    """By netting set: whether the other party had not failed before."""
    few: Integers
    """The rows that get many onward paths."""
    margin_key: np.uint64
    keys: Sequence[np.uint64]
    """Those of the onward paths."""


class Picker:
    """For a bank, and the other party to each of its netting sets, if that one can default."""

    def __init__(
        self,
        system: System,
        weights: Weights,
        nesting: Nesting,
        bank: int,
        creditors: Sequence[int | None],
        shifts: Shifts,
    ) -> None:
        self._barriers = opening_barriers(system.banks)
        self._weights = weights
        self._nesting = nesting
        self._portfolio = nesting.portfolio
        self._bank = bank
        self._creditors = creditors
        self._shifts = shifts

    def _counts(self, times: Floats) -> Flags:
        """By path and netting set: whether the bank defaults, and no later than the other party."""
        own = times[:, self._bank]
        others = [np.inf if bank is None else times[:, bank] for bank in self._creditors]
        return np.column_stack([(own < np.inf) & (own <= other) for other in others])

    def paths(self, histories: Histories) -> tuple[Integers, Floats]:
        """The paths on which the default counts for any netting set, and its time on each."""
        paths = np.flatnonzero(histories.order[:, self._bank] < histories.never)
        times = histories.times(paths)
        counts = self._counts(times).any(axis=1)
        return paths[counts], times[counts, self._bank]

    def copies(self, block: Block, histories: Histories, paths: Integers) -> Integers:
        """How many margin periods to draw after each default.

        Most of the noise comes from the few after which other banks are near their barriers too.
        """
        own = block.defaults[histories.order[paths, self._bank]]
        heights = (block.states[own["state"]] - self._barriers).clip(0.0, _FAR)
        standing = histories.times(paths) > own["time"][:, None]
        danger = (np.exp(-0.5 * heights**2) * standing).mean(axis=1)
        left = 1.0 - own["time"] / self._portfolio.horizon
        return np.minimum(1.5 + _COPIES_IN_DANGER * danger * left, _MOST_COPIES).astype(np.int64)

    def _defaults(
        self,
        block: Block,
        histories: Histories,
        paths: Integers,
        shares: Floats,
        few: Integers,
        keys: Sequence[np.uint64],
    ) -> Defaults:
        own = block.defaults[histories.order[paths, self._bank]]
        time = np.ascontiguousarray(own["time"])
        first_in_cascade = block.defaults["state"].searchsorted(own["state"])
        is_foreseen = block.defaults["cause"][first_in_cascade] == OWN_BARRIER
        times = histories.times(paths)
        failed = times <= time[:, None]
        earlier = times < time[:, None]
        ends = histories.triggers(self._portfolio.contracts, np.zeros_like(failed), paths)
        now = np.where(ends.times == time[:, None], ends.times, np.inf)
        weights, slopes = self._weights.from_today(histories, paths, time, self._shifts)
        return Defaults(
            shares,
            Weighted(weights * shares, slopes * shares[:, None]),
            self._nesting.states(time, block.states[own["state"]], failed),
            np.where(is_foreseen[:, None], failed, earlier),
            is_foreseen,
            self._portfolio.running_after(earlier),
            self._portfolio.premiums_left(time),
            Triggers(now, ends.losses),
            self._counts(times),
            few,
            keys[0],
            keys[1:],
        )

    def in_parts(
        self,
        block: Block,
        histories: Histories,
        paths: Integers,
        copies: Integers,
        effort: Effort,
        seed: int,
    ) -> Iterator[Defaults]:
        """So many copies of the default on each of these paths, a few at a time."""
        samples = paths.repeat(copies)
        shares = 1.0 / copies.repeat(copies)
        # Every so many get many paths. Where that starts is drawn, so each has the same chance.
        (offset,) = keys_of(seed, 1, self._bank, block.first_path)
        for rows in self._nesting.in_parts(np.arange(len(samples)), effort.for_each):
            few = np.flatnonzero(rows % effort.one_in == offset % effort.one_in)
            keys = keys_of(seed, 4, self._bank, block.first_path, int(rows[0]))
            yield self._defaults(block, histories, samples[rows], shares[rows], few, keys)
