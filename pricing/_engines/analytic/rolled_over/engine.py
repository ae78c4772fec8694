"""The survival curves of one pair."""

import math

import numpy as np

from pricing import ranges
from pricing._base.errors import ConvergenceError
from pricing._engines.analytic.rolled_over.shocks import law_of_default
from pricing._engines.analytic.rolled_over.touches import first_touches
from pricing._model.fields import COMMON
from pricing._model.pair import BankPair, records_of, shock_schedule
from pricing._model.survival import SurvivalCurves


def solve_curves(pair: BankPair, horizon: float, accuracy: float) -> SurvivalCurves:
    """For one standing pair on rolled-over debt, from today to the horizon."""
    pairs, (starts, rates) = records_of(pair, ()), shock_schedule(pair)
    first, day = rates[:, 0].tolist(), min([ranges.MATURITY.low, *starts[1:2].tolist()])
    least_chance = (min(first[:COMMON]) + first[COMMON]) * day
    touches = first_touches(pairs, horizon, accuracy, least_chance)
    spans, curves = law_of_default(pairs, touches, starts, rates, horizon, accuracy, least_chance)
    if not math.isfinite(spans["error"][-1] + curves.view(np.float64).sum()):
        raise ConvergenceError("the analytic engine did not converge")
    return SurvivalCurves(spans, curves, horizon)
