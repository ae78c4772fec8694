"""Adaptive Gauss–Legendre quadrature that evaluates one panel as one pack."""

from collections.abc import Callable
from typing import Any

from numba.cpython.unsafe.tuple import tuple_setitem

from pricing._compiled.decorators import formula
from pricing._compiled.legendre import NODES, PROJECTIONS, error_of_mean
from pricing._compiled.pack import Pack, load, total

GAUSSIAN_SPAN = 7.0  # Deviations over which sixteen nodes resolve a Gaussian at the first try.
_DEEPEST = 12  # Bounds the work. A panel that fails even so is kept, and its error is reported.

Integrals = tuple[float, ...]


@formula
def next_half(depth: int, index: int) -> tuple[int, int]:
    """The panel that follows number `index` of 2^depth. After the last, that is (0, 1)."""
    while index % 2 == 1:  # Climb out of the halves that are finished.
        depth, index = depth - 1, index // 2
    return depth, index + 1


def adaptive(integrand: Callable[[Any, Pack], tuple[Pack, ...]]) -> Callable[..., Any]:
    """Make a compiled integrator for `integrand(context, x)`, which returns a tuple of packs.

    The integrator adds the integrals over [start, end] to `sums`, and their error to `error`.
    A panel is halved until each of its integrals is within `absolute + relative × its size`.
    A `smooth` integrand is made of Gaussians, and is trusted sooner, until it first fails.
    """

    def integrate(
        context: Any,
        start: float,
        end: float,
        tolerance: Any,
        smooth: bool,
        sums: Integrals,
        error: float,
    ) -> tuple[Integrals, float]:
        depth, index = 0, 0
        while end > start:
            width = (end - start) / (1 << depth)
            values = integrand(context, start + width * (index + load(NODES, 0)))
            updated, worst, resolved = sums, 0.0, True
            for output in range(len(values)):
                integral = width * total(values[output] * load(PROJECTIONS, 0))
                doubt = width * error_of_mean(values[output], smooth and depth == 0)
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
            depth, index = next_half(depth, index)
            if depth == 0:
                break
        return sums, error

    integrate.__qualname__ = f"integrate_{integrand.__name__}"
    return formula(integrate)
