"""A batch as tables."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from app.operations.prices import curves
from app.operations.prices.tables import price_row
from app.output.cells import (
    MOST_ROWS,
    Parts,
    first_of,
    maturity_label,
    number,
    table,
    warning_lines,
)
from app.output.files.columns import Columns, columns_of
from app.output.files.reply_sheets import (
    Row,
    Sheets,
)
from schemas.prices import BatchResponse

_NOTES = ("error", "warnings")
_OF_A_BANK = ("name", "survival", "default_probability", "cds", "default_causes")
_OF_THE_PAIR = ("joint_survival", "default_correlation", "first_to_default", "error_estimate")


def _entry_rows(entry: Row) -> Iterator[dict[str, Any]]:
    if "error" in entry:
        yield {"error": entry["error"]["detail"]}
    for result in entry.get("results", ()):
        yield price_row(result) | {"warnings": " ".join(entry["warnings"]) or None}


def _place_of(field: str) -> tuple[int, int]:
    """A column's place in the table, which does not depend on which row had it first."""
    part = int(field[-1]) if field.endswith(("_1", "_2")) else 0
    for at, start in enumerate(_OF_A_BANK if part else _OF_THE_PAIR):
        if field.startswith(start):
            return part or 3, at
    return 0, len(field)  # The maturity, and then its date.


def _prices(reply: Row) -> Columns:
    """A batch's prices, with a row for each request and maturity."""
    entries = reply["responses"]
    together = reply.get("together")
    rows = (
        row | {"id": at} for at, entry in enumerate(entries) if entry for row in _entry_rows(entry)
    )
    columns = columns_of(rows, "id")
    owners = columns.pop("id")
    if together:
        alone = columns
        columns = {}
        count = len(entries)
        for field, figures in price_row(together.result).items():
            if len(together.rows) < count:
                spread = np.zeros(count, figures.dtype)
                spread[together.rows] = figures
                figures = spread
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


def batch_tables(reply: BatchResponse) -> Parts:
    responses: Sequence[Mapping[str, Any]] = reply["responses"]
    ids = reply.get("ids") or range(1, len(responses) + 1)
    rows = []
    warnings = []
    for label, response in zip(map(str, ids), responses[:MOST_ROWS], strict=False):
        refusal = [f"refused: {response['error']['detail']}"] if "error" in response else []
        warnings += [f"{label}: {warning}" for warning in refusal or response["warnings"]]
        for result in response.get("results", ()):
            spreads = [number(spread, ",.3f") for spread in curves.spreads_bp(result)]
            rows.append(
                [label, maturity_label(result), f"{result['joint_survival']:.7f}", *spreads]
            )
    headers = ("", "Maturity", "Joint survival", "Spread 1, bp", "Spread 2, bp", "First-to-default")
    refused = sum("error" in response for response in responses)
    yield table(f"Requests, with {refused:,} refused{first_of(len(responses))}", headers, rows)
    yield from warning_lines([*reply.get("warnings", ()), *warnings])


SHEETS: Sheets = {"prices": _prices}
