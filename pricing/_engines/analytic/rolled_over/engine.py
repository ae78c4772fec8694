"""Solving for the law of default of one pair."""

import math
from collections.abc import Callable

import numpy as np

from pricing import ranges
from pricing._base.errors import ConvergenceError
from pricing._base.progress import Progress
from pricing._curves.intensity import Schedule
from pricing._engines.analytic.rolled_over.law import PairLaw
from pricing._engines.analytic.rolled_over.shocks import law_of_default
from pricing._engines.analytic.rolled_over.touches import first_touches
from pricing._engines.analytic.rolled_over.walks import Accuracy
from pricing._model.fields import COMMON
from pricing._model.pair import BankPair, records_of, shock_schedule


def laws_by_schedule(
    pair: BankPair, horizon: float, accuracy: float, waiting: Progress, least_chance: float = 1.0
) -> Callable[[Schedule], PairLaw]:
    """The pair's law as a function of the three intensities, which may be negative.

    Most of the work does not depend on them, and is done once. Default probabilities down to
    `least_chance` keep their relative accuracy.
    """
    pairs = records_of(pair, ())
    touches = first_touches(pairs, horizon, accuracy, least_chance)
    wanted = Accuracy(accuracy, least_chance)

    def law_under(shocks: Schedule) -> PairLaw:
        spans, curves = law_of_default(pairs, touches, shocks, horizon, wanted, waiting)
        if not math.isfinite(spans["error"][-1] + curves.view(np.float64).sum()):
            raise ConvergenceError("the analytic engine did not converge")
        return PairLaw(spans, curves, horizon)

    return law_under


def solve_law(pair: BankPair, horizon: float, accuracy: float, waiting: Progress) -> PairLaw:
    """The law of one standing pair on rolled-over debt, from today to the horizon."""
    starts, rates = shocks = shock_schedule(pair)
    first = rates[:, 0].tolist()
    day = min([ranges.MATURITY.low, *starts[1:2].tolist()])
    least_chance = (min(first[:COMMON]) + first[COMMON]) * day
    return laws_by_schedule(pair, horizon, accuracy, waiting, least_chance)(shocks)
