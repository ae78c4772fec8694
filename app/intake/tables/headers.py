"""Finding a table's header, and the field of each column."""

from collections.abc import Callable, Collection, Iterator
from itertools import islice
from typing import NamedTuple

from app.intake.tables.names import Label, field_for, key_of, label_of, slip_in
from app.intake.tables.options import Context
from app.intake.tables.sheets import Cell, Sheet, shown, text_of
from app.problems import enforce

_ROWS_SEARCHED, _WIDEST = 30, 2_000


class Heading(NamedTuple):
    column: int
    text: Cell
    unit: str = ""


class Header(NamedTuple):
    row: int
    fields: dict[str, Heading]
    extra: list[Heading]
    """Those that the caller asked to keep, though they are no fields."""
    unused: list[Heading]


def _mapped(cell: Cell, context: Context) -> list[str]:
    text = text_of(cell)
    keys = {key_of(text), key_of(label_of(text).words)}
    found = [one for one in context.options.columns if key_of(one[0]) in keys and text]
    context.mapped_headers.update(header for header, _ in found)
    return [target for _, target in found]


def _fields_of(cell: Cell, fields: Collection[str], context: Context) -> list[str]:
    """An option may give a column two fields, or none."""
    labels = [*map(Label, _mapped(cell, context))] or [label_of(text_of(cell))]
    return [field for label in labels if (field := field_for(label, fields))]


def header_row(sheet: Sheet, fields: Collection[str], context: Context) -> int | None:
    """The first of those that name most fields. Any above it are titles."""
    scores = {
        row: len(
            {
                one
                for cell in sheet.rows[row][:_WIDEST]
                if cell != ""
                for one in _fields_of(cell, fields, context)
            }
        )
        for row in islice(sheet.filled_rows(), _ROWS_SEARCHED)
    }
    best = max(
        scores, key=lambda row: (scores[row], len(sheet.filled_cells(row)) > 1), default=None
    )
    return best if best is not None and scores[best] else None


def _headings(sheet: Sheet, row: int, context: Context) -> Iterator[Heading]:
    columns = sheet.filled_cells(row)
    if len(columns) > _WIDEST:
        raise sheet.refusal(f"a table may have at most {_WIDEST:,} columns", row)
    cells = len(columns) * (len(sheet.rows) - row)
    enforce(context.limits, "max_table_cells", cells, f"cells in {sheet.place()}")
    for column in columns:
        yield Heading(column, cell := sheet.rows[row][column], label_of(text_of(cell)).unit)


def _by_field(
    sheet: Sheet, row: int, headings: list[Heading], fields: Collection[str], context: Context
) -> dict[str, Heading]:
    """An option's choice comes before the field's own name, and that before a synonym."""
    claims: dict[str, list[tuple[tuple[bool, bool], Heading]]] = {}
    for heading in headings:
        words = key_of(label_of(text_of(heading.text)).words)
        for field in dict.fromkeys(_fields_of(heading.text, fields, context)):
            by_option = bool(_mapped(heading.text, context))
            rank = not by_option, not by_option and words != key_of(field)
            claims.setdefault(field, []).append((rank, heading))
    chosen = {}
    for field, ((best, first), *others) in ((one, sorted(own)) for one, own in claims.items()):
        if rivals := [heading for rank, heading in others if rank == best]:
            raise sheet.refusal(
                f"{shown(first.text)} and {shown(rivals[0].text)} are both `{field}`: remove or "
                f"rename one, or ignore it with {context.options.spelt('column', 'HEADER=')}",
                row,
                rivals[0].column,
            )
        context.money.note(
            label_of(text_of(first.text)), sheet.place(row, first.column, first.text)
        )
        chosen[field] = first
    return chosen


def read_header(
    sheet: Sheet,
    table: str,
    fields: Collection[str],
    context: Context,
    is_extra: Callable[[Cell], bool] = lambda _: False,
) -> Header:
    options, row = context.options, header_row(sheet, fields, context)
    if row is None:
        raise sheet.refusal(
            f"no row is the header of a table of {table}, whose columns are {', '.join(fields)}: "
            f"add one, or give a header its field with {options.spelt('column', 'HEADER=FIELD')}"
        )
    headings = list(_headings(sheet, row, context))
    header = Header(row, _by_field(sheet, row, headings, fields, context), [], [])
    used = {heading.column for heading in header.fields.values()}
    for heading in headings:
        if heading.column in used or (mapped := _mapped(heading.text, context)) == [""]:
            continue
        is_unknown = not (mapped or _fields_of(heading.text, fields, context))
        if is_unknown and is_extra(heading.text):
            header.extra.append(heading)
        elif is_unknown and (meant := slip_in(label_of(text_of(heading.text)), fields)):
            unit = ", in basis points" * meant.endswith("_bp")
            raise sheet.refusal(
                f"unknown column {shown(heading.text)}: did you mean {meant!r}{unit}? Rename it, "
                f"or ignore it with {options.spelt('column', 'HEADER=')}",
                row,
                heading.column,
            )
        else:
            header.unused.append(heading)
    return header
