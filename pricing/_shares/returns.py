"""One bank's daily log returns, with gaps and unadjusted splits allowed for."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats, Integers
from pricing._base.errors import InputError
from pricing._curves.dates import Days
from pricing._shares.history import FIELD, History

FEWEST_RETURNS = 60

_SPLITS = np.array([1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100])
_NEAR_A_SPLIT = 0.06  # In the log of the ratio: the share also moves on that day.
_LARGE = 2.0  # In a crisis, a move by a smaller ratio is nothing unusual.
_NEIGHBOURS = 5  # On each side.
_CALM = 0.08  # A crash has wild days around it, and a split does not.
_LONGEST_HOLIDAY = 3  # In weekdays, from one price to the next.
_DAILY_SHARE = 0.85  # Of a bank's returns: if fewer span one weekday, its gaps are no holidays.
_STALE_WEEKDAYS = 10
_MOST_NAMED = 6


class Returns(NamedTuple):
    daily: Floats
    """Each is over one trading day, or scaled down to one."""
    log_prices: Floats
    """On each day of the history or NaN, with the splits taken out."""
    warnings: list[str]


def per_day(returns: Floats, days: Days) -> Floats:
    """Returns between these days, each scaled to one trading day. A holiday is no trading day."""
    spans = np.maximum(np.busday_count(days[:-1], days[1:]), 1)
    if np.mean(spans == 1) >= _DAILY_SHARE:
        spans[spans <= _LONGEST_HOLIDAY] = 1
    return returns / np.sqrt(spans)


def _too_few(history: History, bank: int, count: int) -> InputError:
    name = history.names[bank]
    remedy = "or give its volatility and the correlation"
    if name not in history.listed:
        others = ", ".join(repr(str(one)[:40]) for one in history.listed[:_MOST_NAMED])
        more = " and more" if len(history.listed) > _MOST_NAMED else ""
        reason = f"{name!r} has none, as they are of {others}{more}"
        return InputError(FIELD, f"{reason}: spell its name the same in both, {remedy}")
    return InputError(
        FIELD,
        f"{name!r} has {count} returns from {history.first} to {history.today}, and needs "
        f"{FEWEST_RETURNS}: check `valuation_date`, raise `share_window_days`, add prices, "
        f"{remedy}",
    )


def _like_splits(returns: Floats) -> Iterator[tuple[int, float, bool]]:
    """Each return near a usual split, with that ratio and whether the days around it are calm."""
    sizes = np.abs(returns)
    misses = np.abs(sizes[:, None] - np.log(_SPLITS))
    for at in np.flatnonzero(misses.min(axis=1) < _NEAR_A_SPLIT).tolist():
        around = np.append(sizes[max(at - _NEIGHBOURS, 0) : at], sizes[at + 1 :][:_NEIGHBOURS])
        ratio = float(_SPLITS[misses[at].argmin()])
        # One wrong price makes two wild returns, so a large move may have one wild neighbour.
        yield at, ratio, bool(np.sort(around)[-2 if ratio >= _LARGE else -1] < _CALM)


def _split_warning(name: object, day: np.datetime64, move: float, ratio: float, calm: bool) -> str:
    split = f"{ratio:g}-for-1 split" if move < 0.0 else f"1-for-{ratio:g} reverse split"
    subject = f"The share price of {name} moves by {np.expm1(move):+.0%} on {day}"
    if calm:
        return f"{subject}, which looks like a {split}. That return is left out."
    return (
        f"{subject}, as in a {split}. The days around it are wild too, so it is taken as real: if "
        "it was a split, adjust the prices."
    )


def returns_of(history: History, bank: int) -> Returns:
    """A bank's returns between its successive prices. It refuses too few of them."""
    name = history.names[bank]
    priced: Integers = np.flatnonzero(~np.isnan(history.log_prices[:, bank]))
    days = history.days[priced]
    returns = np.diff(history.log_prices[priced, bank])
    if len(returns) < FEWEST_RETURNS:
        raise _too_few(history, bank, len(returns))
    warnings = []
    kept = np.ones(len(returns), bool)
    for at, ratio, calm in _like_splits(returns):
        kept[at] = not calm
        if calm or ratio >= _LARGE:
            warnings.append(_split_warning(name, days[at + 1], returns[at], ratio, calm))
    if not returns[kept].any():
        raise InputError(FIELD, f"the price of {name!r} never moves: give its volatility instead")
    if np.busday_count(days[-1], history.today) > _STALE_WEEKDAYS:
        warnings.append(
            f"The last share price of {name} is of {days[-1]}, so its estimates are out of date on "
            f"{history.today}. If it has failed, leave it out."
        )
    log_prices = np.full(len(history.days), np.nan)
    log_prices[priced] = np.append(0.0, np.cumsum(returns * kept))
    return Returns(per_day(returns, days)[kept], log_prices, warnings)
