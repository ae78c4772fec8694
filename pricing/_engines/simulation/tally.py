"""Summing what the contracts pay over the paths."""

from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._compiled.decorators import formula, routine
from pricing._engines.simulation.cascades import Defaults
from pricing._engines.simulation.legs import Terms, legs_of_default
from pricing._model.causes import CAUSES

MOMENTS = 5
PROTECTION, LOST, PROTECTION_SQUARED, LOST_SQUARED, PRODUCT = range(MOMENTS)


class Tally(NamedTuple):
    """Sums over paths. The first axis is the maturity."""

    causes: Floats
    counts: Floats
    """Paths by their number of defaults."""
    cds: Floats
    """The `MOMENTS` of the protection leg and the lost annuity, by bank."""
    nth: Floats
    """The same, by the order of default."""


@routine
def empty_tally(maturities: int, banks: int) -> Tally:
    return Tally(
        np.zeros((maturities, banks, CAUSES)),
        np.zeros((maturities, banks + 1)),
        np.zeros((maturities, banks, MOMENTS)),
        np.zeros((maturities, banks, MOMENTS)),
    )


@formula
def _add_moments(moments: Floats, protection: float, lost: float) -> None:
    moments[PROTECTION] += protection
    moments[LOST] += lost
    moments[PROTECTION_SQUARED] += protection * protection
    moments[LOST_SQUARED] += lost * lost
    moments[PRODUCT] += protection * lost


@formula
def add_to_tally(tally: Tally, terms: Terms, term: int, defaults: Defaults, count: int) -> None:
    tally.counts[term, count] += 1.0
    for nth in range(count):
        bank = defaults.order[nth]
        protection, lost = legs_of_default(terms, term, defaults.loss[bank], defaults.time[bank])
        tally.causes[term, bank, defaults.cause[bank]] += 1.0
        _add_moments(tally.cds[term, bank], protection, lost)
        _add_moments(tally.nth[term, nth], protection, lost)
