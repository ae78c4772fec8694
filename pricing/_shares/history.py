"""Reading share prices, from rows or from a frame, into one table for a window of days."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._base.checks import checked, checked_count
from pricing._base.errors import InputError
from pricing._base.frames import is_frame, is_gap, rows_in
from pricing._curves.dates import DateLike, Days, read_date

FIELD = "share_prices"
WINDOW_DAYS = 365

_COLUMNS = ("date", "bank", "price")


class History(NamedTuple):
    """Prices from the start of a window to the valuation date."""

    names: Sequence[Any]
    days: Days
    """Those on which any of the banks has a price, ascending."""
    log_prices: Floats
    """By day and bank. It is NaN where a bank has no price, or has failed."""
    first: np.datetime64
    today: np.datetime64
    listed: Sequence[Any]
    """Every name that the prices have, whatever its dates."""


def _wide_rows(frame: Any) -> Iterator[tuple[int, Any, Any, Any]]:
    dated = [column for column in frame.columns if str(column).casefold() == "date"]
    days = (frame[dated[0]] if dated else frame.index).tolist()
    for bank in (column for column in frame.columns if column not in dated):
        for at, (day, price) in enumerate(zip(days, frame[bank].tolist(), strict=True)):
            yield at, day, bank, price


def _rows(given: Any) -> Iterator[tuple[int, Any, Any, Any]]:
    """Each price with the position of its row, its date and its bank."""
    if is_frame(given) and not set(_COLUMNS) <= set(given.columns):
        yield from _wide_rows(given)
        return
    if not (is_frame(given) or isinstance(given, list | tuple)):
        reason = (
            "must be rows of `date`, `bank` and `price`, or a frame with a column for each bank"
        )
        raise InputError(FIELD, reason)
    for at, row in enumerate(rows_in(given)):
        if not (isinstance(row, Mapping) and "date" in row and "bank" in row):
            raise InputError(FIELD, "each row needs `date`, `bank` and `price`", (at,))
        yield at, row["date"], row["bank"], row.get("price")


def read_history(
    given: Any, names: Sequence[Any] | None, valuation_date: DateLike | None, window_days: int
) -> History:
    """The prices of the named banks, or else of all that have any in the window."""
    if valuation_date is None:
        reason = "share prices need it, so that no later price is used: add it"
        raise InputError("valuation_date", reason)
    today = np.datetime64(read_date("valuation_date", valuation_date))
    first = today - checked_count("share_window_days", window_days, *ranges.SHARE_WINDOW_DAYS)
    listed: dict[Any, None] = {}
    wanted = None if names is None else set(names)
    prices: dict[tuple[int, Any], float] = {}
    window = range(first.astype(int), today.astype(int) + 1)
    # Each date is in many rows.
    day_of = functools.cache(lambda text: int(np.datetime64(read_date("date", text)).astype(int)))
    for at, date, bank, price in _rows(given):
        listed[bank] = None
        if wanted is not None and bank not in wanted:
            continue
        try:
            if (day := day_of(date)) not in window or is_gap(price):
                continue
            price = float(checked("price", price, ranges.MONEY))
        except InputError as error:
            raise InputError(FIELD, str(error), (at,)) from None
        if prices.setdefault((day, bank), price) != price:
            reason = (
                f"{bank!r} has two prices on {np.datetime64(day, 'D')}, "
                f"{prices[day, bank]:g} and {price:g}: keep one"
            )
            raise InputError(FIELD, reason, (at,))
    if names is None:
        trading = {bank for (_, bank), price in prices.items() if price}
        names = [name for name in listed if name in trading]
    places = {name: at for at, name in enumerate(names)}
    days = np.unique(np.array([day for (day, _), price in prices.items() if price], np.int64))
    log_prices = np.full((len(days), len(names)), np.nan)
    for (day, bank), price in prices.items():
        if price:
            log_prices[days.searchsorted(day), places[bank]] = np.log(price)
    return History(names, days.astype("datetime64[D]"), log_prices, first, today, list(listed))
