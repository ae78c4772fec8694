"""Adaptive Gauss–Legendre quadrature that evaluates one panel as one pack."""

from collections.abc import Callable
from typing import Any

from numba.cpython.unsafe.tuple import tuple_setitem

from pricing._compiled.decorators import formula
from pricing._compiled.legendre import NODES, PROJECTIONS, error_of_mean
from pricing._compiled.pack import Pack, load, total
from pricing._engines.analytic.tolerance import Tolerance

GAUSSIAN_SPAN = 7.0  # Deviations over which sixteen nodes resolve a Gaussian at the first try.
_DEEPEST = 12  # Bounds the work. A panel that fails even so is kept, and its error is reported.

Integrals = tuple[float, ...]


@formula
def next_half(depth: int, index: int) -> tuple[int, int]:
    """The panel that follows number `index` of 2^depth. After the last, that is (0, 1)."""
    while index % 2 == 1:  # Climb out of the halves that are finished.
        depth = depth - 1
        index = index // 2
    return depth, index + 1


@formula
def _integral_and_error(values: Pack, width: float, smooth: bool) -> tuple[float, float]:
    return width * total(values * load(PROJECTIONS, 0)), width * error_of_mean(values, smooth)


@formula
def exceeds_tolerance(integral: float, local_error: float, tolerance: Tolerance) -> bool:
    return local_error > tolerance.absolute + tolerance.relative * abs(integral)


def adaptive(
    integrand: Callable[[Any, Pack], tuple[Pack, ...]],
    screen: Callable[[Any, Pack], Pack] | None = None,
) -> Callable[..., Any]:
    """Make a compiled integrator for `integrand(context, x)`, which returns a tuple of packs.

    The integrator adds the integrals over [start, end] to `sums`, and their error to `error`.
    A panel is halved until each of its integrals is within `absolute + relative × its size`.
    A `smooth` integrand is made of Gaussians, and is trusted sooner, until it first fails.
    A `screen` is a cheap one of the outputs. Where it fails, the rest are not worked out.
    """

    def integrate(
        context: Any,
        start: float,
        end: float,
        tolerance: Tolerance,
        smooth: bool,
        sums: Integrals,
        error: float,
    ) -> tuple[Integrals, float]:
        depth = 0
        index = 0
        while end > start:
            width = (end - start) / (1 << depth)
            x = start + width * (index + load(NODES, 0))
            may_halve = depth < _DEEPEST
            halve = False
            trusted = smooth and depth == 0
            if screen is not None:
                integral, local_error = _integral_and_error(screen(context, x), width, trusted)
                halve = may_halve and exceeds_tolerance(integral, local_error, tolerance)
            updated = sums
            worst = 0.0
            if not halve:
                values = integrand(context, x)
                for output in range(len(values)):
                    integral, local_error = _integral_and_error(values[output], width, trusted)
                    if halve := may_halve and exceeds_tolerance(integral, local_error, tolerance):
                        break
                    updated = tuple_setitem(updated, output, sums[output] + integral)
                    worst = max(worst, local_error)
            if halve:
                depth = depth + 1
                index = 2 * index
                continue
            sums = updated
            error = error + worst
            depth, index = next_half(depth, index)
            if depth == 0:
                break
        return sums, error

    integrate.__qualname__ = f"integrate_{integrand.__name__}"
    return formula(integrate)
