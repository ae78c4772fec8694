"""Analytic prices of one pair or of an array of them, on every core."""

from __future__ import annotations

import math

import numpy as np

from pricing._base.arrays import Records
from pricing._base.checks import checked, common_shape
from pricing._base.progress import Progress, ignore_progress
from pricing._base.threads import map_in_threads, thread_count
from pricing._contracts.bounds import hold_all_to_bounds
from pricing._contracts.figures import FIGURES_WITH_CAUSES, FTD_COLUMN, PAIR_CONTRACTS
from pricing._contracts.on_curves import StripPricer
from pricing._contracts.prices import Prices, prices_from, warn_if_inaccurate
from pricing._contracts.strip import Strip, strip_of
from pricing._curves.dates import Maturities, MaturityLike, read_maturities
from pricing._curves.market import forwards_of
from pricing._engines.analytic.due.kernel import price_pairs
from pricing._engines.analytic.rolled_over.engine import solve_law
from pricing._model.pair import BankPair, debt_of, element, records_of
from pricing.ranges import Range

ACCURACY = 1e-7
"""The promised accuracy of probabilities and protection legs, and of annuities per year."""

FINEST_ACCURACY = 1e-11
_ROWS_PER_TASK = 64  # A few milliseconds: long enough to repay a thread, short enough to balance.
_ROWS_ALONE = 1_024  # With nothing to balance, return to Python only so that it can be stopped.


def _due_figures(
    pair: BankPair, maturities: Maturities, accuracy: float, threads: int | None, progress: Progress
) -> Records:
    pairs = records_of(pair, maturities.years.shape)
    years = maturities.years.flatten()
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


def _strip_figures(pair: BankPair, strip: Strip, accuracy: float, waiting: Progress) -> Records:
    """The figures of one pair on rolled-over debt, whose ascending maturities share one law."""
    pricer = StripPricer(strip, forwards_of(pair.market, float(pair.rate)))
    law = solve_law(pair, pricer.horizon, pricer.law_accuracy(accuracy), waiting)
    chances = law.probabilities(strip.years)
    protection, annuity = pricer.legs(law, PAIR_CONTRACTS, pair.recovery)
    figures = np.empty(len(strip.years), FIGURES_WITH_CAUSES)
    figures["joint_survival"] = 1.0 - chances.defaults[:, FTD_COLUMN]
    figures["default_probability"] = chances.defaults[:, :FTD_COLUMN]
    figures["default_causes"] = chances.causes
    figures["protection_leg"] = protection
    figures["annuity"] = annuity
    figures["error_estimate"] = chances.error * pricer.forwards.error_growth(strip.years)
    hold_all_to_bounds(figures, pricer.riskless_annuities)
    if strip.ends.size:
        # The half day, and payment at once, can make a late default worth more than a coupon.
        figures["annuity"][strip.dated] = annuity[strip.dated]
    return figures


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
        figures[order] = _strip_figures(
            pair, strip_of(pair.market, flat.at(order)), accuracy, progress
        )
        progress(1.0)
        return figures
    count = math.prod(pair.shape)
    owners = np.broadcast_to(np.arange(count).reshape(pair.shape), maturities.years.shape)
    places = np.lexsort((flat.years, owners.ravel())).reshape(count, -1)

    def price_one(owner: int, waiting: Progress) -> Records:
        strip = strip_of(pair.market, flat.at(places[owner]))
        return _strip_figures(element(pair, owner), strip, accuracy, waiting)

    priced = map_in_threads(price_one, range(count), threads=threads, progress=progress)
    for owner, own in enumerate(priced):
        figures[places[owner]] = own
    return figures


def analytic_figures(
    pair: BankPair, maturities: Maturities, accuracy: float, threads: int | None, progress: Progress
) -> Records:
    """The figures of pairs that are known to be valid, and that broadcast to the maturities."""
    kernel = _due_figures if debt_of(pair).falls_due else _rolled_over_figures
    figures = kernel(pair, maturities, accuracy, threads, progress)
    return figures.reshape(maturities.years.shape)


def maturities_for(pair: BankPair, maturity: MaturityLike) -> Maturities:
    """The maturities as new arrays, in the shape that they and the pair broadcast to."""
    given = read_maturities("maturity", maturity, pair.market.valuation_date)
    if not pair.shape:
        return Maturities(given.years.copy(), given.dated)
    shape = common_shape(pair=pair.shape, maturity=given.years.shape)
    years = np.empty(shape)
    dated = np.empty(shape, bool)
    years[...], dated[...] = given
    return Maturities(years, dated)


def checked_accuracy(accuracy: float) -> float:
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
    """Survival, CDS and first-to-default legs, from the analytic engine.

    An error estimate above the promised 1e-7 gives an `AccuracyWarning`.

    Args:
        pair: One pair or an array of them, in which no bank is in default.
        maturity: Years, for a continuous premium; or a date or a tenor, for the standard contract.
            It broadcasts with the pair's shape.
        accuracy: That of probabilities and protection legs, from 1e-11 to 1e-7.
        threads: The most to use. By default there is one for each available core.
        progress: Is told the share of the work that is done, and may raise to stop it.

    Returns:
        `Prices`, in the shape that the pair and the maturity broadcast to.

    Example:
        >>> from pricing import BankPair, price
        >>> pair = BankPair(external_assets=100, external_liabilities=[60, 70],
        ...     interbank_liabilities=[10, 15], recovery=[0.4, 0.45], volatility=[0.3, 0.4],
        ...     correlation=0.5)
        >>> print(price(pair, [1, 5]).joint_survival.round(5))
        [0.69004 0.38366]
    """
    accuracy = checked_accuracy(accuracy)
    pair.require_standing()
    maturities = maturities_for(pair, maturity)
    figures = analytic_figures(pair, maturities, accuracy, threads, progress)
    warn_if_inaccurate(figures["error_estimate"], ACCURACY)
    return prices_from(figures, pair, maturities)
