"""Calibration to quotes."""

from typing import Annotated, Literal, NotRequired

from pydantic import Field

from pricing import ranges
from schemas.fields import (
    NUMBER,
    BasisPoints,
    Contract,
    Decimal,
    Maturity,
    Name,
    PerNotional,
    Reply,
    Request,
    Spread,
    Volatility,
    Years,
    unit,
    within,
)
from schemas.system import TWO_BANKS, BankAtRisk, Correlations, Terms, TwoBankSystem

_Weight = Annotated[float, unit("relative weight")]


class BankToFit(BankAtRisk):
    """A bank whose volatility may be left out."""

    volatility: Volatility | None = None
    """Held fixed if it is given, and fitted if it is left out."""


class Quote(Request):
    """A market price: `par_spread_bp`, or `upfront` together with `coupon_bp`."""

    contract: Contract
    """The kind of contract."""
    bank: Name | None = None
    """The bank that a CDS is on. Leave it out for a first-to-default."""
    maturity: Maturity
    """The contract's maturity."""
    par_spread_bp: Spread | None = None
    """The coupon at which the contract is worth nothing."""
    upfront: Annotated[PerNotional, within(ranges.UPFRONT), NUMBER] | None = None
    """The contract's value to the protection buyer at `coupon_bp`."""
    coupon_bp: Spread | None = None
    """The running premium that goes with `upfront`."""
    weight: Annotated[_Weight, within(ranges.WEIGHT), NUMBER] = 1.0
    """Multiplies this quote's squared residual."""


class CalibrationRequest(Terms):
    """Two banks and their quotes. A volatility or correlation that is left out is fitted."""

    banks: Annotated[list[BankToFit], TWO_BANKS]
    """Exactly two banks."""
    correlation: Correlations | None = None
    """Held fixed if it is given, and fitted if it is left out."""
    quotes: Annotated[list[Quote], Field(min_length=1)]
    """At least as many different contracts as there are parameters to fit."""
    per_maturity: bool = False
    """Make one fit for each quoted maturity."""
    compare_netted: bool = False
    """After each fit, add one with the banks' mutual debts netted."""


class FittedQuote(Reply):
    """A quote beside the model's figure."""

    contract: Literal["cds", "first_to_default"]
    """As quoted."""
    bank: NotRequired[str]
    """As quoted."""
    maturity: Years
    """As quoted."""
    par_spread_bp: NotRequired[BasisPoints]
    """As quoted."""
    upfront: NotRequired[PerNotional]
    """As quoted."""
    coupon_bp: NotRequired[BasisPoints]
    """As quoted."""
    weight: _Weight
    """As quoted."""
    model_par_spread_bp: BasisPoints
    """The fitted model's par spread."""
    model_upfront: NotRequired[PerNotional]
    """The fitted model's value at the quoted coupon."""
    residual_bp: BasisPoints
    """Model less market, as a running spread."""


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
    """Whether the quotes determine it: 1 bp moves it little, and no other fit was found."""


class Fit(Reply):
    """One fit."""

    system: TwoBankSystem
    """The fitted system."""
    maturities: list[Years]
    """The maturities that this fit covers."""
    matched: bool
    """Whether every quote is repriced within 0.01 bp of running spread."""
    quotes: list[FittedQuote]
    """The quotes that this fit covers."""
    parameters: list[FittedParameter]
    """The parameters that were left out of the request."""
    warnings: list[str]
    """A quote that no parameters reach, or a parameter at its bound or not identified."""


class CalibrationResult(Reply):
    """The result of a calibration job."""

    fits: list[Fit]
    """By maturity if `per_maturity`; each netted fit follows its mutual one."""
