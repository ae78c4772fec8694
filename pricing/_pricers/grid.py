"""Prices by finite differences."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from pricing._base.checks import first_index
from pricing._base.errors import InputError
from pricing._base.progress import Progress, ignore_progress, stage
from pricing._contracts.figures import LAYOUTS, every_figure
from pricing._contracts.prices import Prices, prices_from, warn_if_inaccurate
from pricing._engines.grid.engine import grid_figures
from pricing._engines.grid.mesh import Grid
from pricing._model.pair import BankPair, debt_of, element, varied
from pricing._pricers.analytic import maturities_for

GRID_ACCURACY = 2e-3
"""An error estimate above this, from finite differences, gives a warning."""

_PAPER_GRID = Grid()


def price_on_grid(
    pair: BankPair,
    maturity: ArrayLike,
    *,
    grid: Grid = _PAPER_GRID,
    threads: int | None = None,
    progress: Progress = ignore_progress,
) -> Prices:
    """The figures of `price` by finite differences, with one solve for each element.

    Args:
        pair: One pair or an array of them, in which no bank is in default.
        maturity: Years, which broadcast with the pair's shape.
        grid: The nodes and time steps. The default is the paper's.
        threads: The most to use. By default there is one for each available core.
        progress: Is told the share of the work that is done, and may raise to stop it.

    Returns:
        `Prices`, in the shape that the pair and the maturity broadcast to.

    Example:
        >>> from pricing import BankPair, price_on_grid
        >>> pair = BankPair(external_assets=100, external_liabilities=[60, 70],
        ...     interbank_liabilities=[10, 15], recovery=[0.4, 0.45], volatility=[0.3, 0.4],
        ...     correlation=0.5)
        >>> print(round(price_on_grid(pair, 5).joint_survival, 3))
        0.384
    """
    pair.require_standing()
    given = maturities_for(pair, maturity)
    if given.dated.any():
        reason = "finite differences price contracts in years only: use the analytic method"
        raise InputError("maturity", reason, first_index(given.dated))
    maturities = given.years
    pairs = varied(pair, maturities.shape)
    figures = np.empty(maturities.shape, LAYOUTS[debt_of(pair)])
    wanted = every_figure(figures.dtype)
    for done, index in enumerate(np.ndindex(maturities.shape)):
        own = stage(progress, done / maturities.size, (done + 1) / maturities.size)
        one = element(pairs, done)
        years = float(maturities[index])
        assets = one.external_assets[:1], one.external_assets[1:]
        figures[index] = grid_figures(one, years, assets, grid, wanted, threads, own)[0, 0]
    warn_if_inaccurate(figures["error_estimate"], GRID_ACCURACY)
    return prices_from(figures, pair, given)
