"""Defaults before maturity: the flux through one barrier, and the survivor's fate after it.

Along the barrier, places are measured in deviations from where the free motion is centred.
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
    lane,
    largest,
    maximum,
    smallest,
    sqrt,
    with_lane,
)
from pricing._compiled.special import exp, gaussian_tail
from pricing._curves.discount import riskless_annuities
from pricing._engines.analytic.due.problem import Bank, Tolerance
from pricing._engines.analytic.quadrature import adaptive
from pricing._engines.analytic.wedge import (
    Diffraction,
    Wedge,
    along_barrier,
    image_turns,
    image_weight,
)
from pricing._model import one_bank

_PANEL_DEVIATIONS = 7.0  # Sixteen nodes resolve a Gaussian over this span at the first try.
_PANEL_LOG_TIME = 2.0  # And the approach to a barrier over this span of log time.
_NEAR_CORNER = 0.1  # Panels that start within this share of their length feel the corner.


class EarlyDefault(NamedTuple):
    """Expectations over the paths on which one bank is first to touch its barrier."""

    probability: float
    annuity: float
    """The premium paid until then."""
    survivor_defaults: float
    survivor_lost_annuity: float
    error: float


class _Barrier(NamedTuple):
    bank: Bank
    survivor: Bank
    follow_survivor: bool
    wedge: Wedge
    start_along: float
    drift_along: float
    rate: float
    terms: Floats
    """Each Gaussian's weight and decay: it is exp(−decay × radius / time) of the direct one."""
    images: int
    tolerance: Tolerance


class _Moment(NamedTuple):
    """The barrier at one time."""

    time: float
    time_left: float
    root_time: float
    centre: float
    log_height: float
    scale: float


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
    behind, ahead = math.cos(order * (math.pi - angle)), math.cos(order * (math.pi + angle))
    cosine = math.cos(angle)
    for node in range(len(rule.nodes)):
        cosh, sinh, ordered_cosh, ordered_sinh = rule.nodes[node]
        poles = (behind - ahead) / ((ordered_cosh - behind) * (ordered_cosh - ahead))
        terms[images + node, 0] = rule.step / (2.0 * wedge.opening) * sinh * ordered_sinh * poles
        terms[images + node, 1] = wedge.radius * (cosine + cosh)
    return terms, images


@formula
def _flux_beyond(barrier: _Barrier, radius: float, time: Pack, log_height: Pack) -> Pack:
    """The flux through the barrier from `radius` outwards, in closed form."""
    per_root = 1.0 / sqrt(time)
    centre = (barrier.start_along + barrier.drift_along * time) * per_root
    edge = radius * per_root
    place = edge - centre
    log_direct = log_height - 0.5 * place * place
    result = fill(0.0)
    for row in range(len(barrier.terms)):
        decay = barrier.terms[row, 1] * per_root
        log_edge = log_direct - decay * edge
        log_peak = log_height + decay * (0.5 * decay - centre)
        if largest(log_edge) < -barrier.tolerance.exponent - 5.0 and smallest(place + decay) > 0.0:
            if row >= barrier.images:
                break  # Later waves are lower still.
            continue
        result += barrier.terms[row, 0] * gaussian_tail(place + decay, exp(log_edge), log_peak)
    return result


@formula
def _survivor_integrand(context: tuple[_Barrier, _Moment, bool], x: Pack) -> tuple[Pack, Pack]:
    """The flux at one time, times the survivor's default probability and lost annuity."""
    barrier, moment, from_corner = context
    if (
        from_corner
    ):  # The flux is a fractional power of the radius; its root is a smoother variable.
        radius, place, scale = x * x, x * x - moment.centre, 2.0 * moment.scale * x
    else:
        radius, place, scale = x + moment.centre, x, fill(moment.scale)
    log_direct = moment.log_height - 0.5 * place * place
    nearest, headroom = smallest(radius), largest(log_direct) + barrier.tolerance.exponent + 2.0
    flux, per_root = fill(0.0), 1.0 / moment.root_time
    for row in range(len(barrier.terms)):
        decay = barrier.terms[row, 1] * per_root
        if decay * nearest < headroom or decay < 0.0:
            flux += barrier.terms[row, 0] * exp(log_direct - decay * radius)
        elif row >= barrier.images:
            break
    flux *= scale

    survivor, left = barrier.survivor, moment.time_left
    distance = maximum(
        radius * (barrier.wedge.sine * moment.root_time) - survivor.raised_barrier, 0.0
    )
    gap = survivor.raised_threshold - survivor.raised_barrier
    defaults = one_bank.default_probability(distance, gap, survivor.drift, left)
    lost = one_bank.lost_annuity(distance, survivor.drift, barrier.rate, left)
    return flux * defaults, flux * lost


_integrate_survivor = adaptive(_survivor_integrand)


@formula
def _survivor_risk(barrier: _Barrier, moment: _Moment) -> tuple[tuple[float, float], float]:
    """Integrate along the barrier, over the places where the survivor does not fall at once."""
    sums, error = (0.0, 0.0), 0.0
    survivor, unit = barrier.survivor, barrier.wedge.sine * moment.root_time
    reach_squared = 2.0 * (barrier.tolerance.exponent - 2.0 + moment.log_height)
    # The survivor's functions change over `width`, around its barrier and threshold as they drift.
    width = math.sqrt(moment.time_left) / unit
    sinking = -survivor.drift * moment.time_left / unit
    at_barrier = survivor.raised_barrier / unit - moment.centre
    at_threshold = survivor.raised_threshold / unit - moment.centre + sinking
    if reach_squared <= 0.0:
        return sums, error
    reach = math.sqrt(reach_squared)
    low, high = max(at_barrier, -reach), reach
    if at_threshold < reach:  # Stop where the flux and the default probability together vanish.
        room = max(reach_squared * (1.0 + width * width) - at_threshold * at_threshold, 0.0)
        high = (at_threshold + width * math.sqrt(room)) / (1.0 + width * width)
    # Between these two the survivor outlives the contract, but is certain to fail at its end.
    flat_from, flat_to = at_barrier + sinking + reach * width, at_threshold - reach * width
    while low < high:
        end, feature = high, min(1.0, width)
        if flat_from < flat_to and low < flat_from:
            end = min(high, flat_from)
        elif flat_from < flat_to and low < flat_to:
            end, feature = min(high, flat_to), 1.0
        panels = math.ceil((end - low) / (_PANEL_DEVIATIONS * feature))
        if panels > 1:
            end = low + (end - low) / panels
        if end <= low:  # The features are finer than the spacing of floats, and weigh nothing.
            end = high
        from_corner = low + moment.centre < _NEAR_CORNER * (end - low)
        first, last = low, end
        if from_corner:
            first, last = math.sqrt(max(low + moment.centre, 0.0)), math.sqrt(end + moment.centre)
        context = (barrier, moment, from_corner)
        sums, error = _integrate_survivor(context, first, last, barrier.tolerance, sums, error)
        low = end
    return sums, error


@formula
def _time_integrand(barrier: _Barrier, x: Pack) -> tuple[Pack, Pack, Pack, Pack, Pack]:
    """The figures of `EarlyDefault` at time exp(−x²).

    That variable is logarithmic for a start next to the barrier, and removes the square root of
    the time left.
    """
    bank, survivor, rate = barrier.bank, barrier.survivor, barrier.rate
    time = exp(-x * x)
    root_time = sqrt(time)
    score = (bank.start + bank.drift * time) / root_time
    log_height = -0.5 * score * score
    scale = barrier.wedge.radius / math.pi * x / root_time
    flux = scale * _flux_beyond(barrier, 0.0, time, log_height)
    paid = riskless_annuities(rate, time)
    defaults, lost, error = fill(0.0), fill(0.0), fill(0.0)
    if not barrier.follow_survivor:
        return flux, flux * paid, defaults, lost, error

    time_left = riskless_annuities(1.0, x * x)  # 1 − time, exact near maturity.
    centre = (barrier.start_along + barrier.drift_along * time) / root_time
    radius = survivor.raised_barrier / barrier.wedge.sine
    standing = scale * _flux_beyond(barrier, radius, time, log_height) if radius > 0.0 else flux
    for node in range(LANES):
        if lane(standing, node) > 0.1 * barrier.tolerance.absolute:
            moment = _Moment(
                lane(time, node),
                lane(time_left, node),
                lane(root_time, node),
                lane(centre, node),
                lane(log_height, node),
                lane(scale, node),
            )
            sums, doubt = _survivor_risk(barrier, moment)
            defaults = with_lane(defaults, node, sums[0])
            lost = with_lane(lost, node, sums[1])
            error = with_lane(error, node, doubt)
    fallen = flux - standing
    lost += fallen * riskless_annuities(rate, time_left)
    return flux, flux * paid, defaults + fallen, exp(-rate * time) * lost, error


_integrate_time = adaptive(_time_integrand)


@formula
def _log_time_at_score(bank: Bank, score: float) -> float:
    """Minus the log of the time, up to maturity, when the barrier is `score` deviations below."""
    root = math.sqrt(score * score - 4.0 * bank.drift * bank.start)
    root_time = (
        2.0 * bank.start / (root + score) if score > 0.0 else (score - root) / (2.0 * bank.drift)
    )
    return max(0.0, -2.0 * math.log(root_time))


@routine
def early_default(
    banks: tuple[Bank, Bank],
    index: int,
    follow_survivor: bool,
    wedge: Wedge,
    rule: Diffraction,
    rate: float,
    tolerance: Tolerance,
) -> EarlyDefault:
    """Integrate the flux through the barrier of `banks[index]` over time."""
    bank, survivor = banks[index], banks[1 - index]
    reach = math.sqrt(2.0 * (tolerance.exponent - 2.0))
    earliest = _log_time_at_score(bank, reach)
    latest = max(_log_time_at_score(bank, -reach), _log_time_at_score(survivor, -reach))
    if earliest <= latest:
        return EarlyDefault(0.0, 0.0, 0.0, 0.0, 0.0)
    terms, images = _flux_terms(wedge, wedge.angles[index], rule)
    barrier = _Barrier(
        bank,
        survivor,
        follow_survivor,
        wedge,
        along_barrier(bank.start, survivor.start, wedge.correlation, wedge.sine),
        wedge.drifts_along[index],
        rate,
        terms,
        images,
        tolerance,
    )
    sums, error = (0.0, 0.0, 0.0, 0.0, 0.0), 0.0
    panels = math.ceil((earliest - latest) / _PANEL_LOG_TIME)
    span = (earliest - latest) / panels
    for panel in range(panels):
        first, last = math.sqrt(latest + panel * span), math.sqrt(latest + (panel + 1) * span)
        sums, error = _integrate_time(barrier, first, last, tolerance, sums, error)
    return EarlyDefault(sums[0], sums[1], sums[2], sums[3], error + sums[4])
