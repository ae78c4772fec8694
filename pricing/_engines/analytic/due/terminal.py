"""Clearing at maturity: who fails, on the paths that touched no barrier (`Eq20`, `Fig2`)."""

from typing import NamedTuple

from pricing._compiled.decorators import formula, subroutine
from pricing._compiled.pack import Pack, fill, largest, minimum, where_less
from pricing._compiled.special import exp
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


class FinalOutcomes(NamedTuple):
    """The chances of reaching maturity and then clearing in each way."""

    none_fail: float
    one_fails: tuple[float, float]
    both_fail: float
    error: float


class _Sector(NamedTuple):
    """The rays on which one bank is the last to become solvent, as it passes its threshold."""

    density: Density
    bank: int
    threshold: float
    contagion: edges.Edge
    """Where the other bank becomes solvent, though it is not paid in full."""


@formula
def _tail(rays: Rays, slope: Pack, radius: Pack) -> Pack:
    log_height = log_height_at(rays, slope, radius)
    if largest(log_height) < rays.log_unseen:
        return fill(0.0)
    return exp(log_height) * tail_over_height(slope, radius)


@formula
def _masses(rays: Rays, inner: Pack, outer: Pack) -> tuple[Pack, Pack, Pack]:
    """The mass on each ray: beyond both radii, between them, and within both."""
    beyond = fill(0.0)
    between = fill(0.0)
    within = fill(0.0)
    for term in range(rays.term_count):
        weight, slope = term_of(rays, term)
        at_corner = _tail(rays, slope, fill(0.0))
        at_inner = _tail(rays, slope, inner)
        at_outer = _tail(rays, slope, outer)
        whole = bell(rays, slope, 0.0, fill(edges.FAR))
        past_inner = where_less(inner, slope, whole, 0.0)
        past_outer = where_less(outer, slope, whole, 0.0)
        beyond += weight * (at_outer + past_outer)
        between += weight * (at_inner - at_outer + (past_inner - past_outer))
        within += weight * (at_corner - at_inner + (whole - past_inner))
    return beyond, between, within


@formula
def _outcomes(sector: _Sector, angle: Pack) -> tuple[Pack, Pack, Pack]:
    """The mass on each ray where no bank, one bank and both banks fail."""
    rays = cast_rays(sector.density, angle)
    climb = rays.climbs[0] if sector.bank == 0 else rays.climbs[1]
    solvent = minimum(sector.threshold / climb, edges.FAR)
    return _masses(rays, minimum(edges.radius_of(sector.contagion, rays), solvent), solvent)


_integrate_outcomes = edges.over_angles(_outcomes)


@subroutine
def _sector_outcomes(
    banks: tuple[Bank, Bank], density: Density, index: int, low: float, high: float
) -> tuple[tuple[float, float, float], float]:
    if low >= high:
        return (0.0, 0.0, 0.0), 0.0
    contagion = edges.payment_edge(banks, 1 - index, 1.0)
    line = edges.threshold_line(banks, index)
    cuts = edges.cuts_for(line, banks, density) + edges.cuts_for(contagion, banks, density)
    sector = _Sector(density, index, banks[index].threshold, contagion)
    sums, error = _integrate_outcomes(sector, low, high, cuts, (0.0, 0.0, 0.0))
    return sums, error


@formula
def final_outcomes(banks: tuple[Bank, Bank], density: Density) -> FinalOutcomes:
    low, high = edges.angular_window(density)
    divide = edges.angle_of(density.wedge, banks[0].threshold, banks[1].threshold)
    if banks[1].threshold == 0.0:  # Exactly, or rounding leaves a sliver of a sector.
        divide = density.wedge.opening
    first, first_error = _sector_outcomes(banks, density, 0, low, min(divide, high))
    second, second_error = _sector_outcomes(banks, density, 1, max(divide, low), high)
    return FinalOutcomes(
        first[0] + second[0],
        (first[1], second[1]),
        first[2] + second[2],
        first_error + second_error,
    )
