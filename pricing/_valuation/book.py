"""A book of trades, as columns."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pricing import ranges
from pricing._base.arrays import Floats, MaskedFloats
from pricing._base.checks import checked_list, first_index
from pricing._base.errors import InputError
from pricing._base.frames import entries_of, with_default
from pricing._contracts.kinds import FIRST_TO_DEFAULT, Contract, contract_position
from pricing._contracts.quoting import BASIS_POINT
from pricing._curves.dates import DateLike, Maturities, MaturityLike, read_maturity_list, read_today

_USUAL_COUPON_BP = 100.0
_ANY_PAST = ranges.Range(-np.inf, ranges.DATED_MATURITY.high)


def _is_single(column: Any) -> bool:
    return (
        isinstance(column, str) or not hasattr(column, "__len__") or not getattr(column, "ndim", 1)
    )


def _for_each(field: str, column: Any, trades: int) -> list[Any]:
    if isinstance(column, Mapping):
        raise InputError(field, "must be one for all trades, or a list with one for each")
    entries = entries_of([np.asarray(column).item()] * trades if _is_single(column) else column)
    if not trades or len(entries) != trades:
        raise InputError(field, f"needs one entry for each of the trades, and there are {trades}")
    return entries


def _with_counterparty(banks: list[int | None], contracts: NDArray[Any]) -> NDArray[np.bool_]:
    for at, (named, contract) in enumerate(zip(banks, contracts.tolist(), strict=True)):
        if named is not None and contract == FIRST_TO_DEFAULT:
            reason = "a first-to-default is on both banks, so neither can be its counterparty"
            raise InputError("counterparty", reason, (at,))
        if named is not None and named != 1 - contract:
            reason = "must be the other bank, and not the one that the CDS is on"
            raise InputError("counterparty", reason, (at,))
    return np.array([named is not None for named in banks])


def _read_maturities(maturity: MaturityLike, today: datetime.date | None) -> Maturities:
    given = read_maturity_list(
        "maturity", maturity, today, numbers=ranges.YEARS_LEFT, dates=_ANY_PAST
    )
    if (brief := (given.years > 0.0) & (given.years < ranges.MATURITY.low)).any():
        reason = f"must be at least a day, {ranges.MATURITY.low:g} years, or 0 once it has matured"
        raise InputError("maturity", reason, first_index(brief))
    return given


class Book:
    """Trades, as columns. A negative notional sells protection.

    `bank` is 0 or 1 for a CDS and `None` for a first-to-default. A CDS may have the other bank as
    its `counterparty`. `maturity` takes dates and tenors, given the `valuation_date` of the pair's
    market. Any column may be one value for all trades. A data frame's columns
    may be given as they are, as in `Book(**frame)`: a gap in one counts as left out.
    """

    __slots__ = (
        "_contracts",
        "_coupons",
        "_exposed",
        "_given",
        "_maturities",
        "_notionals",
        "_terms",
        "_today",
    )

    def __init__(
        self,
        *,
        contract: Sequence[Contract] | Contract,
        bank: Sequence[int | None] | int | None,
        maturity: MaturityLike,
        notional: ArrayLike,
        coupon_bp: ArrayLike = _USUAL_COUPON_BP,
        counterparty: Sequence[int | None] | int | None = None,
        valuation_date: DateLike | None = None,
    ) -> None:
        columns: list[Any] = [contract, bank, counterparty, maturity, notional, coupon_bp]
        trades = next((len(column) for column in columns if not _is_single(column)), 1)
        contracts, banks = _for_each("contract", contract, trades), _for_each("bank", bank, trades)
        kinds = list(zip(contracts, banks, strict=True))
        places = {
            kind: contract_position(*kind, (kinds.index(kind),)) for kind in dict.fromkeys(kinds)
        }
        self._contracts = np.array([places[kind] for kind in kinds])
        self._exposed = np.zeros(trades, bool)
        if counterparty is not None:
            others = _for_each("counterparty", counterparty, trades)
            self._exposed = _with_counterparty(others, self._contracts)
        self._today = read_today(valuation_date)

        def column(field: str, array: NDArray[Any]) -> NDArray[Any]:
            if len(array) not in (1, trades):
                raise InputError(field, f"needs one number, or one for each of {trades} trades")
            return np.full(trades, array)

        signed = ranges.Range(-ranges.MONEY.high, ranges.MONEY.high)
        notionals = column("notional", checked_list("notional", notional, signed))
        coupons_bp = column(
            "coupon_bp",
            checked_list("coupon_bp", with_default(coupon_bp, _USUAL_COUPON_BP), ranges.SPREAD_BP),
        )
        given = _read_maturities(maturity, self._today)
        self._given = Maturities(column("maturity", given.years), column("maturity", given.dated))
        # A trade that has matured holds nothing, of a contract that is priced anyway.
        running = self._given.years > 0.0
        self._notionals, self._coupons = notionals * running, coupons_bp * BASIS_POINT
        priced = self._given.at(np.where(running, np.arange(trades), running.argmax()))
        self._maturities, self._terms = Maturities(
            np.where(priced.years > 0.0, priced.years, 1.0), priced.dated
        ).distinct()

    def __len__(self) -> int:
        return len(self._contracts)

    def __repr__(self) -> str:
        longest, gross = self._given.years.max(), np.abs(self._notionals).sum()
        return f"<Book of {len(self):,} trades to {longest:.4g} years, gross notional {gross:,.0f}>"

    @property
    def maturities(self) -> Floats:
        """The distinct ones in years, ascending. The cost of a valuation follows their number."""
        return self._maturities.years.copy()

    @property
    def years(self) -> Floats:
        """Each trade's maturity. That of one that has matured is zero or less."""
        return self._given.years.copy()


def for_each_trade(book: Book, by_contract: NDArray[Any]) -> NDArray[Any]:
    """Spread figures whose last axes are the maturity and the contract over the trades."""
    return by_contract[..., book._terms, book._contracts]


def trade_values(book: Book, legs: Floats) -> Floats:
    """Money for each trade, from legs by maturity and contract, or from changes in them."""
    protection, annuity = for_each_trade(book, legs[..., 0]), for_each_trade(book, legs[..., 1])
    return book._notionals * (protection - book._coupons * annuity) + 0.0  # No negative zeros.


def trade_risks(book: Book, changes: Floats, determined: NDArray[np.bool_]) -> MaskedFloats:
    """By trade and bump, from changes in the legs and whether each maturity's is known."""
    unknown = ~determined[:, book._terms] & (book.years > 0.0)
    return np.ma.MaskedArray(trade_values(book, changes).T, mask=unknown.T)
