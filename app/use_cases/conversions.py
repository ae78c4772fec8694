"""Quoted spreads to upfronts, and back."""

from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

import pricing
from app.problems import invalid
from app.runtime.settings import Limits
from app.use_cases.markets import MARKET_FIELDS, market_of, market_refusal
from app.use_cases.progress import part_of
from app.use_cases.units import unit_warnings
from schemas.conversions import (
    ConversionRequest,
    ConversionResponse,
    ConvertedQuote,
    QuoteToConvert,
)
from schemas.rows import rows_of

_FORMS = ("quoted_spread_bp", "upfront")
_AT_ONCE = 10_000


def _by_form(quotes: Sequence[QuoteToConvert]) -> dict[str, list[int]]:
    rows: dict[str, list[int]] = {}
    for at, quote in enumerate(quotes):
        if (quote.quoted_spread_bp is None) == (quote.upfront is None):
            raise invalid(
                ("quotes", at), "give either `quoted_spread_bp` or `upfront`, and not both"
            )
        rows.setdefault(_FORMS[quote.quoted_spread_bp is None], []).append(at)
    return rows


def _replies(converted: pricing.Conversion, waiting: pricing.Progress) -> Iterator[ConvertedQuote]:
    shape = converted.upfront.shape
    columns = {
        field: np.broadcast_to(getattr(converted, field), shape)
        for field in ConvertedQuote.__annotations__
    }
    for first in range(0, shape[0], _AT_ONCE):
        waiting(1.0)
        parts = {field: column[first : first + _AT_ONCE] for field, column in columns.items()}
        plain = {
            field: (part.astype(str) if part.dtype.kind in "MO" else part).tolist()
            for field, part in parts.items()
        }
        yield from cast(list[ConvertedQuote], rows_of(plain))


def convert(
    request: ConversionRequest, _limits: Limits, progress: pricing.Progress
) -> ConversionResponse:
    market, forms = market_of(request), _by_form(request.quotes)
    replies: dict[int, ConvertedQuote] = {}
    for done, (form, rows) in enumerate(forms.items()):
        columns = {
            field: [getattr(request.quotes[at], field) for at in rows]
            for field in ("maturity", "coupon_bp", "recovery", form)
        }
        try:
            own = part_of(progress, done, len(forms))
            converted = pricing.convert(market, rate=request.rate, progress=own, **columns)
        except pricing.InputError as error:
            if error.field in MARKET_FIELDS:
                raise market_refusal(error) from None
            raise invalid(("quotes", rows[error.index[0]], error.field), error.reason) from None
        replies.update(zip(rows, _replies(converted, own), strict=True))
    return {
        "quotes": [replies[at] for at in range(len(replies))],
        "warnings": unit_warnings(request),
    }
