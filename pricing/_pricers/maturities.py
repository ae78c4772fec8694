"""The maturities that a pair is priced at."""

import numpy as np
from numpy.typing import ArrayLike

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._base.checks import checked, common_shape
from pricing._model.pair import BankPair


def maturities_for(pair: BankPair, maturity: ArrayLike) -> Floats:
    """A new array of them, in the shape that they and the pair broadcast to."""
    given = checked("maturity", maturity, ranges.MATURITY)
    maturities = np.empty(common_shape(pair=pair.shape, maturity=given.shape))
    maturities[...] = given
    return maturities
