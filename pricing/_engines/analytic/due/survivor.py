"""The survivor's fate after the other bank's default at one time: the inner integral of `Eq21`."""

import math
from typing import NamedTuple

from pricing._compiled.decorators import formula
from pricing._compiled.pack import Pack, fill, largest, maximum, smallest
from pricing._compiled.special import exp
from pricing._engines.analytic.due.problem import Bank
from pricing._engines.analytic.flux import Flux
from pricing._engines.analytic.quadrature import GAUSSIAN_SPAN, adaptive
from pricing._engines.analytic.tolerance import reach_squared
from pricing._model import one_bank

_NEAR_CORNER = 0.1  # Panels that start within this share of their length feel the corner.
_LOG_PANEL = 2.0  # A term's integral is up to a panel's length, about e², times its height.


class Aftermath(NamedTuple):
    """The barrier that is touched, and the bank that is left."""

    flux: Flux
    survivor: Bank
    sine: float
    """The survivor's position per unit of radius along that barrier."""
    growth: float


class Moment(NamedTuple):
    """The barrier at one time."""

    time_left: float
    root_time: float
    centre: float
    log_height: float
    scale: float


class _Span(NamedTuple):
    """The places that matter. The survivor's functions change over `width`."""

    low: float
    high: float
    width: float
    flat_from: float
    flat_to: float
    """Between these two the survivor outlives the contract, but is certain to fail at its end."""


@formula
def _flux_at(flux: Flux, moment: Moment, radius: Pack, place: Pack) -> Pack:
    log_direct = moment.log_height - 0.5 * place * place
    nearest, headroom = smallest(radius), largest(log_direct) + flux.tolerance.exponent + _LOG_PANEL
    result, per_root = fill(0.0), 1.0 / moment.root_time
    for row in range(len(flux.terms)):
        decay = flux.terms[row, 1] * per_root
        if decay * nearest < headroom or decay < 0.0:
            result += flux.terms[row, 0] * exp(log_direct - decay * radius)
        elif row >= flux.images:
            break
    return result


@formula
def _survivor_integrand(context: tuple[Aftermath, Moment, bool], x: Pack) -> tuple[Pack, Pack]:
    """The flux, times the survivor's default probability and lost annuity."""
    aftermath, moment, in_root_radius = context
    if in_root_radius:
        radius, place, scale = x * x, x * x - moment.centre, 2.0 * moment.scale * x
    else:
        radius, place, scale = x + moment.centre, x, fill(moment.scale)
    flux = _flux_at(aftermath.flux, moment, radius, place) * scale

    survivor, left = aftermath.survivor, moment.time_left
    distance = maximum(radius * (aftermath.sine * moment.root_time) - survivor.raised_barrier, 0.0)
    gap = survivor.raised_threshold - survivor.raised_barrier
    defaults = one_bank.default_probability(distance, gap, survivor.drift, left)
    lost = one_bank.lost_annuity(distance, survivor.drift, aftermath.growth, left)
    return flux * defaults, flux * lost


_integrate = adaptive(_survivor_integrand)


@formula
def _truncated(aftermath: Aftermath, moment: Moment) -> _Span:
    """From the raised barrier to where the flux and the default probability together vanish."""
    survivor, unit = aftermath.survivor, aftermath.sine * moment.root_time
    squared = reach_squared(aftermath.flux.tolerance, moment.log_height)
    if squared <= 0.0:
        return _Span(0.0, 0.0, 0.0, 0.0, 0.0)
    width = math.sqrt(moment.time_left) / unit
    sinking = -survivor.drift * moment.time_left / unit
    at_barrier = survivor.raised_barrier / unit - moment.centre
    at_threshold = survivor.raised_threshold / unit - moment.centre + sinking
    high = reach = math.sqrt(squared)
    if at_threshold < reach:
        room = max(squared * (1.0 + width * width) - at_threshold * at_threshold, 0.0)
        high = (at_threshold + width * math.sqrt(room)) / (1.0 + width * width)
    flat_from, flat_to = at_barrier + sinking + reach * width, at_threshold - reach * width
    return _Span(max(at_barrier, -reach), high, width, flat_from, flat_to)


@formula
def _panel_end(span: _Span, low: float) -> float:
    end, feature = span.high, min(1.0, span.width)
    if span.flat_from < span.flat_to and low < span.flat_from:
        end = min(span.high, span.flat_from)
    elif span.flat_from < span.flat_to and low < span.flat_to:
        end, feature = min(span.high, span.flat_to), 1.0
    panels = math.ceil((end - low) / (GAUSSIAN_SPAN * feature))
    if panels > 1:
        end = low + (end - low) / panels
    # Features that are finer than the spacing of floats weigh nothing.
    return end if end > low else span.high


@formula
def _variable(moment: Moment, low: float, end: float) -> tuple[bool, float, float]:
    """Next to the corner the flux is a fractional power of the radius, and smoother in its root."""
    if low + moment.centre < _NEAR_CORNER * (end - low):
        return True, math.sqrt(max(low + moment.centre, 0.0)), math.sqrt(end + moment.centre)
    return False, low, end


@formula
def survivor_risk(aftermath: Aftermath, moment: Moment) -> tuple[tuple[float, float], float]:
    """Its default probability and lost annuity where it does not fall at once, and their error."""
    sums, error, span = (0.0, 0.0), 0.0, _truncated(aftermath, moment)
    low, tolerance = span.low, aftermath.flux.tolerance
    while low < span.high:
        end = _panel_end(span, low)
        in_root_radius, first, last = _variable(moment, low, end)
        context = (aftermath, moment, in_root_radius)
        sums, error = _integrate(context, first, last, tolerance, sums, error)
        low = end
    return sums, error
