"""One pricing problem in the coordinates of the solution.

Time is in units of the maturity. A bank's position is its log assets above its barrier, over σ√T
(the paper's `dynX`). `growth` is the rate in this unit of time: rate × T.
"""

import math
from typing import NamedTuple

from pricing._base.arrays import Record
from pricing._compiled.decorators import formula, subroutine
from pricing._compiled.pack import fill, lane
from pricing._compiled.special import LOG_OF_ZERO
from pricing._model import one_bank, rules


class Bank(NamedTuple):
    start: float
    deviation: float
    drift: float
    recovery: float
    threshold: float
    raised_barrier: float
    """This and the next apply once the other bank has defaulted."""
    raised_threshold: float
    log_barrier: float
    log_own_share: float
    """If both fail at maturity, this bank's assets pay this share of its debt at the corner."""
    log_share_of_other: float
    """The other bank's assets pay this further share, per unit of those assets."""
    log_threshold: float


class Standalone(NamedTuple):
    """A bank's risk if its barrier and threshold never move."""

    defaults: float
    lost_annuity: float


@formula
def _log(amount: float) -> float:
    return math.log(amount) if amount > 0.0 else LOG_OF_ZERO


@subroutine
def bank_of(pair: Record, index: int, maturity: float) -> Bank:
    assets = pair.external_assets[index]
    levels = rules.boundaries(pair, index)
    deviation = pair.volatility[index] * math.sqrt(maturity)
    start = one_bank.start_above(levels.barrier, assets, deviation)
    log_barrier = math.log(assets) - deviation * start
    joint = rules.joint_default(pair.external_liabilities, pair.interbank_liabilities, index)
    return Bank(
        start,
        deviation,
        -0.5 * deviation,
        pair.recovery[index],
        one_bank.position_of(levels.threshold, assets, deviation, start),
        one_bank.position_of(levels.barrier_after_default, assets, deviation, start),
        one_bank.position_of(levels.threshold_after_default, assets, deviation, start),
        log_barrier,
        log_barrier - _log(joint.scale),
        _log(joint.share) - _log(joint.scale),
        _log(levels.threshold),
    )


@subroutine
def standalone(bank: Bank, barrier: float, threshold: float, growth: float) -> Standalone:
    """The one-bank closed forms, with the barrier and threshold at the given positions."""
    distance = fill(max(bank.start - barrier, 0.0))
    return Standalone(
        lane(one_bank.default_probability(distance, threshold - barrier, bank.drift, 1.0), 0),
        lane(one_bank.lost_annuity(distance, bank.drift, growth, 1.0), 0),
    )


@subroutine
def touch_probability(bank: Bank) -> float:
    return float(lane(one_bank.default_probability(fill(bank.start), 0.0, bank.drift, 1.0), 0))
