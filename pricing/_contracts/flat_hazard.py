"""The standard model with one flat hazard rate, which defines a quoted spread.

It is compiled because each contract needs a search of its own.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats, Records
from pricing._compiled.decorators import entry_point, formula
from pricing._contracts.strip import PREMIUM_DAYS, PREMIUM_RATE, Strip, owed_at_default
from pricing._curves.forwards import Forwards, integrated_rate, piece_from

TARGETS = np.dtype(
    [("term", np.int64), *((name, np.float64) for name in ("rate", "loss", "coupon", "upfront"))]
)
"""A contract of a strip, what is added to the discount curve for it, and its price."""

_HIGHEST_HAZARD = 1e6  # Default within a minute.
_MOST_STEPS = 200
_SERIES_REACH = 1e-3  # Either side of it, the integrals keep 13 digits.


class _Curves(NamedTuple):
    forwards: Forwards
    rate: float
    hazard: float


@formula
def _risky_discount(curves: _Curves, paid: float, observed: float) -> float:
    integrated = integrated_rate(curves.forwards, piece_from(curves.forwards, paid), paid)
    return math.exp(-integrated - curves.rate * paid - curves.hazard * observed)


@formula
def _moments(curves: _Curves, start: float, end: float) -> tuple[float, float]:
    """The integrals of discounted survival, and of that times the time since the start."""
    forwards = curves.forwards
    time = start
    unweighted = 0.0
    timed = 0.0
    piece = piece_from(forwards, start)
    height = _risky_discount(curves, start, start)
    while time < end:
        until = min(forwards.starts[piece + 1], end) if piece + 1 < len(forwards.starts) else end
        length = until - time
        decay = (forwards.rates[piece] + curves.rate + curves.hazard) * length
        fall = math.expm1(-decay)
        mean = -fall / decay if decay else 1.0
        if abs(decay) < _SERIES_REACH:
            tilt = 1 / 2 - decay * (1 / 3 - decay * (1 / 8 - decay / 30))
        else:
            tilt = (mean - 1.0 - fall) / decay
        unweighted += height * length * mean
        timed += height * length * (mean * (time - start) + tilt * length)
        time = until
        piece = piece + 1
        height = height * (1.0 + fall)
    return unweighted, timed


@formula
def _legs(curves: _Curves, strip: Strip, term: int) -> tuple[float, float]:
    """The value of 1 paid at default, and the clean annuity."""
    if not strip.dated[term]:
        annuity = _moments(curves, 0.0, strip.years[term])[0]
        return curves.hazard * annuity, annuity
    rebate = strip.accrued_days[term] / PREMIUM_DAYS
    paid = 0.0
    annuity = -rebate * _risky_discount(curves, strip.settlements[term], 0.0)
    for period in range(strip.first_period[term], strip.first_period[term + 1]):
        start = strip.starts[period]
        end = strip.ends[period]
        unweighted, timed = _moments(curves, max(start, 0.0), end)
        at_default = owed_at_default(start, max(start, 0.0)) * unweighted + PREMIUM_RATE * timed
        coupon = PREMIUM_RATE * (end - start) * _risky_discount(curves, strip.payments[period], end)
        paid = paid + curves.hazard * unweighted
        annuity = annuity + coupon + curves.hazard * at_default
    return paid, annuity


@entry_point
def flat_legs(strip: Strip, forwards: Forwards, targets: Records) -> Floats:
    """Three rows: the legs at the least hazard rate that gives each upfront, and the miss.

    The miss is zero if there is such a rate, and else the nearest upfront less the one wanted.
    """
    results = np.empty((3, len(targets)))
    for index in range(len(targets)):
        target = targets[index]
        settlement = strip.settlements[target.term]
        factor = _risky_discount(_Curves(forwards, target.rate, 0.0), settlement, 0.0)
        hazard = 0.0
        before = 0.0
        miss_before = 0.0
        low = 0.0
        high = math.inf
        for _ in range(_MOST_STEPS):
            paid, annuity = _legs(_Curves(forwards, target.rate, hazard), strip, target.term)
            miss = target.loss * paid - target.coupon * annuity - target.upfront * factor
            if abs(miss) <= 1e-14 * (paid + target.coupon * annuity) or high <= low * (1 + 1e-14):
                miss = 0.0
                break
            if hazard == (0.0 if miss > 0.0 else _HIGHEST_HAZARD):
                break
            low, high = (hazard, high) if miss < 0.0 else (low, hazard)
            # The value is concave in the hazard rate, so secants rise to its first root.
            slope = (miss - miss_before) / (hazard - before) if hazard else annuity
            before = hazard
            miss_before = miss
            hazard = hazard - miss / slope
            if not low < hazard < high:
                hazard = 4.0 * low if high == math.inf else 0.5 * (low + high)
            hazard = min(hazard, _HIGHEST_HAZARD)
        results[0, index] = target.loss * paid
        results[1, index] = annuity
        results[2, index] = miss / factor
    return results
