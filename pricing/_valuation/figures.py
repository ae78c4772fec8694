"""From changes in the contracts' legs to money by trade, with its standard errors."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Flags, Floats, MaskedFloats
from pricing._base.replicates import standard_error
from pricing._contracts.trades import Trades


class Change(NamedTuple):
    legs: Floats
    """By replicate, maturity, contract and leg."""
    known: Flags | bool = True
    """By maturity: whether the change is determined."""
    kinds: Sequence[int] | None = None
    """The places of the contracts that `legs` has, if those of all the others stay as they are."""


class Figures(NamedTuple):
    """Money, with a last axis for some changes."""

    by_trade: MaskedFloats
    errors: Floats
    """By trade."""
    totals: Floats
    """By replicate: the sum over the book."""

    def only(self) -> "Figures":
        """The figures of a single change, without that axis."""
        return Figures(self.by_trade[:, 0], self.errors[:, 0], self.totals[:, 0])


def figures_of(trades: Trades, changes: Iterable[Change], count: int) -> Figures:
    """The figures of so many changes. They are read one at a time, since each may be large."""
    by_trade, errors = np.zeros((2, count, len(trades)))
    unknown = np.zeros(by_trade.shape, bool)
    totals = []
    listed: Sequence[int] | None = None
    rows: slice | np.ndarray = np.s_[:]
    moved = trades
    for at, (legs, known, kinds) in enumerate(changes):
        if kinds != listed:
            listed = kinds
            rows, moved = (np.s_[:], trades) if kinds is None else trades.among(kinds)
        values = moved.values(legs)
        by_trade[at, rows] = values[0]
        totals.append(values.sum(axis=1))
        if len(values) > 1:
            errors[at, rows] = standard_error(values)
        if not np.all(known):
            unknown[at, rows] = ~np.broadcast_to(known, legs.shape[1])[moved.terms] & moved.running
    sums = np.column_stack(np.broadcast_arrays(*totals))
    return Figures(np.ma.MaskedArray(by_trade.T, unknown.T), errors.T, sums)
