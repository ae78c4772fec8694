"""Equity volatilities and correlations, from daily log returns."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pricing._base.arrays import Floats, Integers
from pricing._base.columns import Columns, shown
from pricing._base.errors import InputError
from pricing._base.frames import entries_of
from pricing._curves.dates import DateLike
from pricing._model.correlation import nearest_valid
from pricing._shares.history import FIELD, WINDOW_DAYS, History, read_history
from pricing._shares.returns import FEWEST_RETURNS, Returns, per_day, returns_of

_TRADING_DAYS = 252
_SAME_CORRELATION = 1e-9


class Estimator:
    """Estimates from one history.

    Each is made when it is first wanted, so a bank whose figures are all given needs no prices.
    """

    def __init__(self, history: History) -> None:
        self._history = history
        self._returns: dict[int, Returns] = {}

    def returns(self, bank: int) -> Returns:
        if bank not in self._returns:
            self._returns[bank] = returns_of(self._history, bank)
        return self._returns[bank]

    def equity_volatility(self, bank: int) -> float:
        return float(self.returns(bank).daily.std(ddof=1) * math.sqrt(_TRADING_DAYS))

    def _of_pair(self, banks: tuple[int, int]) -> float:
        """The correlation of two banks' returns, between the days on which both have a price."""
        prices = np.array([self.returns(bank).log_prices for bank in banks])
        shared = ~np.isnan(prices).any(axis=0)
        if shared.sum() > FEWEST_RETURNS:
            returns = per_day(np.diff(prices[:, shared]), self._history.days[shared])
            returns -= returns.mean(axis=1, keepdims=True)
            if scale := math.sqrt((returns * returns).sum(axis=1).prod()):
                return float(returns[0] @ returns[1] / scale)
        first, second = (self._history.names[bank] for bank in banks)
        raise InputError(
            FIELD,
            f"{first!r} and {second!r} move on too few of the same days for a correlation, which "
            f"needs {FEWEST_RETURNS} returns: raise `share_window_days`, or give the `correlation`",
        )

    @cached_property
    def correlation(self) -> tuple[Floats, list[str]]:
        """The valid matrix that is nearest to the pairs' own, with a warning if they differ."""
        size = len(self._history.names)
        matrix = np.eye(size)
        for banks in itertools.combinations(range(size), 2):
            matrix[banks] = matrix[banks[::-1]] = self._of_pair(banks)
        valid = nearest_valid(matrix)
        if (change := np.abs(valid - matrix).max(initial=0.0)) <= _SAME_CORRELATION:
            return valid, []
        return valid, [
            "The correlations from share prices did not make a valid matrix, and were repaired to "
            f"the nearest one: no entry moved by more than {change:.2g}."
        ]


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class ShareEstimates:
    """What share prices say of some banks, from `estimate_from_share_prices`.

    Attributes:
        banks: Their names.
        equity_volatility: That of each bank's shares, per root year of 252 trading days.
        returns: The number of daily returns behind each.
        correlation: That of their returns, as a valid matrix. Their assets have the same.
        warnings: Any splits, prices that are out of date, and repair of the matrix.

    Example:
        >>> import numpy as np
        >>> from pricing import estimate_from_share_prices
        >>> days = np.arange("2024-01-01", "2024-04-01", dtype="datetime64[D]")
        >>> rows = [{"date": day, "bank": "A", "price": 9 + n % 2} for n, day in enumerate(days)]
        >>> estimate_from_share_prices(rows, "2024-03-15").returns
        array([74])
    """

    banks: tuple[Any, ...]
    equity_volatility: Floats
    returns: Integers
    correlation: Floats
    warnings: tuple[str, ...]

    def to_columns(self) -> Columns:
        """A row for each bank, ready for `pandas.DataFrame`."""
        return {
            "bank": np.array(self.banks, object),
            "equity_volatility": self.equity_volatility,
            "returns": self.returns,
        }

    def __repr__(self) -> str:
        return shown("ShareEstimates", self.to_columns(), warnings=self.warnings)


def estimate_from_share_prices(
    share_prices: Any,
    valuation_date: DateLike,
    *,
    banks: Sequence[Any] | None = None,
    share_window_days: int = WINDOW_DAYS,
) -> ShareEstimates:
    """Equity volatilities and correlations, from daily log returns up to a date.

    A price of zero or a gap is no price. A bank with fewer than 60 returns is refused.

    Args:
        share_prices: Rows of `date`, `bank` and `price` in any order, as a list or a data frame. A
            frame may instead have a column for each bank, and dates in a column or its index.
        valuation_date: No later price is used.
        banks: The names of those to estimate. By default they are all that have any price in the
            window.
        share_window_days: How many calendar days to look back.

    Example:
        >>> import numpy as np
        >>> from pricing import estimate_from_share_prices
        >>> days = np.busday_offset("2024-01-01", range(201))
        >>> prices = 50 * np.exp(0.01 * (np.arange(201) % 2))  # Up 1%, and down again.
        >>> rows = [{"date": day, "bank": "A", "price": one} for day, one in zip(days, prices)]
        >>> print(estimate_from_share_prices(rows, days[-1]).equity_volatility.round(2))
        [0.16]
    """
    names = None if banks is None else entries_of(banks)
    history = read_history(share_prices, names, valuation_date, share_window_days)
    if not history.names:
        raise InputError(FIELD, f"there are none from {history.first} to {history.today}")
    estimator = Estimator(history)
    each = [estimator.returns(bank) for bank in range(len(history.names))]
    correlation, repairs = estimator.correlation
    return ShareEstimates(
        tuple(history.names),
        np.array([estimator.equity_volatility(bank) for bank in range(len(each))]),
        np.array([len(returns.daily) for returns in each]),
        correlation,
        (*(warning for returns in each for warning in returns.warnings), *repairs),
    )
