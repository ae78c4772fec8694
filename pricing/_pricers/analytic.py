"""Exact prices and curves: validate, broadcast, and spread the pairs over the cores."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pricing._base.arrays import Floats, Records
from pricing._base.checks import checked
from pricing._base.errors import InputError
from pricing._base.progress import Progress, ignore_progress
from pricing._base.threads import map_in_threads
from pricing._contracts.bounds import hold_all_to_bounds
from pricing._contracts.figures import FIGURES_WITH_CAUSES
from pricing._contracts.on_curves import error_growth, figures_on_curves
from pricing._contracts.prices import Prices, prices_from, warn_if_inaccurate
from pricing._curves.discount import riskless_annuity
from pricing._engines.analytic.due.kernel import price_pairs
from pricing._engines.analytic.rolled_over.engine import solve_curves
from pricing._model.pair import BankPair, element, records_of, require_single
from pricing._model.survival import SurvivalCurves
from pricing._pricers.maturities import maturities_for
from pricing.ranges import MATURITY, Range

ACCURACY = 1e-7
"""The promised accuracy of probabilities and protection legs, and of annuities per year."""

FINEST_ACCURACY = 1e-11
_ROWS_PER_TASK = 64  # A few milliseconds: long enough to repay a thread, short enough to balance.
_ROWS_ALONE = 1_024  # With nothing to balance, return to Python only so that it can be stopped.


def _due_figures(
    pair: BankPair, maturities: Floats, accuracy: float, threads: int | None, progress: Progress
) -> Records:
    pairs, years = records_of(pair, maturities.shape), maturities.flatten()
    size = _ROWS_ALONE if threads == 1 else _ROWS_PER_TASK
    if len(pairs) <= size and threads in (None, 1):
        figures = price_pairs(pairs, years, accuracy, True)
        progress(1.0)
    else:
        tasks = [slice(at, at + size) for at in range(0, len(pairs) or 1, size)]
        parts = map_in_threads(
            lambda at: price_pairs(pairs[at], years[at], accuracy, True), tasks, threads, progress
        )
        figures = np.concatenate(list(parts))
    return figures


def _curve_figures(pair: BankPair, maturities: Floats, accuracy: float) -> Records:
    """One pair on rolled-over debt. All its maturities read the same curves."""
    order, rate = maturities.argsort(), float(pair.rate)
    ascending = maturities[order]
    horizon = float(ascending[-1])
    curves = solve_curves(pair, horizon, accuracy / float(error_growth(rate, horizon)))
    figures = np.empty(len(order), FIGURES_WITH_CAUSES)
    figures[order] = figures_on_curves(curves, pair.recovery, rate, ascending)
    hold_all_to_bounds(figures, riskless_annuity(rate, maturities))
    return figures


def _rolled_over_figures(
    pair: BankPair, maturities: Floats, accuracy: float, threads: int | None, progress: Progress
) -> Records:
    years, count = maturities.ravel(), math.prod(pair.shape)
    figures = np.empty(years.size, FIGURES_WITH_CAUSES)
    if not years.size:
        return figures
    owners = np.broadcast_to(np.arange(count).reshape(pair.shape), maturities.shape)
    places = owners.ravel().argsort(kind="stable").reshape(count, -1)

    def price_one(owner: int) -> Records:
        one = element(pair, owner) if pair.shape else pair
        return _curve_figures(one, years[places[owner]], accuracy)

    for owner, own in enumerate(map_in_threads(price_one, range(count), threads, progress)):
        figures[places[owner]] = own
    return figures


def analytic_figures(
    pair: BankPair, maturities: Floats, accuracy: float, threads: int | None, progress: Progress
) -> Records:
    """The figures of pairs that are known to be valid, and that broadcast to the maturities."""
    solve = _due_figures if pair.debt == "due" else _rolled_over_figures
    return solve(pair, maturities, accuracy, threads, progress).reshape(maturities.shape)


def _checked_accuracy(accuracy: float) -> float:
    if accuracy == ACCURACY:
        return accuracy
    return float(checked("accuracy", accuracy, Range(FINEST_ACCURACY, ACCURACY)))


def price(
    pair: BankPair,
    maturity: ArrayLike,
    *,
    accuracy: float = ACCURACY,
    threads: int | None = None,
    progress: Progress = ignore_progress,
) -> Prices:
    """Survival, CDS and first-to-default legs from the Green's-function solution.

    `maturity`, in years, broadcasts with the pair's shape. `accuracy` may be tightened to 1e-11.
    Large inputs use `threads` threads, by default one for each available core. An error estimate
    above the promised 1e-7 gives an `AccuracyWarning`. `progress` may raise to stop the work.
    """
    accuracy = _checked_accuracy(accuracy)
    pair.require_standing()
    maturities = maturities_for(pair, maturity)
    figures = analytic_figures(pair, maturities, accuracy, threads, progress)
    warn_if_inaccurate(figures["error_estimate"], ACCURACY)
    return prices_from(figures, maturities)


def survival_curves(pair: BankPair, *, accuracy: float = ACCURACY) -> SurvivalCurves:
    """The marginal and joint survival curves of one pair on rolled-over debt, out to 50 years."""
    require_single(pair)
    if pair.debt == "due":
        raise InputError(
            "debt",
            "must be 'rolled_over': debt that is due gives each maturity a default time of its "
            "own, and so no one curve; `price` has the survival to each maturity",
        )
    pair.require_standing()
    curves = solve_curves(pair, MATURITY.high, _checked_accuracy(accuracy))
    warn_if_inaccurate(curves.error_estimate(MATURITY.high), ACCURACY)
    return curves
