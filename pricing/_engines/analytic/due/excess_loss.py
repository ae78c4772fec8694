"""The loss beyond 1 − recovery, where both banks fail at maturity and one pays less than that.

It is the part of the terminal conditions of `cds` and `FTD` that depends on the payment ratios.
"""

import math
from typing import NamedTuple

from pricing._compiled.decorators import formula, subroutine
from pricing._compiled.pack import Pack, fill, largest, maximum, minimum, smallest, where_less
from pricing._compiled.special import LOG_OF_ZERO, exp
from pricing._engines.analytic.due import edges
from pricing._engines.analytic.due.problem import Bank
from pricing._engines.analytic.due.rays import (
    Density,
    Rays,
    bell,
    cast_rays,
    log_height_at,
    tail_over_height,
    term_of,
)


class ExcessLoss(NamedTuple):
    """Expected amounts at maturity, for each CDS and for the first-to-default."""

    banks: tuple[float, float]
    first_to_default: float
    error: float


class _Corner(NamedTuple):
    """The region in which both banks fail. `low` is the bank with the lower recovery.

    That bank sets the first-to-default's usual loss.
    """

    density: Density
    low_index: int
    low_recovery: float
    high_recovery: float
    low: edges.Edge
    high: edges.Edge
    high_at_low_recovery: edges.Edge
    log_payment_gap: float
    """Positive if the high bank pays the smaller share at the corner."""


class _Payments(NamedTuple):
    """The payment ratios along rays, each a sum of an exponential for each bank's assets."""

    rays: Rays
    tilts: tuple[Pack, Pack]
    """Their rates of growth with the radius."""
    at_corner: tuple[Pack, Pack, Pack]
    """The density's tail from the corner: as it is, and under each tilt."""


@formula
def _payments(rays: Rays, deviations: tuple[float, float]) -> _Payments:
    tilts = deviations[0] * rays.climbs[0], deviations[1] * rays.climbs[1]
    untilted = first = second = corner = fill(0.0)
    for term in range(rays.term_count if rays.log_corner > rays.log_unseen else 0):
        weight, slope = term_of(rays, term)
        untilted += weight * tail_over_height(slope, corner)
        first += weight * tail_over_height(slope + tilts[0], corner)
        second += weight * tail_over_height(slope + tilts[1], corner)
    height = math.exp(rays.log_corner)
    return _Payments(rays, tilts, (height * untilted, height * first, height * second))


@subroutine
def _shortfall(payments: _Payments, edge: edges.Edge, radius: Pack) -> Pack:
    """The integral of 1 − payment ratio / the ratio on the edge, out to a radius within it."""
    if largest(radius) <= 0.0:
        return fill(0.0)
    rays, tilts, (untilted, first, second) = payments
    log_first, log_second = edge.log_shares
    result = untilted - math.exp(log_first) * first - math.exp(log_second) * second
    shares = exp(log_first + tilts[0] * radius), exp(log_second + tilts[1] * radius)
    for term in range(rays.term_count):
        weight, slope = term_of(rays, term)
        slopes = (slope + tilts[0], slope + tilts[1])
        lost = fill(0.0)
        if largest(maximum(slopes[0], slopes[1])) > 0.0:
            lost += bell(rays, slope, 0.0, radius)
            lost -= bell(rays, slopes[0], log_first, radius)
            lost -= bell(rays, slopes[1], log_second, radius)
        log_height = log_height_at(rays, slope, radius)
        if largest(log_height) > rays.log_unseen:
            paid = shares[0] * tail_over_height(slopes[0], radius)
            paid += shares[1] * tail_over_height(slopes[1], radius)
            lost -= exp(log_height) * (tail_over_height(slope, radius) - paid)
        result += weight * lost
    return result


@formula
def _crossing(corner: _Corner, payments: _Payments) -> Pack:
    """The radius at which the bank that pays the smaller share at the corner overtakes."""
    first, second = payments.tilts
    widening = first - second if corner.low_index == 0 else second - first
    closing = -widening if corner.log_payment_gap > 0.0 else widening
    return where_less(0.0, closing, abs(corner.log_payment_gap) / closing, edges.FAR)


@formula
def _losses(corner: _Corner, angle: Pack) -> tuple[Pack, Pack, Pack]:
    rays = cast_rays(corner.density, angle)
    payments = _payments(rays, corner.low.deviations)
    low_radius = edges.radius_of(corner.low, rays)
    low = worst = _shortfall(payments, corner.low, low_radius)
    high = _shortfall(payments, corner.high, edges.radius_of(corner.high, rays))
    # The first-to-default follows the low bank, except where the high bank pays still less.
    rival = corner.high_at_low_recovery
    crossing = _crossing(corner, payments)
    overtakes = smallest(crossing - low_radius) < 0.0
    if overtakes or corner.log_payment_gap > 0.0:
        rival_radius = edges.radius_of(rival, rays)
        rival_near = _shortfall(payments, rival, minimum(crossing, rival_radius))
        low_near = (
            _shortfall(payments, corner.low, minimum(crossing, low_radius)) if overtakes else low
        )
        if corner.log_payment_gap > 0.0:
            worst = rival_near + low - low_near
        else:
            worst = low_near + _shortfall(payments, rival, rival_radius) - rival_near
    return corner.low_recovery * low, corner.high_recovery * high, corner.low_recovery * worst


_integrate_losses = edges.over_angles(_losses)


@subroutine
def _is_negligible(edge: edges.Edge, banks: tuple[Bank, Bank], density: Density) -> bool:
    """Whether the quadrant that holds the edge's region is out of the free motion's reach."""
    if edges.is_empty(edge):
        return True
    correlation = density.wedge.correlation
    first = banks[0].start + banks[0].drift - edge.intercepts[0]
    second = banks[1].start + banks[1].drift - edge.intercepts[1]
    if second <= correlation * first:
        squared = max(first, 0.0) ** 2
    elif first <= correlation * second:
        squared = max(second, 0.0) ** 2
    else:
        squared = first**2 + ((second - correlation * first) / density.wedge.sine) ** 2
    # The normal tail, times the most that the loss can be inside.
    most_lost = 1.0 - math.exp(edge.log_shares[0]) - math.exp(edge.log_shares[1])
    tail = math.exp(-0.5 * squared) / max(1.0, math.sqrt(2.0 * math.pi * squared))
    return most_lost * tail < 0.1 * density.tolerance.absolute


@formula
def _equal_payments(
    banks: tuple[Bank, Bank], density: Density, low_index: int
) -> tuple[float, float]:
    """The payment gap at the corner, and the angle at which both banks pay the lower recovery.

    The banks pay equal shares where their assets are in proportion to their thresholds.
    """
    low = banks[low_index]
    high = banks[1 - low_index]
    gap = (low.log_barrier - low.log_threshold) - (high.log_barrier - high.log_threshold)
    log_recovery = math.log(low.recovery) if low.recovery > 0.0 else LOG_OF_ZERO
    first = (log_recovery + banks[0].log_threshold - banks[0].log_barrier) / banks[0].deviation
    second = (log_recovery + banks[1].log_threshold - banks[1].log_barrier) / banks[1].deviation
    inside = min(first, second) > 0.0
    return gap, edges.angle_of(density.wedge, first, second) if inside else -1.0


@formula
def excess_loss(banks: tuple[Bank, Bank], density: Density) -> ExcessLoss:
    low_index = 0 if banks[0].recovery <= banks[1].recovery else 1
    low_recovery = banks[low_index].recovery
    high_recovery = banks[1 - low_index].recovery
    low = edges.payment_edge(banks, low_index, low_recovery)
    high = edges.payment_edge(banks, 1 - low_index, high_recovery)
    if _is_negligible(low, banks, density) and _is_negligible(high, banks, density):
        return ExcessLoss((0.0, 0.0), 0.0, 0.0)
    swapped = edges.payment_edge(banks, 1 - low_index, low_recovery)
    gap, kink = _equal_payments(banks, density, low_index)
    corner = _Corner(density, low_index, low_recovery, high_recovery, low, high, swapped, gap)
    cuts = (
        edges.cuts_for(low, banks, density)
        + edges.cuts_for(high, banks, density)
        + edges.cuts_for(swapped, banks, density)
        + (kink,)
    )
    first_angle, last_angle = edges.angular_window(density)
    sums, error = _integrate_losses(corner, first_angle, last_angle, cuts, (0.0, 0.0, 0.0))
    return ExcessLoss((sums[low_index], sums[1 - low_index]), sums[2], error)
