"""ISDA's discount curve, from the day's deposit and swap rates (docs/model.md)."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
import scipy

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._base.checks import checked
from pricing._base.errors import InputError
from pricing._curves.dates import (
    DAYS_A_YEAR,
    Days,
    Period,
    calendar_tenor,
    is_number,
    months_after,
    read_date,
    read_period,
)
from pricing._curves.forwards import Forwards, forwards_through

Currency = Literal["USD", "EUR", "GBP", "JPY", "CHF", "AUD"]
RateBasis = Literal["overnight", "libor"]

_LONGEST_DEPOSIT = Period(months=12)
_MOST_YEARS = 100


def _actual_360(dates: Days) -> Floats:
    return np.diff(dates).astype(int) / 360


def _actual_actual(dates: Days) -> Floats:
    """Year fractions by ACT/ACT (ISDA): each day is a share of its own calendar year."""
    years = dates.astype("datetime64[Y]")
    first = years.astype("datetime64[D]")
    after = (years + 1).astype("datetime64[D]")
    return np.diff(years.astype(int) + (dates - first) / (after - first))


def _thirty_360(dates: Days) -> Floats:
    months = dates.astype("datetime64[M]")
    days = (dates - months).astype(int) + 1
    start = np.minimum(days[:-1], 30)
    end = np.where(start == 30, np.minimum(days[1:], 30), days[1:])
    return (30 * np.diff(months).astype(int) + end - start) / 360


class _Convention(NamedTuple):
    spot_days: int
    deposit_count: Callable[[Days], Floats]
    swap_count: Callable[[Days], Floats]
    months_between_coupons: int = 12


_CONVENTIONS = {
    ("overnight", "USD"): _Convention(2, _actual_360, _actual_360),
    ("overnight", "EUR"): _Convention(2, _actual_360, _actual_360),
    ("overnight", "CHF"): _Convention(2, _actual_360, _actual_360),
    ("overnight", "GBP"): _Convention(0, _actual_actual, _actual_actual),
    ("overnight", "AUD"): _Convention(1, _actual_actual, _actual_actual),
    ("overnight", "JPY"): _Convention(2, _actual_actual, _actual_actual),
    ("libor", "USD"): _Convention(2, _actual_360, _thirty_360, 6),
}


class ParRate(NamedTuple):
    """A deposit or a swap's fixed leg: it pays `rate` on each period between the `times`."""

    row: int
    rate: float
    times: Floats
    accruals: Floats


def _convention(currency: str | None, basis: str) -> _Convention:
    if currency is None:
        known = ", ".join(get_args(Currency))
        raise InputError("currency", f"`par_rates` need their currency, which is one of {known}")
    if basis not in get_args(RateBasis):
        raise InputError("rate_basis", f"must be 'overnight' or 'libor', not {basis!r}")
    if (basis, currency) not in _CONVENTIONS:
        reason = f"LIBOR's conventions are known for USD alone: give {currency} a `discount_curve`"
        raise InputError("rate_basis", reason)
    return _CONVENTIONS[basis, currency]


def _rolled(days: Any) -> Any:
    return np.busday_offset(days, 0, "modifiedfollowing")


def _period_of(maturity: Any) -> Period | None:
    """The period of a tenor or of a number of years, or `None` for a date."""
    if not is_number(str(maturity)):
        return read_period(maturity)
    months = 12 * float(checked("maturity", maturity, ranges.CURVE_MATURITY))
    if abs(months - round(months)) > 0.01:
        reason = f"{float(maturity):g} years are not whole months: give a tenor or a date"
        raise InputError("maturity", reason)
    return Period(months=round(months))


def _schedule(maturity: Any, today: datetime.date, convention: _Convention) -> tuple[Days, Floats]:
    """The start and each payment, and the share of a year that each period accrues."""
    lag = convention.spot_days
    period = _period_of(maturity)
    spot: Any = np.busday_offset(today, lag, "backward" if lag else "following")
    if period is None:
        end = np.datetime64(read_date("maturity", maturity))
    else:
        spot = np.busday_offset(today, 0, "following") if period.overnight else spot
        end = np.datetime64(calendar_tenor(spot.item(), period))
    paid = _rolled(end) if period is None or period.months else np.busday_offset(end, 0, "forward")
    if not spot < paid <= months_after(spot, 12 * _MOST_YEARS + 1):
        reason = f"must be after the spot date, {spot}, and within {_MOST_YEARS} years, not {end}"
        raise InputError("maturity", reason)
    if paid <= _rolled(np.datetime64(calendar_tenor(spot.item(), _LONGEST_DEPOSIT))):
        dates = np.array([spot, paid])
        return dates, convention.deposit_count(dates)
    # Coupons count back from the end, on the spot date's day of the month where there is a tenor.
    back = np.arange(12 * _MOST_YEARS, 0, -convention.months_between_coupons)
    if period and not period.days:
        coupons = _rolled(months_after(spot, period.months - back))
    else:
        coupons = _rolled(months_after(end, -back))
    dates = np.array([spot, *coupons[coupons > spot], paid])
    return dates, convention.swap_count(dates)


def _par_rate(row: Any, at: int, today: datetime.date, convention: _Convention) -> ParRate:
    if not isinstance(row, Mapping) or row.keys() != {"maturity", "rate"}:
        raise InputError("par_rates", "a row needs just `maturity` and `rate`", (at,))
    try:
        rate = float(checked("rate", row["rate"], ranges.RATE))
        dates, accruals = _schedule(row["maturity"], today, convention)
    except InputError as error:
        raise InputError("par_rates", f"{error.field}: {error.reason}", (at,)) from None
    return ParRate(at, rate, (dates - np.datetime64(today)).astype(int) / DAYS_A_YEAR, accruals)


def read_par_rates(
    rows: Sequence[Any], today: datetime.date | None, currency: str | None, basis: str
) -> list[ParRate]:
    """The checked deposits and swaps, in the order in which they end."""
    convention = _convention(currency, basis)
    if today is None:
        raise InputError("valuation_date", "`par_rates` need the day on which they were fixed")
    if not ranges.CURVE_ROWS.low <= len(rows) <= ranges.CURVE_ROWS.high:
        raise InputError("par_rates", f"needs 1 to {ranges.CURVE_ROWS.high:,} rows")
    by_end: dict[float, ParRate] = {}
    for at, row in enumerate(rows):
        quote = _par_rate(row, at, today, convention)
        if (first := by_end.setdefault(quote.times[-1], quote)) is not quote:
            same = rows[first.row]["maturity"]
            reason = f"maturity: ends on the same day as the row for {same}: keep one of the two"
            raise InputError("par_rates", reason, (at,))
    return [by_end[end] for end in sorted(by_end)]


def _integrated_to_end(quote: ParRate, times: list[float], integrated: list[float]) -> float:
    """Extend the curve by the one forward rate that puts the quote at par."""
    known = np.exp(-np.interp(quote.times, times, integrated))
    beyond = (quote.times - times[-1]).clip(0.0)

    def value(forward: float) -> float:
        factors = known * np.exp(-forward * beyond)
        return float(quote.rate * quote.accruals @ factors[1:] + factors[-1] - factors[0])

    low, high = ranges.FORWARD_RATE
    if value(low) > 0.0 > value(high):
        forward = scipy.optimize.brentq(value, low, high, xtol=1e-15)
        total = integrated[-1] + forward * beyond[-1]
        if ranges.RATE.low <= total / quote.times[-1] <= ranges.RATE.high:
            return float(total)
    raise InputError(
        "par_rates",
        f"rate: no discount curve gives {quote.rate:g} here beside the shorter rates, with forward "
        f"rates from {low:g} to {high:g} and zero rates from {ranges.RATE.low:g} to "
        f"{ranges.RATE.high:g}: check this row and the one before it. A rate of 1% is 0.01",
        (quote.row,),
    )


def bootstrapped(quotes: Sequence[ParRate], rise: float = 0.0) -> Forwards:
    """The curve on which every quote is at par, once its rate has had this `rise`."""
    times = [0.0]
    integrated = [0.0]
    for quote in quotes:
        raised = quote._replace(rate=quote.rate + rise)
        integrated.append(_integrated_to_end(raised, times, integrated))
        times.append(float(quote.times[-1]))
    return forwards_through(np.array(times[1:]), np.array(integrated[1:]))
