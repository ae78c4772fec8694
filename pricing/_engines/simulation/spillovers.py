"""When each survivor's spillover strikes, on one path."""

import math
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats, Integers
from pricing._compiled.decorators import formula, routine
from pricing._compiled.pack import any_less, load, store, where_less
from pricing._compiled.rows import fill_packs, new_packs, pack_count
from pricing._compiled.special import log
from pricing._engines.simulation.streams import uniforms

_BEYOND_ANY = 1e100  # The rate of a bank that has failed, which no later default can raise.


class Spilled(NamedTuple):
    """The spillovers on one path, by survivor and in whole packs. They are empty if it has none."""

    rates: Floats
    """The largest from the banks that have failed."""
    times: Floats
    """The time at which it strikes, unless its rate rises again."""


@routine
def new_spilled(matrix: Floats) -> Spilled:
    return Spilled(new_packs(len(matrix)), new_packs(len(matrix)))


@formula
def clear_spillovers(spilled: Spilled) -> None:
    fill_packs(spilled.rates, 0.0)
    fill_packs(spilled.times, math.inf)


@formula
def spare(spilled: Spilled, bank: int) -> None:
    """Let no spillover strike this bank."""
    if len(spilled.rates):
        spilled.rates[bank] = _BEYOND_ANY
        spilled.times[bank] = math.inf


@formula
def spill(key: np.uint64, matrix: Floats, spilled: Spilled, failed: Integers, time: float) -> None:
    """Raise the survivors' rates for these defaults.

    The key fixes the integrated intensity at which each survivor's spillover strikes.
    """
    for bank in failed:
        spare(spilled, bank)
    for row in range(pack_count(spilled.rates)):
        for defaulter in failed:
            before = load(spilled.rates, row)
            rates = load(matrix[defaulter], row)
            if any_less(before, rates):
                times = load(spilled.times, row)
                levels = -log(1.0 - uniforms(key, row))
                left = where_less(0.0, before, before * (times - time), levels)
                store(spilled.times, row, where_less(before, rates, time + left / rates, times))
                store(spilled.rates, row, where_less(before, rates, rates, before))
