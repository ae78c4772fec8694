"""Nested rows as flat columns."""

from collections.abc import Iterable, Mapping
from typing import Any

Columns = dict[str, list[Any]]
"""Columns of one length, with `None` for an empty cell."""


def flat(row: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """A row's cells. A nested field follows its parent, as in `cds_annuity`; lists are left out."""
    cells: dict[str, Any] = {}
    for field, value in row.items():
        if type(value) is dict:
            cells |= flat(value, f"{prefix}{field}_")
        elif type(value) is not list:
            cells[prefix + field] = value
    return cells


def columns_of(rows: Iterable[Mapping[str, Any]], *first: str) -> Columns:
    """Rows as columns. The `first` columns are there even with no rows."""
    columns: Columns = {field: [] for field in first}
    for count, row in enumerate(map(flat, rows)):
        for field, value in row.items():
            if (column := columns.get(field)) is None:
                column = columns[field] = [None] * count
            column.append(value)
        if len(row) < len(columns):
            for field in columns.keys() - row.keys():
                columns[field].append(None)
    return columns
