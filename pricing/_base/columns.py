"""Results as flat columns, for a data frame and for a short repr."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pricing._base.errors import InputError

Columns = dict[str, NDArray[Any]]
"""Flat arrays of one length, as `pandas.DataFrame` takes them. A gap is masked."""

_ROWS_SHOWN = 6
_COLUMNS_SHOWN = 7
_WIDEST_CELL = 24
_WIDEST_WARNING = 80


def flat_columns(figures: Mapping[str, Any]) -> Columns:
    """Broadcast the figures together, and give a row for each element in C order."""
    shape = np.broadcast_shapes(*map(np.shape, figures.values()))

    def flat(figure: Any) -> NDArray[Any]:
        values = np.broadcast_to(np.ma.getdata(figure), shape).flatten()
        if not np.ma.is_masked(figure):
            return values
        return np.ma.MaskedArray(values, np.broadcast_to(figure.mask, shape).flatten())

    return {name: flat(figure) for name, figure in figures.items()}


def positions(shape: tuple[int, ...]) -> Columns:
    """Each element's place, where the row's own number does not tell it."""
    places = np.indices(shape, sparse=True) if len(shape) > 1 else ()
    return {f"axis_{axis}": place for axis, place in enumerate(places)}


def by_bank(figures: Mapping[str, Any]) -> dict[str, Any]:
    """Split figures whose last axis is the bank into `name_0`, `name_1` and so on."""
    return {
        f"{name}_{bank}": figure[..., bank]
        for name, figure in figures.items()
        for bank in range(figure.shape[-1])
    }


def with_gaps(values: Sequence[Any]) -> NDArray[Any]:
    """A column from plain values, of which `None` is a gap."""
    gaps = [value is None for value in values]
    filler = next((value for value in values if value is not None), 0.0)
    array = np.array([filler if value is None else value for value in values])
    return np.ma.MaskedArray(array, gaps) if any(gaps) else array


def chosen_table(table: str, **tables: Callable[[], Columns]) -> Columns:
    if table not in tables:
        raise InputError("table", f"must be {' or '.join(map(repr, tables))}, not {table!r}")
    return tables[table]()


def _cell(value: Any) -> str:
    if value is np.ma.masked:
        return "--"
    if isinstance(value, float):
        return f"{value:z,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:z.6g}"
    text = str(value) if str(value).isprintable() else repr(str(value))
    return text if len(text) <= _WIDEST_CELL else text[: _WIDEST_CELL - 1] + "…"


def shown(title: str, columns: Columns, *starts: str, warnings: Sequence[str] = ()) -> str:
    """The first and last rows of the columns whose names start so, or of all."""
    names = [name for start in starts or [""] for name in columns if name.startswith(start)]
    count = len(columns[names[0]])
    half = _ROWS_SHOWN // 2
    rows = range(count) if count <= _ROWS_SHOWN else [*range(half), None, *range(-half, 0)]
    cells = [
        [name, *("…" if row is None else _cell(columns[name][row]) for row in rows)]
        for name in names[:_COLUMNS_SHOWN]
    ]
    aligned = [[cell.rjust(max(map(len, column))) for cell in column] for column in cells]
    size = f" ({count:,} rows)" if count > _ROWS_SHOWN else ""
    lines = [title + size, *map("  ".join, zip(*aligned, strict=True))]
    if warnings:
        lines.append(
            f"warnings ({len(warnings)}): {textwrap.shorten(warnings[0], _WIDEST_WARNING)}"
        )
    return "\n  ".join(lines)
