"""The reducer for prices: it sums what the contracts pay over the paths."""

from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._base.progress import Progress
from pricing._compiled.decorators import entry_point, formula
from pricing._curves.forwards import last_at_or_before
from pricing._engines.simulation.legs import Terms, legs_of_default
from pricing._engines.simulation.paths import Block
from pricing._model.causes import CAUSES, CONTAGION_AT_MATURITY, OUTRIGHT

OVERLAP = 0.25
"""The `Reducer.overlap` for counts of defaults."""

MOMENTS = 5
PROTECTION, LOST, PROTECTION_SQUARED, LOST_SQUARED, PRODUCT = range(MOMENTS)


class Tally(NamedTuple):
    """Sums over paths. The first axis is the maturity."""

    causes: Floats
    """Defaults, by bank and cause."""
    counts: Floats
    """Paths, by their number of defaults."""
    cds: Floats
    """The `MOMENTS` of the protection leg and the lost annuity, by bank."""
    nth: Floats
    """Those moments by the order of default."""


@formula
def _add_moments(moments: Floats, protection: float, lost: float) -> None:
    moments[PROTECTION] += protection
    moments[LOST] += lost
    moments[PROTECTION_SQUARED] += protection * protection
    moments[LOST_SQUARED] += lost * lost
    moments[PRODUCT] += protection * lost


@formula
def terms_hit(maturities: Floats, time: float, cause: int) -> tuple[int, int]:
    """The range of maturities whose contracts a default triggers."""
    passed = last_at_or_before(maturities, time, -1, len(maturities))
    if cause in (OUTRIGHT, CONTAGION_AT_MATURITY):
        return passed, passed + 1
    return passed + 1, len(maturities)


@entry_point
def _add_block(tally: Tally, terms: Terms, block: Block) -> None:
    maturities = terms.strip.years
    counts = np.zeros(len(maturities), np.int64)
    for path in range(len(block.first) - 1):
        for at in range(block.first[path], block.first[path + 1]):
            default = block.defaults[at]
            first, end = terms_hit(maturities, default.time, default.cause)
            for term in range(first, end):
                protection, lost = legs_of_default(terms, term, default.loss, default.time)
                tally.causes[term, default.bank, default.cause] += 1.0
                _add_moments(tally.cds[term, default.bank], protection, lost)
                _add_moments(tally.nth[term, counts[term]], protection, lost)
                counts[term] += 1
        for term in range(len(maturities)):
            tally.counts[term, counts[term]] += 1.0
            counts[term] = 0


class Payouts(NamedTuple):
    """What the CDS on each bank and each n-th-to-default pay, on the given terms."""

    terms: Terms
    banks: int

    def empty(self) -> Tally:
        maturities = len(self.terms.strip.years)
        return Tally(
            np.zeros((maturities, self.banks, CAUSES)),
            np.zeros((maturities, self.banks + 1)),
            np.zeros((maturities, self.banks, MOMENTS)),
            np.zeros((maturities, self.banks, MOMENTS)),
        )

    def reduce(self, block: Block, _progress: Progress) -> Tally:
        tally = self.empty()
        _add_block(tally, self.terms, block)
        return tally
