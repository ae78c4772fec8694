"""How one number, a bank's `log_risk`, sets its volatility and its barrier ratio.

Where the volatility is solved for, it is the logarithm of that. Where the barrier ratio is, it is
about the log volatility that would put a barrier a tenth below the assets as many deviations away.
So a fit searches over either in the same way.
"""

import math
from typing import NamedTuple

import scipy

from pricing import ranges
from pricing._calibration.feasible_risk import HIGHEST, LOWEST
from pricing._model import rules
from pricing._model.one_bank import touch_probability
from pricing._model.system import System

SHARE_YEARS = 5.0
"""A barrier share is a part of the default risk over so many years."""

_USUAL_DISTANCE = 0.1  # In log assets.
_NEAREST = math.log(100.0)  # The barrier is then all but sure to be touched within a day.


class Barrier(NamedTuple):
    volatility: float
    barrier_ratio: float
    level: float
    """The external assets at which the bank defaults, while all the others stand."""


class Barriers(NamedTuple):
    """The barriers among which a fit may choose, for one bank."""

    assets: float
    debt: float
    claims: float
    barrier_ratio: float
    """As given, or else the highest that may be chosen."""
    volatility: float | None = None
    """As given or estimated, if the barrier ratio is solved for."""
    may_rise: bool = False
    """Whether that volatility rises once the barrier ratio can go no higher."""
    highest: float = HIGHEST
    """The highest log risk that the fit may take."""

    @property
    def highest_level(self) -> float:
        return float(rules.barrier(self.barrier_ratio, self.debt, self.claims))

    def at(self, log_risk: float) -> Barrier:
        supported = ranges.ROLLED_OVER_VOLATILITY
        if self.volatility is None:
            volatility = min(max(math.exp(log_risk), supported.low), supported.high)
            return Barrier(volatility, self.barrier_ratio, self.highest_level)
        # At the lowest risk the barrier is out of any reach.
        per_volatility = _USUAL_DISTANCE / max(math.exp(log_risk) - supported.low, 1e-300)
        level = self.assets * math.exp(-self.volatility * per_volatility)
        if level < self.highest_level:
            ratio = min((level + self.claims) / self.debt, self.barrier_ratio)
            return Barrier(self.volatility, ratio, level)
        needed = math.log(self.assets / self.highest_level) / per_volatility
        volatility = min(max(needed, self.volatility), supported.high)
        held = volatility if self.may_rise else self.volatility
        return Barrier(held, self.barrier_ratio, self.highest_level)

    def log_risk_for(self, hazard: float, variance_time: float) -> float:
        """The log risk at which −ln(1 − the chance of a touch) is `hazard`, or else the nearest."""

        def excess(log_risk: float) -> float:
            volatility, _, level = self.at(log_risk)
            touched = touch_probability(self.assets, level, volatility, variance_time)
            return float(touched) + math.expm1(-hazard)

        top = self._top()
        if excess(LOWEST) >= 0.0 or top <= LOWEST:
            return LOWEST
        if excess(top) <= 0.0:
            return top
        return float(scipy.optimize.brentq(excess, LOWEST, top, xtol=1e-13))

    def _top(self) -> float:
        """The log risk beyond which nothing changes."""
        supported = ranges.ROLLED_OVER_VOLATILITY
        if self.volatility is None:
            return HIGHEST
        if self.highest_level >= self.assets:
            return _NEAREST
        volatility = supported.high if self.may_rise else self.volatility
        risk = _USUAL_DISTANCE * volatility / math.log(self.assets / self.highest_level)
        # A hair more, so that rounding cannot leave the ratio short of its bound.
        return min(math.log(risk * (1.0 + 1e-12) + supported.low), _NEAREST)


def barriers_of(system: System, bank: int) -> Barriers:
    """The barriers at the bank's own ratio, and any volatility."""
    banks = system.banks
    sizes = banks.external_assets, system.liabilities, system.claims, banks.barrier_ratio
    return Barriers(*(float(column[bank]) for column in sizes))  # type: ignore[arg-type]


def with_barriers(system: System, chosen: dict[int, Barrier]) -> System:
    volatility = system.banks.volatility.copy()
    barrier_ratio = system.banks.barrier_ratio.copy()
    for bank, barrier in chosen.items():
        volatility[bank] = barrier.volatility
        barrier_ratio[bank] = barrier.barrier_ratio
    return system.replace(volatility=volatility, barrier_ratio=barrier_ratio)
