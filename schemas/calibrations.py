"""Calibration to quotes."""

from typing import Annotated, Literal, NotRequired

from pydantic import Field

from pricing import ranges
from pricing._internal import SetBy
from schemas.fields import (
    NUMBER,
    BasisPoints,
    Contract,
    Count,
    Decimal,
    Name,
    Paths,
    PerNotional,
    Probability,
    Reply,
    Request,
    Seed,
    Spread,
    Upfront,
    Volatility,
    Years,
    left_out_if,
    unit,
    within,
)
from schemas.market import AnyMaturity, Date, Day
from schemas.prices import Causes, Maturities
from schemas.simulations import SimulationResult
from schemas.system import Bank, BankAtRisk, Correlations, Terms

_Weight = Annotated[float, unit("relative weight")]
_BarrierShare = Annotated[Decimal, within(ranges.BARRIER_SHARE), NUMBER]
_Days = Annotated[
    Count, Field(ge=ranges.SHARE_WINDOW_DAYS[0], le=ranges.SHARE_WINDOW_DAYS[1]), NUMBER
]


class BankToFit(BankAtRisk):
    """A bank whose volatility may be left out.

    On rolled-over debt so may its `shock_intensity`, which then has a piece for each of its quotes.
    """

    volatility: Volatility | None = None
    """Held fixed if it is given, and fitted or estimated if it is left out."""
    barrier_share: _BarrierShare | None = left_out_if(None)
    """In place of the calibration's own."""


class SharePrice(Request):
    """A bank's share price at the close of one day."""

    date: Date
    """As YYYY-MM-DD. One after the valuation date is not used."""
    bank: Name
    """Rows for a bank that the request does not have are passed over."""
    price: Annotated[float, unit("money, in any unit"), within(ranges.MONEY), NUMBER] | None = None
    """It is best adjusted for splits. Zero or null is no price, as when a bank has failed."""


class Quote(Request):
    """A market price: `par_spread_bp`, or `coupon_bp` with `upfront` or with `quoted_spread_bp`."""

    contract: Contract
    """The kind of contract."""
    bank: Name | None = None
    """The bank that a CDS is on. Leave it out for a first-to-default."""
    maturity: AnyMaturity
    """Years with a continuous premium, or an ISO date or a tenor for the standard contract."""
    par_spread_bp: Spread | None = None
    """The coupon at which the contract is worth nothing."""
    upfront: Upfront | None = None
    """What the protection buyer pays at `coupon_bp`, before any accrued premium."""
    quoted_spread_bp: Spread | None = left_out_if(None)
    """The par spread of the flat hazard rate that gives the upfront at `coupon_bp`."""
    coupon_bp: Spread | None = None
    """The running premium that goes with `upfront` or `quoted_spread_bp`."""
    weight: Annotated[_Weight, within(ranges.WEIGHT), NUMBER] = 1.0
    """Multiplies this quote's squared residual."""


class FitTerms(Terms):
    """What a request with quotes has, to settle what those leave open."""

    barrier_share: _BarrierShare | None = left_out_if(None)
    """On rolled-over debt: the part of each bank's five-year default risk that its opening barrier
    explains. It sets a volatility that is left out, or else a `barrier_ratio` that is. 0.4 agrees
    with history, and is the default with `share_prices`. With none, a volatility is the highest
    that fits."""
    share_prices: Annotated[list[SharePrice], Field(min_length=1)] | None = left_out_if(None)
    """On rolled-over debt, with a `valuation_date`: daily prices in any order. They give the
    volatilities and the correlation that are left out. Equity must be at market value."""
    share_window_days: _Days | None = left_out_if(None)
    """How many calendar days of `share_prices` to use, up to the valuation date: by default 365."""


class CalibrationRequest(FitTerms):
    """Banks and their quotes. A volatility, intensity or correlation that is left out is fitted."""

    banks: Annotated[list[BankToFit], Field(min_length=1)]
    """One bank or two are fitted exactly. More need rolled-over debt, and are simulated. A
    quoted name with no balance sheet, such as a company, needs only its `name` and `recovery`."""
    correlation: Correlations | None = None
    """Held fixed if it is given. Otherwise it is fitted, or estimated from `share_prices`. A
    simulated fit cannot fit it."""
    quotes: Annotated[list[Quote], Field(min_length=1)]
    """In any order. At least as many different contracts as there are parameters to fit."""
    per_maturity: bool = False
    """Make one fit for each quoted maturity."""
    compare_netted: bool = False
    """After each fit, add one with the banks' mutual debts netted."""
    paths: Paths | None = left_out_if(None)
    """For simulating contagion: by default 100,000. With this, two banks are simulated too."""
    seed: Seed | None = left_out_if(None)
    """Of those paths: by default 0."""


class FittedSystem(Terms):
    """Add `maturities` and an exact fit's is a price request. A simulated fit's is a simulation
    request as it is."""

    banks: Annotated[list[Bank], Field(min_length=1)]
    """With their volatilities, intensities and any barrier ratios that were solved for."""
    correlation: Correlations | None = left_out_if(None)
    """As given, fitted or estimated, unless there is one bank."""
    maturities: Maturities | None = left_out_if(None)
    """In a simulated fit: those that are quoted."""
    paths: Paths | None = left_out_if(None)
    """In a simulated fit: as requested."""
    seed: Seed | None = left_out_if(None)
    """In a simulated fit: as requested."""


class FittedQuote(Reply):
    """A quote beside the model's figure."""

    contract: Literal["cds", "first_to_default"]
    """As quoted."""
    bank: NotRequired[str]
    """As quoted."""
    maturity: Years
    """As quoted, in years."""
    maturity_date: NotRequired[Day]
    """If it was quoted to a date or a tenor."""
    par_spread_bp: NotRequired[BasisPoints]
    """As quoted."""
    upfront: NotRequired[PerNotional]
    """As quoted."""
    quoted_spread_bp: NotRequired[BasisPoints]
    """As quoted."""
    coupon_bp: NotRequired[BasisPoints]
    """As quoted."""
    weight: _Weight
    """As quoted."""
    model_par_spread_bp: BasisPoints
    """The fitted model's par spread."""
    model_upfront: NotRequired[PerNotional]
    """The fitted model's upfront at the quoted coupon."""
    model_quoted_spread_bp: NotRequired[BasisPoints]
    """The fitted model's quoted spread."""
    residual_bp: BasisPoints
    """Model less market, as a running spread."""
    standard_error_bp: NotRequired[BasisPoints]
    """In a simulated fit: of the residual."""


class FittedParameter(Reply):
    """A parameter that the fit found, what set it, and how well the quotes determine it."""

    name: Literal["volatility", "barrier_ratio", "correlation"]
    """The kind of parameter."""
    bank: NotRequired[str]
    """Its bank, unless it is the correlation."""
    value: Decimal
    """The value. The correlation of more than two banks is the mean over all pairs."""
    set_by: NotRequired[SetBy]
    """The quotes, or else the convention or data that chose among the values that match them. Only
    a job that an earlier release stored lacks it."""
    change_per_bp: Annotated[float, unit("decimal, per basis point")] | None
    """How far independent 1 bp changes in the quotes move it; null if they leave it free."""
    identified: bool
    """Whether the quotes determine it: its own are matched, 1 bp moves it little, and no other fit
    was found. It is false whenever `set_by` is not `quotes`."""
    standard_error: NotRequired[Decimal]
    """In a simulated fit: of the value, if the noise moves it and the quotes bound it."""


class FittedBank(Reply):
    """How much of a bank's risk its barrier explains."""

    name: str
    """The bank's name."""
    barrier_share: NotRequired[Decimal]
    """The part of its five-year default risk that its opening barrier explains alone. It is left
    out if the bank has no CDS spread to take a part of."""
    equity_volatility: NotRequired[Annotated[float, unit("decimal, per root year")]]
    """The estimate from its share prices, if one was used, and before any raising."""
    returns: NotRequired[Count]
    """The number of daily returns behind that."""


class DefaultRisk(Reply):
    """How a fit divides one bank's risk of default by one maturity."""

    bank: str
    """The bank's name."""
    maturity: Years
    """A quoted maturity."""
    maturity_date: NotRequired[Day]
    """If it was quoted to a date or a tenor."""
    default_probability: Probability
    """The chance that it has defaulted by then."""
    default_causes: Causes
    """By cause. A touch of a barrier that contagion has raised counts as its own."""
    mutual_less_netted: Probability | None
    """The whole effect of the debts: the default probability, less that with the debts netted at
    the same parameters. Null if netting would put a bank at or below its barrier."""


class Fit(Reply):
    """One fit."""

    system: FittedSystem
    """The fitted system."""
    maturities: list[Years]
    """The maturities that this fit covers."""
    matched: bool
    """Whether every quote is repriced within 0.01 bp of running spread, or in a simulated fit
    within three standard errors."""
    quotes: list[FittedQuote]
    """The quotes that this fit covers."""
    parameters: list[FittedParameter]
    """The volatilities, barrier ratios and correlation that it found. Intensities are in
    `system`."""
    banks: NotRequired[list[FittedBank]]
    """On rolled-over debt: in the order of the request."""
    default_risk: NotRequired[list[DefaultRisk]]
    """On rolled-over debt: for each bank, at each quoted maturity. A simulated fit has each bank at
    its own, with the probabilities of `simulation`."""
    simulation: NotRequired[SimulationResult]
    """In a simulated fit: that of `system`, with n-th-to-default prices and causes of default."""
    warnings: list[str]
    """A quote that no parameters reach, a barrier share that is not met, or a doubt about a
    parameter or a share price."""


class CalibrationResult(Reply):
    """The result of a calibration job."""

    fits: list[Fit]
    """By maturity if `per_maturity`; each netted fit follows its mutual one."""


class TracedCurve(Reply):
    """A bank's par spreads with shocks alone, with its barrier too, and as fitted."""

    name: str
    volatility: float
    shocks_bp: list[float]
    netted_bp: list[float]
    fitted_bp: list[float]
    quotes: list[FittedQuote]


class TracedFit(Reply):
    interbank: str
    matched: bool
    years: list[float]
    banks: list[TracedCurve]


class TracedFits(Reply):
    """What a calibration's picture is drawn from: the first of `count` fits. It is never sent."""

    fits: list[TracedFit]
    count: int
