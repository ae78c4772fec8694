"""The density at maturity of the paths that touched no barrier, along rays from the corner.

It is the paper's `Green2D`, in the form that `wedge` gives it.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._compiled.decorators import formula, routine
from pricing._compiled.pack import (
    LANES,
    Pack,
    fill,
    largest,
    load,
    maximum,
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
    """Sixteen rays. On each, the density is a sum of weight × exp(slope × r − r²/2 + constant).

    The terms lie in the density's `room_for_terms`, so casting again spoils the rays cast before.
    """

    climbs: tuple[Pack, Pack]
    """Each bank's position per unit of radius."""
    terms: Floats
    """Rows of weights and of slopes, in turn."""
    term_count: int


@routine
def density_at_maturity(
    banks: tuple[Bank, Bank], wedge: Wedge, rule: Diffraction, tolerance: Tolerance
) -> Density:
    start = wedge.angles[0]
    images = images_of(wedge, start, rule)
    order = math.pi / wedge.opening
    behind, ahead = order * (math.pi - start), order * (math.pi + start)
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
def _keep_if_visible(density: Density, count: int, weight: Pack, slope: Pack) -> int:
    """Store a term unless its whole mass is negligible on every ray; return the new count."""
    crest = maximum(slope, 0.0)
    height = exp(0.5 * (crest * crest - density.centre_radius**2))
    # The integral of r × exp(slope × r − r²/2) is below this.
    bound = height * where_less(slope, 0.0, 1.0 / (1.0 + slope * slope), 1.0 + 3.0 * slope)
    if largest(abs(weight) * bound) < 0.05 * density.tolerance.absolute:
        return count
    store(density.room_for_terms, 2 * count, weight)
    store(density.room_for_terms, 2 * count + 1, slope)
    return count + 1


@formula
def _pole_pair(
    cosh: float, sine: Pack, cosine: Pack, phase_sine: float, phase_cosine: float
) -> Pack:
    """P(phase + κθ) − P(phase − κθ), where P(α) = sin α / (cosh κβ − cos α)."""
    mean, half_difference = cosh - phase_cosine * cosine, phase_sine * sine
    numerator = 2.0 * sine * (phase_cosine * cosh - cosine)
    return numerator / ((mean + half_difference) * (mean - half_difference))


@formula
def cast_rays(density: Density, angle: Pack) -> Rays:
    wedge, rule = density.wedge, density.rule
    sine, cosine = sine_and_cosine(angle)
    drift = wedge.drifts_along[0] * cosine + density.drift * sine
    count = 0
    for row in range(len(density.images)):
        image, image_cosine, image_sine, sign = density.images[row]
        weight = image_weight(rule, angle - image)
        alignment = where_less(0.0, weight, cosine * image_cosine + sine * image_sine, -1.0)
        count = _keep_if_visible(density, count, sign * weight, drift + wedge.radius * alignment)

    ordered_sine, ordered_cosine = sine_and_cosine(angle * (math.pi / wedge.opening))
    behind_sine, behind_cosine, ahead_sine, ahead_cosine = density.pole_phases
    for node in range(len(rule.nodes)):
        cosh, ordered_cosh = rule.nodes[node, 0], rule.nodes[node, 2]
        ahead = _pole_pair(ordered_cosh, ordered_sine, ordered_cosine, ahead_sine, ahead_cosine)
        behind = _pole_pair(ordered_cosh, ordered_sine, ordered_cosine, behind_sine, behind_cosine)
        weight = (ahead - behind) * (rule.step / (2.0 * wedge.opening))
        before, count = count, _keep_if_visible(density, count, weight, drift - wedge.radius * cosh)
        if count == before and ordered_cosh > 2.0:
            break  # Clear of the poles, later waves are lower still.
    return Rays(
        (sine, wedge.sine * cosine + wedge.correlation * sine), density.room_for_terms, count
    )


@formula
def _signed_tail(radius: Pack, slope: Pack, log_height: Pack) -> Pack:
    """The integral of r × Gaussian beyond `radius`, less the whole bell if its crest is beyond."""
    tail = slope * mills_ratio(abs(radius - slope))
    return exp(log_height) * (1.0 + where_less(radius, slope, -tail, tail))


@formula
def mass_between(
    density: Density, rays: Rays, inner: Pack, outer: Pack, tilt: Pack, log_factor: float
) -> Pack:
    """The integral of exp(log_factor + tilt × r) × density × r dr between two radii."""
    constant = log_factor - 0.5 * density.centre_radius**2
    negligible = -density.tolerance.exponent - _LOG_SLOPE
    result = fill(0.0)
    for term in range(rays.term_count):
        slope = load(rays.terms, 2 * term + 1) + tilt
        log_inner = constant + inner * (slope - 0.5 * inner)
        log_outer = constant + outer * (slope - 0.5 * outer)
        log_crest = constant + 0.5 * slope * slope
        log_crest = where_less(
            inner, slope, where_less(outer, slope, LOG_OF_ZERO, log_crest), LOG_OF_ZERO
        )
        mass = fill(0.0)
        if largest(log_inner) > negligible:
            mass += _signed_tail(inner, slope, log_inner)
        if largest(log_outer) > negligible:
            mass -= _signed_tail(outer, slope, log_outer)
        if largest(log_crest) > negligible:
            mass += SQRT_TWO_PI * slope * exp(log_crest)
        result += load(rays.terms, 2 * term) * mass
    return result * (0.5 / math.pi)
