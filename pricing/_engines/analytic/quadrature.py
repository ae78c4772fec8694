"""Adaptive Gauss–Legendre quadrature that evaluates one panel as one pack."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba.cpython.unsafe.tuple import tuple_setitem
from numpy.polynomial import legendre

from pricing._compiled.decorators import formula
from pricing._compiled.pack import LANES, Pack, load, total

_ABSCISSAE, _WEIGHTS = legendre.leggauss(LANES)
_NODES = np.array([(1 + _ABSCISSAE) / 2])
# Row n takes a panel's values to their Legendre coefficient of degree n; row 0 gives their mean.
_PROJECTIONS = np.ascontiguousarray(
    legendre.legvander(_ABSCISSAE, LANES - 1).T * _WEIGHTS * (np.arange(LANES)[:, None] + 0.5)
)
_DEEPEST = 12  # Bounds the work. A panel that fails even so is kept, and its error is reported.

Integrals = tuple[float, ...]


@formula
def _coefficients(values: Pack, degree: int) -> float:
    """The size of two neighbouring Legendre coefficients; one alone may vanish by symmetry."""
    even, odd = load(_PROJECTIONS, degree), load(_PROJECTIONS, degree + 1)
    return abs(total(values * even)) + abs(total(values * odd))


@formula
def _error_of_mean(values: Pack) -> float:
    """Extrapolate the decay of the last coefficients towards degree 32, where the rule errs.

    It stops at degree 20, and takes the slower of two rates, to stay on the safe side.
    """
    low, middle, high = (
        _coefficients(values, 10),
        _coefficients(values, 12),
        _coefficients(values, 14),
    )
    tiny = 1e-300
    decay = min(1.0, max(high / (middle + tiny), middle / (low + tiny)))
    return max(high, middle * decay) * decay**3


def adaptive(integrand: Callable[[Any, Pack], tuple[Pack, ...]]) -> Callable[..., Any]:
    """Make a compiled integrator for `integrand(context, x)`, which returns a tuple of packs.

    The integrator adds the integrals over [start, end] to `sums`, and their error to `error`.
    A panel is halved until each of its integrals is within `absolute + relative × its size`.
    """

    def integrate(
        context: Any, start: float, end: float, tolerance: Any, sums: Integrals, error: float
    ) -> tuple[Integrals, float]:
        depth, index = 0, 0
        while end > start:
            width = (end - start) / (1 << depth)
            values = integrand(context, start + width * (index + load(_NODES, 0)))
            updated, worst, resolved = sums, 0.0, True
            for output in range(len(values)):
                integral = width * total(values[output] * load(_PROJECTIONS, 0))
                doubt = width * _error_of_mean(values[output])
                if doubt > tolerance.absolute + tolerance.relative * abs(integral):
                    resolved = False
                    if depth < _DEEPEST:
                        break
                updated = tuple_setitem(updated, output, sums[output] + integral)
                worst = max(worst, doubt)
            if not resolved and depth < _DEEPEST:
                depth, index = depth + 1, 2 * index
                continue
            sums, error = updated, error + worst
            while index % 2 == 1:  # Climb out of the halves that are finished.
                depth, index = depth - 1, index // 2
            if depth == 0:
                break
            index += 1
        return sums, error

    integrate.__qualname__ = f"integrate_{integrand.__name__}"
    return formula(integrate)
