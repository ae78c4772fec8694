"""Quoted spreads to upfronts, and back."""

from collections.abc import Iterator
from typing import Any, cast

import numpy as np

import pricing
from app.operations.common.markets import (
    CURVE_FIELDS,
    MARKET_FIELDS,
    market_from,
    market_refusal,
    require_one_discounting,
)
from app.operations.common.units import unit_warnings
from app.problems import Refusal, invalid
from app.runtime.settings import Limits
from pricing._internal import equal_stages
from schemas.conversions import ConversionRequest, ConversionResponse, ConvertedQuote
from schemas.rows import rows_of

_FORMS = ("quoted_spread_bp", "upfront")
_REPEATED = ("name", "valuation_date")
_FIGURES = [field for field in ConvertedQuote.__annotations__ if field not in _REPEATED]
_AT_ONCE = 10_000


def _by_day_and_form(request: ConversionRequest) -> dict[tuple[str, str], list[int]]:
    rows: dict[tuple[str, str], list[int]] = {}
    for at, quote in enumerate(request.quotes):
        if (quote.quoted_spread_bp is None) == (quote.upfront is None):
            raise invalid(
                ("quotes", at), "give either `quoted_spread_bp` or `upfront`, and not both"
            )
        if (day := quote.valuation_date or request.valuation_date) is None:
            some = any(one.valuation_date for one in request.quotes)
            path = ("quotes", at, "valuation_date") if some else ("valuation_date",)
            raise invalid(path, "the field 'valuation_date' is required")
        rows.setdefault((day, _FORMS[quote.quoted_spread_bp is None]), []).append(at)
    return rows


def _today(given: str, *path: str | int) -> Any:
    try:
        return pricing.Market(valuation_date=given).valuation_date
    except pricing.InputError as error:
        raise invalid((*path, "valuation_date"), error.reason) from None


def _require_days(request: ConversionRequest, first_rows: dict[str, int]) -> None:
    """Refuse a quote of another day than the curve's: the request's, or else its first quote's."""
    curve_day = request.valuation_date and _today(request.valuation_date)
    curves = [field for field in CURVE_FIELDS if getattr(request, field)]
    for given, at in first_rows.items():
        day = _today(given, "quotes", at)
        curve_day = curve_day or day
        if curves and day != curve_day:
            raise invalid(
                ("quotes", at, "valuation_date"),
                f"this quote is of {day}, and `{curves[0]}` is of {curve_day}: convert each day "
                "on its own curve, or give a flat `rate`",
            )


def _refusal(error: pricing.InputError, rows: list[int]) -> Refusal:
    if error.field in MARKET_FIELDS:
        return market_refusal(error)
    return invalid(("quotes", rows[error.index[0]], error.field), error.reason)


def _figures(converted: pricing.Conversion, waiting: pricing.Progress) -> Iterator[dict[str, Any]]:
    shape = converted.upfront.shape
    columns = {field: np.broadcast_to(getattr(converted, field), shape) for field in _FIGURES}
    for first in range(0, shape[0], _AT_ONCE):
        waiting(1.0)
        parts = {field: column[first : first + _AT_ONCE] for field, column in columns.items()}
        listed = {
            field: (part.astype(str) if part.dtype.kind in "MO" else part).tolist()
            for field, part in parts.items()
        }
        yield from rows_of(listed)


def convert(
    request: ConversionRequest, _limits: Limits, progress: pricing.Progress
) -> ConversionResponse:
    require_one_discounting(request)
    groups = _by_day_and_form(request)
    replies = {}
    _require_days(request, {day: rows[0] for (day, _), rows in groups.items()})
    stages = equal_stages(progress, len(groups))
    for ((day, form), rows), own in zip(groups.items(), stages, strict=True):
        quotes = [request.quotes[at] for at in rows]
        market = market_from(vars(request) | {"valuation_date": day})
        columns = {
            field: [getattr(quote, field) for quote in quotes]
            for field in ("maturity", "coupon_bp", "recovery", form)
        }
        try:
            converted = pricing.convert(market, rate=request.rate, progress=own, **columns)
        except pricing.InputError as error:
            raise _refusal(error, rows) from None
        for at, quote, figures in zip(rows, quotes, _figures(converted, own), strict=True):
            labels = {"name": quote.name} if quote.name else {}
            if quote.valuation_date:
                labels["valuation_date"] = str(market.valuation_date)
            replies[at] = cast(ConvertedQuote, labels | figures)
    return {
        "quotes": [replies[at] for at in range(len(replies))],
        "warnings": unit_warnings(request),
    }
