"""Dates, tenors and discount curves. The library reads their text, and explains any fault."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Discriminator, Field, Tag

import pricing
from pricing import ranges
from schemas.fields import (
    ANY_CASE,
    FIRST_ERROR_ONLY,
    NUMBER,
    Decimal,
    Maturity,
    Rate,
    Request,
    Years,
    is_meant_as_number,
    left_out_if,
    within,
)

YEARS_OR_TEXT = ("<years>", "<date or tenor>")


def _years_or_text(value: Any) -> str:
    return YEARS_OR_TEXT[isinstance(value, str) and not is_meant_as_number(value)]


def _as_text(value: Any) -> Any:
    """A number is no date, but the library says so better than a complaint about its type."""
    return str(value).strip() if type(value) in (str, int, float) else value


_A_DATE = Field(json_schema_extra={"format": "date"})
Day = Annotated[str, _A_DATE]
"""In a reply."""
DateOrTenor = Annotated[str, Field(max_length=40), BeforeValidator(_as_text)]
Date = Annotated[DateOrTenor, _A_DATE]

_YEARS = Tag(YEARS_OR_TEXT[0])
_EITHER = Discriminator(_years_or_text)
_Text = Annotated[str, Field(max_length=40), Tag(YEARS_OR_TEXT[1])]

AnyMaturity = Annotated[Annotated[Maturity, _YEARS] | _Text, _EITHER]
TimeLeft = Annotated[Annotated[Years, within(ranges.YEARS_LEFT), NUMBER, _YEARS] | _Text, _EITHER]
Until = Annotated[Annotated[Years, within(ranges.UNTIL), NUMBER, _YEARS] | _Text, _EITHER]
_RowTime = Annotated[
    Annotated[Years, within(ranges.CURVE_MATURITY), NUMBER, _YEARS] | _Text, _EITHER
]


class DiscountRow(Request):
    """A point of a discount curve, with either `discount_factor` or `zero_rate`."""

    maturity: _RowTime
    """Years, an ISO date, or a tenor, which here counts on the calendar from today."""
    discount_factor: Annotated[Decimal, Field(gt=0, allow_inf_nan=False), NUMBER] | None = (
        left_out_if(None)
    )
    """Today's value of 1 paid then."""
    zero_rate: Rate | None = left_out_if(None)
    """Continuously compounded, on days over 365."""


class ParRate(Request):
    """One of ISDA's daily rates: a deposit up to one year, and a swap beyond."""

    maturity: _RowTime
    """A tenor from the spot date, such as `6M` or `10Y`, or years, or an ISO date."""
    rate: Rate
    """As it is quoted, on the conventions of the `currency` and `rate_basis`."""


def _in_capitals(value: Any) -> Any:
    return value.strip().upper() if isinstance(value, str) else value


_ROWS = Field(min_length=int(ranges.CURVE_ROWS.low), max_length=int(ranges.CURVE_ROWS.high))
DiscountCurve = Annotated[list[DiscountRow], _ROWS, FIRST_ERROR_ONLY]
ParRates = Annotated[list[ParRate], _ROWS, FIRST_ERROR_ONLY]
Currency = Annotated[pricing.Currency, BeforeValidator(_in_capitals)]
RateBasis = Annotated[pricing.RateBasis, ANY_CASE]
Holidays = Annotated[list[Date], Field(max_length=10_000), FIRST_ERROR_ONLY]
