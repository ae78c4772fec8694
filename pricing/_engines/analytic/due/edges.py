"""The edges of the clearing regions, and the panels of angle that follow them.

An edge is a straight line in assets, so in positions it is the curve on which two exponentials sum
to one. Both grow along a ray from the corner, so each ray crosses it once.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from pricing._compiled.decorators import formula, subroutine
from pricing._compiled.pack import Pack, fill, largest, maximum, minimum, where_less
from pricing._compiled.special import LOG_OF_ZERO, exp
from pricing._engines.analytic.due.problem import Bank
from pricing._engines.analytic.due.rays import Density, Rays
from pricing._engines.analytic.quadrature import Integrals, adaptive
from pricing._engines.analytic.tolerance import reach_squared
from pricing._engines.analytic.wedge import Wedge, along_barrier

FAR = 1e6  # A position or radius beyond all mass.
_NO_CUT = -1.0
_PANEL_DEVIATIONS = 9.0  # Sixteen nodes see every feature of a Gaussian over this span.
_GRADING = 8.0  # Panels grow by this ratio away from a thin strip along a barrier.
_THINNEST_STRIP = 1e-7  # The mass in a strip goes as its width squared.
_MOST_STEPS = 40  # Two or three are usual.
_LAST_STEP = 1e-4  # In log assets. A step leaves a twelfth of its cube.


class Edge(NamedTuple):
    log_shares: tuple[float, float]
    """The logs of the two exponentials at the corner."""
    deviations: tuple[float, float]
    intercepts: tuple[float, float]
    """Each bank's position where the edge meets the other's barrier; zeros if it is not there."""


@subroutine
def _solve_position(log_share: float, deviation: float, log_other_term: float) -> float:
    if log_other_term >= 0.0:
        return 0.0
    return min(FAR, max(0.0, (math.log(-math.expm1(log_other_term)) - log_share) / deviation))


@subroutine
def _edge(banks: tuple[Bank, Bank], index: int, log_own: float, log_other: float) -> Edge:
    first, second = (log_own, log_other) if index == 0 else (log_other, log_own)
    deviations = banks[0].deviation, banks[1].deviation
    intercepts = (
        _solve_position(first, deviations[0], second),
        _solve_position(second, deviations[1], first),
    )
    return Edge((first, second), deviations, intercepts)


@formula
def threshold_line(banks: tuple[Bank, Bank], index: int) -> Edge:
    return _edge(banks, index, -banks[index].deviation * banks[index].threshold, LOG_OF_ZERO)


@formula
def payment_edge(banks: tuple[Bank, Bank], index: int, ratio: float) -> Edge:
    """Where a bank would pay this share of its debt if both banks failed."""
    bank = banks[index]
    other = banks[1 - index]
    log_ratio = math.log(ratio) if ratio > 0.0 else LOG_OF_ZERO
    log_other = bank.log_share_of_other + other.log_barrier
    return _edge(banks, index, bank.log_own_share - log_ratio, log_other - log_ratio)


@formula
def is_empty(edge: Edge) -> bool:
    return min(edge.intercepts) <= 0.0


@subroutine
def radius_of(edge: Edge, rays: Rays) -> Pack:
    """Where the rays cross the edge. Halley's method finds it from the nearer intercept."""
    if is_empty(edge):
        return fill(0.0)
    limit = minimum(edge.intercepts[0] / rays.climbs[0], edge.intercepts[1] / rays.climbs[1])
    first_rate = edge.deviations[0] * rays.climbs[0]
    second_rate = edge.deviations[1] * rays.climbs[1]
    radius = limit
    for _ in range(_MOST_STEPS):
        first = exp(edge.log_shares[0] + first_rate * radius)
        second = exp(edge.log_shares[1] + second_rate * radius)
        excess = first + second - 1.0
        excess = where_less(radius, limit, excess, maximum(excess, 0.0))  # It may never cross.
        slope = first * first_rate + second * second_rate
        bend = first * first_rate * first_rate + second * second_rate * second_rate
        step = excess * slope / maximum(slope * slope - 0.5 * excess * bend, 1e-300)
        radius -= step
        if largest(abs(step * maximum(first_rate, second_rate))) < _LAST_STEP:
            break
    return where_less(radius, 0.0, 0.0, minimum(radius, FAR))


@formula
def angle_of(wedge: Wedge, first: float, second: float) -> float:
    """The polar angle of the point where the banks have these positions."""
    return math.atan2(first, along_barrier(first, second, wedge.correlation, wedge.sine))


@formula
def _position_on(edge: Edge, index: int, other_position: float) -> float:
    other = 1 - index
    log_other_term = edge.log_shares[other] + edge.deviations[other] * other_position
    return _solve_position(edge.log_shares[index], edge.deviations[index], log_other_term)


@formula
def _reach(density: Density) -> float:
    """The deviations from the centre that hold all the mass that matters."""
    return math.sqrt(reach_squared(density.tolerance, 0.0))


@formula
def angular_window(density: Density) -> tuple[float, float]:
    opening = density.wedge.opening
    reach = _reach(density)
    if density.centre_radius <= reach:
        return 0.0, opening
    half = math.asin(reach / density.centre_radius)
    low = density.centre_angle - half
    high = density.centre_angle + half
    # An end that is all but on a barrier would be mistaken for a thin strip.
    snap = half / 4.0
    return (0.0 if low < snap else low), (opening if high > opening - snap else high)


@formula
def _cut_if_hidden(density: Density, angle: float, window: float, abrupt: bool) -> float:
    from_barrier = min(angle, density.wedge.opening - angle)
    if from_barrier * (density.centre_radius + _reach(density)) < _THINNEST_STRIP:
        return _NO_CUT
    return angle if abrupt or from_barrier < window / 16.0 else _NO_CUT


@subroutine
def cuts_for(edge: Edge, banks: tuple[Bank, Bank], density: Density) -> tuple[float, float, float]:
    """The angles of features that could hide between nodes, negative where there is none.

    Those are an edge that runs almost along the rays, so that they sweep over its mass abruptly,
    and an edge that bounds a thin strip next to a barrier.
    """
    if is_empty(edge):
        return _NO_CUT, _NO_CUT, _NO_CUT
    reach = _reach(density)
    wedge = density.wedge
    first = banks[0].start + banks[0].drift
    second = banks[1].start + banks[1].drift
    left = max(first - reach, 0.0)
    right = first + reach
    bottom = max(second - reach, 0.0)
    top = second + reach
    left, right, bottom, top = (  # Shrink the box of the mass to that of the edge within it.
        max(left, _position_on(edge, 0, top)),
        min(right, _position_on(edge, 0, bottom)),
        max(bottom, _position_on(edge, 1, right)),
        min(top, _position_on(edge, 1, left)),
    )
    if left > right or bottom > top:
        return _NO_CUT, _NO_CUT, _NO_CUT
    low, high = angular_window(density)
    enters = angle_of(wedge, left, top)
    leaves = angle_of(wedge, right, bottom)
    abrupt = leaves - enters < (high - low) / 4.0
    return (
        _cut_if_hidden(density, enters, high - low, abrupt),
        _cut_if_hidden(density, leaves, high - low, abrupt),
        _cut_if_hidden(density, angle_of(wedge, right, top), high - low, False),
    )


@formula
def _panel_end(density: Density, start: float, end: float, cuts: tuple[float, ...]) -> float:
    opening = density.wedge.opening
    for cut in cuts:
        if start < cut < end:
            end = cut
    if 0.0 < 2.0 * _GRADING * start < end:
        end = _GRADING * start
    if 0.0 < 2.0 * _GRADING * (opening - end) < opening - start:
        end = opening - (opening - start) / _GRADING
    panels = math.ceil((end - start) * density.centre_radius / _PANEL_DEVIATIONS)
    return end if panels <= 1 else start + (end - start) / panels


def over_angles(integrand: Callable[[Any, Pack], tuple[Pack, ...]]) -> Callable[..., Any]:
    """Make a compiled integrator over a span of angles, with panels that end at given cuts."""
    integrate_panel = adaptive(integrand)

    def sweep(
        context: Any, low: float, high: float, cuts: tuple[float, ...], sums: Integrals
    ) -> tuple[Integrals, float]:
        density = context.density
        error = 0.0
        while low < high:
            end = _panel_end(density, low, high, cuts)
            sums, error = integrate_panel(context, low, end, density.tolerance, False, sums, error)
            low = end
        return sums, error

    sweep.__qualname__ = f"sweep_{integrand.__name__}"
    return formula(sweep)
