"""The maturities that a pair is priced at."""

import numpy as np

from pricing._base.checks import common_shape
from pricing._curves.dates import Maturities, MaturityLike, read_maturities
from pricing._model.pair import BankPair


def maturities_for(pair: BankPair, maturity: MaturityLike) -> Maturities:
    """New arrays of them, in the shape that they and the pair broadcast to."""
    given = read_maturities("maturity", maturity, pair.market.valuation_date)
    if not pair.shape:
        return Maturities(given.years.copy(), given.dated)
    shape = common_shape(pair=pair.shape, maturity=given.years.shape)
    years, dated = np.empty(shape), np.empty(shape, bool)
    years[...], dated[...] = given
    return Maturities(years, dated)
