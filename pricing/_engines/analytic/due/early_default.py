"""Defaults before maturity: the outer integral of `Eq21`, over the time of the first touch."""

import math
from typing import NamedTuple

from pricing._compiled.decorators import formula, routine, subroutine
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


class _Times(NamedTuple):
    """Sixteen times, each of which is exp(−x²) for a node x.

    That variable is logarithmic for a start next to the barrier, and removes the square root of the
    time left.
    """

    time: Pack
    root: Pack
    log_height: Pack
    scale: Pack
    """The factor that turns `flux_beyond` into a flux for each unit of x."""


@formula
def _times_at(touch: _Touch, x: Pack) -> _Times:
    time = exp(-x * x)
    root = sqrt(time)
    score = (touch.bank.start + touch.bank.drift * time) / root
    return _Times(time, root, -0.5 * score * score, touch.radius / math.pi * x / root)


@subroutine
def _flux(touch: _Touch, x: Pack, radius: float) -> Pack:
    """The flux through the barrier, from this radius outwards."""
    now = _times_at(touch, x)
    return now.scale * flux_beyond(touch.aftermath.flux, radius, now.time, now.log_height)


@formula
def _survivor_figures(touch: _Touch, x: Pack, flux: Pack) -> tuple[Pack, Pack, Pack]:
    """The survivor's default probability and lost annuity at each time, and their error."""
    aftermath = touch.aftermath
    barrier = touch.aftermath.flux
    now = _times_at(touch, x)
    left = one_less_exp(x * x)
    centre = (barrier.start_along + barrier.drift_along * now.time) / now.root
    radius = aftermath.survivor.raised_barrier / aftermath.sine
    standing = _flux(touch, x, radius) if radius > 0.0 else flux
    defaults = fill(0.0)
    lost = fill(0.0)
    error = fill(0.0)
    for node in range(LANES):
        if lane(standing, node) > 0.1 * barrier.tolerance.absolute:
            moment = Moment(
                lane(left, node),
                lane(now.root, node),
                lane(centre, node),
                lane(now.log_height, node),
                lane(now.scale, node),
            )
            sums, local_error = survivor_risk(aftermath, moment)
            defaults = with_lane(defaults, node, sums[0])
            lost = with_lane(lost, node, sums[1])
            error = with_lane(error, node, local_error)
    brought_down = flux - standing
    return (
        defaults + brought_down,
        lost + brought_down * riskless_annuities(aftermath.growth, left),
        error,
    )


@formula
def _time_integrand(touch: _Touch, x: Pack) -> tuple[Pack, Pack, Pack, Pack, Pack]:
    """The integrands over time of the figures of `EarlyDefault`."""
    flux = _flux(touch, x, 0.0)
    time = exp(-x * x)
    growth = touch.aftermath.growth
    defaults = lost = error = fill(0.0)
    if touch.follow_survivor:
        defaults, lost, error = _survivor_figures(touch, x, flux)
    return (
        flux,
        flux * riskless_annuities(growth, time),
        defaults,
        exp(-growth * time) * lost,
        error,
    )


@formula
def _flux_before_survivor(touch: _Touch, x: Pack) -> Pack:
    return _flux(touch, x, 0.0) if touch.follow_survivor else fill(0.0)


_integrate = adaptive(_time_integrand, screen=_flux_before_survivor)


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
    bank = banks[index]
    survivor = banks[1 - index]
    reach = math.sqrt(reach_squared(tolerance, 0.0))
    earliest = _log_time_at_score(bank, reach)
    latest = max(_log_time_at_score(bank, -reach), _log_time_at_score(survivor, -reach))
    if earliest <= latest:
        return EarlyDefault(0.0, 0.0, 0.0, 0.0, 0.0)
    flux = flux_through(banks, index, wedge, rule, tolerance)
    aftermath = Aftermath(flux, survivor, wedge.sine, growth)
    touch = _Touch(bank, wedge.radius, aftermath, follow_survivor)
    sums = (0.0, 0.0, 0.0, 0.0, 0.0)
    error = 0.0
    panels = math.ceil((earliest - latest) / _PANEL_LOG_TIME)
    span = (earliest - latest) / panels
    for panel in range(panels):
        first = math.sqrt(latest + panel * span)
        last = math.sqrt(latest + (panel + 1) * span)
        sums, error = _integrate(touch, first, last, tolerance, False, sums, error)
    return EarlyDefault(sums[0], sums[1], sums[2], sums[3], error + sums[4])
