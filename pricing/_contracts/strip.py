"""The premium periods of contracts at several maturities (docs/model.md, "Conventions")."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._base.arrays import Floats, Integers
from pricing._compiled.decorators import formula
from pricing._curves.dates import (
    DAYS_A_YEAR,
    Days,
    Maturities,
    MaturityLike,
    days_of,
    months_after,
    read_maturity_list,
)
from pricing._curves.forwards import Forwards
from pricing._curves.market import Market, business_days_later, coupon_dates, require_reach

PREMIUM_DAYS = 360
PREMIUM_RATE = DAYS_A_YEAR / PREMIUM_DAYS
"""What a coupon of 1 accrues in a year of model time."""

_HALF_DAY = 0.5 / PREMIUM_DAYS  # The official model adds it to the premium paid at default.
_SETTLEMENT_DAYS = 3
_NO_PERIODS = np.zeros(0)


class Strip(NamedTuple):
    """Contracts at several maturities, with their premium periods. Times are in years.

    A contract whose maturity is a number of years pays continuously, and has no periods.
    """

    years: Floats
    dated: NDArray[np.bool_]
    accrued_days: Integers
    """From the start of the first period to the step-in date."""
    settlements: Floats
    first_period: Integers
    """By contract, with one more at the end: its place in the arrays below."""
    starts: Floats
    """The end of the day before a period's first. A first period's is today or earlier."""
    ends: Floats
    """The end of its last day."""
    payments: Floats

    @property
    def maturities(self) -> Maturities:
        return Maturities(self.years, self.dated)

    @property
    def coupons(self) -> Floats:
        """What each period pays."""
        return PREMIUM_RATE * (self.ends - self.starts)

    @property
    def owners(self) -> Integers:
        """Each period's contract."""
        return np.repeat(np.arange(len(self.years)), np.diff(self.first_period))

    def rebates(self, forwards: Forwards) -> Floats:
        """The accrued premium on a coupon of 1, which the seller pays back at cash settlement."""
        return self.accrued_days / PREMIUM_DAYS * forwards.factors(self.settlements)

    def riskless_annuities(self, forwards: Forwards) -> Floats:
        """Each contract's clean annuity with no default, which is net of the rebate."""
        annuities = forwards.annuities(self.years)
        if not self.ends.size:
            return annuities
        paid = np.bincount(
            self.owners, self.coupons * forwards.factors(self.payments), len(annuities)
        )
        return np.where(self.dated, paid - self.rebates(forwards), annuities)


@formula
def owed_at_default(start: Any, time: Any) -> Any:
    """The premium that a default at this time brings, in the period with this start."""
    return PREMIUM_RATE * (time - start) + _HALF_DAY


def cash_settlement_date(market: Market) -> Any:
    return business_days_later(market, _SETTLEMENT_DAYS)


def settlement_times(market: Market, dated: NDArray[np.bool_]) -> Floats:
    """The years to each contract's cash settlement. A contract in years settles today."""
    if not dated.any():
        return np.zeros(dated.shape)
    days = (cash_settlement_date(market).item() - market.valuation_date).days
    return np.where(dated, days / DAYS_A_YEAR, 0.0)


def _periods(market: Market, maturities: Days) -> tuple[Integers, Days, Days, Days]:
    """Each period's maturity by position, first day, day after its last, and payment date."""
    today = np.datetime64(market.valuation_date)
    months = (maturities.astype("datetime64[M]") - today.astype("datetime64[M]")).astype(int)
    counts = months // 3 + 2  # The earliest is then before today, however it is adjusted.
    owners = np.repeat(np.arange(len(counts)), counts)
    quarters_left = counts.cumsum()[owners] - 1 - np.arange(len(owners))
    own = maturities[owners]
    starts = coupon_dates(market, months_after(own, -3 * (quarters_left + 1)))
    payments = np.where(quarters_left == 0, coupon_dates(market, own), np.roll(starts, -1))
    ends = np.where(quarters_left == 0, own + 1, payments)
    running = ends > today + 1
    return owners[running], starts[running], ends[running], payments[running]


def strip_of(market: Market, maturities: Maturities) -> Strip:
    """The premium periods for a flat array of maturities, all after today."""
    years, dated = maturities
    require_reach(market, years)
    accrued_days = np.zeros(len(years), np.int64)
    first = np.zeros(len(years) + 1, np.int64)
    settlements = settlement_times(market, dated)
    if not dated.any():
        return Strip(years, dated, accrued_days, settlements, first, *[_NO_PERIODS] * 3)

    def days_until(days: Any) -> Any:
        return (days - np.datetime64(market.valuation_date)).astype(np.int64)

    owners, *days = _periods(market, days_of(maturities, market.valuation_date)[dated])
    starts, ends, payments = map(days_until, days)
    first = np.flatnonzero(dated)[owners].searchsorted(np.arange(len(years) + 1))
    accrued_days[dated] = 1 - starts[first[:-1][dated]]
    times = (part / DAYS_A_YEAR for part in (starts - 1, ends - 1, payments))
    return Strip(years, dated, accrued_days, settlements, first, *times)


def ascending_strip(market: Market, maturities: MaturityLike) -> tuple[Strip, Integers]:
    """The strip of a caller's distinct maturities, and the place in it of each that was given."""
    wanted = read_maturity_list("maturities", maturities, market.valuation_date)
    ascending, places = wanted.distinct()
    return strip_of(market, ascending), places
