"""What a valuation is asked for, and what it gives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from pricing._base.arrays import Floats, Integers, MaskedFloats
from pricing._base.columns import Columns, by_bank, chosen_table, flat_columns, shown
from pricing._base.errors import InputError
from pricing._contracts.prices import Legs
from pricing._curves.dates import Days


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
    """A bank that falls in a scenario, and why."""

    bank: int
    cause: Literal["scenario", "barrier", "contagion"]


@dataclass(frozen=True, slots=True, eq=False)
class ScenarioOutcome:
    """Each trade's profit and loss in a scenario, and the banks that default in it."""

    profit_and_loss: Floats
    """By trade, and free of counterparty risk."""
    defaults: tuple[Default, ...]
    """In the order in which the banks fall."""
    close_out_loss: float | None = None
    """If the book has counterparties: what is lost with those that default, as positive money."""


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
    """The CVA with one bank, as positive money. A figure with the debts netted is `None` if that
    fells a bank."""

    bank: int
    trades: Integers
    """The positions in the book of the trades with it, which the arrays follow."""
    cva: Floats
    netted_cva: float
    cva_without_contagion: Floats | None
    netted_cva_without_contagion: float | None
    close_out_loss: float = 0.0
    """What is lost on these trades if the bank defaults now."""
    cva_on_same_curves: Mapping[str, float | None] = field(default_factory=dict)
    """The netted CVA "without_contagion", and with the banks "independent", on today's curves."""


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Valuation:
    """Each trade's `value` and `measures`, as money signed by side, and each scenario's outcome."""

    value: Floats
    legs: Legs
    """Per unit notional."""
    measures: Mapping[str, MaskedFloats]
    """Those that were asked for. One that each bank has carries a last axis for the banks. Only an
    ill-determined `cs01`, `recovery01` or `ir01` is ever masked."""
    scenarios: tuple[ScenarioOutcome, ...]
    warnings: tuple[str, ...]
    settlement: Settlement | None = None
    """If any trade is dated."""
    cs01_by_maturity: tuple[Buckets, ...] = ()
    """By bank, if it was asked for."""
    counterparties: tuple[CounterpartyRisk, ...] = ()
    jump_to_default_after_close_out: Floats | None = None
    """By bank, beside `jump_to_default` on a book with counterparties: the whole book's, less
    what is lost with every counterparty that falls."""

    def _by_trade(self) -> dict[str, Any]:
        figures: dict[str, Any] = {"value": self.value, "par_spread_bp": self.legs.par_spread_bp}
        figures["risky_annuity"] = self.legs.annuity
        for name, measure in self.measures.items():
            figures |= {name: measure} if measure.ndim == 1 else by_bank({name: measure})
        if self.settlement:
            figures |= {name: getattr(self.settlement, name) for name in Settlement.__slots__}
        for risk in self.counterparties:
            for name in ("cva", "cva_without_contagion"):
                figures.setdefault(name, np.ma.MaskedArray(np.zeros(len(self.value)), True))
                if (own := getattr(risk, name)) is not None:
                    figures[name][risk.trades] = own
        for at, scenario in enumerate(self.scenarios):
            figures[f"profit_and_loss_{at}"] = scenario.profit_and_loss
        return figures

    def _by_bucket(self) -> dict[str, Any]:
        if not (each := self.cs01_by_maturity):
            raise InputError("table", 'the measure "cs01_by_maturity" was not asked for')
        return {
            "trade": np.arange(len(self.value))[:, None],
            "bank": np.repeat(range(len(each)), [len(own.maturity) for own in each]),
            "maturity": np.concatenate([own.maturity for own in each]),
            "maturity_date": np.concatenate([own.maturity_date for own in each]),
            "cs01": np.ma.concatenate([own.cs01 for own in each], axis=1),  # type: ignore[no-untyped-call]
        }

    def to_columns(self, table: str = "trades") -> Columns:
        """The "trades" or "cs01_by_maturity", ready for `pandas.DataFrame`.

        A trade's figure for a bank or a scenario ends in that one's position, as in `cs01_0`.
        """
        tables = {"trades": self._by_trade, "cs01_by_maturity": self._by_bucket}
        return flat_columns(chosen_table(table, **tables))

    def __repr__(self) -> str:
        title = f"Valuation: the book is worth {self.value.sum():z,.2f}"
        wanted = "value", "par_spread_bp", "cs01", "jump_to_default"
        return shown(title, self.to_columns(), *wanted, warnings=self.warnings)
