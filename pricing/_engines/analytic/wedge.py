"""The wedge between the two barriers, and its Green's function as a sum of Gaussians.

The paper's Bessel series (`Green2D`) equals a finite sum of images plus an integral of waves
diffracted by the corner. The midpoint rule on that integral converges geometrically once its poles
are accounted for, and they do no more than fade each image out with a logistic weight. Every term
is then Gaussian along a ray from the corner, and the form holds at any distance. See
docs/method.md, "The Green's function".
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from pricing._base.arrays import Floats
from pricing._compiled.decorators import formula, routine, subroutine
from pricing._compiled.pack import Pack, fill, largest, minimum, where_less
from pricing._compiled.special import exp

_STRIP_SHRINK = 0.6
_STRIPS_TRIED = 14  # Down to 0.002, which suits the strongest supported drift.


class Walk(Protocol):
    """A bank's height above its barrier: a unit Brownian motion, followed until time 1."""

    @property
    def start(self) -> float: ...
    @property
    def drift(self) -> float: ...


class Wedge(NamedTuple):
    """Whitened geometry. The polar angle runs from the first bank's barrier to the second's."""

    correlation: float
    sine: float
    opening: float
    radius: float
    """The start's distance from the corner."""
    angles: tuple[float, float]
    """The start's angle from each barrier."""
    drifts_along: tuple[float, float]
    """The drift along each barrier, away from the corner."""
    drift_squared: float
    drift_dot_start: float


class Diffraction(NamedTuple):
    """The midpoint rule for the diffracted waves."""

    step: float
    strip: float
    """Images up to this angle into the shadow keep a weight."""
    nodes: Floats
    """For each node β: cosh β, sinh β, cosh κβ and sinh κβ, where κ = π / opening."""


@formula
def along_barrier(own: float, other: float, correlation: float, sine: float) -> float:
    """The whitened coordinate that runs along a bank's own barrier."""
    return (other - correlation * own) / sine


@formula
def wedge_between(first: Walk, second: Walk, correlation: float) -> Wedge:
    sine = math.sqrt(1.0 - correlation * correlation)
    along_first = along_barrier(first.start, second.start, correlation, sine)
    along_second = along_barrier(second.start, first.start, correlation, sine)
    drift_first = along_barrier(first.drift, second.drift, correlation, sine)
    drift_second = along_barrier(second.drift, first.drift, correlation, sine)
    return Wedge(
        correlation,
        sine,
        math.acos(-correlation),
        math.sqrt(first.start**2 + along_first**2),
        (math.atan2(first.start, along_first), math.atan2(second.start, along_second)),
        (drift_first, drift_second),
        first.drift**2 + drift_first**2,
        first.drift * first.start + drift_first * along_first,
    )


@formula
def _log_height_at(wedge: Wedge, outward: float, cosh: float, time: float) -> float:
    distance_squared = wedge.radius**2 + time * (
        2.0 * wedge.drift_dot_start + time * wedge.drift_squared
    )
    crest = max(0.0, outward * time - wedge.radius * cosh)
    return (crest * crest - distance_squared) / (2.0 * time)


@subroutine
def _log_height(wedge: Wedge, cosh: float) -> float:
    """The log of the highest point of the wave with this cosh β, over the wedge and over time.

    It is concave in time and has two pieces, so the maximum is at maturity or where one is flat.
    """
    outward = max(wedge.drifts_along)
    nearest_corner = wedge.radius / math.sqrt(wedge.drift_squared)
    highest = _log_height_at(wedge, outward, cosh, min(1.0, nearest_corner))
    if outward > 0.0 and cosh < 1.0:
        across_squared = max(wedge.drift_squared - outward * outward, 1e-300)
        grazing = wedge.radius * math.sqrt((1.0 - cosh * cosh) / across_squared)
        highest = max(highest, _log_height_at(wedge, outward, cosh, min(1.0, grazing)))
    return highest


@formula
def _longest_step(wedge: Wedge, exponent: float) -> tuple[float, float]:
    """The step, and the strip of analyticity that allows it.

    The rule's error is exp(−2π strip / step) times the integrand's height on the strip's edge.
    """
    best_step = 0.0
    best_strip = 0.0
    strip = 0.5 * math.pi
    for _ in range(_STRIPS_TRIED):
        digits = exponent + _log_height(wedge, math.cos(strip))
        step = 2.0 * math.pi * strip / max(digits, 2.0 * math.pi)  # Never wider than the strip.
        if step <= best_step:
            break
        best_step = step
        best_strip = strip
        strip *= _STRIP_SHRINK
    return best_step, best_strip


@routine
def diffraction_rule(wedge: Wedge, exponent: float) -> Diffraction:
    """The fewest nodes that leave an error below exp(−exponent)."""
    digits = exponent + _log_height(wedge, 1.0)
    if digits <= 0.0:
        return Diffraction(1.0, 0.0, np.empty((0, 4)))
    step, strip = _longest_step(wedge, exponent)
    order = math.pi / wedge.opening
    # Waves fade as exp(−κβ), and faster still while a drift holds their crest inside the wedge.
    nodes = np.empty((int(digits / (order * step)) + 1, 4))
    wave = math.exp(0.5 * step)
    ordered = math.exp(0.5 * order * step)
    wave_ratio = wave * wave
    ordered_ratio = ordered * ordered
    for node in range(len(nodes)):
        cosh = 0.5 * (wave + 1.0 / wave)
        if exponent + _log_height(wedge, cosh) < order * step * (node - 0.5):
            return Diffraction(step, strip, nodes[:node])
        nodes[node, 0] = cosh
        nodes[node, 1] = wave - cosh
        nodes[node, 2] = 0.5 * (ordered + 1.0 / ordered)
        nodes[node, 3] = ordered - nodes[node, 2]
        wave *= wave_ratio
        ordered *= ordered_ratio
    return Diffraction(step, strip, nodes)


@formula
def image_turns(angle: float, low: float, high: float, opening: float) -> tuple[int, int]:
    """The range of k for which `angle` + 2k × opening lies between `low` and `high`."""
    turn = 2.0 * opening
    return math.ceil((low - angle) / turn), math.floor((high - angle) / turn) + 1


@routine
def images_of(wedge: Wedge, start: float, rule: Diffraction) -> Floats:
    """The images of a start at this angle that the wedge sees: angle, cosine, sine and sign."""
    reach = math.pi + rule.strip
    images = np.empty((int((2.0 * reach + wedge.opening) / wedge.opening) + 3, 4))
    count = 0
    for sign in (1.0, -1.0):
        first, last = image_turns(sign * start, -reach, wedge.opening + reach, wedge.opening)
        for turn in range(first, last):
            angle = sign * start + 2.0 * turn * wedge.opening
            images[count, 0] = angle
            images[count, 3] = sign
            images[count, 1] = math.cos(angle)
            images[count, 2] = math.sin(angle)
            count += 1
    return images[:count]


@formula
def image_weight(rule: Diffraction, angle_from_image: Pack) -> Pack:
    """An image's weight: one in the light, zero in the shadow, and fading within the strip."""
    shadow = abs(angle_from_image) - math.pi
    if largest(shadow) < -rule.strip:
        return fill(1.0)
    fading = 1.0 / (1.0 + exp(minimum(shadow, rule.strip) * (2.0 * math.pi / rule.step)))
    return where_less(shadow, -rule.strip, 1.0, where_less(shadow, rule.strip, fading, 0.0))
