"""What the day gives every contract: its date, its discount curve and its holidays."""

from __future__ import annotations

import copy
import datetime
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, get_args

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._base.checks import checked
from pricing._base.errors import InputError
from pricing._base.frames import entries_of, rows_in
from pricing._curves.calendars import standard_holidays
from pricing._curves.dates import (
    DateLike,
    Days,
    MaturityLike,
    calendar_tenor,
    read_date,
    read_maturities,
    read_today,
)
from pricing._curves.forwards import NO_DISCOUNT, Forwards, forwards_through
from pricing._curves.par_rates import Currency, ParRate, RateBasis, bootstrapped, read_par_rates

_LONGEST_CLOSURE = 28  # Days. A coupon date that moves further could pass the next.
_KINDS = ("discount_factor", "zero_rate")


def _supported(rate: float, limits: ranges.Range = ranges.RATE) -> bool:
    return limits.low - 1e-12 <= rate <= limits.high + 1e-12


def _outside(rate: float, limits: ranges.Range = ranges.RATE) -> str:
    return f"{rate:.4g}, outside the supported {limits.low:g} to {limits.high:g}"


def _curve_times(maturity: MaturityLike, today: datetime.date | None) -> Floats:
    limits = ranges.CURVE_MATURITY
    return read_maturities(
        "maturity", maturity, today, numbers=limits, dates=limits, tenor=calendar_tenor
    ).years


def _row(row: Mapping[str, Any], today: datetime.date | None) -> tuple[float, float]:
    """A row's time, and the rate integrated up to it."""
    if not isinstance(row, Mapping) or not {"maturity"} <= row.keys() <= {"maturity", *_KINDS}:
        raise InputError("", "a row needs `maturity`, with `discount_factor` or `zero_rate`")
    factor, rate = map(row.get, _KINDS)
    if (factor is None) == (rate is None):
        raise InputError("", "give either `discount_factor` or `zero_rate`, and not both")
    years = float(_curve_times(row["maturity"], today))
    if factor is None:
        return years, years * float(checked("zero_rate", rate, ranges.RATE))  # type: ignore[arg-type]
    integrated = -math.log(checked("discount_factor", factor, ranges.Range(1e-300, 1e300)))
    if years == 0.0 and integrated:
        raise InputError("discount_factor", f"must be 1 today, not {factor:g}")
    if years and not _supported(integrated / years):
        raise InputError(
            "discount_factor",
            f"{factor:g} at {years:.4g} years is a zero rate of {_outside(integrated / years)}: a "
            "discount factor is today's value of 1, and a rate goes in `zero_rate`",
        )
    return years, integrated


def _forwards(rows: Sequence[Mapping[str, Any]], today: datetime.date | None) -> Forwards:
    if not ranges.CURVE_ROWS.low <= len(rows) <= ranges.CURVE_ROWS.high:
        raise InputError("discount_curve", f"needs 1 to {ranges.CURVE_ROWS.high:,} rows")
    found: dict[float, tuple[float, int]] = {}
    for at, row in enumerate(rows):
        try:
            years, integrated = _row(row, today)
        except InputError as error:
            reason = f"{error.field}: {error.reason}" if error.field else error.reason
            raise InputError("discount_curve", reason, (at,)) from None
        if years in found:
            reason = f"maturity: is also that of row {found[years][1]}: keep one of the two"
            raise InputError("discount_curve", reason, (at,))
        found[years] = integrated, at
    if not (times := sorted(found.keys() - {0.0})):
        raise InputError("discount_curve", "needs a row that is after today")
    forwards = forwards_through(np.array(times), np.array([found[time][0] for time in times]))
    for time, rate in zip(times, forwards.rates.tolist(), strict=True):
        if not _supported(rate, ranges.FORWARD_RATE):
            reason = f"the forward rate up to this row is {_outside(rate, ranges.FORWARD_RATE)}"
            raise InputError("discount_curve", reason, (found[time][1],))
    return forwards


def _holidays(holidays: Iterable[DateLike], today: datetime.date | None) -> Days:
    days = [
        read_date("holidays", day, (at,))
        for at, day in enumerate(entries_of(holidays))
        if day is not None
    ]
    if not days:
        return np.array([], "datetime64[D]")
    if today is None:
        raise InputError("holidays", "dates need a `valuation_date`: add it, or leave these out")
    calendar = np.busdaycalendar(holidays=days)
    closed = np.busday_offset(calendar.holidays, 0, "following", busdaycal=calendar)
    if ((closed - calendar.holidays).astype(int) > _LONGEST_CLOSURE).any():
        raise InputError("holidays", f"leave no business day in {_LONGEST_CLOSURE} days on end")
    return calendar.holidays


def _require_one_curve(curve: Any, par_rates: Any, currency: str | None, basis: str) -> None:
    if currency is not None and currency not in get_args(Currency):
        known = ", ".join(get_args(Currency))
        raise InputError("currency", f"must be one of {known}, not {currency!r}")
    if par_rates is not None and curve is not None:
        reason = "`par_rates` take the place of `discount_curve`: give one of the two"
        raise InputError("par_rates", reason)
    if par_rates is None and basis != "overnight":
        raise InputError("rate_basis", "it describes `par_rates`: add them, or leave this out")


class Market:
    """Today's date, discount curve and holidays. It is immutable.

    Dates are `datetime.date`s or ISO text, and model time is days from today over 365. Wherever a
    market is taken, any `rate` beside it is added to the whole curve.

    Args:
        valuation_date: Today.
        discount_curve: Rows of `maturity`, and `discount_factor` or a continuous `zero_rate`. A
            data frame with those columns will do, gaps included.
        holidays: Dates that are not business days, besides weekends.
        par_rates: In place of a discount curve, rows of `maturity` and `rate`: the day's deposits
            and swaps, as decimals.
        currency: That of the par rates. With no `holidays`, those that ISDA prescribes for it move
            the coupon dates.
        rate_basis: That of the par rates: "overnight" or "libor".

    Example:
        >>> from pricing import Market
        >>> market = Market(discount_curve=[{"maturity": 10, "zero_rate": 0.02}])
        >>> print(market.discount_factors([5]).round(6))  # exp(−0.02 × 5)
        [0.904837]
    """

    __slots__ = ("_coupon_holidays", "_forwards", "_has_curve", "_holidays", "_par_rates", "_today")

    def __init__(
        self,
        *,
        valuation_date: DateLike | None = None,
        discount_curve: Sequence[Mapping[str, Any]] | None = None,
        holidays: Iterable[DateLike] = (),
        par_rates: Sequence[Mapping[str, Any]] | None = None,
        currency: Currency | None = None,
        rate_basis: RateBasis = "overnight",
    ) -> None:
        _require_one_curve(discount_curve, par_rates, currency, rate_basis)
        today = read_today(valuation_date)
        self._today = today
        self._holidays = _holidays(holidays, today)
        self._coupon_holidays = self._holidays
        if today and currency and not self._holidays.size:
            self._coupon_holidays = np.array(standard_holidays(currency, today), "datetime64[D]")
        self._has_curve = discount_curve is not None or par_rates is not None
        self._par_rates: list[ParRate] = []
        self._forwards = NO_DISCOUNT
        if par_rates is not None:
            self._par_rates = read_par_rates(rows_in(par_rates), today, currency, rate_basis)
            self._forwards = bootstrapped(self._par_rates)
        elif discount_curve is not None:
            self._forwards = _forwards(rows_in(discount_curve), today)

    @property
    def valuation_date(self) -> datetime.date | None:
        """Today."""
        return self._today

    def years(self, maturity: MaturityLike) -> Floats:
        """The model time of contracts' maturities. It refuses any that cannot be priced here."""
        years = read_maturities("maturity", maturity, self._today).years
        require_reach(self, years)
        return years

    def discount_factors(self, maturity: MaturityLike) -> Floats:
        """Today's value of 1 paid after so many years, on a date, or a tenor from today."""
        years = _curve_times(maturity, self._today)
        require_reach(self, years)
        return self._forwards.factors(years)

    def __repr__(self) -> str:
        curve = f"{len(self._forwards.starts)} forward rates" if has_curve(self) else "no curve"
        return f"<Market on {self._today}: {curve}, {len(self._holidays)} holidays>"


NO_MARKET = Market()


def has_curve(market: Market) -> bool:
    return market._has_curve


def curve_field(market: Market) -> str:
    """The name of the argument that gave a market its curve."""
    return "par_rates" if market._par_rates else "discount_curve"


def with_par_rates_raised(market: Market, rise: float) -> Market | None:
    """The market on higher par rates, or `None` if its curve was not built from any."""
    if not market._par_rates:
        return None
    raised = copy.copy(market)
    raised._forwards = bootstrapped(market._par_rates, rise)
    return raised


def forwards_of(market: Market, rate: float = 0.0) -> Forwards:
    return market._forwards.shifted(rate)


def coupon_dates(market: Market, days: Any) -> Any:
    """The business day on or after each day."""
    return np.busday_offset(days, 0, "following", holidays=market._coupon_holidays)


def business_days_later(market: Market, count: int) -> Any:
    """The date so many business days from today.

    ISDA's grids show that a currency's own holidays do not delay settlement.
    """
    today = np.datetime64(market.valuation_date)
    return np.busday_offset(today, count, "backward", holidays=market._holidays)


def require_reach(market: Market, times: Floats) -> None:
    """Refuse a last forward rate that, going on, takes the curve out of the supported range."""
    if has_curve(market) and (horizon := times.max(initial=0.0)) > market._forwards.starts[-1]:
        rate = -math.log(market._forwards.factors(horizon)) / horizon
        if not _supported(rate):
            raise InputError(
                curve_field(market),
                f"its last forward rate goes on, and by {horizon:.4g} years makes a zero rate of "
                f"{_outside(rate)}: add a row at that maturity",
            )
