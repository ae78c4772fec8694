"""Settings: the names and values that are no table, from a sheet or from options."""

import functools
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from app.intake.tables.layouts import LISTS, tables_of
from app.intake.tables.names import field_for, key_of, label_of, slip_in
from app.intake.tables.numbers import digits_and_unit
from app.intake.tables.options import Context
from app.intake.tables.sheets import Cell, Origin, Part, Sheet, listed, shown, text_of
from app.intake.tables.values import Column, kind_of, read_columns
from app.problems import invalid_at
from schemas.fields import Request

GRID = {"grid_nodes": "nodes", "grid_steps": "steps"}

_ONE_NUMBER_OR_TABLE = ("correlation", "common_shock_intensity")
_SEVERAL = (*LISTS, "grid_nodes")
_FILLED = ("banks", "trades", "quotes", "agreements", "axes")
_TITLES = {"name", "setting", "settings", "key", "parameter", "field", "option"}
_NOTES = {
    "note",
    "notes",
    "comment",
    "comments",
    "description",
    "meaning",
    "remark",
    "remarks",
    "source",
}
_BETWEEN_ENTRIES = re.compile(r"\s*;\s*|,\s+|(?<=[A-Za-z]),|(?<=-[0-9]{2}),")


class _Entry(NamedTuple):
    name: str
    cells: list[Cell]
    place: Callable[[int], str]
    """Gives the place of the value at a position, or of the setting's name for −1."""


@functools.cache
def settings_of(model: type[Request]) -> dict[str, str]:
    """A request's settings, each with the table whose empty cells it fills, or else ""."""
    tables = tables_of(model)
    settings = dict[str, str]()
    for table in reversed(_FILLED):
        settings |= {one: table for one in tables.get(table, ()) if kind_of(one) != "name"}
    own = [
        one
        for one in model.model_fields
        if one not in tables or one in LISTS + _ONE_NUMBER_OR_TABLE
    ]
    return settings | {name: "" for one in own for name in (GRID if one == "grid" else [one])}


def _entries_across(sheet: Sheet, names: int, values: int) -> Iterator[_Entry]:
    """The settings of a sheet that has their names in one row, and their values below."""
    rows = [row for row in sheet.filled_rows() if row >= values]

    def entry(column: int) -> _Entry:
        own = [row for row in rows if sheet.cells([row], column) != [""]]
        name = text_of(sheet.rows[names][column])
        return _Entry(
            name, sheet.cells(own, column), lambda at: sheet.place([*own, names][at], column)
        )

    return map(entry, sheet.filled_cells(names))


def _in_order(sheet: Sheet, row: int, titles: Mapping[int, str]) -> list[int]:
    """The columns of a row's name and its values, without its notes."""
    kept = []
    for at in sheet.filled_cells(row):
        title = titles.get(min(at, max(titles, default=0)))  # A note may spill to the right.
        if title not in _NOTES:
            kept.append(at)
        elif at - 1 in kept[1:] and digits_and_unit(text_of(sheet.rows[row][at])):
            detail = "a number is no note: if it is part of the value, put them in one cell"
            raise sheet.refusal(detail, row, at)
    return sorted(kept, key=lambda at: titles.get(at) not in _TITLES)


def _entries_down(sheet: Sheet, known: Collection[str]) -> Iterator[_Entry]:
    """The settings of a sheet that has a row for each. A row with one cell is a title."""
    titles: dict[int, str] = {}
    for row in sheet.filled_rows():
        keys = {at: key_of(text_of(sheet.rows[row][at])) for at in sheet.filled_cells(row)}
        words = [key for key in keys.values() if key not in _NOTES]
        if len(words) > 1 and words[words[0] == "value"] in _TITLES:
            titles = keys
            continue
        if not (columns := _in_order(sheet, row, titles)):
            continue
        first, *rest = columns
        name = text_of(sheet.rows[row][first])
        if rest:
            places = [sheet.place(row, at) for at in (*rest, first)]
            yield _Entry(name, [sheet.rows[row][at] for at in rest], places.__getitem__)
        elif re.search("[=:]", name) and field_for(label_of(re.split("[=:]", name)[0]), known):
            raise sheet.refusal("put the name in one cell, and its value in the next", row, first)


def _entries(sheet: Sheet, known: Collection[str]) -> Iterator[_Entry]:
    for row in sheet.filled_rows():
        if len(cells := [text_of(sheet.rows[row][at]) for at in sheet.filled_cells(row)]) > 1:
            if sum(bool(field_for(label_of(cell), known)) for cell in cells[:2]) == 2:
                return _entries_across(sheet, row, row + 1)
            break
    return _entries_down(sheet, known)


def _split(entry: _Entry, context: Context) -> list[Cell]:
    """The entries of a list in one cell. A comma parts digits only if it is no decimal mark."""
    if len(entry.cells) > 1 or type(text := entry.cells[0]) is not str:
        return entry.cells
    parts = _BETWEEN_ENTRIES.split(text.strip("[]"))
    mark = context.options.chosen.get("decimal")
    if mark == "point" or (not mark and any(one.count(",") > 1 or "." in one for one in parts)):
        parts = [piece for one in parts for piece in one.split(",")]
    elif not mark and len(parts) == 1 and "," in text:
        options = context.options.either("decimal")
        detail = f"{shown(text)} may be one number or two: give each a cell, or use {options}"
        raise invalid_at(entry.place(0), detail)
    return [one.strip(' "') for one in parts if one.strip()]


def _parts(
    entries: Iterator[_Entry],
    sheet: Sheet,
    fields: Collection[str],
    known: Collection[str],
    context: Context,
) -> tuple[dict[str, Part], list[Cell]]:
    """The settings, and the names of those that only other requests have."""
    columns: dict[str, Column] = {}
    unused: list[Cell] = []
    for entry in entries:
        label = label_of(entry.name)
        if not (field := field_for(label, fields)):
            if not field_for(label, known):
                meant = slip_in(label, fields)
                advice = (
                    f"did you mean {meant!r}?" if meant else f"those here are {', '.join(fields)}"
                )
                raise invalid_at(entry.place(-1), f"unknown setting {shown(entry.name)}: {advice}")
            unused.append(entry.name)
            continue
        if field in columns:
            raise invalid_at(entry.place(-1), f"`{field}` is given twice: keep one")
        is_list = field in _SEVERAL
        if len(entry.cells) > 1 and not is_list:
            detail = (
                f"`{field}` takes one value: put one with a comma in quotes, and any notes under "
                "the header `note`"
            )
            raise invalid_at(entry.place(1), detail)
        if entry.cells:
            cells = _split(entry, context) if is_list else entry.cells
            last = len(entry.cells) - 1
            place = functools.partial(lambda own, last, at: own.place(min(at, last)), entry, last)
            columns[field] = Column(kind_of(field), cells, place, label.unit)
    parts = {}
    read = read_columns(list(columns.values()), sheet, context)
    for (field, column), values in zip(columns.items(), read, strict=True):
        given = [value for value in values if value is not None]
        if field in _SEVERAL or given:
            parts[field] = Part(given if field in _SEVERAL else given[0], _locator(column))
    return parts, unused


def _locator(column: Column) -> Callable[[Sequence[str]], Origin]:
    return lambda path: Origin(column.place(int(path[0]) if path and path[0].isdigit() else 0))


def settings_in_sheet(
    sheet: Sheet, fields: Collection[str], known: Collection[str], context: Context
) -> dict[str, Part]:
    """A sheet's settings. `known` has those of every request, since a sheet may serve several."""
    parts, unused = _parts(_entries(sheet, known), sheet, fields, known, context)
    if unused:
        context.warnings.append(f"{sheet.place()}: settings not used: {listed(unused)}.")
    return parts


def settings_in_options(fields: Collection[str], context: Context) -> dict[str, Part]:
    """The settings among the options, which have a decimal point whatever the files have."""
    options = context.options

    def entry(name: str, value: str) -> _Entry:
        place = f"the option for {shown(name)}"
        field = field_for(label_of(name), fields)
        if field in _SEVERAL:
            value = value.replace(",", ";")
        elif field and kind_of(field) != "name" and re.search("[0-9],[0-9]", value):
            raise invalid_at(place, f"{shown(value)} is ambiguous: write a number with no commas")
        return _Entry(name, [value], lambda _: place)

    own = replace(context, options=options.with_decimal_point())
    return _parts(
        (entry(*one) for one in dict(options.settings).items()),
        Sheet("", None, [], ","),
        fields,
        fields,
        own,
    )[0]
