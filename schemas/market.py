"""Dates, tenors and discount curves. The library reads their text, and explains any fault."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Discriminator, Field, Tag

from pricing import ranges
from schemas.fields import (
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

_YEARS, _EITHER = Tag(YEARS_OR_TEXT[0]), Discriminator(_years_or_text)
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
    """Years, an ISO date, or a tenor, which here is so many calendar months from today."""
    discount_factor: Annotated[Decimal, Field(gt=0, allow_inf_nan=False), NUMBER] | None = (
        left_out_if(None)
    )
    """Today's value of 1 paid then."""
    zero_rate: Rate | None = left_out_if(None)
    """Continuously compounded, on days over 365."""


DiscountCurve = Annotated[
    list[DiscountRow],
    Field(min_length=ranges.CURVE_ROWS.low, max_length=ranges.CURVE_ROWS.high),
    FIRST_ERROR_ONLY,
]
Holidays = Annotated[list[Date], Field(max_length=10_000), FIRST_ERROR_ONLY]
