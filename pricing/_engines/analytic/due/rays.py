"""The density at maturity of the paths that touched no barrier, along rays from the corner.

It is the paper's `Green2D`, in the form that `wedge` gives it.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._compiled.decorators import formula, routine, subroutine
from pricing._compiled.pack import (
    LANES,
    Pack,
    fill,
    lane,
    largest,
    load,
    store,
    where_less,
)
from pricing._compiled.special import LOG_OF_ZERO, SQRT_TWO_PI, exp, mills_ratio, sine_and_cosine
from pricing._engines.analytic.due.problem import Bank
from pricing._engines.analytic.tolerance import Tolerance
from pricing._engines.analytic.wedge import (
    Diffraction,
    Wedge,
    along_barrier,
    image_weight,
    images_of,
)

_LOG_SLOPE = 3.0  # A term's mass is its height times its slope, which is seldom above e³.
_TERM_SHARE = 0.05  # Of the tolerance, since a score of terms may be left out.


class Density(NamedTuple):
    wedge: Wedge
    rule: Diffraction
    drift: float
    """The first bank's drift, which is across its barrier."""
    centre_angle: float
    centre_radius: float
    """Where the free motion is centred at maturity."""
    images: Floats
    pole_phases: tuple[float, float, float, float]
    """The sine and cosine of κ(π − start angle) and of κ(π + start angle)."""
    room_for_terms: Floats
    """Where `cast_rays` writes, so that it need not allocate."""
    tolerance: Tolerance


class Rays(NamedTuple):
    """Sixteen rays. On each, the density is a sum of weight × exp(slope × r − r²/2 + log_corner).

    The terms lie in the density's `room_for_terms`, so casting again spoils the rays cast before.
    """

    climbs: tuple[Pack, Pack]
    """Each bank's position per unit of radius."""
    terms: Floats
    """Rows of weights and of slopes, in turn."""
    term_count: int
    log_corner: float
    """Every term's height at the corner."""
    log_unseen: float
    """The log of the height below which a term is left out."""


@routine
def density_at_maturity(
    banks: tuple[Bank, Bank], wedge: Wedge, rule: Diffraction, tolerance: Tolerance
) -> Density:
    start = wedge.angles[0]
    images = images_of(wedge, start, rule)
    order = math.pi / wedge.opening
    behind = order * (math.pi - start)
    ahead = order * (math.pi + start)
    across = banks[0].start + banks[0].drift
    along = along_barrier(across, banks[1].start + banks[1].drift, wedge.correlation, wedge.sine)
    # The angle nearest to the wedge, of those that differ by a whole turn.
    centre_angle = math.atan2(across, along)
    if centre_angle < 0.5 * wedge.opening - math.pi:
        centre_angle += 2.0 * math.pi
    return Density(
        wedge,
        rule,
        banks[0].drift,
        centre_angle,
        math.sqrt(across * across + along * along),
        images,
        (math.sin(behind), math.cos(behind), math.sin(ahead), math.cos(ahead)),
        np.empty((2 * (len(images) + len(rule.nodes)), LANES)),
        tolerance,
    )


@formula
def _is_visible(density: Density, weight: float, slope: Pack) -> bool:
    """Whether a term's whole mass could matter on any of the rays."""
    steepest = largest(slope)
    log_height = 0.5 * (max(steepest, 0.0) ** 2 - density.centre_radius**2)
    if log_height < -density.tolerance.exponent - 2.0 * _LOG_SLOPE:
        return False
    # The integral of r × exp(slope × r − r²/2) is below its height times this.
    length = 1.0 / (1.0 + steepest * steepest) if steepest < 0.0 else 1.0 + 3.0 * steepest
    return weight * math.exp(log_height) * length >= _TERM_SHARE * density.tolerance.absolute


@formula
def _keep(density: Density, count: int, weight: Pack, slope: Pack) -> int:
    store(density.room_for_terms, 2 * count, weight * (0.5 / math.pi))
    store(density.room_for_terms, 2 * count + 1, slope)
    return count + 1


@formula
def _pole_pair(
    cosh: float, sine: Pack, cosine: Pack, phase_sine: float, phase_cosine: float
) -> Pack:
    """P(phase + κθ) − P(phase − κθ), where P(α) = sin α / (cosh κβ − cos α)."""
    mean = cosh - phase_cosine * cosine
    half_difference = phase_sine * sine
    numerator = 2.0 * sine * (phase_cosine * cosh - cosine)
    return numerator / ((mean + half_difference) * (mean - half_difference))


@formula
def _cast_images(density: Density, angle: Pack, sine: Pack, cosine: Pack, drift: Pack) -> int:
    rule = density.rule
    count = 0
    low = lane(angle, 0)
    high = lane(angle, LANES - 1)
    sight = math.pi + rule.strip
    for row in range(len(density.images)):
        image, image_cosine, image_sine, sign = density.images[row]
        if not low - sight < image < high + sight:
            continue
        alignment = cosine * image_cosine + sine * image_sine
        slope = drift + density.wedge.radius * where_less(
            abs(angle - image), sight, alignment, -1.0
        )
        if _is_visible(density, 1.0, slope):
            count = _keep(density, count, sign * image_weight(rule, angle - image), slope)
    return count


@formula
def _cast_waves(density: Density, angle: Pack, drift: Pack, count: int) -> int:
    wedge = density.wedge
    rule = density.rule
    sine, cosine = sine_and_cosine(angle * (math.pi / wedge.opening))
    behind_sine, behind_cosine, ahead_sine, ahead_cosine = density.pole_phases
    for node in range(len(rule.nodes)):
        cosh = rule.nodes[node, 0]
        ordered_cosh = rule.nodes[node, 2]
        ahead = _pole_pair(ordered_cosh, sine, cosine, ahead_sine, ahead_cosine)
        behind = _pole_pair(ordered_cosh, sine, cosine, behind_sine, behind_cosine)
        weight = (ahead - behind) * (rule.step / (2.0 * wedge.opening))
        slope = drift - wedge.radius * cosh
        if _is_visible(density, largest(abs(weight)), slope):
            count = _keep(density, count, weight, slope)
        elif ordered_cosh > 2.0:
            break  # Clear of the poles, later waves are lower still.
    return count


@subroutine
def cast_rays(density: Density, angle: Pack) -> Rays:
    """Rays from the wedge's corner, at angles that ascend."""
    wedge = density.wedge
    sine, cosine = sine_and_cosine(angle)
    drift = wedge.drifts_along[0] * cosine + density.drift * sine
    count = _cast_images(density, angle, sine, cosine, drift)
    if len(density.rule.nodes):
        count = _cast_waves(density, angle, drift, count)
    climbs = sine, wedge.sine * cosine + wedge.correlation * sine
    log_corner = -0.5 * density.centre_radius**2
    unseen = -density.tolerance.exponent - _LOG_SLOPE
    return Rays(climbs, density.room_for_terms, count, log_corner, unseen)


@formula
def term_of(rays: Rays, term: int) -> tuple[Pack, Pack]:
    """The weight and the slope of one term of the density along the rays."""
    return load(rays.terms, 2 * term), load(rays.terms, 2 * term + 1)


@formula
def log_height_at(rays: Rays, slope: Pack, radius: Pack) -> Pack:
    return rays.log_corner + radius * (slope - 0.5 * radius)


@formula
def tail_over_height(slope: Pack, radius: Pack) -> Pack:
    """The integral of r × a term beyond `radius`, less its `bell` if the crest lies there.

    Leaving the bell out keeps the digits of a small mass on either side of it.
    """
    tail = slope * mills_ratio(abs(radius - slope))
    return 1.0 + where_less(radius, slope, -tail, tail)


@formula
def bell(rays: Rays, slope: Pack, log_factor: float, radius: Pack) -> Pack:
    """The integral of r × a term over the whole line, where its crest is within `radius`."""
    log_crest = rays.log_corner + log_factor + 0.5 * slope * slope
    within = where_less(radius, slope, LOG_OF_ZERO, log_crest)
    log_crest = where_less(0.0, slope, within, LOG_OF_ZERO)
    if largest(log_crest) < rays.log_unseen:
        return fill(0.0)
    return SQRT_TWO_PI * slope * exp(log_crest)
