"""What a default at a known time does to a contract's legs."""

import math
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._compiled.decorators import formula
from pricing._contracts.strip import Strip, owed_at_default
from pricing._curves.forwards import Forwards, integrated_rate, last_at_or_before, piece_from


class Terms(NamedTuple):
    """The contracts at each maturity, on a discount curve."""

    strip: Strip
    forwards: Forwards
    riskless_annuities: Floats
    annuity_before: Floats
    """By piece of the curve: the value of 1 a year, paid continuously until its start."""
    factors: Floats
    """By piece of the curve: the discount factor at its start."""
    coupons_left: Floats
    """By period: the value of its coupon and of its contract's later ones."""


def terms_of(strip: Strip, forwards: Forwards) -> Terms:
    coupons = strip.coupons * forwards.factors(strip.payments)
    by_contract = np.split(coupons, strip.first_period[1:-1])
    left = np.concatenate([own[::-1].cumsum()[::-1] for own in by_contract])
    annuities = strip.riskless_annuities(forwards), forwards.annuities(forwards.starts)
    return Terms(strip, forwards, *annuities, np.exp(-forwards.integrated), left)


@formula
def _annuity_until(terms: Terms, piece: int, time: float) -> float:
    rate = terms.forwards.rates[piece]
    since = time - terms.forwards.starts[piece]
    years = since if abs(rate * since) < 1e-100 else -math.expm1(-rate * since) / rate
    return terms.annuity_before[piece] + terms.factors[piece] * years


@formula
def legs_of_default(terms: Terms, term: int, loss: float, time: float) -> tuple[float, float]:
    """The protection leg and the lost annuity of one contract, for a default at this time."""
    strip = terms.strip
    piece = piece_from(terms.forwards, time)
    discount = math.exp(-integrated_rate(terms.forwards, piece, time))
    if strip.dated[term]:
        period = last_at_or_before(
            strip.starts, time, strip.first_period[term], strip.first_period[term + 1]
        )
        lost = terms.coupons_left[period] - discount * owed_at_default(strip.starts[period], time)
    elif time < strip.years[term]:
        lost = terms.riskless_annuities[term] - _annuity_until(terms, piece, time)
    else:
        lost = 0.0
    return discount * loss, lost
