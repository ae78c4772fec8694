"""Discounting at a flat, continuously compounded rate."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from pricing._base.arrays import Floats
from pricing._compiled.decorators import formula
from pricing._compiled.pack import Pack
from pricing._compiled.special import mean_decay


def riskless_annuity(rate: ArrayLike, years: ArrayLike) -> Floats:
    """The value of 1 a year, paid continuously: (1 − exp(−rate × years)) / rate."""
    return years * scipy.special.exprel(-np.multiply(rate, years))


@formula
def riskless_annuities(rate: float, time: Pack) -> Pack:
    """`riskless_annuity` on a pack."""
    return time * mean_decay(rate * time)
