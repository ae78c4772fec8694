"""Solving on three grids, for the figures and an estimate of their error."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import scipy

from pricing._base.arrays import Floats, Records
from pricing._base.errors import ConvergenceError, InputError
from pricing._base.progress import Progress, stage
from pricing._base.threads import map_in_threads
from pricing._contracts.figures import LAYOUTS, Figure
from pricing._curves.discount import riskless_annuity
from pricing._curves.market import curve_field, has_curve
from pricing._curves.profile import clock_of
from pricing._engines.grid import due, rolled_over
from pricing._engines.grid.conditions import Cells
from pricing._engines.grid.mesh import TRUNCATION, Axis, Grid, place_nodes, stencils
from pricing._engines.grid.scheme import roll_back
from pricing._model.debt import DUE, ROLLED_OVER
from pricing._model.pair import BankPair, debt_of, has_spillovers

_CONDITIONS = {DUE: due, ROLLED_OVER: rolled_over}
_NODES_PER_TASK = 4_000_000  # Nodes × steps: some tens of milliseconds.
_COARSENINGS = {1: (0.0, 0.87), 2: (0.87, 0.98), 4: (0.98, 1.0)}  # With their shares of the work.


def _solve(
    pair: BankPair,
    maturity: float,
    assets: tuple[Floats, Floats],
    sizes: tuple[int, int, int],
    wanted: Sequence[Figure],
    threads: int | None,
    progress: Progress,
) -> Floats:
    """Two tables: the values, and how much of each the grid cannot see."""
    model = _CONDITIONS[debt_of(pair)]
    deviations = pair.volatility * np.sqrt(
        clock_of(pair.volatility_profile).variance_times(maturity)
    )
    first, second = (
        place_nodes(sizes[bank], deviations[bank], assets[bank], model.levels(pair, bank))
        for bank in range(2)
    )
    waiting = stage(progress, 0.0, 0.0)
    conditions = model.conditions(pair, maturity, (first, second), sizes[2], waiting)
    operators = stencils(first), stencils(second), float(pair.correlation)
    solutions = {}
    for figure in wanted:
        progress(0.0)
        solutions[figure] = conditions.at_maturity(figure)

    def advance(steps: slice, figure: Figure, _progress: Progress) -> None:
        on_barriers, sources = conditions.during(figure, steps)
        roll_back(solutions[figure], on_barriers, sources, conditions.times[steps], *operators)

    stride = max(_NODES_PER_TASK // (sizes[0] * sizes[1]), 1)
    for done in range(0, sizes[2], stride):
        own = stage(progress, done / sizes[2], min((done + stride) / sizes[2], 1.0))
        task = partial(advance, slice(done, done + stride + 1))
        list(map_in_threads(task, wanted, threads=threads, progress=own))
    jumps = model.jumps(pair, (first, second))
    tables = []
    for today in solutions.values():
        progress(1.0)
        tables.append(_read(today, (first, second), assets, jumps))
    return np.stack(tables, axis=1)


def _read(
    today: Floats, axes: tuple[Axis, Axis], assets: tuple[Floats, Floats], jumps: Sequence[Cells]
) -> Floats:
    first, second = axes
    points = np.meshgrid(first.coordinate(assets[0]), second.coordinate(assets[1]), indexing="ij")
    values = scipy.interpolate.RectBivariateSpline(first.nodes, second.nodes, today).ev(*points)
    unseen = np.zeros_like(values)
    for cells in jumps:  # Inside them, every grid interpolates equally wrongly.
        inside = first.covers(cells[0], points[0]) & second.covers(cells[1], points[1])
        unseen = np.maximum(unseen, inside * np.ptp(today[cells]))
    return np.stack([values, unseen])


def grid_figures(
    pair: BankPair,
    maturity: float,
    assets: tuple[Floats, Floats],
    grid: Grid,
    wanted: Sequence[Figure],
    threads: int | None,
    progress: Progress,
) -> Records:
    """The `wanted` figures at each combination of the assets, which are above the barriers.

    The error estimate is the change from a grid of half the size: that is three times the error at
    second order, and still covers it at first order. A grid of a quarter the size guards against
    the first two agreeing by chance.
    """
    if has_curve(pair.market):
        reason = "finite differences discount at a flat `rate` only: use the analytic method"
        raise InputError(curve_field(pair.market), reason)
    if has_spillovers(pair):
        field = "spillovers" if pair.spillovers else "spillover_intensity"
        raise InputError(field, "finite differences take no spillovers: use the analytic method")
    first, second = grid.nodes
    (fine, unseen), (half, _), (quarter, _) = (
        _solve(
            pair,
            maturity,
            assets,
            (first // by, second // by, grid.steps // by),
            wanted,
            threads,
            stage(progress, *share),
        )
        for by, share in _COARSENINGS.items()
    )
    changes = np.maximum(np.abs(fine - half), np.abs(half - quarter) / 4) + unseen
    if not np.isfinite(changes).all():
        raise ConvergenceError("the finite-difference scheme did not converge")
    most = {
        "annuity": riskless_annuity(pair.rate, maturity),
        "protection_leg": np.maximum(1.0, np.exp(-pair.rate * maturity)),
    }
    figures = np.zeros(fine.shape[1:], LAYOUTS[debt_of(pair)])
    for figure, values, change in zip(wanted, fine, changes, strict=True):
        figure.of(figures)[...] = values.clip(0.0, most.get(figure.name, 1.0))
        change /= maturity if figure.name == "annuity" else 1.0
    figures["error_estimate"] = changes.max(axis=0) + TRUNCATION
    return figures
