"""Solving on three grids, for the figures and an estimate of their error."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import RectBivariateSpline

from pricing._base.arrays import Floats, Records
from pricing._base.errors import ConvergenceError
from pricing._base.threads import map_in_threads
from pricing._contracts.figures import FIGURES, Figure
from pricing._curves.discount import riskless_annuity
from pricing._engines.grid import due
from pricing._engines.grid.mesh import TRUNCATION, Grid, place_nodes, stencils
from pricing._engines.grid.scheme import roll_back
from pricing._model.pair import BankPair

_TIME_GRADING = 1.5  # Short first steps smooth the payoff's steps before they can ring.


def _solve(
    pair: BankPair,
    maturity: float,
    assets: tuple[Floats, Floats],
    sizes: tuple[int, int, int],
    wanted: Sequence[Figure],
    threads: int | None,
) -> Floats:
    """Two tables: the values, and how much of each the grid cannot see."""
    deviations, levels = pair.volatility * np.sqrt(maturity), np.array(pair.boundaries)
    first, second = (
        place_nodes(sizes[bank], deviations[bank], assets[bank], levels[:, bank])
        for bank in range(2)
    )
    times = np.linspace(0.0, 1.0, sizes[2] + 1) ** _TIME_GRADING
    terminal = due.at_maturity(pair, maturity, (first, second))
    on_first = due.on_barrier(pair, maturity, maturity * times, 0, second)
    on_second = due.on_barrier(pair, maturity, maturity * times, 1, first)
    operators = stencils(first), stencils(second), float(pair.correlation)
    points = np.meshgrid(first.coordinate(assets[0]), second.coordinate(assets[1]), indexing="ij")

    # A value may jump at the corner, and inside that cell every grid interpolates equally wrongly.
    in_corner = (points[0] < first.nodes[1]) & (points[1] < second.nodes[1])

    def solve_for(figure: Figure) -> Floats:
        barrier_values = figure.of(on_first).copy(), figure.of(on_second).copy()
        today = roll_back(figure.of(terminal).copy(), barrier_values, times, *operators)
        values = RectBivariateSpline(first.nodes, second.nodes, today).ev(*points)
        return np.stack([values, in_corner * np.ptp(today[:2, :2])])

    return np.stack(list(map_in_threads(solve_for, wanted, threads)), axis=1)


def grid_figures(
    pair: BankPair,
    maturity: float,
    assets: tuple[Floats, Floats],
    grid: Grid,
    wanted: Sequence[Figure],
    threads: int | None,
) -> Records:
    """The `wanted` figures at each combination of the assets, which are above the barriers.

    The error estimate is the change from a grid of half the size: that is three times the error at
    second order, and still covers it at first order. A grid of a quarter the size guards against
    the first two agreeing by chance.
    """
    first, second = grid.nodes
    (fine, unseen), (half, _), (quarter, _) = (
        _solve(
            pair, maturity, assets, (first // by, second // by, grid.steps // by), wanted, threads
        )
        for by in (1, 2, 4)
    )
    changes = np.maximum(np.abs(fine - half), np.abs(half - quarter) / 4) + unseen
    if not np.isfinite(changes).all():
        raise ConvergenceError("the finite-difference scheme did not converge")
    most = {
        "annuity": riskless_annuity(pair.rate, maturity),
        "protection_leg": np.maximum(1.0, np.exp(-pair.rate * maturity)),
    }
    figures = np.zeros(fine.shape[1:], FIGURES)
    for figure, values, change in zip(wanted, fine, changes, strict=True):
        figure.of(figures)[...] = values.clip(0.0, most.get(figure.name, 1.0))
        change /= maturity if figure.name == "annuity" else 1.0
    figures["error_estimate"] = changes.max(axis=0) + TRUNCATION
    return figures
