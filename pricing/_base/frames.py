"""Data frames and their columns as input, known by their looks: pandas is no dependency."""

from collections.abc import Mapping
from typing import Any

import numpy as np


def is_gap(value: Any) -> bool:
    """Whether a value is missing: `None`, NaN, NaT, `pandas.NA` or a masked entry."""
    if value is None or value is np.ma.masked:
        return True
    try:
        return bool(np.ndim(value) == 0 and value != value)
    except TypeError:  # `pandas.NA` is neither true nor false.
        return True


def entries_of(column: Any) -> list[Any]:
    """A column's entries by position, whatever its index, with `None` for each gap."""
    listed = column.tolist() if hasattr(column, "tolist") else column
    return [None if type(entry) not in (str, int) and is_gap(entry) else entry for entry in listed]


def with_default(given: Any, default: float) -> Any:
    """A frame's column with the default in its gaps. Elsewhere NaN is a fault, left to fail."""
    if given is None or not (hasattr(given, "isna") and given.ndim == 1):
        return given
    return [default if entry is None else entry for entry in entries_of(given)]


def is_frame(given: Any) -> bool:
    return hasattr(given, "columns") and hasattr(given, "to_dict")


def rows_in(table: Any) -> list[Any]:
    """The rows of a frame or a list. Rows that are mappings lose their gaps."""
    return [
        {name: value for name, value in row.items() if not is_gap(value)}
        if isinstance(row, Mapping)
        else row
        for row in (table.to_dict("records") if is_frame(table) else table)
    ]
