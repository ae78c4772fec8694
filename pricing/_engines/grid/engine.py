"""The finite-difference engine's Python face."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import RectBivariateSpline

from pricing._base.arrays import Floats
from pricing._base.errors import ConvergenceError
from pricing._base.threads import map_in_threads
from pricing._contracts.alone import riskless_annuity
from pricing._contracts.prices import Prices, prices_from_table, warn_if_inaccurate
from pricing._engines.grid import due as payoffs
from pricing._engines.grid.mesh import TRUNCATION, Grid, place_nodes, stencils
from pricing._engines.grid.scheme import roll_back
from pricing._model import columns
from pricing._model.pair import BankPair, flatten, pair_from_rows

GRID_ACCURACY = 2e-3
"""An error estimate above this, from finite differences, gives a warning."""

PAPER_GRID = Grid()
_TIME_GRADING = 1.5  # Short first steps smooth the payoff's steps before they can ring.
_ANNUITIES = (columns.ANNUITY, columns.ANNUITY + 1, columns.FIRST_ANNUITY)
_PROTECTIONS = (columns.PROTECTION, columns.PROTECTION + 1, columns.FIRST_PROTECTION)


def _solve(
    pair: BankPair,
    maturity: float,
    assets: tuple[Floats, Floats],
    sizes: tuple[int, int, int],
    wanted: Sequence[int],
    threads: int | None,
) -> Floats:
    """Two tables: the values, and how much of each the grid cannot see."""
    deviations, levels = pair.volatility * np.sqrt(maturity), np.array(pair.boundaries)
    first, second = (
        place_nodes(sizes[bank], deviations[bank], assets[bank], levels[:, bank])
        for bank in range(2)
    )
    times = np.linspace(0.0, 1.0, sizes[2] + 1) ** _TIME_GRADING
    terminal = payoffs.at_maturity(pair, flatten(pair, maturity)[0][0], maturity, (first, second))
    on_first = payoffs.on_barrier(pair, maturity, maturity * times, 0, second)
    on_second = payoffs.on_barrier(pair, maturity, maturity * times, 1, first)
    operators = stencils(first), stencils(second), float(pair.correlation)
    points = np.meshgrid(first.coordinate(assets[0]), second.coordinate(assets[1]), indexing="ij")

    # A value may jump at the corner, and inside that cell every grid interpolates equally wrongly.
    in_corner = (points[0] < first.nodes[1]) & (points[1] < second.nodes[1])

    def solve_for(column: int) -> Floats:
        barrier_values = on_first[column], on_second[column]
        today = roll_back(np.ascontiguousarray(terminal[column]), barrier_values, times, *operators)
        values = RectBivariateSpline(first.nodes, second.nodes, today).ev(*points)
        return np.stack([values, in_corner * np.ptp(today[:2, :2])])

    return np.stack(list(map_in_threads(solve_for, wanted, threads)), axis=-1)


def grid_table(
    pair: BankPair,
    maturity: float,
    assets: tuple[Floats, Floats],
    grid: Grid,
    wanted: Sequence[int],
    threads: int | None,
) -> Floats:
    """The `wanted` output columns at each combination of the assets, which are above the barriers.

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
    change = np.maximum(np.abs(fine - half), np.abs(half - quarter) / 4) + unseen
    if not np.isfinite(change).all():
        raise ConvergenceError("the finite-difference scheme did not converge")
    scale = [maturity if column in _ANNUITIES else 1.0 for column in wanted]
    most = np.ones(columns.OUTPUTS)
    most[list(_ANNUITIES)] = riskless_annuity(float(pair.rate), np.array(maturity))
    most[list(_PROTECTIONS)] = np.maximum(1.0, np.exp(-pair.rate * maturity))
    table = np.zeros((*fine.shape[:2], columns.OUTPUTS))
    table[..., wanted] = fine.clip(0.0, most[list(wanted)])
    table[..., columns.ERROR] = (change / scale).max(axis=-1) + TRUNCATION
    return table


def price_on_grid(
    pair: BankPair, maturity: ArrayLike, *, grid: Grid = PAPER_GRID, threads: int | None = None
) -> Prices:
    """The same figures as `price`, by finite differences, with one solve for each element."""
    pair.require_standing()
    rows, maturities = flatten(pair, maturity)
    table = np.empty((len(rows), columns.OUTPUTS))
    for index, (row, years) in enumerate(zip(rows, maturities.ravel().tolist(), strict=True)):
        one = pair_from_rows(row)
        assets = one.external_assets[:1], one.external_assets[1:]
        table[index] = grid_table(one, years, assets, grid, range(columns.ERROR), threads)[0, 0]
    warn_if_inaccurate(table, GRID_ACCURACY)
    return prices_from_table(table, maturities)
