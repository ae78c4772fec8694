"""The flux through one barrier: the rate at which its bank defaults first (`GreenDer`).

A `place` along the barrier is measured in deviations from where the free motion is centred.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._compiled.decorators import formula, routine
from pricing._compiled.pack import Pack, fill, lane, largest, smallest, sqrt
from pricing._compiled.special import exp, gaussian_tail
from pricing._engines.analytic.tolerance import Tolerance
from pricing._engines.analytic.wedge import (
    Diffraction,
    Walk,
    Wedge,
    along_barrier,
    image_turns,
    image_weight,
)

# The terms lack a factor of radius / √time. This margin in the exponent makes up for it.
_LOG_FACTOR = 5.0


class Flux(NamedTuple):
    start_along: float
    drift_along: float
    terms: Floats
    """Each Gaussian's weight and decay: it is exp(−decay × radius / time) of the direct one."""
    images: int
    """The terms that are images. The rest are waves, each lower than the last."""
    tolerance: Tolerance


@routine
def _flux_terms(wedge: Wedge, angle: float, rule: Diffraction) -> tuple[Floats, int]:
    """The Green's function's normal derivative on the barrier, images first and then waves."""
    reach = math.pi + rule.strip
    first, last = image_turns(angle, -reach, reach, wedge.opening)
    images = last - first
    terms = np.empty((images + len(rule.nodes), 2))
    for row in range(images):
        turn = (first + row) * wedge.opening
        image = angle + 2.0 * turn
        terms[row, 0] = math.sin(image) * lane(image_weight(rule, fill(image)), 0)
        terms[row, 1] = 2.0 * wedge.radius * math.sin(angle + turn) * math.sin(turn)
    order = math.pi / wedge.opening
    behind = math.cos(order * (math.pi - angle))
    ahead = math.cos(order * (math.pi + angle))
    cosine = math.cos(angle)
    for node in range(len(rule.nodes)):
        cosh, sinh, ordered_cosh, ordered_sinh = rule.nodes[node]
        poles = (behind - ahead) / ((ordered_cosh - behind) * (ordered_cosh - ahead))
        terms[images + node, 0] = rule.step / (2.0 * wedge.opening) * sinh * ordered_sinh * poles
        terms[images + node, 1] = wedge.radius * (cosine + cosh)
    return terms, images


@routine
def flux_through(
    walks: tuple[Walk, Walk], index: int, wedge: Wedge, rule: Diffraction, tolerance: Tolerance
) -> Flux:
    """The flux through the barrier of `walks[index]`."""
    start = along_barrier(walks[index].start, walks[1 - index].start, wedge.correlation, wedge.sine)
    terms, images = _flux_terms(wedge, wedge.angles[index], rule)
    return Flux(start, wedge.drifts_along[index], terms, images, tolerance)


@formula
def unseen_below(flux: Flux) -> float:
    """The logarithm of the height below which a term is left out."""
    return -flux.tolerance.exponent - _LOG_FACTOR


@formula
def flux_beyond(flux: Flux, radius: float, time: Pack, log_height: Pack) -> Pack:
    """The flux from `radius` outwards, in closed form, over (start's radius / 2π time^(3/2)).

    `log_height` is that of the free motion's Gaussian across the barrier.
    """
    per_root = 1.0 / sqrt(time)
    centre = (flux.start_along + flux.drift_along * time) * per_root
    edge = radius * per_root
    place = edge - centre
    log_direct = log_height - 0.5 * place * place
    result = fill(0.0)
    unseen = unseen_below(flux)
    for row in range(len(flux.terms)):
        decay = flux.terms[row, 1] * per_root
        log_edge = log_direct - decay * edge
        log_peak = log_height + decay * (0.5 * decay - centre)
        if largest(log_edge) < unseen and smallest(place + decay) > 0.0:
            if row >= flux.images:
                break
            continue
        result += flux.terms[row, 0] * gaussian_tail(place + decay, exp(log_edge), log_peak)
    return result


@formula
def flux_at(flux: Flux, radius: Pack, time: float, log_height: float) -> Pack:
    """The flux for each unit of radius, on the scale of `flux_beyond`."""
    place = (radius - flux.start_along - flux.drift_along * time) / math.sqrt(time)
    log_direct = log_height - 0.5 * place * place
    result = fill(0.0)
    for row in range(len(flux.terms)):
        result += flux.terms[row, 0] * exp(log_direct - flux.terms[row, 1] / time * radius)
    return result / math.sqrt(time)
