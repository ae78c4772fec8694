"""Conversions as tables."""

from collections.abc import Mapping
from typing import Any

from app.output.cells import Parts, table, warning_lines
from app.output.files.reply_sheets import (
    Sheets,
    listed,
)
from schemas.conversions import ConversionResponse


def conversion_tables(reply: ConversionResponse) -> Parts:
    quotes: list[Mapping[str, Any]] = list(reply["quotes"])
    labels = {
        field: header
        for field, header in (("name", ""), ("valuation_date", "Traded"))
        if any(field in quote for quote in quotes)
    }
    rows = (
        [
            *(quote.get(field, "") for field in labels),
            quote["maturity_date"],
            f"{quote['quoted_spread_bp']:,.4f}",
            *(f"{quote[field]:z.8f}" for field in ("upfront", "accrued", "cash_settlement")),
            str(quote["accrued_days"]),
        ]
        for quote in quotes
    )
    day, *others = {quote["cash_settlement_date"] for quote in quotes}
    title = f"Per unit notional, paid by the buyer {'at settlement' if others else f'on {day}'}"
    headers = (
        *labels.values(),
        "Maturity",
        "Quoted spread, bp",
        "Upfront",
        "Accrued",
        "Cash settlement",
        "Days accrued",
    )
    yield table(title, headers, rows)
    yield from warning_lines(reply["warnings"])


SHEETS: Sheets = {"quotes": listed("quotes")}
