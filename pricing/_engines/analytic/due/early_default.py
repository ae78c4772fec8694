"""Defaults before maturity: the outer integral of `Eq21`, over the time of the first touch."""

import math
from typing import NamedTuple

from pricing._compiled.decorators import formula, routine
from pricing._compiled.pack import LANES, Pack, fill, lane, sqrt, with_lane
from pricing._compiled.special import exp, one_less_exp
from pricing._curves.discount import riskless_annuities
from pricing._engines.analytic.due.problem import Bank
from pricing._engines.analytic.due.survivor import Aftermath, Moment, survivor_risk
from pricing._engines.analytic.flux import flux_beyond, flux_through
from pricing._engines.analytic.quadrature import adaptive
from pricing._engines.analytic.tolerance import Tolerance, reach_squared
from pricing._engines.analytic.wedge import Diffraction, Wedge

_PANEL_LOG_TIME = 2.0  # Sixteen nodes resolve the approach to a barrier over this span of log time.


class EarlyDefault(NamedTuple):
    """Expectations over the paths on which one bank is first to touch its barrier."""

    probability: float
    annuity: float
    """The premium paid until then."""
    survivor_defaults: float
    survivor_lost_annuity: float
    error: float


class _Touch(NamedTuple):
    bank: Bank
    radius: float
    """The start's distance from the corner."""
    aftermath: Aftermath
    follow_survivor: bool


@formula
def _time_integrand(touch: _Touch, x: Pack) -> tuple[Pack, Pack, Pack, Pack, Pack]:
    """The figures of `EarlyDefault` at time exp(−x²).

    That variable is logarithmic for a start next to the barrier, and removes the square root of
    the time left.
    """
    bank, aftermath = touch.bank, touch.aftermath
    barrier, growth = aftermath.flux, aftermath.growth
    time = exp(-x * x)
    root_time = sqrt(time)
    score = (bank.start + bank.drift * time) / root_time
    log_height = -0.5 * score * score
    scale = touch.radius / math.pi * x / root_time
    flux = scale * flux_beyond(barrier, 0.0, time, log_height)
    paid = riskless_annuities(growth, time)
    defaults, lost, error = fill(0.0), fill(0.0), fill(0.0)
    if not touch.follow_survivor:
        return flux, flux * paid, defaults, lost, error

    time_left = one_less_exp(x * x)
    centre = (barrier.start_along + barrier.drift_along * time) / root_time
    radius = aftermath.survivor.raised_barrier / aftermath.sine
    standing = scale * flux_beyond(barrier, radius, time, log_height) if radius > 0.0 else flux
    for node in range(LANES):
        if lane(standing, node) > 0.1 * barrier.tolerance.absolute:
            moment = Moment(
                lane(time_left, node),
                lane(root_time, node),
                lane(centre, node),
                lane(log_height, node),
                lane(scale, node),
            )
            sums, doubt = survivor_risk(aftermath, moment)
            defaults = with_lane(defaults, node, sums[0])
            lost = with_lane(lost, node, sums[1])
            error = with_lane(error, node, doubt)
    fallen = flux - standing
    lost += fallen * riskless_annuities(growth, time_left)
    return flux, flux * paid, defaults + fallen, exp(-growth * time) * lost, error


_integrate = adaptive(_time_integrand)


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
    growth: float,
    tolerance: Tolerance,
) -> EarlyDefault:
    """Integrate the flux through the barrier of `banks[index]` over time."""
    bank, survivor = banks[index], banks[1 - index]
    reach = math.sqrt(reach_squared(tolerance, 0.0))
    earliest = _log_time_at_score(bank, reach)
    latest = max(_log_time_at_score(bank, -reach), _log_time_at_score(survivor, -reach))
    if earliest <= latest:
        return EarlyDefault(0.0, 0.0, 0.0, 0.0, 0.0)
    flux = flux_through(banks, index, wedge, rule, tolerance)
    aftermath = Aftermath(flux, survivor, wedge.sine, growth)
    touch = _Touch(bank, wedge.radius, aftermath, follow_survivor)
    sums, error = (0.0, 0.0, 0.0, 0.0, 0.0), 0.0
    panels = math.ceil((earliest - latest) / _PANEL_LOG_TIME)
    span = (earliest - latest) / panels
    for panel in range(panels):
        first, last = math.sqrt(latest + panel * span), math.sqrt(latest + (panel + 1) * span)
        sums, error = _integrate(touch, first, last, tolerance, False, sums, error)
    return EarlyDefault(sums[0], sums[1], sums[2], sums[3], error + sums[4])
