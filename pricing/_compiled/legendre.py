"""A function on a panel, as one pack: its values at Gauss's nodes, or its Legendre coefficients."""

import numpy as np
from numpy.polynomial import legendre

from pricing._base.arrays import Floats
from pricing._compiled.decorators import formula, subroutine
from pricing._compiled.pack import LANES, Pack, fill, lane, load, total


def gauss_rule(count: int) -> tuple[Floats, Floats]:
    """The nodes, as shares of a panel, and the projections.

    Row n of those takes a panel's values to their coefficient of degree n; row 0 gives their mean.
    """
    abscissae, weights = legendre.leggauss(count)
    rows = legendre.legvander(abscissae, count - 1).T * weights * (np.arange(count)[:, None] + 0.5)
    return (1 + abscissae) / 2, np.ascontiguousarray(rows)


_SHARES, PROJECTIONS = gauss_rule(LANES)
NODES = np.array([_SHARES])
"""Its one row has the nodes."""

LEFT_BY_INTEGRATING = 1 / 8
"""Integrating the term of degree 16 leaves less than this share of it."""


def _integrals() -> Floats:
    coefficients = legendre.legint(PROJECTIONS, lbnd=-1, scl=0.5)
    # One degree too many. The polynomial two degrees down has the same values at both ends.
    coefficients[LANES - 2] += coefficients[LANES]
    return np.ascontiguousarray(coefficients[:LANES].T)


_TO_COEFFICIENTS = np.ascontiguousarray(PROJECTIONS.T)
TO_INTEGRAL = _integrals()
_CONSTANT = np.eye(1, LANES)
# Bonnet's recurrence: P(n + 1) = a x P(n) − b P(n − 1).
RECURRENCE = np.array([((2 * n + 1) / (n + 1), n / (n + 1)) for n in range(LANES + 1)])


@subroutine
def _transformed(matrix: Floats, values: Pack) -> Pack:
    result = fill(0.0)
    for node in range(LANES):
        result += lane(values, node) * load(matrix, node)
    return result


@formula
def coefficients_of(values: Pack) -> Pack:
    return _transformed(_TO_COEFFICIENTS, values)


@formula
def coefficients_of_integral(values: Pack, start: float) -> Pack:
    """The coefficients of `start` plus the values' integral, by the share of the panel so far."""
    return _transformed(TO_INTEGRAL, values) + start * load(_CONSTANT, 0)


@formula
def value_at_end(table: Floats, row: int) -> float:
    return float(total(load(table, row)))


@subroutine
def value_at(table: Floats, row: int, share: Pack) -> Pack:
    """The polynomial with this row of coefficients, by Clenshaw's recurrence."""
    x = 2.0 * share - 1.0
    later = fill(0.0)
    latest = fill(0.0)
    for degree in range(LANES - 1, -1, -1):
        rest = table[row, degree] - RECURRENCE[degree + 1, 1] * latest
        latest = later
        later = RECURRENCE[degree, 0] * x * later + rest
    return later


@formula
def row_at(table: Floats, degrees: int, x: float) -> Pack:
    """The pack whose coefficients are the table's first rows, by degree, at an x in [−1, 1]."""
    row = fill(0.0)
    basis = 1.0
    before = 0.0
    for degree in range(degrees):
        row += basis * load(table, degree)
        following = RECURRENCE[degree, 0] * x * basis - RECURRENCE[degree, 1] * before
        before = basis
        basis = following
    return row


@formula
def _size_at(values: Pack, projections: Floats, degree: int) -> float:
    """The size of two neighbouring coefficients; one alone may vanish by symmetry."""
    even = load(projections, degree)
    odd = load(projections, degree + 1)
    return abs(total(values * even)) + abs(total(values * odd))


@formula
def tail_of(values: Pack, projections: Floats) -> tuple[float, float]:
    """The last coefficients' size, and their decay over two degrees: the slower of two rates."""
    low = _size_at(values, projections, 10)
    middle = _size_at(values, projections, 12)
    high = _size_at(values, projections, 14)
    tiny = 1e-300
    decay = min(1.0, max(high / (middle + tiny), middle / (low + tiny)))
    return max(high, middle * decay), decay


@formula
def error_of_mean(values: Pack, smooth: bool) -> float:
    """The error of Gauss's mean, which comes from the coefficients from degree 32.

    To be safe, their decay is followed only to degree 20, or to 24 for a `smooth` function, whose
    coefficients fall ever faster.
    """
    size, decay = tail_of(values, PROJECTIONS)
    return size * (decay**5 if smooth else decay**3)


@subroutine
def error_between_nodes(values: Pack) -> float:
    """The error of interpolation: the terms from degree 16, and as much again from aliasing."""
    size, decay = tail_of(values, PROJECTIONS)
    return 2.0 * size * decay
