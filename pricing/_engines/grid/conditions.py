"""What a model of debt gives the scheme to solve."""

from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats, Records
from pricing._contracts.figures import Figure

TIME_GRADING = 1.5  # Short first steps smooth the payoff's steps before they can ring.

ByBank = tuple[Floats, Floats]
Cells = tuple[slice, slice]
"""A block of the grid, by its nodes."""

BY_BARRIER = slice(2)
CORNER: Cells = BY_BARRIER, BY_BARRIER


class Conditions(NamedTuple):
    """A grid's terminal and boundary values, discounted to today.

    An annuity is counted when it stops.
    """

    times: Floats
    """The share of the variance time to maturity that is left, from 0 to 1."""
    terminal: Records
    after_default: tuple[Records, Records]
    """The values if each bank defaults first: by time, and by the other bank's node."""
    spared: Floats | None = None
    """By bank and time, the chance that its own shock has not come.

    A figure of the other bank is solved for times this chance. That turns the shock into a source,
    and leaves the operator the same for every figure.
    """

    def _weights(self, figure: Figure) -> tuple[int, Floats] | None:
        if self.spared is None or figure.bank is None:
            return None
        return 1 - figure.bank, self.spared[1 - figure.bank]

    def at_maturity(self, figure: Figure) -> Floats:
        values = figure.of(self.terminal).copy()
        values[0, :], values[:, 0] = (figure.of(side)[0] for side in self.after_default)
        return values * shock[1][0] if (shock := self._weights(figure)) else values

    def during(self, figure: Figure, steps: slice) -> tuple[ByBank, ByBank]:
        """The values on each bank's barrier at these times, and what its shock adds each step."""
        sides = [figure.of(side)[steps].copy() for side in self.after_default]
        sources = [np.empty((0, 0))] * 2
        if shock := self._weights(figure):
            other = shock[0]
            spared = shock[1][steps, None]
            sources = [np.zeros_like(side[1:]) for side in sides]
            sources[other] += np.diff(spared, axis=0) * (sides[other][1:] + sides[other][:-1]) / 2
            sides = [side * spared for side in sides]
        return (sides[0], sides[1]), (sources[0], sources[1])
