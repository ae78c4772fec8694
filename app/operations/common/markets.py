"""A request's valuation date, discount curve and holidays."""

from collections.abc import Mapping
from typing import Any

import pricing
from app.problems import Refusal, invalid
from schemas.conversions import ConversionRequest
from schemas.market import DiscountRow, ParRate
from schemas.system import Terms

CURVE_FIELDS = ("discount_curve", "par_rates")
MARKET_FIELDS = ("valuation_date", *CURVE_FIELDS, "holidays", "currency", "rate_basis")


def market_refusal(error: pricing.InputError) -> Refusal:
    """Point a market's error at its field. A curve's row has that at the start of the reason."""
    field, _, reason = error.reason.partition(": ")
    if field in DiscountRow.model_fields or field in ParRate.model_fields:
        return invalid((error.field, *error.index, field), reason)
    return invalid((error.field, *error.index), error.reason)


def require_one_discounting(request: Terms | ConversionRequest) -> None:
    for field in CURVE_FIELDS:
        if request.rate and getattr(request, field) is not None:
            raise invalid(("rate",), f"`{field}` takes the place of `rate`: give one of the two")


def market_from(fields: Mapping[str, Any]) -> pricing.Market:
    given = {field: fields[field] for field in MARKET_FIELDS if fields.get(field) is not None}
    for field in given.keys() & CURVE_FIELDS:
        given[field] = [dict(row) for row in given[field]]
    try:
        return pricing.Market(**given)
    except pricing.InputError as error:
        raise market_refusal(error) from None


def market_of(request: Terms) -> pricing.Market:
    require_one_discounting(request)
    return market_from(vars(request))
