"""Discounting at a flat, continuously compounded rate."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pricing._base.arrays import Floats
from pricing._compiled.decorators import formula
from pricing._compiled.pack import Pack, polynomial, where_less
from pricing._compiled.special import exp

# The Taylor series of (1 − exp(−x)) / x, to 1e-17 where it is used.
_SERIES, _SERIES_REACH = tuple((-1) ** k / math.factorial(k + 1) for k in range(10)), 0.1


def riskless_annuity(rate: ArrayLike, years: ArrayLike) -> Floats:
    """The value of 1 a year, paid continuously: (1 − exp(−rate × years)) / rate."""
    return years * special.exprel(-np.multiply(rate, years))


@formula
def riskless_annuities(rate: float, time: Pack) -> Pack:
    """`riskless_annuity` on a pack."""
    growth = rate * time
    series = polynomial(growth, _SERIES)
    return time * where_less(abs(growth), _SERIES_REACH, series, (1.0 - exp(-growth)) / growth)
