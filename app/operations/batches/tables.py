"""Prices, batches and surfaces as flat tables. A bank's columns end in its number, 1 or 2."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from app.output.files.columns import Columns, columns_of, flat

_Reply = Mapping[str, Any]
_NOTES = ("error", "warnings")
_OF_A_BANK = ("name", "survival", "default_probability", "cds", "default_causes")
_OF_THE_PAIR = ("joint_survival", "default_correlation", "first_to_default", "error_estimate")


def maturity_cells(result: _Reply) -> dict[str, Any]:
    return {field: result[field] for field in ("maturity", "maturity_date") if field in result}


def price_row(result: _Reply) -> dict[str, Any]:
    row = maturity_cells(result)
    for n, bank in enumerate(result["banks"], start=1):
        row |= {f"{field}_{n}": value for field, value in flat(bank).items()}
    return row | flat(result)


def _entry_rows(entry: _Reply) -> Iterator[dict[str, Any]]:
    if "error" in entry:
        yield {"error": entry["error"]["detail"]}
    for result in entry.get("results", ()):
        yield price_row(result) | {"warnings": " ".join(entry["warnings"]) or None}


def _place_of(field: str) -> tuple[int, int]:
    """A column's place does not depend on which row had it first."""
    part = int(field[-1]) if field.endswith(("_1", "_2")) else 0
    for at, start in enumerate(_OF_A_BANK if part else _OF_THE_PAIR):
        if field.startswith(start):
            return part or 3, at
    return 0, len(field)  # The maturity, and then its date.


def batch(reply: _Reply) -> Columns:
    """A request with several maturities has a row for each."""
    entries, together = reply["responses"], reply.get("together")
    rows = (
        row | {"id": at} for at, entry in enumerate(entries) if entry for row in _entry_rows(entry)
    )
    columns = columns_of(rows, "id")
    owners = columns.pop("id")
    if together:
        alone, columns, count = columns, {}, len(entries)
        for field, figures in price_row(together["result"]).items():
            if len(together["rows"]) < count:
                spread = np.zeros(count, figures.dtype)
                spread[together["rows"]], figures = figures, spread
            columns[field] = np.asarray(figures).tolist()
        for field in columns | alone:
            column = columns[field] = columns.get(field) or [None] * count
            for at, value in zip(owners, alone.get(field, [None] * len(owners)), strict=True):
                column[at] = value
        owners = list(range(count))
    notes = {field: columns.pop(field, [None] * len(owners)) for field in _NOTES}
    ids = reply.get("ids") or range(1, len(entries) + 1)
    figures = {field: columns[field] for field in sorted(columns, key=_place_of)}
    return {"id": [ids[at] for at in owners]} | figures | notes


def surface(reply: _Reply) -> Columns:
    first, second = (axis["external_assets"] for axis in reply["axes"])
    name = "_".join(filter(None, [reply["quantity"], reply["difference"]]))
    return {
        "external_assets_1": [assets for assets in first for _ in second],
        "external_assets_2": second * len(first),
        name: [value for row in reply["values"] for value in row],
    }
