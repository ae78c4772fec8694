"""How contracts are quoted: upfronts, accrued premium and quoted spreads (docs/model.md)."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pricing._base.arrays import Floats, Integers, MaskedFloats
from pricing._base.progress import Progress, ignore_progress
from pricing._contracts.flat_hazard import TARGETS, flat_legs
from pricing._contracts.kinds import Contract
from pricing._contracts.payoffs import loss_at_default
from pricing._contracts.strip import PREMIUM_DAYS, Strip, settlement_times, strip_of
from pricing._curves.dates import Days, Maturities, days_of
from pricing._curves.market import Market, forwards_of

BASIS_POINT = 1e-4

_PERIODS_PER_TASK = 200_000  # Some tens of milliseconds.
_ROUNDING = 1e-12  # An upfront this close to the least there is has a quoted spread of zero.


def quoted_recoveries(contracts: Sequence[Contract], recovery: Floats) -> Floats:
    """The recovery at which each contract is quoted, which is the lowest of its banks'."""
    banks = range(len(recovery))
    lowest = {one: recovery[list(filter(one.is_on, banks))].min() for one in set(contracts)}
    return np.array([lowest[contract] for contract in contracts])


def accrued_premium(coupon_bp: ArrayLike, days: Integers) -> Floats:
    return np.multiply(coupon_bp, BASIS_POINT) * days / PREMIUM_DAYS


def par_spreads_bp(protection: Floats, annuity: Floats) -> Floats:
    """Par spreads that stay finite even where the annuity is zero, as a solver needs."""
    return protection / np.maximum(annuity, 1e-300) / BASIS_POINT


class FlatLegs(NamedTuple):
    """The legs at the flat hazard rate that gives a price."""

    protection_leg: Floats
    annuity: Floats
    miss: Floats
    """Zero, or where no hazard rate gives the price, the nearest upfront less the one wanted."""

    @property
    def par_spread_bp(self) -> Floats:
        return self.protection_leg / self.annuity / BASIS_POINT

    @property
    def unreached(self) -> Any:
        return np.abs(self.miss) > _ROUNDING


class Quoting(NamedTuple):
    """What turns the legs of some contracts into quotes. The arrays broadcast to the legs."""

    market: Market
    maturities: Maturities
    rate: Floats
    recovery: Floats

    def at(self, shape: tuple[int, ...], index: Any) -> "Quoting":
        parts = (*self.maturities, self.rate, self.recovery)
        years, dated, rate, recovery = (np.broadcast_to(part, shape)[index] for part in parts)
        return Quoting(self.market, Maturities(years, dated), rate, recovery)

    def _strip(self) -> tuple[Strip, Integers]:
        distinct, terms = self.maturities.distinct()
        return strip_of(self.market, distinct), terms

    @property
    def maturity_dates(self) -> Days:
        return days_of(self.maturities, self.market.valuation_date)

    @property
    def accrued_days(self) -> Integers:
        strip, terms = self._strip()
        return strip.accrued_days[terms]

    def upfront(self, value: Floats) -> Floats:
        """The upfront of a value, which is that value carried to cash settlement."""
        times = settlement_times(self.market, self.maturities.dated)
        return value / (forwards_of(self.market).factors(times) * np.exp(-self.rate * times))

    def flat_legs(
        self, coupon_bp: ArrayLike, upfront: ArrayLike, progress: Progress = ignore_progress
    ) -> FlatLegs:
        strip, terms = self._strip()
        forwards = forwards_of(self.market)
        coupon = np.multiply(coupon_bp, BASIS_POINT)
        loss = loss_at_default(self.recovery)
        columns = np.broadcast_arrays(terms, self.rate, loss, coupon, upfront)
        targets = np.empty(columns[0].size, TARGETS)
        for name, column in zip(TARGETS.names or (), columns, strict=True):
            targets[name] = column.ravel()
        size = _PERIODS_PER_TASK // (
            np.diff(strip.first_period).max(initial=0) + len(forwards.starts)
        )
        results = np.empty((3, len(targets)))
        for first in range(0, len(targets), size):
            progress(first / len(targets))
            results[:, first : first + size] = flat_legs(strip, forwards, targets[first:][:size])
        return FlatLegs(*results.reshape(3, *columns[0].shape))

    def quoted_spread_bp(
        self, coupon_bp: ArrayLike, upfront: ArrayLike, progress: Progress = ignore_progress
    ) -> MaskedFloats:
        """The par spread of the flat hazard rate that gives the upfront, masked if none does.

        With no loss, it is always zero.
        """
        legs = self.flat_legs(coupon_bp, upfront, progress)
        return np.ma.MaskedArray(legs.par_spread_bp, legs.unreached & (self.recovery < 1.0))
