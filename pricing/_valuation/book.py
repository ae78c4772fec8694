"""A book of trades, as columns."""

from __future__ import annotations

import dataclasses
import datetime
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pricing import ranges
from pricing._base.arrays import Floats, Integers
from pricing._base.checks import checked_list, first_index, require_positions
from pricing._base.errors import InputError
from pricing._base.frames import entries_of, with_default
from pricing._contracts.kinds import (
    Cds,
    Contract,
    NthToDefault,
    TradeKind,
    bank_position,
    simplest,
    standard_contracts,
    traded_contract,
)
from pricing._contracts.quoting import BASIS_POINT
from pricing._contracts.trades import NO_COUNTERPARTY, Trades
from pricing._curves.dates import DateLike, Maturities, MaturityLike, read_maturity_list, read_today
from pricing._model.system import System
from pricing._pricers.engines import is_analytic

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


def _first_places(rows: list[Any]) -> dict[Any, int]:
    """The place of the first of each distinct row, in order."""
    places = dict(zip(reversed(rows), range(len(rows) - 1, -1, -1), strict=True))
    return {row: places[row] for row in dict.fromkeys(rows)}


def _baskets(column: Any, trades: int) -> list[tuple[Any, ...] | None]:
    if column is None:
        return [None] * trades
    entries = _for_each("basket", column, trades)
    for at, entry in enumerate(entries):
        if entry is not None and _is_single(entry):
            raise InputError("basket", "needs a list of banks, or `None`, for each trade", (at,))
    return [None if entry is None else tuple(entry) for entry in entries]


def _counterparty(named: object, contract: Contract, at: int) -> int:
    if named is None:
        return NO_COUNTERPARTY
    bank = bank_position("counterparty", named, (at,))
    if contract.is_on(bank):
        reason = "it is the bank that the CDS is on: name the other party to the trade"
        if not isinstance(contract, Cds):
            reason = (
                "a first-to-default or n-th-to-default is on every bank of its `basket`, by "
                "default all: name a bank outside that, or give a `basket` without this one"
            )
        raise InputError("counterparty", reason, (at,))
    return bank


def _counterparties(named: list[Any], contracts: list[Contract], kinds: Integers) -> Integers:
    pairs = list(zip(named, kinds.tolist(), strict=True))
    found = {
        (bank, kind): _counterparty(bank, contracts[kind], at)
        for (bank, kind), at in _first_places(pairs).items()
    }
    return np.array([found[pair] for pair in pairs])


def _read_maturities(maturity: MaturityLike, today: datetime.date | None) -> Maturities:
    given = read_maturity_list(
        "maturity", maturity, today, numbers=ranges.YEARS_LEFT, dates=_ANY_PAST
    )
    if (brief := (given.years > 0.0) & (given.years < ranges.MATURITY.low)).any():
        reason = f"must be at least a day, {ranges.MATURITY.low:g} years, or 0 once it has matured"
        raise InputError("maturity", reason, first_index(brief))
    return given


class Book:
    """Trades, as columns. Any column may be one value for all trades.

    A data frame's columns may be given as they are, as in `Book(**frame)`. A gap in one counts as
    left out.

    Args:
        contract: "cds", "first_to_default" or "nth_to_default".
        bank: The position of a CDS's bank, and `None` for the others.
        maturity: The years left to run, or a date or a tenor.
        notional: Money, which is negative where protection is sold.
        coupon_bp: The running premium, in basis points.
        counterparty: The position of the bank that it is traded with, or `None`.
        n: The default that an "nth_to_default" pays on, and `None` for the others.
        basket: For each trade, the positions of the banks that it is on, or `None`. A
            first-to-default or an n-th-to-default is by default on every bank.
        valuation_date: That of the banks' market, which dates and tenors need.

    Example:
        >>> from pricing import Book
        >>> Book(contract="cds", bank=[0, 1], maturity=5, notional=[1e6, -2e6])
        <Book of 2 trades to 5 years, gross notional 3,000,000>
    """

    __slots__ = ("_today", "_trades")

    def __init__(
        self,
        *,
        contract: Sequence[TradeKind] | TradeKind,
        bank: Sequence[int | None] | int | None,
        maturity: MaturityLike,
        notional: ArrayLike,
        coupon_bp: ArrayLike = _USUAL_COUPON_BP,
        counterparty: Sequence[int | None] | int | None = None,
        n: Sequence[int | None] | int | None = None,
        basket: Sequence[Sequence[int] | None] | None = None,
        valuation_date: DateLike | None = None,
    ) -> None:
        columns: list[Any] = [
            contract,
            bank,
            counterparty,
            maturity,
            notional,
            coupon_bp,
            n,
            basket,
        ]
        trades = next((len(column) for column in columns if not _is_single(column)), 1)
        named = list(
            zip(
                _for_each("contract", contract, trades),
                _for_each("bank", bank, trades),
                [None] * trades if n is None else _for_each("n", n, trades),
                _baskets(basket, trades),
                strict=True,
            )
        )
        first = _first_places(named)
        places = {one: place for place, one in enumerate(first)}
        contracts = [traded_contract(at, *one) for one, at in first.items()]
        kinds = np.array([places[one] for one in named])
        counterparties = np.full(trades, NO_COUNTERPARTY)
        if counterparty is not None:
            others = _for_each("counterparty", counterparty, trades)
            counterparties = _counterparties(others, contracts, kinds)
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
        time_left = Maturities(column("maturity", given.years), column("maturity", given.dated))
        # A trade that has matured holds nothing, of a contract that is priced anyway.
        running = time_left.years > 0.0
        priced = time_left.at(np.where(running, np.arange(trades), running.argmax()))
        priced = priced._replace(years=np.where(priced.years > 0.0, priced.years, 1.0))
        maturities, terms = priced.distinct()
        self._trades = Trades(
            contracts,
            maturities,
            kinds,
            terms,
            time_left,
            notionals * running,
            coupons_bp * BASIS_POINT,
            counterparties,
        )

    def __len__(self) -> int:
        return len(self._trades)

    def __repr__(self) -> str:
        longest = self.years.max()
        gross = np.abs(self._trades.notionals).sum()
        return f"<Book of {len(self):,} trades to {longest:.4g} years, gross notional {gross:,.0f}>"

    @property
    def maturities(self) -> Floats:
        """The distinct ones in years, ascending. The cost of a valuation follows their number."""
        return self._trades.maturities.years.copy()

    @property
    def years(self) -> Floats:
        """Each trade's maturity. That of one that has matured is zero or less."""
        return self._trades.time_left.years.copy()


def _require_baskets(system: System, trades: Trades) -> None:
    for kind, contract in enumerate(trades.contracts):
        if isinstance(contract, NthToDefault):
            members = contract.members(len(system))
            if members[-1] >= len(system):
                reason = f"there are only {len(system)} banks, from position 0"
                raise InputError("basket", reason, first_index(trades.kinds == kind))
            if contract.n > len(members):
                reason = f"must be at most {len(members)}, the number of banks in the basket"
                raise InputError("n", reason, first_index(trades.kinds == kind))


def trades_on(system: System, book: Book) -> Trades:
    """The book's trades, which must suit the system.

    On one bank or two, the standard contracts are listed first.
    """
    trades = book._trades
    size = len(system)
    if trades.time_left.dated.any() and book._today != system.market.valuation_date:
        raise InputError("valuation_date", "the book and the banks' market must have the same one")
    if system.debt.falls_due and not is_analytic(system):
        raise InputError("debt", f"a book on {size} banks needs it to be 'rolled_over'")
    exposed = trades.counterparties != NO_COUNTERPARTY
    if exposed.any() and (system.debt.falls_due or size == 1):
        reason = "needs two banks or more, and `debt` to be 'rolled_over'"
        raise InputError("counterparty", reason, first_index(exposed))
    references = [one.reference if isinstance(one, Cds) else 0 for one in trades.contracts]
    require_positions("bank", np.array(references)[trades.kinds], size)
    require_positions("counterparty", trades.counterparties, size)
    _require_baskets(system, trades)
    trades = dataclasses.replace(
        trades, contracts=[simplest(one, size) for one in trades.contracts]
    )
    return trades.listing_first(standard_contracts(size) if is_analytic(system) else ())
