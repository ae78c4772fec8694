"""How much of a bank's density at some level comes after the other has touched its own."""

import math

from pricing._compiled.decorators import formula
from pricing._compiled.pack import LANES, Pack, lane, with_lane
from pricing._compiled.special import exp, normal_tail
from pricing._engines.analytic.quadrature import GAUSSIAN_SPAN, adaptive
from pricing._engines.analytic.rolled_over.green import LOG_STEEPNESS, Line, Sources, deficit_at
from pricing._engines.analytic.rolled_over.walks import Walk
from pricing._engines.analytic.tolerance import Tolerance, reach_squared
from pricing._engines.analytic.wedge import Wedge, along_barrier
from pricing._model import one_bank

_PANEL_STRETCH = 3.0  # Resolves the corner, which lies π/2 off the stretched variable's axis.
_ROUNDING = 1e-14  # Of a place on the line, for each deviation that it lies from the corner.


@formula
def _line_integrand(line: Line, stretched: Pack) -> tuple[Pack, Pack]:
    """The integrand at height × sinh(stretched) along the line.

    That spreads out the part near the corner.
    """
    rising = exp(stretched)
    falling = 1.0 / rising
    radius = 0.5 * line.height * (rising + falling)
    deficit, slope = deficit_at(line, 0.5 * line.height * (rising - falling), radius)
    return deficit * radius, slope * radius


_integrate = adaptive(_line_integrand)


@formula
def _window(line: Line, wedge: Wedge, starts: tuple[float, float]) -> tuple[float, float]:
    """The part of the line that holds the deficit. `starts` has this bank's and the other's.

    The deficit is at most the free density times the chance that the other bank's bridge has
    touched, which is a Gaussian about the start's reflection in that bank's barrier.
    """
    own, other = starts
    centre = along_barrier(own, other, wedge.correlation, wedge.sine) + line.shift_along
    pull = 2.0 * other * wedge.sine
    log_peak = (
        -0.5 * (line.height - own - line.shift_across) ** 2
        - 2.0 * other * wedge.correlation * line.height
        - pull * (centre - 0.5 * pull)
    )
    reach = math.sqrt(max(reach_squared(line.tolerance, log_peak + LOG_STEEPNESS), 0.0))
    end_of_line = along_barrier(line.height, 0.0, wedge.correlation, wedge.sine)
    return max(centre - pull - reach, end_of_line), centre - pull + reach


@formula
def _inside_wedge(line: Line, low: float, high: float) -> tuple[tuple[float, float], float]:
    sums = (0.0, 0.0)
    error = 0.0
    if low >= high:
        return sums, error
    noise = _ROUNDING * (max(-low, high) + line.height)
    tolerance = Tolerance(max(line.tolerance.absolute, noise), 0.0, line.tolerance.exponent)
    panels = math.ceil((high - low) / GAUSSIAN_SPAN)
    first = math.asinh(low / line.height)
    for panel in range(1, panels + 1):
        last = math.asinh((low + (high - low) * panel / panels) / line.height)
        parts = math.ceil((last - first) / _PANEL_STRETCH)
        for part in range(parts):
            width = (last - first) / parts
            start = first + part * width
            sums, error = _integrate(line, start, start + width, tolerance, True, sums, error)
        first = last
    return sums, error


@formula
def deficit_and_slope(
    walk: Walk,
    other: Walk,
    wedge: Wedge,
    sources: Sources,
    level: Pack,
    root: Pack,
    tolerance: Tolerance,
) -> tuple[Pack, Pack, float]:
    """The deficit and its slope at these levels and the times root², and the largest error.

    Levels are in deviations at those times.
    """
    start_along = along_barrier(walk.start, other.start, wedge.correlation, wedge.sine)
    drift_along = along_barrier(walk.drift, other.drift, wedge.correlation, wedge.sine)
    # Beyond the other's barrier, all of the one-bank density is deficit.
    end_of_line = along_barrier(level, 0.0, wedge.correlation, wedge.sine)
    inside = (start_along - end_of_line) / root + drift_along * root
    beyond = normal_tail(inside)
    density, rise = one_bank.density_and_slope(walk.start / root, walk.drift * root, level / root)
    deficit = beyond * density
    slope = beyond * rise
    worst = 0.0
    for node in range(LANES):
        now = lane(root, node)
        height = lane(level, node) / now
        radius = wedge.radius / now
        line = Line(sources, height, radius, drift_along * now, walk.drift * now, tolerance)
        low, high = _window(line, wedge, (walk.start / now, other.start / now))
        sums, error = _inside_wedge(line, low, high)
        deficit = with_lane(deficit, node, lane(deficit, node) + sums[0])
        slope = with_lane(slope, node, lane(slope, node) + sums[1])
        worst = max(worst, error)
    return deficit, slope, worst
