"""Clearing at maturity: who fails, on the paths that touched no barrier (`Eq20`, `Fig2`)."""

from typing import NamedTuple

from pricing._compiled.decorators import formula
from pricing._compiled.pack import Pack, fill, minimum
from pricing._engines.analytic.due import edges
from pricing._engines.analytic.due.problem import Bank
from pricing._engines.analytic.due.rays import Density, cast_rays, mass_between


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
def _outcomes(sector: _Sector, angle: Pack) -> tuple[Pack, Pack, Pack]:
    """The mass on each ray where no bank, one bank and both banks fail."""
    density, zero = sector.density, fill(0.0)
    rays = cast_rays(density, angle)
    climb = rays.climbs[0] if sector.bank == 0 else rays.climbs[1]
    solvent = minimum(sector.threshold / climb, edges.FAR)
    other_solvent = minimum(edges.radius_of(sector.contagion, rays), solvent)
    return (
        mass_between(density, rays, solvent, fill(edges.FAR), zero, 0.0),
        mass_between(density, rays, other_solvent, solvent, zero, 0.0),
        mass_between(density, rays, zero, other_solvent, zero, 0.0),
    )


_integrate_outcomes = edges.over_angles(_outcomes)


@formula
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
