"""The survivor's fate after the other bank's default at one time: the inner integral of `Eq21`."""

import math
from typing import NamedTuple

from pricing._compiled import hermite
from pricing._compiled.decorators import formula
from pricing._compiled.pack import Pack, fill, largest, load, maximum, smallest
from pricing._compiled.special import exp, normal_tail
from pricing._engines.analytic.due.problem import Bank
from pricing._engines.analytic.flux import Flux
from pricing._engines.analytic.quadrature import GAUSSIAN_SPAN, adaptive, exceeds_tolerance
from pricing._engines.analytic.tolerance import reach_squared
from pricing._model import one_bank

_NEAR_CORNER = 0.1  # Panels that start within this share of their length feel the corner.
_LOG_PANEL = 2.0  # A term's integral is up to a panel's length, about e², times its height.
# A survivor whose functions are this wide needs one Hermite rule, in place of several panels.
_WIDE = 1.5
_SHORT = 5.0
_SAFER = 6.0  # In squared deviations: the short cuts cost a twentieth of the truncation.


class Aftermath(NamedTuple):
    """The barrier that is touched, and the bank that is left."""

    flux: Flux
    survivor: Bank
    sine: float
    """The survivor's position per unit of radius along that barrier."""
    growth: float


class Moment(NamedTuple):
    """The flux through the barrier at one time: its centre, its height and its scale."""

    time_left: float
    root_time: float
    centre: float
    log_height: float
    scale: float


class _Span(NamedTuple):
    """The stretch of the barrier that matters. The survivor's functions change over `width`."""

    low: float
    high: float
    width: float
    clear_from: float
    """From here the survivor will not touch its raised barrier."""
    doomed_to: float
    """Up to here it will end below its raised threshold."""
    is_open: bool
    """Whether the flux fades out before it reaches the raised barrier."""


class _Panel(NamedTuple):
    aftermath: Aftermath
    moment: Moment
    in_root_radius: bool
    clear: bool
    doomed: bool


@formula
def _flux_at(flux: Flux, moment: Moment, radius: Pack, place: Pack) -> Pack:
    log_direct = moment.log_height - 0.5 * place * place
    nearest = smallest(radius)
    headroom = largest(log_direct) + flux.tolerance.exponent + _LOG_PANEL
    result = fill(0.0)
    per_root = 1.0 / moment.root_time
    for row in range(len(flux.terms)):
        decay = flux.terms[row, 1] * per_root
        if decay * nearest < headroom or decay < 0.0:
            result += flux.terms[row, 0] * exp(log_direct - decay * radius)
        elif row >= flux.images:
            break
    return result


@formula
def _survivor_integrand(panel: _Panel, x: Pack) -> tuple[Pack, Pack]:
    """The flux, times the survivor's default probability and lost annuity."""
    aftermath = panel.aftermath
    moment = panel.moment
    if panel.in_root_radius:
        radius = x * x
        place = x * x - moment.centre
        scale = 2.0 * moment.scale * x
    else:
        radius = maximum(x + moment.centre, 0.0)
        place = x
        scale = fill(moment.scale)
    flux = _flux_at(aftermath.flux, moment, radius, place) * scale
    if panel.clear and panel.doomed:
        return flux, fill(0.0)

    survivor = aftermath.survivor
    left = moment.time_left
    distance = maximum(radius * (aftermath.sine * moment.root_time) - survivor.raised_barrier, 0.0)
    gap = survivor.raised_threshold - survivor.raised_barrier
    if panel.clear:
        margin = (distance + (survivor.drift * left - gap)) * (1.0 / math.sqrt(left))
        return flux * normal_tail(margin), fill(0.0)
    lost = flux * one_bank.lost_annuity(distance, survivor.drift, aftermath.growth, left)
    if panel.doomed:
        return flux, lost
    return flux * one_bank.default_probability(distance, gap, survivor.drift, left), lost


_integrate = adaptive(_survivor_integrand)


@formula
def _last_place(level: float, width: float, squared: float) -> float:
    """Where the flux, times the chance of sinking to a level, falls below exp(−squared / 2)."""
    reach = math.sqrt(squared)
    if level >= reach:
        return reach
    discriminant = squared * (1.0 + width * width) - level * level
    return (
        (level + width * math.sqrt(discriminant)) / (1.0 + width * width)
        if discriminant > 0.0
        else -reach
    )


@formula
def _truncated(aftermath: Aftermath, moment: Moment) -> _Span:
    """The span from the raised barrier to where the flux and the default probability vanish."""
    survivor = aftermath.survivor
    unit = aftermath.sine * moment.root_time
    squared = reach_squared(aftermath.flux.tolerance, moment.log_height)
    if squared <= 0.0:
        return _Span(0.0, 0.0, 0.0, 0.0, 0.0, False)
    width = math.sqrt(moment.time_left) / unit
    sinking = -survivor.drift * moment.time_left / unit
    at_barrier = survivor.raised_barrier / unit - moment.centre
    at_threshold = survivor.raised_threshold / unit - moment.centre + sinking
    return _Span(
        max(at_barrier, -math.sqrt(squared)),
        _last_place(at_threshold, width, squared),
        width,
        _last_place(at_barrier + sinking, width, squared + _SAFER),
        -_last_place(-at_threshold, width, squared + _SAFER),
        at_barrier < -math.sqrt(squared + _SAFER),
    )


@formula
def _panel_end(span: _Span, low: float) -> float:
    end = span.high
    feature = min(1.0, span.width)
    if span.clear_from < span.doomed_to and low < span.clear_from:
        end = min(span.high, span.clear_from)
    elif span.clear_from < span.doomed_to and low < span.doomed_to:
        end = min(span.high, span.doomed_to)
        feature = 1.0
    panels = math.ceil((end - low) / (GAUSSIAN_SPAN * feature))
    if panels > 1:
        end = low + (end - low) / panels
    # Features that are finer than the spacing of floats weigh nothing.
    return end if end > low else span.high


@formula
def _variable(moment: Moment, low: float, end: float) -> tuple[bool, float, float]:
    """Whether to integrate in the root of the radius, and the limits in that variable.

    Next to the corner the flux is a fractional power of the radius, and smoother in its root.
    """
    if low + moment.centre < _NEAR_CORNER * (end - low):
        return True, math.sqrt(max(low + moment.centre, 0.0)), math.sqrt(end + moment.centre)
    return False, low, end


@formula
def _over_whole_line(panel: _Panel) -> tuple[tuple[float, float], float, bool]:
    """The integrals, their error, and whether they pass the test that a panel must pass."""
    defaults, lost = _survivor_integrand(panel, load(hermite.NODES, 0))
    chance = hermite.integral_and_error(defaults)
    annuity = hermite.integral_and_error(lost)
    tolerance = panel.aftermath.flux.tolerance
    fails = exceeds_tolerance(chance[0], chance[1], tolerance) or exceeds_tolerance(
        annuity[0], annuity[1], tolerance
    )
    return (chance[0], annuity[0]), max(chance[1], annuity[1]), not fails


@formula
def survivor_risk(aftermath: Aftermath, moment: Moment) -> tuple[tuple[float, float], float]:
    """The default probability and lost annuity of a bank that outlives the other, with errors."""
    sums = (0.0, 0.0)
    error = 0.0
    span = _truncated(aftermath, moment)
    low = span.low
    tolerance = aftermath.flux.tolerance
    if span.is_open and span.width > _WIDE and span.high - low > _SHORT:
        whole, local_error, passes = _over_whole_line(
            _Panel(aftermath, moment, False, low >= span.clear_from, False)
        )
        if passes:
            return whole, local_error
    while low < span.high:
        end = _panel_end(span, low)
        in_root_radius, first, last = _variable(moment, low, end)
        panel = _Panel(
            aftermath, moment, in_root_radius, low >= span.clear_from, end <= span.doomed_to
        )
        sums, error = _integrate(panel, first, last, tolerance, not in_root_radius, sums, error)
        low = end
    return sums, error
