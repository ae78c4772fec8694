"""The analytic engine's Python face: validate, broadcast, and spread the rows over the cores."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pricing._base.arrays import Floats, Records
from pricing._base.checks import checked
from pricing._base.errors import ConvergenceError
from pricing._base.progress import Progress, ignore_progress
from pricing._base.threads import map_in_threads
from pricing._contracts.prices import Prices, prices_from, warn_if_inaccurate
from pricing._engines.analytic.due.kernel import price_pairs
from pricing._model.pair import BankPair, records_of
from pricing._pricers.maturities import maturities_for
from pricing.ranges import Range

ACCURACY = 1e-7
"""The promised accuracy of probabilities and protection legs, and of annuities per year."""

FINEST_ACCURACY = 1e-11
_ROWS_PER_TASK = 64  # A few milliseconds: long enough to repay a thread, short enough to balance.
_ROWS_ALONE = 1_024  # With nothing to balance, return to Python only so that it can be stopped.


def analytic_figures(
    pair: BankPair, maturities: Floats, accuracy: float, threads: int | None, progress: Progress
) -> Records:
    """The figures of pairs that are known to be valid, and that broadcast to the maturities."""
    pairs, years = records_of(pair, maturities.shape).ravel(), maturities.flatten()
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
    if not math.isfinite(figures.view(np.float64).sum()):
        raise ConvergenceError("the analytic engine did not converge")
    return figures.reshape(maturities.shape)


def price(
    pair: BankPair,
    maturity: ArrayLike,
    *,
    accuracy: float = ACCURACY,
    threads: int | None = None,
    progress: Progress = ignore_progress,
) -> Prices:
    """Survival, CDS and first-to-default legs from the paper's Green's-function solution.

    `maturity`, in years, broadcasts with the pair's shape. `accuracy` may be tightened to 1e-11.
    Large inputs use `threads` threads, by default one for each available core. An error estimate
    above the promised 1e-7 gives an `AccuracyWarning`.
    """
    if accuracy != ACCURACY:
        accuracy = float(checked("accuracy", accuracy, Range(FINEST_ACCURACY, ACCURACY)))
    pair.require_standing()
    maturities = maturities_for(pair, maturity)
    figures = analytic_figures(pair, maturities, accuracy, threads, progress)
    warn_if_inaccurate(figures, ACCURACY)
    return prices_from(figures, maturities)
