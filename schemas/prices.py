"""Prices for two banks."""

from typing import Annotated, Any, Literal, NotRequired

from pydantic import ConfigDict, Field, PlainSerializer

from pricing import Debt
from schemas.contagion import VolatilityProfile
from schemas.fields import (
    ANY_CASE,
    FIRST_ERROR_ONLY,
    NUMBER,
    BasisPoints,
    Count,
    Decimal,
    Money,
    PerNotional,
    Probability,
    Reply,
    Request,
    Spread,
    Years,
    inheritable,
    left_out_if,
    unit,
)
from schemas.market import AnyMaturity, Currency, Day, DiscountCurve, Holidays, ParRates, RateBasis
from schemas.problems import Problem
from schemas.system import TwoBankSystem

Method = Literal["analytic", "finite_difference"]
Maturities = Annotated[list[AnyMaturity], Field(min_length=1)]
ErrorEstimate = Annotated[float, unit("probability, or fraction of the notional")]
_Label = Annotated[str, Field(max_length=200)]
_GridSize = Annotated[Count, Field(ge=16, le=100_000), NUMBER]


class Grid(Request):
    """The finite-difference grid."""

    nodes: Annotated[list[_GridSize], Field(min_length=2, max_length=2)] = [100, 100]
    """The number of nodes along each bank's assets."""
    steps: _GridSize = 100
    """The number of time steps."""


class PriceRequest(TwoBankSystem):
    """One bank or two, and the maturities to price them at."""

    maturities: Maturities
    """A number is years, with a continuous premium. An ISO date or a tenor such as `5Y` is the
    standard contract. On rolled-over debt, many maturities cost little more than one."""
    coupon_bp: Spread = 100.0
    """The running premium at which each contract's `value` is stated."""
    method: Annotated[Method, ANY_CASE] = "analytic"
    """`analytic` is exact to 1e-7; `finite_difference` is the paper's scheme, as a cross-check."""
    grid: Grid | None = None
    """For `finite_difference` only. The default is the paper's 100 × 100 × 100."""


@inheritable
class ContractPrice(Reply):
    """A contract, per unit notional, to the protection buyer."""

    protection_leg: PerNotional
    """The discounted expected payout."""
    annuity: Years
    """The value of a premium of 1 a year, until default or maturity. It is clean."""
    par_spread_bp: BasisPoints | None
    """The coupon that makes the value zero; null if default is too near to resolve it."""
    value: PerNotional
    """The protection leg, less the coupon times the annuity."""
    upfront: NotRequired[PerNotional]
    """If it is dated: the value at cash settlement."""
    accrued: NotRequired[PerNotional]
    """If it is dated: the premium accrued so far, which the seller pays back then."""
    quoted_spread_bp: NotRequired[BasisPoints | None]
    """If it is dated: the par spread of the flat hazard rate that gives the same upfront, at the
    lowest recovery of its banks. Null if none does."""


class Causes(Reply):
    """A default probability, in parts that add up to it."""

    own_barrier: Probability
    """Its assets touch its barrier, wherever earlier defaults have moved that."""
    contagion_before_maturity: Probability
    """Another default raises its barrier to its assets or above, and it defaults at once."""
    outright_at_maturity: Probability
    """It ends below its threshold. Zero on rolled-over debt."""
    contagion_at_maturity: Probability
    """It ends above its threshold, but is not paid in full in clearing. Due debt only."""
    own_shock: NotRequired[Probability]
    """On rolled-over debt: it defaults on its own shock."""
    common_shock: NotRequired[Probability]
    """On rolled-over debt: it defaults on the common shock."""
    spillover: NotRequired[Probability]
    """In a system with spillovers: it defaults on the intensity that another's default added."""


class BankPrice(Reply):
    """One bank's risk."""

    name: str
    """The bank's name."""
    survival: Probability
    """The chance that it has not defaulted by maturity, or in any clearing then."""
    default_probability: Probability
    """One less `survival`, keeping its digits when it is tiny."""
    default_causes: NotRequired[Causes]
    """On rolled-over debt: the default probability, split by cause."""
    cds: ContractPrice
    """A credit default swap on this bank."""


@inheritable
class SystemRisk(Reply):
    maturity: Years
    """The maturity that these figures are for."""
    maturity_date: NotRequired[Day]
    """If it was given as a date or a tenor."""
    joint_survival: Probability
    """The chance that no bank defaults."""
    default_correlation: Decimal | None
    """Of two banks' default indicators; a simulation of more gives a mean over all pairs. If it is
    null, `warnings` says why."""
    first_to_default: ContractPrice
    """Protection against whichever bank defaults first."""
    error_estimate: ErrorEstimate
    """Of each probability and protection leg. For an annuity, multiply it by the maturity."""


class PriceResult(SystemRisk):
    """Every figure at one maturity."""

    banks: list[BankPrice]
    """In the order of the request."""


class Boundary(Reply):
    """The levels of external assets at which a bank defaults. Zero or less cannot be reached."""

    name: str
    """The bank's name."""
    barrier: Money
    """It defaults on touching this before maturity."""
    threshold: Money
    """It defaults if it is below this at maturity. Rolled-over debt has none, so it is zero."""
    barrier_after_default: Money
    """The barrier once the other bank has defaulted."""
    threshold_after_default: Money
    """The threshold once the other bank has defaulted."""


class PriceResponse(Reply):
    """Prices at each maturity."""

    method: Method
    """The engine that was used."""
    results: list[PriceResult]
    """In the order of `maturities`."""
    boundaries: list[Boundary]
    """In the order of `banks`."""
    warnings: list[str]
    """What to know before relying on the figures."""


class TracedPrices(PriceResponse):
    """What a picture of prices is drawn from. It is never sent."""

    debt: Debt
    trace: list[PriceResult]


class BatchRequest(Request):
    """Many price requests. One that is refused does not affect the others."""

    # A job stores them as they came, where a NaN written as null could pass for a default.
    model_config = ConfigDict(ser_json_inf_nan="strings")

    # Validated one at a time, later, so that each can fail alone. A table gives `Rows` of them.
    requests: Annotated[list[Any], PlainSerializer(list, return_type=list[Any])]
    """The price requests."""
    ids: Annotated[list[_Label], FIRST_ERROR_ONLY] | None = left_out_if(None)
    """A label for each request, which the reply repeats."""
    discount_curve: DiscountCurve | None = left_out_if(None)
    """That of every request. It is read once, and so are the four fields below."""
    par_rates: ParRates | None = left_out_if(None)
    """Those of every request."""
    currency: Currency | None = left_out_if(None)
    """That of every request."""
    rate_basis: RateBasis | None = left_out_if(None)
    """That of every request."""
    holidays: Holidays | None = left_out_if(None)
    """Those of every request."""
    volatility_profile: VolatilityProfile | None = left_out_if(None)
    """That of every request."""


class RefusedPrice(Reply):
    """A request in a batch that was refused."""

    error: Problem
    """Why. Its pointers start at that request."""


class BatchResponse(Reply):
    """One entry for each request."""

    responses: list[PriceResponse | RefusedPrice]
    """In the order of `requests`."""
    ids: NotRequired[list[str]]
    """As in the request."""
    warnings: NotRequired[list[str]]
    """About what the requests share, or the tables that they were read from, if there are any."""
