"""What a valuation takes and gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pricing import ranges
from pricing._base.arrays import Floats, MaskedFloats
from pricing._base.checks import checked_list
from pricing._base.errors import InputError
from pricing._contracts.kinds import Contract, contract_position
from pricing._contracts.prices import Legs
from pricing._contracts.quoting import BASIS_POINT

Measure = Literal[
    "cs01",
    "asset_sensitivity",
    "volatility_sensitivity",
    "recovery_sensitivity",
    "correlation_sensitivity",
    "rate_sensitivity",
    "liability_sensitivity",
    "jump_to_default",
    "mutual_obligations",
]
MEASURES: tuple[Measure, ...] = get_args(Measure)


class Book:
    """Trades, as columns. A negative notional sells protection.

    `bank` is 0 or 1 for a CDS and `None` for a first-to-default. A column of numbers may be one
    number for all trades.
    """

    __slots__ = ("_contracts", "_coupons", "_maturities", "_notionals", "_terms")

    def __init__(
        self,
        *,
        contract: Sequence[Contract],
        bank: Sequence[int | None],
        maturity: ArrayLike,
        notional: ArrayLike,
        coupon_bp: ArrayLike = 100.0,
    ) -> None:
        trades = len(contract)
        if not trades or len(bank) != trades:
            raise InputError(
                "bank", f"needs one entry for each of the trades, and there are {trades}"
            )
        kinds = enumerate(zip(contract, bank, strict=True))
        self._contracts = np.array([contract_position(*kind, (at,)) for at, kind in kinds])

        def column(field: str, values: ArrayLike, supported: ranges.Range) -> Floats:
            array = checked_list(field, values, supported)
            if len(array) not in (1, trades):
                raise InputError(field, f"needs one number, or one for each of {trades} trades")
            return np.full(trades, array)

        signed = ranges.Range(-ranges.MONEY.high, ranges.MONEY.high)
        self._notionals = column("notional", notional, signed)
        self._coupons = column("coupon_bp", coupon_bp, ranges.SPREAD_BP) * BASIS_POINT
        each_maturity = column("maturity", maturity, ranges.MATURITY)
        self._maturities, self._terms = np.unique(each_maturity, return_inverse=True)

    def __len__(self) -> int:
        return len(self._contracts)

    @property
    def maturities(self) -> Floats:
        """The distinct maturities, ascending. The cost of a valuation follows their number."""
        return self._maturities.copy()


def for_each_trade(book: Book, by_contract: NDArray[Any]) -> NDArray[Any]:
    """Spread figures whose last axes are the maturity and the contract over the trades."""
    return by_contract[..., book._terms, book._contracts]


def trade_values(book: Book, legs: Floats) -> Floats:
    """Money for each trade, from legs by maturity and contract, or from changes in them."""
    protection, annuity = for_each_trade(book, legs[..., 0]), for_each_trade(book, legs[..., 1])
    return book._notionals * (protection - book._coupons * annuity) + 0.0  # No negative zeros.


@dataclass(frozen=True, slots=True, kw_only=True)
class Scenario:
    """Shocks that all strike at once, now. Pairs are by bank.

    Changes to assets and to what each bank owes the other are relative; the rest are added.
    """

    asset_change: tuple[float, float] = (0.0, 0.0)
    volatility_change: tuple[float, float] = (0.0, 0.0)
    liability_change: tuple[float, float] = (0.0, 0.0)
    correlation_change: float = 0.0
    rate_change: float = 0.0
    defaults: tuple[bool, bool] = (False, False)


class Default(NamedTuple):
    bank: int
    cause: Literal["scenario", "barrier", "contagion"]


@dataclass(frozen=True, slots=True, eq=False)
class ScenarioOutcome:
    profit_and_loss: Floats
    """By trade."""
    defaults: tuple[Default, ...]
    """In the order in which the banks fall."""


@dataclass(frozen=True, slots=True, eq=False)
class Valuation:
    """Money by trade, signed by side."""

    value: Floats
    legs: Legs
    """Per unit notional."""
    measures: Mapping[str, MaskedFloats]
    """Those that were asked for. One that each bank has carries a last axis for the banks. Only an
    ill-determined `cs01` is ever masked."""
    scenarios: tuple[ScenarioOutcome, ...]
    warnings: tuple[str, ...]
