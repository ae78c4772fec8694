"""Dates and tenors, and the model time that they stand for (docs/model.md)."""

import datetime
import re
import unicodedata
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pricing import ranges
from pricing._base.arrays import Floats, distinct_rows
from pricing._base.checks import all_within, as_array, checked, flat_list
from pricing._base.errors import InputError

DateLike = datetime.date | np.datetime64 | str
MaturityLike = ArrayLike | Any
"""Years, dates or tenors: one, or an array in which they may be mixed."""
Days = NDArray[np.datetime64]

DAYS_A_YEAR = 365
_YEARS_READ = ranges.Range(1900, 2999)
_ROLL_DAY = 20
_QUARTER = 3
_HALF_YEARLY_ROLL_FROM = datetime.date(2015, 12, 20)
# Spreadsheets and pandas write a date as its midnight.
_ISO_DATE = re.compile(r"([0-9]{4})-([0-9]{2})-([0-9]{2})(?:[T ]00:00(?::00(?:\.0+)?)?Z?)?")
_TENOR = re.compile(" ?".join(rf"(?:([0-9]{{1,4}}) ?{unit})?" for unit in "YMWD"))
_OVERNIGHT = ("ON", "O/N")


class Period(NamedTuple):
    """A tenor."""

    months: int = 0
    days: int = 0
    overnight: bool = False


class Maturities(NamedTuple):
    """Times in years, and which of them were given as dates or tenors. Both have one shape."""

    years: Floats
    dated: NDArray[np.bool_]

    def at(self, index: Any) -> "Maturities":
        return Maturities(self.years[index], self.dated[index])

    def distinct(self) -> tuple["Maturities", NDArray[np.intp]]:
        """The distinct maturities, ascending, and the place of every element among those."""
        flat = Maturities(*(part.ravel() for part in np.broadcast_arrays(*self)))
        first, places = distinct_rows(*flat)
        return flat.at(first), places.reshape(self.years.shape)


def undated(years: Floats) -> Maturities:
    return Maturities(years, np.zeros(years.shape, bool))


def joined(*parts: Maturities) -> Maturities:
    return Maturities(*map(np.concatenate, zip(*parts, strict=True)))


def days_of(maturities: Maturities, today: datetime.date | None) -> Days:
    """The dates of those that are dated, and NaT for the rest."""
    offsets = np.rint(maturities.years * DAYS_A_YEAR).astype("timedelta64[D]")
    return np.where(maturities.dated, np.datetime64(today, "D") + offsets, np.datetime64("NaT"))


def is_standard(years: Floats, today: datetime.date | None) -> NDArray[np.bool_]:
    """Whether each time is exactly the end of a quarterly 20th."""
    whole = (np.abs((years * DAYS_A_YEAR + 0.5) % 1.0 - 0.5) < 1e-6) & (today is not None)
    days = days_of(Maturities(years, whole), today)
    months = days.astype("datetime64[M]")
    quarterly = months.astype(np.int64) % _QUARTER == _QUARTER - 1
    return whole & quarterly & ((days - months).astype(np.int64) == _ROLL_DAY - 1)


def label_of(maturity: Maturities, today: datetime.date | None) -> str:
    """One maturity, as a message names it."""
    return str(days_of(maturity, today)) if maturity.dated else f"{maturity.years:g} years"


def months_after(days: Any, months: Any) -> Days:
    """The same day of a later month, or that month's last."""
    month = days.astype("datetime64[M]")
    last = (month + months + 1).astype("datetime64[D]") - 1
    return np.minimum((month + months).astype("datetime64[D]") + (days - month), last)


def calendar_tenor(today: datetime.date, period: Period) -> datetime.date:
    day = months_after(np.datetime64(today), period.months) + period.days
    return cast(datetime.date, day.item())


def standard_tenor(today: datetime.date, period: Period) -> datetime.date:
    """The last roll date, plus a quarter, plus the tenor."""
    if (months := period.months) % _QUARTER or period.days:
        length = f"{period.days} days" if period.days else f"{months} months"
        raise ValueError(
            f"no standard contract has a tenor of {length}: use whole quarters, such as 3M, "
            "6M or 5Y, or give the date"
        )
    between_rolls = 2 * _QUARTER if today >= _HALF_YEARLY_ROLL_FROM else _QUARTER
    last_20th = 12 * today.year + today.month - (today.day < _ROLL_DAY)
    roll = last_20th - (last_20th - _QUARTER) % between_rolls
    year, month = divmod(roll + _QUARTER + months - 1, 12)
    return datetime.date(year, month + 1, _ROLL_DAY)


def _plain(given: object) -> str:
    text = unicodedata.normalize("NFKC", str(given)).strip().upper()
    return re.sub("[\u2010-\u2015\u2212]", "-", text)


def _date(given: object, otherwise: str) -> datetime.date:
    shown = repr(str(given)[:40])
    if not (parts := _ISO_DATE.fullmatch(_plain(given))):
        if _ISO_DATE.match(_plain(given)):
            raise ValueError(f"{shown} is more than a date: write the day alone, as YYYY-MM-DD")
        raise ValueError(f"{shown} is not {otherwise}")
    try:
        day = datetime.date(*map(int, parts.groups()))
    except ValueError:
        raise ValueError(f"there is no day {shown}: a date is written YYYY-MM-DD") from None
    if not _YEARS_READ.low <= day.year <= _YEARS_READ.high:
        raise ValueError(f"the year must be from {_YEARS_READ.low} to {_YEARS_READ.high}: {shown}")
    return day


def read_date(field: str, given: DateLike, index: tuple[int, ...] = ()) -> datetime.date:
    try:
        return _date(given, "an ISO date: write YYYY-MM-DD, such as 2015-06-30")
    except ValueError as error:
        raise InputError(field, str(error), index) from None


def read_today(valuation_date: DateLike | None) -> datetime.date | None:
    return None if valuation_date is None else read_date("valuation_date", valuation_date)


def read_period(given: object) -> Period | None:
    """The period of a tenor, or `None` for anything else."""
    if (text := _plain(given)) in _OVERNIGHT:
        return Period(days=1, overnight=True)
    if not (parts := _TENOR.fullmatch(text)) or not any(parts.groups()):
        return None
    years, months, weeks, days = (int(part or 0) for part in parts.groups())
    return Period(12 * years + months, 7 * weeks + days) if years < 1000 else None


Tenor = Callable[[datetime.date, Period], datetime.date]


def _days_until(given: object, today: datetime.date | None, tenor: Tenor) -> int:
    end: Period | datetime.date | None = read_period(given)
    if end is None:
        end = _date(given, "a number of years, an ISO date (YYYY-MM-DD) or a tenor (6M, 5Y)")
    if today is None:
        raise ValueError(
            f'{str(given)[:40]!r} needs a `valuation_date`, on "debt": "rolled_over": add what is '
            "missing, or give a number of years"
        )
    return ((tenor(today, end) if isinstance(end, Period) else end) - today).days


def _within(days: int, today: Any, supported: ranges.Range) -> float:
    years = days / DAYS_A_YEAR
    day = today + datetime.timedelta(days)
    if years < supported.low:
        raise ValueError(f"must be after the valuation date, {today}, not {day}")
    if years > supported.high:
        raise ValueError(f"must be within {supported.high:g} years of {today}, not {day}")
    return years


def is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def read_maturities(
    field: str,
    given: MaturityLike,
    today: datetime.date | None,
    *,
    numbers: ranges.Range = ranges.MATURITY,
    dates: ranges.Range = ranges.DATED_MATURITY,
    tenor: Tenor = standard_tenor,
) -> Maturities:
    """Maturities from years, dates and tenors. Numbers and dates each have their own range."""
    if all_within(given, numbers):
        return undated(np.array(given, float))
    array = as_array(field, given)
    if array.dtype.kind in "fiubmc":
        return undated(checked(field, array, numbers))
    if array.dtype.kind == "M":
        array = np.asarray(np.datetime_as_string(array))
    texts = list(map(str, array.ravel().tolist()))
    places = {text: place for place, text in enumerate(dict.fromkeys(texts))}
    read = Maturities(np.empty(len(places)), np.empty(len(places), bool))
    for text, place in places.items():
        try:
            if is_number(text):
                read.years[place] = checked(field, text, numbers)
                read.dated[place] = False
            else:
                days = _days_until(text, today, tenor)
                read.years[place] = _within(days, today, dates)
                read.dated[place] = True
        except ValueError as error:
            index = tuple(map(int, np.unravel_index(texts.index(text), array.shape)))
            raise InputError(field, getattr(error, "reason", str(error)), index) from None
    years, dated = read.at(list(map(places.__getitem__, texts)))
    return Maturities(years.reshape(array.shape), dated.reshape(array.shape))


def read_maturity_list(
    field: str, given: MaturityLike, today: datetime.date | None, **how: Any
) -> Maturities:
    """One maturity or a flat, non-empty list of them, as new arrays."""
    read = read_maturities(field, given, today, **how)
    return Maturities(
        flat_list(field, np.array(read.years, ndmin=1)), np.array(read.dated, ndmin=1)
    )
