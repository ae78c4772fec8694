"""A book of trades on two banks: its value, its risk and its stress scenarios."""

from typing import Annotated, Literal, NotRequired

from pydantic import Field, with_config
from typing_extensions import TypedDict

from pricing import Measure, ranges
from schemas.fields import (
    ANY_CASE,
    FIRST_ERROR_ONLY,
    NUMBER,
    Amount,
    BasisPoints,
    Contract,
    Decimal,
    Money,
    Name,
    RelativeChange,
    Reply,
    Request,
    Spread,
    Years,
    inheritable,
    within,
)
from schemas.market import AnyMaturity, Day, TimeLeft
from schemas.system import TwoBankSystem

_SpreadChange = Annotated[BasisPoints, within(ranges.SPREAD_CHANGE_BP), NUMBER]
_Added = Annotated[Decimal, within(ranges.Range(-3.0, 3.0)), NUMBER]


# A dictionary takes a third of the memory of a model, and a book has many.
@with_config(Request.model_config)
class Trade(TypedDict):
    """A position in one contract."""

    id: Name
    """Any text that no other trade in the book has."""
    contract: Contract
    """The kind of contract."""
    bank: NotRequired[Annotated[Name | None, Field(default=None)]]
    """The bank that a CDS is on. Leave it out for a first-to-default."""
    maturity: TimeLeft
    """The years left to run on a continuous premium, or an ISO date or a tenor for the standard
    contract. A trade that has matured, with no years left or fewer, is worth 0."""
    notional: Amount
    """The size of the trade. `side` gives its sign."""
    coupon_bp: NotRequired[Annotated[Spread, Field(default=100.0)]]
    """The running premium."""
    side: NotRequired[Annotated[Literal["buy", "sell"], ANY_CASE, Field(default="buy")]]
    """Whether protection is bought or sold."""
    counterparty: NotRequired[Annotated[Name | None, Field(default=None)]]
    """On rolled-over debt, for a CDS: the other bank, if it is traded with that one."""


class Scenario(Request):
    """Shocks that all strike at once, now."""

    name: Name
    """Any text that no other scenario has."""
    asset_change: Annotated[dict[Name, RelativeChange], FIRST_ERROR_ONLY] = {}
    """By bank: the relative change in its external assets. −0.1 is a fall of 10%."""
    volatility_change: Annotated[dict[Name, _Added], FIRST_ERROR_ONLY] = {}
    """By bank: what is added to its volatility."""
    liability_change: Annotated[dict[Name, RelativeChange], FIRST_ERROR_ONLY] = {}
    """By debtor: the relative change in what it owes the other bank."""
    correlation_change: _Added = 0.0
    """What is added to the correlation."""
    rate_change: _Added = 0.0
    """What is added to the rate, or to the whole discount curve."""
    spread_change_bp: Annotated[dict[Name, _SpreadChange], FIRST_ERROR_ONLY] = {}
    """On rolled-over debt, by bank: what is added to its whole par curve after the other shocks."""
    defaults: Annotated[list[Name], FIRST_ERROR_ONLY] = []
    """The banks that default outright."""


class ValuationRequest(TwoBankSystem):
    """One bank or two, and a book of trades on them."""

    trades: Annotated[list[Trade], Field(min_length=1)]
    """The book."""
    measures: Annotated[list[Annotated[Measure, ANY_CASE]], FIRST_ERROR_ONLY] | None = None
    """What to compute besides values. By default, everything. A book with counterparties always
    has their CVA and close-out losses."""
    risk_maturities: Annotated[list[AnyMaturity], Field(min_length=1)] | None = None
    """On rolled-over debt: the buckets of `cs01_by_maturity`. By default they are the ends of each
    bank's pieces, or the usual ten tenors if it has none."""
    bump_scale: Annotated[Decimal, within(ranges.BUMP_SCALE), NUMBER] = 1.0
    """Shrinks the bump of each `_sensitivity` and scales the change back up. At 1 the change is a
    full repricing; near 0 it is the local slope."""
    scenarios: list[Scenario] = []
    """Stress scenarios."""


@inheritable
class _Measures(Reply):
    value: Money
    """The value today: clean, and free of counterparty risk."""
    cs01: NotRequired[dict[str, Money | None]]
    """By bank: the change in value if its par spread rises by 1 bp and the other's stays put. On
    rolled-over debt its whole curve rises, and intensities are solved again. On debt that is due it
    rises at the trade's maturity, and volatilities are. Null if that is ill-determined."""
    cs01_by_maturity: NotRequired[dict[str, list[Money | None]]]
    """On rolled-over debt, by bank: the CS01 at each of the reply's `risk_maturities` alone."""
    asset_sensitivity: NotRequired[dict[str, Money]]
    """By bank: the change in value if its external assets rise by 1%."""
    volatility_sensitivity: NotRequired[dict[str, Money]]
    """By bank: the change in value if its volatility rises by 0.01."""
    recovery_sensitivity: NotRequired[dict[str, Money]]
    """By bank: the change in value if its recovery rises by 0.01, with any barrier it moves."""
    correlation_sensitivity: NotRequired[Money]
    """The change in value if the correlation rises by 0.01."""
    rate_sensitivity: NotRequired[Money]
    """The change in value if the rate, or the whole discount curve, rises by 1 bp."""
    recovery01: NotRequired[dict[str, Money | None]]
    """On rolled-over debt, by bank: the change in value if its recovery rises by 0.01 and every par
    curve is held, as Bloomberg reports it. Null if no intensities hold them."""
    ir01: NotRequired[Money | None]
    """On rolled-over debt: the change in value if `par_rates`, or else all zero rates, rise by 1 bp
    and every par curve is held. Null if no intensities hold them."""
    liability_sensitivity: NotRequired[dict[str, Money]]
    """By debtor: the change in value if what it owes the other bank rises by 1%."""
    jump_to_default: NotRequired[dict[str, Money]]
    """By bank: the payout or new value if it defaults now, less the value today. It is free of
    counterparty risk, so a seller's own default may look like a gain."""
    mutual_obligations: NotRequired[Money]
    """The value, less the value with the banks' mutual debts netted."""


class Risk(_Measures):
    """Money, signed by side. A measure that was not asked for is left out."""

    jump_to_default_after_close_out: NotRequired[dict[str, Money]]
    """By bank, if the book has counterparties: `jump_to_default`, less the close-out loss with
    every counterparty that defaults."""


class TradeRisk(_Measures):
    """One trade's value and risk."""

    id: str
    """The trade's ID."""
    par_spread_bp: BasisPoints | None
    """The coupon that makes the value zero; null if it has matured, or default is too near."""
    risky_annuity: Years
    """The value of a premium of 1 a year, per unit notional."""
    maturity: NotRequired[Years]
    """If it is dated: the time left to run, which is zero or less once it has matured."""
    maturity_date: NotRequired[Day]
    """If it is dated: its last day of protection."""
    upfront: NotRequired[Money]
    """If it is dated: the value at cash settlement."""
    accrued: NotRequired[Money]
    """If it is dated: the premium accrued so far, positive for a buyer. It is not in `value`."""
    quoted_spread_bp: NotRequired[BasisPoints | None]
    """If it is dated: the par spread of the flat hazard rate that gives the same upfront. Null if
    it has matured, or none does."""
    cva: NotRequired[Money]
    """With a `counterparty`: the expected loss, as positive money, if that bank defaults first or
    is brought down by the reference bank."""
    cva_without_contagion: NotRequired[Money | None]
    """The CVA with the banks' debts netted; null if that puts one at or below its barrier."""


class PartialTotal(Reply):
    """The book's CS01 without the trades for which any of it is null."""

    left_out: list[str]
    """The IDs of those trades."""
    cs01: NotRequired[dict[str, Money]]
    """By bank."""
    cs01_by_maturity: NotRequired[dict[str, list[Money]]]
    """By bank and bucket."""


class OnSameCurves(Reply):
    """CVA with less to tie the banks together, and intensities that keep today's par curves."""

    without_contagion: Money | None
    """With their debts netted. If it is null, `warnings` says why."""
    independent: Money | None
    """With no correlation or common shock either."""


class CounterpartyRisk(Reply):
    """All the trades with one bank, netted before any loss is taken."""

    name: str
    """The bank's name."""
    value: Money
    """The sum of their values."""
    cva: Money
    """The expected loss, as positive money, if it defaults first or is brought down."""
    cva_without_contagion: Money | None
    """The CVA with the banks' debts netted, which also lowers their spreads; null if that puts
    one at or below its barrier."""
    cva_on_same_curves: NotRequired[OnSameCurves]
    """What `cva` is best compared with."""
    close_out_loss: NotRequired[Money]
    """What is lost, as positive money, if it defaults now: the part that it does not pay of the
    trades' value just after that, with accrued premium."""


class RiskMaturity(Reply):
    """A bucket of `cs01_by_maturity`."""

    maturity: Years
    """Where the par spread rises."""
    maturity_date: NotRequired[Day]
    """If that is the spread of a standard contract."""


class ScenarioDefault(Reply):
    """A bank that defaults in a scenario."""

    bank: str
    """The bank's name."""
    cause: Literal["scenario", "barrier", "contagion"]
    """Named by the scenario, shocked to its own barrier, or brought down by the other bank."""


class TradeProfit(Reply):
    """One trade in a scenario."""

    id: str
    """The trade's ID."""
    profit_and_loss: Money
    """Its payout or new value, less its value today."""


class ScenarioResult(Reply):
    """What a scenario does to the book."""

    name: str
    """The scenario's name."""
    profit_and_loss: Money
    """For the whole book, and free of counterparty risk."""
    close_out_loss: NotRequired[Money]
    """If the book has counterparties: what is lost besides with those that default."""
    trades: list[TradeProfit]
    """In the order of the request."""
    defaults: list[ScenarioDefault]
    """Who defaults and why, in the order in which they default."""


class ValuationResponse(Reply):
    """The book's value and risk."""

    trades: list[TradeRisk]
    """In the order of the request."""
    total: Risk
    """The sums over all trades. One is null if any trade's figure is."""
    partial_total: NotRequired[PartialTotal]
    """If `total` has a null."""
    risk_maturities: NotRequired[dict[str, list[RiskMaturity]]]
    """With `cs01_by_maturity`, by bank: its buckets, ascending."""
    counterparties: NotRequired[list[CounterpartyRisk]]
    """If any trade names one."""
    scenarios: list[ScenarioResult]
    """In the order of the request."""
    warnings: list[str]
    """What to know before relying on the figures."""
