"""A book of trades: its value, its risk and its stress scenarios."""

from typing import Annotated, Any, Literal, NotRequired

from pydantic import BeforeValidator, Field, with_config
from typing_extensions import TypedDict

from pricing import Measure, ranges
from schemas.calibrations import BankToFit, Fit, FitTerms, Quote
from schemas.counterparties import Agreement, CounterpartyRisk
from schemas.fields import (
    ANY_CASE,
    FIRST_ERROR_ONLY,
    NUMBER,
    Amount,
    BasisPoints,
    Count,
    Decimal,
    Money,
    Name,
    Paths,
    RelativeChange,
    Reply,
    Request,
    Seed,
    Spread,
    WholeNumber,
    Years,
    inheritable,
    left_out_if,
    within,
)
from schemas.market import AnyMaturity, Day, TimeLeft
from schemas.prices import Maturities
from schemas.system import Bank, Correlations

_SpreadChange = Annotated[BasisPoints, within(ranges.SPREAD_CHANGE_BP), NUMBER]
_Added = Annotated[Decimal, within(ranges.Range(-3.0, 3.0)), NUMBER]


# A dictionary takes a third of the memory of a model, and a book has many.
@with_config(Request.model_config)
class Trade(TypedDict):
    """A position in one contract."""

    id: Name
    """Any text that no other trade in the book has."""
    contract: Annotated[Literal["cds", "first_to_default", "nth_to_default"], ANY_CASE]
    """The kind of contract."""
    bank: NotRequired[Annotated[Name | None, Field(default=None)]]
    """The bank that a CDS is on. Leave it out for the other contracts."""
    n: NotRequired[Annotated[Count, Field(ge=1, le=10**6), NUMBER] | None]
    """The default that an `nth_to_default` pays on: 2 for the second."""
    basket: NotRequired[Annotated[list[Name], Field(min_length=1), FIRST_ERROR_ONLY] | None]
    """The banks that a `first_to_default` or an `nth_to_default` is on: by default all."""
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
    """On rolled-over debt: the bank that it is traded with, which may be any that it is not on."""


class Scenario(Request):
    """Shocks that all strike at once, now."""

    name: Name
    """Any text that no other scenario has."""
    asset_change: Annotated[dict[Name, RelativeChange], FIRST_ERROR_ONLY] = {}
    """By bank: the relative change in its external assets. −0.1 is a fall of 10%."""
    volatility_change: Annotated[dict[Name, _Added], FIRST_ERROR_ONLY] = {}
    """By bank: what is added to its volatility."""
    liability_change: Annotated[dict[Name, RelativeChange], FIRST_ERROR_ONLY] = {}
    """By debtor: the relative change in what it owes the other banks."""
    correlation_change: _Added = 0.0
    """What is added to every correlation."""
    rate_change: _Added = 0.0
    """What is added to the rate, or to the whole discount curve."""
    spread_change_bp: Annotated[dict[Name, _SpreadChange], FIRST_ERROR_ONLY] = {}
    """On rolled-over debt, by bank: what is added to its whole par curve after the other shocks."""
    defaults: Annotated[list[Name], FIRST_ERROR_ONLY] = []
    """The banks that default outright."""


def _as_it_is(bank: Any) -> Any:
    return bank


# Generated clients know a valuation's banks as `Bank`s, and only a bank's own share is more.
_Bank = Annotated[BankToFit, BeforeValidator(_as_it_is, json_schema_input_type=Bank)]


class ValuationRequest(FitTerms):
    """Banks, and a book of trades on them. With `quotes`, what is left out is fitted first."""

    banks: Annotated[list[_Bank], Field(min_length=1)]
    """One bank or two are valued exactly. More need rolled-over debt, and are simulated. With
    `quotes`, each is as in a calibration, and a company needs only its `name` and `recovery`."""
    correlation: Correlations | None = left_out_if(None)
    """The correlation of asset returns: a number, or a matrix in the order of `banks`. It is
    required, unless there is one bank or the fit finds it."""
    quotes: Annotated[list[Quote], Field(min_length=1)] | None = left_out_if(None)
    """As in a calibration. A trade that is one of them is marked within 0.01 bp. Beside the
    `system` of an earlier fit of three banks or more, they do that with no new fit."""
    trades: Annotated[list[Trade], Field(min_length=1)]
    """The book."""
    measures: Annotated[list[Annotated[Measure, ANY_CASE]], FIRST_ERROR_ONLY] | None = None
    """What to compute besides values. For one bank or two the default is all but `exposure`. For
    more it is the two CS01s, `jump_to_default` and all counterparty risk. A book with
    counterparties always has that risk but for `exposure`, though a simulated CVA without contagion
    that is not named here gets an eighth of the paths."""
    risk_maturities: Annotated[list[AnyMaturity], Field(min_length=1)] | None = None
    """On rolled-over debt: the buckets of `cs01_by_maturity`. By default they are the ends of each
    bank's pieces, or the usual ten tenors if it has none."""
    bump_scale: Annotated[Decimal, within(ranges.BUMP_SCALE), NUMBER] = 1.0
    """Shrinks the bump of each `_sensitivity` and scales the change back up. At 1 the change is a
    full repricing; near 0 it is the local slope."""
    scenarios: list[Scenario] = []
    """Stress scenarios."""
    own_bank: Name | None = left_out_if(None)
    """On rolled-over debt: the bank that holds the book. Its own default gives a `dva`."""
    agreements: list[Agreement] | None = left_out_if(None)
    """On rolled-over debt: one for each counterparty that exchanges collateral."""
    exposure_maturities: Annotated[list[AnyMaturity], Field(min_length=1)] | None = left_out_if(
        None
    )
    """The times of each counterparty's `exposure`, which they imply. By default there are up to
    ten, until the last trade with a counterparty ends."""
    paths: Paths | None = left_out_if(None)
    """For what is simulated: by default 100,000. Standard errors fall as its square root."""
    seed: Seed | None = left_out_if(None)
    """Of those paths: by default 0. It gives the same result on any number of threads."""
    maturities: Maturities | None = left_out_if(None)
    """Not used. It is taken so that a simulated fit's `system` needs only `trades` added."""


@inheritable
class _Measures(Reply):
    value: Money
    """The value today: clean, and free of counterparty risk."""
    cs01: NotRequired[dict[str, Money | None]]
    """By bank: the change in value if its par spread rises by 1 bp and the others' stay put. On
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
    """The change in value if every correlation rises by 0.01."""
    rate_sensitivity: NotRequired[Money]
    """The change in value if the rate, or the whole discount curve, rises by 1 bp."""
    recovery01: NotRequired[dict[str, Money | None]]
    """On rolled-over debt, by bank: the change in value if its recovery rises by 0.01 and every par
    curve is held, as Bloomberg reports it. Null if no intensities hold them."""
    ir01: NotRequired[Money | None]
    """On rolled-over debt: the change in value if `par_rates`, or else all zero rates, rise by 1 bp
    and every par curve is held. Null if no intensities hold them."""
    liability_sensitivity: NotRequired[dict[str, Money]]
    """By debtor: the change in value if what it owes other banks rises by 1%."""
    jump_to_default: NotRequired[dict[str, Money]]
    """By bank: the payout or new value if it defaults now, less the value today. It is free of
    counterparty risk, so a seller's own default may look like a gain."""
    mutual_obligations: NotRequired[Money]
    """The value, less the value with the banks' mutual debts netted."""


class RiskErrors(_Measures):
    """Standard errors, under the names of their figures.

    A CDS has none for its buckets, which take no paths.
    """

    par_spread_bp: NotRequired[BasisPoints]
    """Of a trade's."""
    risky_annuity: NotRequired[Years]
    """Of a trade's."""
    cva: NotRequired[Money]
    """Of a trade's."""
    cva_without_contagion: NotRequired[Money]
    """Of a trade's, unless that is null."""
    jump_to_default_after_close_out: NotRequired[dict[str, Money]]
    """Of the book's."""


class Risk(_Measures):
    """Money, signed by side. A measure that was not asked for is left out."""

    jump_to_default_after_close_out: NotRequired[dict[str, Money]]
    """By bank, if the book has counterparties: `jump_to_default`, less the close-out loss with
    every counterparty that defaults."""
    standard_error: NotRequired[RiskErrors]
    """With three banks or more."""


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
    """With a `counterparty`: the expected loss by that bank's default, as positive money, on this
    trade alone and with no collateral."""
    cva_without_contagion: NotRequired[Money | None]
    """The CVA with the banks' debts netted; null if that puts one at or below its barrier."""
    standard_error: NotRequired[RiskErrors]
    """With three banks or more."""


class PartialTotal(Reply):
    """The book's CS01 without the trades for which any of it is null."""

    left_out: list[str]
    """The IDs of those trades."""
    cs01: NotRequired[dict[str, Money]]
    """By bank."""
    cs01_by_maturity: NotRequired[dict[str, list[Money]]]
    """By bank and bucket."""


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
    """Named by the scenario, shocked to its own barrier, or brought down by another bank."""


class TradeProfit(Reply):
    """One trade in a scenario."""

    id: str
    """The trade's ID."""
    profit_and_loss: Money
    """Its payout or new value, less its value today."""
    standard_error: NotRequired[Money]
    """With three banks or more."""


class ScenarioErrors(Reply):
    """Standard errors of a scenario's figures."""

    profit_and_loss: Money
    """Of `profit_and_loss`."""
    close_out_loss: NotRequired[Money]
    """Of `close_out_loss`."""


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
    standard_error: NotRequired[ScenarioErrors]
    """With three banks or more."""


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
    fit: NotRequired[Fit]
    """If `quotes` were fitted. Its `system` is the one that the book is valued on."""
    paths: NotRequired[Count]
    """If anything is simulated: as requested."""
    seed: NotRequired[WholeNumber]
    """If anything is simulated: as requested."""
    warnings: list[str]
    """What to know before relying on the figures."""
