"""The loss beyond 1 − recovery, where both banks fail at maturity and one pays less than that.

It is the part of the terminal conditions of `cds` and `FTD` that depends on the payment ratios.
"""

import math
from typing import NamedTuple

from pricing._compiled.decorators import formula
from pricing._compiled.pack import Pack, fill, largest, minimum, where_less
from pricing._compiled.special import LOG_OF_ZERO
from pricing._engines.analytic.due import edges
from pricing._engines.analytic.due.problem import Bank
from pricing._engines.analytic.due.rays import Density, Rays, cast_rays, mass_between


class ExcessLoss(NamedTuple):
    """Expected amounts at maturity, for each CDS and for the first-to-default."""

    banks: tuple[float, float]
    first_to_default: float
    error: float


class _Corner(NamedTuple):
    """`low` is the bank with the lower recovery, which sets the first-to-default's usual loss."""

    density: Density
    low_index: int
    low_recovery: float
    high_recovery: float
    low: edges.Edge
    high: edges.Edge
    high_at_low_recovery: edges.Edge
    log_payment_gap: float
    """Positive if the high bank pays the smaller share at the corner."""


@formula
def _shortfall(density: Density, rays: Rays, edge: edges.Edge, inner: Pack, outer: Pack) -> Pack:
    """The integral between two radii of 1 − payment ratio / the ratio on the edge."""
    if largest(outer - inner) <= 0.0:
        return fill(0.0)
    first_tilt = edge.deviations[0] * rays.climbs[0]
    second_tilt = edge.deviations[1] * rays.climbs[1]
    return (
        mass_between(density, rays, inner, outer, fill(0.0), 0.0)
        - mass_between(density, rays, inner, outer, first_tilt, edge.log_shares[0])
        - mass_between(density, rays, inner, outer, second_tilt, edge.log_shares[1])
    )


@formula
def _where_high_pays_less(corner: _Corner, rays: Rays, limit: Pack) -> tuple[Pack, Pack]:
    """The span of each ray, up to `limit`, on which the high bank has the smaller payment ratio."""
    deviations, gap = corner.low.deviations, corner.log_payment_gap
    slope = deviations[0] * rays.climbs[0] - deviations[1] * rays.climbs[1]
    if corner.low_index == 1:
        slope = -slope
    if gap > 0.0:
        return fill(0.0), where_less(slope, 0.0, minimum(-gap / slope, limit), limit)
    return where_less(0.0, slope, minimum(-gap / slope, limit), limit), limit


@formula
def _losses(corner: _Corner, angle: Pack) -> tuple[Pack, Pack, Pack]:
    density, zero = corner.density, fill(0.0)
    rays = cast_rays(density, angle)
    low_radius = edges.radius_of(corner.low, rays)
    low = _shortfall(density, rays, corner.low, zero, low_radius)
    high = _shortfall(density, rays, corner.high, zero, edges.radius_of(corner.high, rays))
    # The first-to-default follows the low bank, except where the high bank pays still less.
    swapped = corner.high_at_low_recovery
    inner, outer = _where_high_pays_less(corner, rays, edges.radius_of(swapped, rays))
    gained = _shortfall(density, rays, swapped, inner, outer)
    replaced = _shortfall(
        density, rays, corner.low, minimum(inner, low_radius), minimum(outer, low_radius)
    )
    first_to_default = corner.low_recovery * (low + gained - replaced)
    return corner.low_recovery * low, corner.high_recovery * high, first_to_default


_integrate_losses = edges.over_angles(_losses)


@formula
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
    low, high = banks[low_index], banks[1 - low_index]
    gap = (low.log_barrier - low.log_threshold) - (high.log_barrier - high.log_threshold)
    log_recovery = math.log(low.recovery) if low.recovery > 0.0 else LOG_OF_ZERO
    first = (log_recovery + banks[0].log_threshold - banks[0].log_barrier) / banks[0].deviation
    second = (log_recovery + banks[1].log_threshold - banks[1].log_barrier) / banks[1].deviation
    inside = min(first, second) > 0.0
    return gap, edges.angle_of(density.wedge, first, second) if inside else -1.0


@formula
def excess_loss(banks: tuple[Bank, Bank], density: Density) -> ExcessLoss:
    low_index = 0 if banks[0].recovery <= banks[1].recovery else 1
    low_recovery, high_recovery = banks[low_index].recovery, banks[1 - low_index].recovery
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
