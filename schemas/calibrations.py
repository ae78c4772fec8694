"""Calibration to quotes."""

from typing import Annotated, Literal, NotRequired

from pydantic import Field

from pricing import ranges
from schemas.fields import (
    NUMBER,
    BasisPoints,
    Contract,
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
from schemas.market import AnyMaturity, Day
from schemas.prices import Causes, Maturities
from schemas.simulations import SimulationResult
from schemas.system import Bank, BankAtRisk, Correlations, Terms

_Weight = Annotated[float, unit("relative weight")]


class BankToFit(BankAtRisk):
    """A bank whose volatility may be left out.

    On rolled-over debt so may its `shock_intensity`, which then has a piece for each of its quotes.
    """

    volatility: Volatility | None = None
    """Held fixed if it is given, and fitted if it is left out."""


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


class CalibrationRequest(Terms):
    """Banks and their quotes. A volatility, intensity or correlation that is left out is fitted."""

    banks: Annotated[list[BankToFit], Field(min_length=1)]
    """One bank or two are fitted exactly. More need rolled-over debt, and are simulated."""
    correlation: Correlations | None = None
    """Held fixed if it is given, and fitted if it is left out. A simulated fit needs it."""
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
    """With their volatilities and intensities."""
    correlation: Correlations | None = left_out_if(None)
    """As given or fitted, unless there is one bank."""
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
    """A fitted parameter, and how well the quotes determine it."""

    name: Literal["volatility", "correlation"]
    """The kind of parameter."""
    bank: NotRequired[str]
    """The bank, for a volatility."""
    value: Decimal
    """The fitted value."""
    change_per_bp: Annotated[float, unit("decimal, per basis point")] | None
    """How far independent 1 bp changes in the quotes move it; null if they leave it free."""
    identified: bool
    """Whether the quotes determine it: its own are matched, 1 bp moves it little, and no other fit
    was found."""
    standard_error: NotRequired[Decimal]
    """In a simulated fit: of the value, unless the quotes leave it free."""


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
    """The whole effect of contagion: the default probability, less that with the debts netted at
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
    """The volatilities and the correlation that were left out. Intensities are in `system`."""
    default_risk: NotRequired[list[DefaultRisk]]
    """On rolled-over debt: for each bank, at each quoted maturity. A simulated fit has each bank at
    its own, with the probabilities of `simulation`."""
    simulation: NotRequired[SimulationResult]
    """In a simulated fit: that of `system`, with n-th-to-default prices and causes of default."""
    warnings: list[str]
    """A quote that no parameters reach, or a parameter at its bound or not identified."""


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
