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
    """Shocks that all strike at once, now. A tuple has an entry for each bank.

    In place of one, a mapping may give just some of the banks by name.

    Attributes:
        asset_change: The relative change in external assets: −0.1 is a fall of 10%.
        volatility_change: What is added to the volatility.
        liability_change: The relative change in what the bank owes the other banks.
        correlation_change: What is added to every correlation.
        rate_change: What is added to the rate, as a decimal.
        defaults: Whether the bank defaults outright.
        spread_change_bp: On rolled-over debt, what is added to the bank's whole par curve after the
            other shocks, in basis points.

    Example:
        >>> from pricing import Scenario
        >>> Scenario(asset_change=(-0.1, 0.0)).defaults
        (False, False)
    """

    asset_change: tuple[float, ...] = (0.0, 0.0)
    volatility_change: tuple[float, ...] = (0.0, 0.0)
    liability_change: tuple[float, ...] = (0.0, 0.0)
    correlation_change: float = 0.0
    rate_change: float = 0.0
    defaults: tuple[bool, ...] = (False, False)
    spread_change_bp: tuple[float, ...] = (0.0, 0.0)


class Default(NamedTuple):
    """A bank that defaults in a scenario.

    Attributes:
        bank: Its position.
        cause: Named by the "scenario", shocked to its own "barrier", or brought down by
            "contagion".

    Example:
        >>> from pricing import BankPair, Book, Default, Scenario, value_book
        >>> pair = BankPair(external_assets=100, external_liabilities=90, recovery=0.4,
        ...     volatility=0.1, correlation=0.5)
        >>> book = Book(contract="cds", bank=0, maturity=5, notional=1e6, coupon_bp=120)
        >>> crash = Scenario(asset_change=(-0.9, 0))
        >>> value_book(pair, book, scenarios=[crash]).scenarios[0].defaults
        (Default(bank=0, cause='barrier'),)
    """

    bank: int
    cause: Literal["scenario", "barrier", "contagion"]


@dataclass(frozen=True, slots=True, eq=False)
class ScenarioOutcome:
    """What one scenario does to a book.

    Attributes:
        profit_and_loss: Money, of shape (trades,), and free of counterparty risk.
        defaults: The banks that default, in order.
        close_out_loss: If the book has counterparties, what is lost with those that default, as
            positive money.
        standard_errors: With three banks or more, that of each trade's profit and loss.
        total_errors: And by name, those of the book's "profit_and_loss" and "close_out_loss".

    Example:
        >>> from pricing import BankPair, Book, Scenario, value_book
        >>> pair = BankPair(external_assets=100, external_liabilities=0, recovery=0.4,
        ...     volatility=0.1, correlation=0, debt="rolled_over", shock_intensity=0.02)
        >>> book = Book(contract="cds", bank=0, maturity=5, notional=1e6, coupon_bp=120)
        >>> valuation = value_book(pair, book, scenarios=[Scenario(defaults=(True, False))])
        >>> print(valuation.scenarios[0].profit_and_loss.round())  # (1 − 0.4) × the notional
        [600000.]
    """

    profit_and_loss: Floats
    defaults: tuple[Default, ...]
    close_out_loss: float | None = None
    standard_errors: Floats | None = None
    total_errors: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, slots=True, eq=False)
class Settlement:
    """A book's trades as the market states them, each of shape (trades,).

    Attributes:
        maturity_date: The last day of protection, or NaT for a trade in years.
        upfront: The value at cash settlement, as money signed by side.
        accrued: The premium accrued so far, as money signed by side.
        quoted_spread_bp: In basis points, and masked if the trade has matured or has none.

    Example:
        >>> from pricing import BankPair, Book, Market, value_book
        >>> pair = BankPair(external_assets=100, external_liabilities=0, recovery=0.4,
        ...     volatility=0.1, correlation=0, debt="rolled_over", shock_intensity=0.02)
        >>> today = "2024-03-05"
        >>> pair = pair.replace(market=Market(valuation_date=today))
        >>> book = Book(contract="cds", bank=0, maturity="5Y", notional=1, valuation_date=today)
        >>> print(value_book(pair, book).settlement.maturity_date)
        ['2028-12-20']
    """

    maturity_date: Days
    upfront: Floats
    accrued: Floats
    quoted_spread_bp: MaskedFloats


@dataclass(frozen=True, slots=True, eq=False)
class Buckets:
    """One bank's CS01 at each of its risk maturities.

    Attributes:
        maturity: In years, of shape (buckets,).
        maturity_date: The date of each, or NaT for one in years.
        cs01: Money for a rise of 1 bp at that maturity alone, of shape (trades, buckets).
        standard_errors: With three banks or more, theirs.
        total_errors: And those of their sums over the book, of shape (buckets,).

    Example:
        >>> from pricing import BankPair, Book, value_book
        >>> pair = BankPair(external_assets=100, external_liabilities=0, recovery=0.4,
        ...     volatility=0.1, correlation=0, debt="rolled_over", shock_intensity=0.02)
        >>> book = Book(contract="cds", bank=0, maturity=5, notional=1e6, coupon_bp=120)
        >>> value_book(pair, book, risk_maturities=[1, 3, 5]).cs01_by_maturity[0].cs01.shape
        (1, 3)
    """

    maturity: Floats
    maturity_date: Days
    cs01: MaskedFloats
    standard_errors: Floats | None = None
    total_errors: Floats | None = None


@dataclass(frozen=True, slots=True, eq=False)
class ExposureProfile:
    """Our claim on one counterparty at close-out, after collateral, as money of shape (times,).

    Each figure is in the money of its own day, and is masked if too few paths tell.

    Attributes:
        maturity: The times, in years.
        maturity_date: The date of each, or NaT for one in years.
        expected: The mean claim if close-out began then, with both parties standing.
        potential: Its 95% quantile.
        at_default: The mean claim when the counterparty does default, since the time before.
        standard_errors: Those of the three, by name.

    Example:
        >>> from pricing import BankPair, Book, value_book
        >>> pair = BankPair(external_assets=100, external_liabilities=0, recovery=0.4,
        ...     volatility=0.1, correlation=0, debt="rolled_over", shock_intensity=0.02)
        >>> book = Book(contract="cds", bank=0, counterparty=1, maturity=5, notional=1e6)
        >>> (risk,) = value_book(pair, book, exposure_maturities=[1, 3]).counterparties
        >>> risk.exposure.potential.shape
        (2,)
    """

    maturity: Floats
    maturity_date: Days
    expected: MaskedFloats
    potential: MaskedFloats
    at_default: MaskedFloats
    standard_errors: Mapping[str, MaskedFloats]


@dataclass(frozen=True, slots=True, eq=False)
class CounterpartyRisk:
    """The risk on the trades with one bank, as positive money.

    A figure without contagion has the banks' debts netted, and is `None` if that puts one in
    default.

    Attributes:
        bank: The counterparty's position.
        trades: The positions in the book of the trades with it, which the arrays follow.
        cva: The expected loss from the counterparty's default, on each trade alone with no
            collateral.
        netted_cva: That of all the trades, netted against each other and after collateral.
        cva_without_contagion: Each trade's CVA without contagion.
        netted_cva_without_contagion: That of all the trades.
        close_out_loss: What is lost on these trades if the bank defaults now.
        cva_on_same_curves: The netted CVA "without_contagion", and with the banks "independent",
            each on today's par curves.
        dva: What the counterparty is expected to lose on them by the default of `own_bank`.
        cva_cs01: By bank, the change in the netted CVA if its par curve rises by 1 bp. It is masked
            if no intensities do that.
        exposure: The claim through time, if it was asked for.
        standard_errors: By name, those of each trade's "cva" and "cva_without_contagion".
        total_errors: By name, those of the netted figures and of the trades' "value". That of an
            analytic figure is zero.
        bias_bounds: For "cva" and "dva", the most that noise in the trades' values at a default may
            add or take away, besides.

    Example:
        >>> from pricing import BankPair, Book, value_book
        >>> pair = BankPair(external_assets=100, external_liabilities=0, recovery=0.4,
        ...     volatility=0.1, correlation=0, debt="rolled_over", shock_intensity=0.02)
        >>> book = Book(contract="cds", bank=0, counterparty=[None, 1], maturity=5, notional=1e6)
        >>> print(value_book(pair, book).counterparties[0].trades)
        [1]
    """

    bank: int
    trades: Integers
    cva: Floats
    netted_cva: float
    cva_without_contagion: Floats | None
    netted_cva_without_contagion: float | None
    close_out_loss: float = 0.0
    cva_on_same_curves: Mapping[str, float | None] = field(default_factory=dict)
    dva: float = 0.0
    cva_cs01: MaskedFloats | None = None
    exposure: ExposureProfile | None = None
    standard_errors: Mapping[str, Floats] = field(default_factory=dict)
    total_errors: Mapping[str, Any] = field(default_factory=dict)
    bias_bounds: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Valuation:
    """A book's value and risk, from `value_book`. Money is signed by side.

    Attributes:
        value: Money, of shape (trades,).
        legs: Each trade's, per unit notional.
        measures: Those that were asked for, as money of shape (trades,), or (trades, banks) if each
            bank has its own. Only an ill-determined "cs01", "recovery01" or "ir01" is masked.
        scenarios: The outcome of each.
        warnings: What to know before relying on the figures.
        settlement: The figures as the market states them, if any trade is dated.
        cs01_by_maturity: Each bank's buckets, if they were asked for.
        counterparties: The risk with each bank that any trade is with.
        jump_to_default_after_close_out: By bank, on a book with counterparties: the whole book's
            "jump_to_default", less what is lost with every counterparty that then defaults.
        standard_errors: With three banks or more, by name: those of each trade's "value",
            "par_spread_bp", "risky_annuity" and measures.
        total_errors: And those of the sums over the book.

    Example:
        >>> from pricing import BankPair, Book, value_book
        >>> pair = BankPair(external_assets=100, external_liabilities=90, recovery=0.4,
        ...     volatility=0.1, correlation=0.5)
        >>> book = Book(contract="cds", bank=0, maturity=5, notional=1e6, coupon_bp=120)
        >>> value_book(pair, book).measures["cs01"].shape
        (1, 2)
    """

    value: Floats
    legs: Legs
    measures: Mapping[str, MaskedFloats]
    scenarios: tuple[ScenarioOutcome, ...]
    warnings: tuple[str, ...]
    settlement: Settlement | None = None
    cs01_by_maturity: tuple[Buckets, ...] = ()
    counterparties: tuple[CounterpartyRisk, ...] = ()
    jump_to_default_after_close_out: Floats | None = None
    standard_errors: Mapping[str, Floats] = field(default_factory=dict)
    total_errors: Mapping[str, Floats] = field(default_factory=dict)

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
        for name, errors in self.standard_errors.items():
            named = {f"{name}_error": errors}
            figures |= named if errors.ndim == 1 else by_bank(named)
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
