"""The analytic engine's Python face: validate, broadcast, and spread the rows over the cores."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pricing._base.arrays import Floats
from pricing._base.checks import checked
from pricing._base.errors import ConvergenceError
from pricing._base.threads import map_in_threads
from pricing._contracts.prices import Prices, prices_from_table, warn_if_inaccurate
from pricing._engines.analytic.due.kernel import price_rows
from pricing._model.pair import BankPair, flatten
from pricing.ranges import Range

ACCURACY = 1e-7
"""The promised accuracy of probabilities and protection legs, and of annuities per year."""

FINEST_ACCURACY = 1e-11
_ROWS_PER_TASK = 64  # A few milliseconds: long enough to repay a thread, short enough to balance.
_ROWS_ALONE = 1_024  # With nothing to balance, return to Python only so that Ctrl-C is heard.


def price_table(rows: Floats, maturities: Floats, accuracy: float, threads: int | None) -> Floats:
    """Price rows that are known to be valid."""
    size = _ROWS_ALONE if threads == 1 else _ROWS_PER_TASK
    if len(rows) <= size and threads in (None, 1):
        table = price_rows(rows, maturities, accuracy)
    else:
        tasks = [slice(at, at + size) for at in range(0, len(rows) or 1, size)]
        parts = map_in_threads(
            lambda at: price_rows(rows[at], maturities[at], accuracy), tasks, threads
        )
        table = np.concatenate(list(parts))
    if not math.isfinite(table.sum()):
        raise ConvergenceError("the analytic engine did not converge")
    return table


def price(
    pair: BankPair, maturity: ArrayLike, *, accuracy: float = ACCURACY, threads: int | None = None
) -> Prices:
    """Survival, CDS and first-to-default legs from the paper's Green's-function solution.

    `maturity`, in years, broadcasts with the pair's shape. `accuracy` may be tightened to 1e-11.
    Large inputs use `threads` threads, by default one for each available core. An error estimate
    above the promised 1e-7 gives an `AccuracyWarning`.
    """
    if accuracy != ACCURACY:
        accuracy = float(checked("accuracy", accuracy, Range(FINEST_ACCURACY, ACCURACY)))
    pair.require_standing()
    rows, maturities = flatten(pair, maturity)
    table = price_table(rows, maturities.ravel(), accuracy, threads)
    warn_if_inaccurate(table, ACCURACY)
    return prices_from_table(table, maturities)
