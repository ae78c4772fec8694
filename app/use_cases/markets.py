"""A request's valuation date, discount curve and holidays."""

import pricing
from app.problems import Refusal, invalid
from schemas.conversions import ConversionRequest
from schemas.market import DiscountRow
from schemas.system import Terms

MARKET_FIELDS = ("valuation_date", "discount_curve", "holidays")


def market_refusal(error: pricing.InputError) -> Refusal:
    """The library names the field of a curve's row at the start of its reason."""
    field, _, reason = error.reason.partition(": ")
    if field in DiscountRow.model_fields:
        return invalid((error.field, *error.index, field), reason)
    return invalid((error.field, *error.index), error.reason)


def market_of(request: Terms | ConversionRequest) -> pricing.Market:
    rows = request.discount_curve
    if rows is not None and request.rate:
        raise invalid(("rate",), "`discount_curve` takes the place of `rate`: give one of the two")
    try:
        return pricing.Market(
            valuation_date=request.valuation_date,
            discount_curve=None if rows is None else [dict(row) for row in rows],
            holidays=request.holidays or (),
        )
    except pricing.InputError as error:
        raise market_refusal(error) from None
