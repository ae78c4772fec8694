"""What a valuation is asked for, and what it gives."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

from pricing._base.arrays import Floats, Integers, MaskedFloats
from pricing._contracts.prices import Legs
from pricing._curves.dates import Days

_OnEitherDebt = Literal[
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
Measure = Literal[_OnEitherDebt, "cs01_by_maturity", "cva", "cva_without_contagion"]
MEASURES: tuple[Measure, ...] = get_args(_OnEitherDebt)
"""Those that either reading of the debt has."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Scenario:
    """Shocks that all strike at once, now. Pairs are by bank.

    Changes to assets and to what each bank owes the other are relative; the rest are added. On
    rolled-over debt, `spread_change_bp` then moves a bank's whole par curve.
    """

    asset_change: tuple[float, float] = (0.0, 0.0)
    volatility_change: tuple[float, float] = (0.0, 0.0)
    liability_change: tuple[float, float] = (0.0, 0.0)
    correlation_change: float = 0.0
    rate_change: float = 0.0
    defaults: tuple[bool, bool] = (False, False)
    spread_change_bp: tuple[float, float] = (0.0, 0.0)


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
class Settlement:
    """By trade, as the market states it. Money is signed by side."""

    maturity_date: Days
    """NaT for a trade in years."""
    upfront: Floats
    accrued: Floats
    quoted_spread_bp: MaskedFloats


@dataclass(frozen=True, slots=True, eq=False)
class Buckets:
    """One bank's CS01 at each of its risk maturities."""

    maturity: Floats
    maturity_date: Days
    cs01: MaskedFloats
    """By trade and risk maturity."""


@dataclass(frozen=True, slots=True, eq=False)
class CounterpartyRisk:
    """The CVA with one bank, as positive money. The last two are `None` if netting fells a bank."""

    bank: int
    trades: Integers
    """The positions in the book of the trades with it, which the arrays follow."""
    cva: Floats
    netted_cva: float
    cva_without_contagion: Floats | None
    netted_cva_without_contagion: float | None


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
    settlement: Settlement | None = None
    """If any trade is dated."""
    cs01_by_maturity: tuple[Buckets, ...] = ()
    """By bank, if it was asked for."""
    counterparties: tuple[CounterpartyRisk, ...] = ()
