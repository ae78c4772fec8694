"""Exact prices and curves: validate, broadcast, and spread the pairs over the cores."""

from __future__ import annotations

import math

import numpy as np

from pricing._base.arrays import Floats, Records
from pricing._base.checks import checked
from pricing._base.errors import InputError
from pricing._base.progress import Progress, ignore_progress
from pricing._base.threads import map_in_threads, thread_count
from pricing._contracts.figures import FIGURES_WITH_CAUSES
from pricing._contracts.on_curves import Contracts
from pricing._contracts.prices import Prices, prices_from, warn_if_inaccurate
from pricing._contracts.strip import Strip, strip_of
from pricing._curves.dates import Maturities, MaturityLike
from pricing._curves.market import forwards_of
from pricing._engines.analytic.due.kernel import price_pairs
from pricing._engines.analytic.rolled_over.engine import solve_curves
from pricing._engines.analytic.rolled_over.law import SurvivalCurves
from pricing._model.pair import BankPair, element, records_of, require_single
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
            lambda at, _: price_pairs(pairs[at], years[at], accuracy, True),
            tasks,
            threads=threads,
            progress=progress,
        )
        figures = np.concatenate(list(parts))
    return figures


def contracts_on(pair: BankPair, strip: Strip) -> Contracts:
    return Contracts(strip, forwards_of(pair.market, float(pair.rate)))


def curve_accuracy(contracts: Contracts, accuracy: float) -> float:
    """The accuracy of survival curves that gives this accuracy in the legs."""
    return accuracy / float(contracts.forwards.error_growth(contracts.cuts[-1:])[0])


def strip_figures(pair: BankPair, strip: Strip, accuracy: float, waiting: Progress) -> Records:
    """One pair on rolled-over debt. All the maturities, which ascend, read the same curves."""
    contracts = contracts_on(pair, strip)
    curves = solve_curves(pair, contracts.horizon, curve_accuracy(contracts, accuracy), waiting)
    return contracts.figures(curves, pair.recovery)


def _rolled_over_figures(
    pair: BankPair, maturities: Maturities, accuracy: float, threads: int | None, progress: Progress
) -> Records:
    flat = Maturities(maturities.years.ravel(), maturities.dated.ravel())
    figures = np.empty(flat.years.size, FIGURES_WITH_CAUSES)
    if not figures.size:
        return figures
    if not pair.shape:
        thread_count(threads, 1)
        order = flat.years.argsort(kind="stable")
        figures[order] = strip_figures(
            pair, strip_of(pair.market, flat.at(order)), accuracy, progress
        )
        progress(1.0)
        return figures
    count = math.prod(pair.shape)
    owners = np.broadcast_to(np.arange(count).reshape(pair.shape), maturities.years.shape)
    places = np.lexsort((flat.years, owners.ravel())).reshape(count, -1)

    def price_one(owner: int, waiting: Progress) -> Records:
        strip = strip_of(pair.market, flat.at(places[owner]))
        return strip_figures(element(pair, owner), strip, accuracy, waiting)

    priced = map_in_threads(price_one, range(count), threads=threads, progress=progress)
    for owner, own in enumerate(priced):
        figures[places[owner]] = own
    return figures


def analytic_figures(
    pair: BankPair, maturities: Maturities, accuracy: float, threads: int | None, progress: Progress
) -> Records:
    """The figures of pairs that are known to be valid, and that broadcast to the maturities."""
    if pair.debt == "due":
        figures = _due_figures(pair, maturities.years, accuracy, threads, progress)
    else:
        figures = _rolled_over_figures(pair, maturities, accuracy, threads, progress)
    return figures.reshape(maturities.years.shape)


def _checked_accuracy(accuracy: float) -> float:
    if accuracy == ACCURACY:
        return accuracy
    return float(checked("accuracy", accuracy, Range(FINEST_ACCURACY, ACCURACY)))


def price(
    pair: BankPair,
    maturity: MaturityLike,
    *,
    accuracy: float = ACCURACY,
    threads: int | None = None,
    progress: Progress = ignore_progress,
) -> Prices:
    """Survival, CDS and first-to-default legs from the Green's-function solution.

    `maturity` broadcasts with the pair's shape. A number is years with a continuous premium, and a
    date or a tenor is the standard contract. `accuracy` may be tightened to 1e-11.
    Large inputs use `threads` threads, by default one for each available core. An error estimate
    above the promised 1e-7 gives an `AccuracyWarning`. `progress` may raise to stop the work.
    """
    accuracy = _checked_accuracy(accuracy)
    pair.require_standing()
    maturities = maturities_for(pair, maturity)
    figures = analytic_figures(pair, maturities, accuracy, threads, progress)
    warn_if_inaccurate(figures["error_estimate"], ACCURACY)
    return prices_from(figures, pair, maturities)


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
    curves = solve_curves(pair, MATURITY.high, _checked_accuracy(accuracy), ignore_progress)
    warn_if_inaccurate(curves.error_estimate(MATURITY.high), ACCURACY)
    return curves
