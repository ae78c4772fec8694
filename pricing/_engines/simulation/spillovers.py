"""When each survivor's spillover strikes, on one path."""

import math
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats, Integers
from pricing._compiled.decorators import formula, routine


class Spilled(NamedTuple):
    """The spillovers on one path, by survivor. A system with none has empty arrays."""

    rates: Floats
    """The largest from the banks that have failed."""
    levels: Floats
    """The integrated intensity at which it strikes."""
    times: Floats
    """The time at which it strikes, unless its rate rises again."""


@routine
def new_spilled(matrix: Floats) -> Spilled:
    return Spilled(np.empty(len(matrix)), np.empty(len(matrix)), np.empty(len(matrix)))


@formula
def draw_levels(random: np.random.Generator, spilled: Spilled) -> None:
    """Start a path. Its levels come before its steps, so that no parameter changes them."""
    for bank in range(len(spilled.levels)):
        spilled.rates[bank] = 0.0
        spilled.levels[bank] = random.standard_exponential()
        spilled.times[bank] = math.inf


@formula
def spill(matrix: Floats, spilled: Spilled, failed: Integers, time: float) -> bool:
    """Raise the survivors' rates for these defaults, and say whether any rose."""
    if not len(matrix):
        return False
    for bank in failed:
        spilled.rates[bank] = spilled.times[bank] = math.inf  # No later default can raise it.
    rose = False
    for defaulter in failed:
        for bank in range(len(matrix)):
            before = spilled.rates[bank]
            if matrix[defaulter, bank] > before:
                left = before * (spilled.times[bank] - time) if before else spilled.levels[bank]
                spilled.rates[bank] = matrix[defaulter, bank]
                spilled.times[bank] = time + left / spilled.rates[bank]
                rose = True
    return rose
