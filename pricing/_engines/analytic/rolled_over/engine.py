"""Solving for the law of default of one pair."""

import math
from collections.abc import Callable

import numpy as np

from pricing import ranges
from pricing._base.arrays import Records
from pricing._base.errors import ConvergenceError
from pricing._base.progress import Progress
from pricing._curves.clock import CALENDAR, Clock
from pricing._curves.intensity import Schedule
from pricing._engines.analytic.rolled_over.law import PairLaw
from pricing._engines.analytic.rolled_over.outliving import NO_LAGS, outliving
from pricing._engines.analytic.rolled_over.shocks import law_of_default
from pricing._engines.analytic.rolled_over.touches import first_touches
from pricing._engines.analytic.rolled_over.walks import Accuracy, at_constant_volatility
from pricing._model.fields import COMMON
from pricing._model.pair import BankPair, shock_schedule, spillovers_onto


def _to_calendar_time(spans: Records, clock: Clock, horizon: float) -> None:
    """Move panels from variance time. None spans a change of speed, so their polynomials stay."""
    root_speeds = np.sqrt(clock.speeds[clock.elapsed[1:].searchsorted(spans["origin"], "right")])
    for root in ("low_root", "high_root"):
        spans[root] /= root_speeds
    for time in ("start", "end", "origin"):
        spans[time] = clock.calendar_times(spans[time])
    spans["end"][-1] = max(spans["end"][-1], horizon)  # Rounding may leave it short.


def laws_by_schedule(
    pair: BankPair, horizon: float, accuracy: float, waiting: Progress, least_chance: float = 1.0
) -> Callable[[Schedule], PairLaw]:
    """The pair's law as a function of the three intensities, which may be negative.

    Most of the work does not depend on them, and is done once. Default probabilities down to
    `least_chance` keep their relative accuracy.
    """
    pairs, clock = at_constant_volatility(pair)
    last = horizon if clock is CALENDAR else float(clock.variance_times(horizon))
    spillovers = spillovers_onto(pair)
    touches = first_touches(pairs, last, accuracy, least_chance)
    spills = spillovers[0] > 0.0, spillovers[1] > 0.0
    lags = outliving(pairs, touches, spills, accuracy, least_chance) if any(spills) else NO_LAGS
    wanted = Accuracy(accuracy, least_chance)

    def law_under(shocks: Schedule) -> PairLaw:
        rates = np.empty((len(shocks.rates) + 2, len(shocks.starts)))
        rates[:-2] = shocks.rates
        rates[-2], rates[-1] = spillovers
        schedule = Schedule(shocks.starts, rates)
        if clock is not CALENDAR:
            schedule = clock.in_variance_time(schedule)
        spans, curves = law_of_default(pairs, touches, lags, schedule, last, wanted, waiting)
        if not math.isfinite(spans["error"][-1] + curves.view(np.float64).sum()):
            raise ConvergenceError("the analytic engine did not converge")
        if clock is not CALENDAR:
            _to_calendar_time(spans, clock, horizon)
        return PairLaw(spans, curves, horizon)

    return law_under


def solve_law(pair: BankPair, horizon: float, accuracy: float, waiting: Progress) -> PairLaw:
    """The law of one standing pair on rolled-over debt, from today to the horizon."""
    starts, rates = shocks = shock_schedule(pair)
    first = rates[:, 0].tolist()
    day = min([ranges.MATURITY.low, *starts[1:2].tolist()])
    least_chance = (min(first[:COMMON]) + first[COMMON]) * day
    return laws_by_schedule(pair, horizon, accuracy, waiting, least_chance)(shocks)
