"""The wedge's Green's function (`Green2D`) on a line parallel to one barrier, and its slope.

What is summed is its deficit: the density with that barrier alone, less the density with both. The
source and its reflection in that barrier then cancel, and a small deficit keeps its digits.
"""

import math
from typing import NamedTuple

from pricing._base.arrays import Floats
from pricing._compiled.decorators import formula, routine
from pricing._compiled.pack import Pack, fill, largest, where_less
from pricing._compiled.special import LOG_OF_ZERO, angle_above, exp, sine_and_cosine
from pricing._engines.analytic.tolerance import Tolerance
from pricing._engines.analytic.wedge import Diffraction, Wedge, image_weight, images_of

LOG_STEEPNESS = 3.0
"""A term's slope is its height times a few deviations, or times a weight's slope: about e³."""


class Sources(NamedTuple):
    """The Green's function, with angles measured from one bank's barrier."""

    rule: Diffraction
    opening: float
    angle: float
    direction: tuple[float, float]
    """The start's angle, and its cosine and sine."""
    images: Floats
    half_phases: tuple[float, float, float, float]
    """The sine and cosine of κ(π − angle) / 2 and of κ(π + angle) / 2."""


class Line(NamedTuple):
    """A line at one time, in deviations at that time."""

    sources: Sources
    height: float
    radius: float
    """The start's distance from the corner."""
    shift_along: float
    shift_across: float
    tolerance: Tolerance


class _Points(NamedTuple):
    along: Pack
    radius: Pack
    angle: Pack
    turning: Pack
    """The change in the angle as the line rises."""


@routine
def sources_for(wedge: Wedge, index: int, rule: Diffraction) -> Sources:
    angle = wedge.angles[index]
    half_order = 0.5 * math.pi / wedge.opening
    behind = half_order * (math.pi - angle)
    ahead = half_order * (math.pi + angle)
    phases = math.sin(behind), math.cos(behind), math.sin(ahead), math.cos(ahead)
    direction = math.cos(angle), math.sin(angle)
    return Sources(rule, wedge.opening, angle, direction, images_of(wedge, angle, rule), phases)


@formula
def _images(line: Line, points: _Points, start: tuple[float, float]) -> tuple[Pack, Pack]:
    sources = line.sources
    unseen = -line.tolerance.exponent - LOG_STEEPNESS
    deficit = fill(0.0)
    slope = fill(0.0)
    for row in range(len(sources.images)):
        angle, cosine, sine, sign = sources.images[row]
        along = line.radius * cosine
        across = line.radius * sine
        tilt = line.shift_along * (along - start[0]) + line.shift_across * (across - start[1])
        aside = points.along - (along + line.shift_along)
        above = line.height - across
        above -= line.shift_across
        exponent = tilt - 0.5 * above * above - 0.5 * aside * aside
        if largest(exponent) < unseen:
            continue
        turn = points.angle - angle
        light = image_weight(sources.rule, turn)
        # With one barrier, the start and its reflection have a weight of one everywhere.
        missing = (1.0 if abs(angle) == sources.angle else 0.0) - light
        if largest(abs(missing)) == 0.0:
            continue
        fading = light * (1.0 - light) * (2.0 * math.pi / sources.rule.step) * points.turning
        height = sign * exp(where_less(0.0, abs(missing), exponent, LOG_OF_ZERO))
        deficit += height * missing
        slope += height * (where_less(turn, 0.0, -fading, fading) - above * missing)
    return deficit, slope


@formula
def _pole(sine: Pack, cosine: Pack, excess: float) -> tuple[Pack, Pack]:
    """P(α) = sin α / (cosh κβ − cos α) and its derivative, from α / 2 and cosh κβ − 1.

    Half angles keep the digits next to the pole.
    """
    versine = 2.0 * sine * sine
    inverse = 1.0 / (excess + versine)
    return 2.0 * sine * cosine * inverse, (excess - versine * (1.0 + excess)) * inverse * inverse


@formula
def _pole_pair(
    phase_sine: float, phase_cosine: float, sine: Pack, cosine: Pack, excess: float
) -> tuple[Pack, Pack]:
    """P(phase + κθ) − P(phase − κθ), and its derivative in κθ."""
    sines = phase_sine * cosine, phase_cosine * sine
    cosines = phase_cosine * cosine, phase_sine * sine
    plus, plus_slope = _pole(sines[0] + sines[1], cosines[0] - cosines[1], excess)
    minus, minus_slope = _pole(sines[0] - sines[1], cosines[0] + cosines[1], excess)
    return plus - minus, plus_slope + minus_slope


@formula
def _waves(line: Line, points: _Points, start: tuple[float, float]) -> tuple[Pack, Pack]:
    sources = line.sources
    unseen = -line.tolerance.exponent - LOG_STEEPNESS
    order = math.pi / sources.opening
    nodes = sources.rule.nodes
    behind_sine, behind_cosine, ahead_sine, ahead_cosine = sources.half_phases
    aside = points.along - line.shift_along
    above = line.height - line.shift_across
    tilt = line.shift_along * start[0] + line.shift_across * start[1]
    log_base = -tilt - 0.5 * (line.radius**2 + above * above) - 0.5 * aside * aside
    density = fill(0.0)
    slope = fill(0.0)
    if not len(nodes) or largest(log_base - line.radius * points.radius) < unseen:
        return density, slope
    sine, cosine = sine_and_cosine(0.5 * order * points.angle)
    outward = line.height / points.radius
    for node in range(len(nodes)):
        decay = line.radius * nodes[node, 0]
        exponent = log_base - decay * points.radius
        if largest(exponent) < unseen:
            break  # Later waves are lower still.
        excess = nodes[node, 3] ** 2 / (1.0 + nodes[node, 2])
        ahead, ahead_slope = _pole_pair(ahead_sine, ahead_cosine, sine, cosine, excess)
        behind, behind_slope = _pole_pair(behind_sine, behind_cosine, sine, cosine, excess)
        height = exp(exponent)
        weight = ahead - behind
        density += height * weight
        turned = (ahead_slope - behind_slope) * order * points.turning
        slope += height * (turned - weight * (above + decay * outward))
    scale = sources.rule.step / (2.0 * sources.opening)
    return scale * density, scale * slope


@formula
def deficit_at(line: Line, along: Pack, radius: Pack) -> tuple[Pack, Pack]:
    """The deficit at points of the line, and its derivative across the line."""
    angle = angle_above(along, line.height, radius)
    points = _Points(along, radius, angle, along / (radius * radius))
    start = line.radius * line.sources.direction[0], line.radius * line.sources.direction[1]
    deficit, slope = _images(line, points, start)
    waves, waves_slope = _waves(line, points, start)
    return (deficit - waves) * (0.5 / math.pi), (slope - waves_slope) * (0.5 / math.pi)
