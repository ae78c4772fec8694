"""The standard converter between quoted spreads and upfronts."""

from typing import Annotated, NotRequired

from pydantic import Field

from schemas.fields import (
    BasisPoints,
    Name,
    PerNotional,
    Rate,
    Recovery,
    Reply,
    Request,
    Spread,
    Upfront,
    left_out_if,
    unit,
)
from schemas.market import (
    Currency,
    Date,
    DateOrTenor,
    Day,
    DiscountCurve,
    Holidays,
    ParRates,
    RateBasis,
)


class QuoteToConvert(Request):
    """A standard CDS, with either `quoted_spread_bp` or `upfront`."""

    maturity: DateOrTenor
    """An ISO date, or a tenor such as `5Y`."""
    coupon_bp: Spread
    """The running premium."""
    recovery: Recovery
    """The recovery that the quote assumes."""
    quoted_spread_bp: Spread | None = None
    """The par spread of the flat hazard rate that gives the upfront."""
    upfront: Upfront | None = None
    """What the buyer pays at cash settlement, before accrued premium. 5 points are 0.05."""
    name: Name | None = left_out_if(None)
    """Any label, such as the reference entity, which the reply repeats."""
    valuation_date: Date | None = left_out_if(None)
    """Its own trade date, in a history of quotes at a flat `rate`."""


class ConversionRequest(Request):
    """Quotes of one day on its discount curve, or of any days at a flat rate."""

    valuation_date: Date | None = left_out_if(None)
    """The trade date, as YYYY-MM-DD. It is required, unless every quote has its own."""
    rate: Rate = 0.0
    """A flat, continuously compounded rate."""
    discount_curve: DiscountCurve | None = None
    """In place of `rate`. It is log-linear from 1 today, and its last forward rate goes on."""
    holidays: Holidays | None = None
    """Dates that are not business days, besides weekends."""
    par_rates: ParRates | None = left_out_if(None)
    """In place of `rate` or `discount_curve`: ISDA's deposit and swap rates."""
    currency: Currency | None = left_out_if(None)
    """That of `par_rates`. With no `holidays`, those that ISDA prescribes for it move coupons."""
    rate_basis: RateBasis | None = left_out_if(None)
    """That of `par_rates`: `overnight`, the default, or `libor` for USD."""
    quotes: Annotated[list[QuoteToConvert], Field(min_length=1)]
    """The quotes to convert."""


class ConvertedQuote(Reply):
    """A standard CDS, to the protection buyer."""

    name: NotRequired[str]
    """If the quote has one."""
    valuation_date: NotRequired[Day]
    """If the quote has its own."""
    maturity_date: Day
    """The last day of protection."""
    accrual_start: Day
    """The first day of the current premium period."""
    cash_settlement_date: Day
    """Three business days after the valuation date."""
    accrued_days: Annotated[int, unit("days")]
    """From `accrual_start` to the step-in date, which is tomorrow."""
    quoted_spread_bp: BasisPoints
    """The par spread of the flat hazard rate that gives the upfront."""
    upfront: PerNotional
    """The clean price at cash settlement. The buyer pays it if it is positive."""
    accrued: PerNotional
    """The premium accrued so far, which the seller pays back."""
    cash_settlement: PerNotional
    """What the buyer pays: `upfront` less `accrued`."""


class ConversionResponse(Reply):
    """Each quote in both forms."""

    quotes: list[ConvertedQuote]
    """In the order of the request."""
    warnings: list[str]
    """What to know before relying on the figures."""
