"""The integral over the whole line of a unit Gaussian times a slowly changing function."""

import math

import numpy as np
from numpy.polynomial import hermite_e

from pricing._compiled.decorators import formula
from pricing._compiled.legendre import tail_of
from pricing._compiled.pack import LANES, Pack, load, total

_PLACES, _WEIGHTS = hermite_e.hermegauss(LANES)
_NORMS = np.sqrt([math.factorial(degree) for degree in range(LANES)])

NODES = np.array([_PLACES])
"""Its one row has the nodes."""
# Row n takes values that include the Gaussian to the orthonormal coefficient of degree n.
_PROJECTIONS = np.ascontiguousarray(
    (hermite_e.hermevander(_PLACES, LANES - 1) / _NORMS).T * _WEIGHTS * np.exp(_PLACES**2 / 2)
)


@formula
def integral_and_error(values: Pack) -> tuple[float, float]:
    """Gauss's integral and its error, from the coefficients' decay followed to degree 20."""
    size, decay = tail_of(values, _PROJECTIONS)
    return total(values * load(_PROJECTIONS, 0)), size * decay**3
