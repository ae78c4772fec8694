"""A table with a header, and a row for each record."""

import math
import re
from collections.abc import Collection, Sequence
from typing import Any

from app.intake.tables.headers import Header, Heading
from app.intake.tables.names import key_of
from app.intake.tables.options import Context
from app.intake.tables.sheets import Cell, Origin, Part, Sheet, listed, shown, text_of
from app.intake.tables.values import DASHES, Column, Kind, is_gap, kind_of, read_columns

TOTALS = ("total", "totals", "sum", "grandtotal")

_NOTE = re.compile(r"(sources?|notes?)\b|[*#†]|\(?[0-9a-z]\)", re.I)
_OPTIONAL_NAMES = ("bank", "counterparty", "defaults")
_BANK_NAMES = (*_OPTIONAL_NAMES, "debtor", "creditor")
_ROUNDED = 0.01  # Of a row of totals.


def without_footnotes(sheet: Sheet, rows: list[int], context: Context) -> list[int]:
    """Those are last rows with one cell each, which are set apart or start as a note does."""
    start = len(rows)
    while start > 1 and len(sheet.filled_cells(rows[start - 1])) == 1:
        start -= 1
    for at in range(start, len(rows)):
        (column,) = sheet.filled_cells(rows[at])
        cell, apart = sheet.rows[rows[at]][column], rows[at] > rows[at - 1] + 1
        if type(cell) is str and (
            _NOTE.match(cell) or (apart and len(sheet.filled_cells(rows[0])) > 1)
        ):
            context.warnings.append(
                f"{sheet.place(rows[at])}: {shown(cell)} is taken as a note, and the table as "
                "ending above it."
            )
            return rows[:at]
    return rows


class Table:
    """`columns` has each field's values, with `None` for a gap, and `rows` their places."""

    def __init__(
        self, sheet: Sheet, header: Header, context: Context, extra_kind: Kind = "number"
    ) -> None:
        self.sheet, self.header, self._context = sheet, header, context
        titles = sheet.rows[header.row]
        rows = [
            row for row in sheet.filled_rows() if row > header.row and sheet.rows[row] != titles
        ]
        self.rows = without_footnotes(sheet, rows, context)
        unheaded = self._unheaded()
        headings = [*header.fields.values(), *header.extra]
        kinds = [*map(kind_of, header.fields), *[extra_kind] * len(header.extra)]
        cells = sheet.columns(self.rows, [heading.column for heading in headings])
        columns = list(map(self._column, kinds, headings, cells))
        values = read_columns(columns, sheet, context)
        self.columns = dict(zip(header.fields, values, strict=False))
        self.extra = values[len(header.fields) :]
        self._drop_totals()
        for field in self.columns.keys() & _OPTIONAL_NAMES:
            known = set(context.banks)  # R writes a gap as NA, which may also be a bank.
            gaps = {one for one in set(self.columns[field]) - known if one and is_gap(one)}
            self.columns[field] = [None if one in gaps else one for one in self.columns[field]]
        for field in self.columns.keys() & _BANK_NAMES:
            spelt = {one: context.bank_named(one) for one in set(self.columns[field]) if one}
            self.columns[field] = list(map(spelt.get, self.columns[field]))
        if not self.rows:
            context.warnings.append(f"{sheet.place()}: the table has a header and no rows.")
        unused = [one.text for one in header.unused]
        if unused or unheaded:
            named = [listed(unused)] * bool(unused) + [f"{unheaded} with no header"] * bool(
                unheaded
            )
            context.warnings.append(f"{sheet.place()}: columns not used: {', and '.join(named)}.")

    def _column(self, kind: Kind, heading: Heading, cells: list[Cell]) -> Column:
        if heading in self.header.extra:
            cells = ["" if cell in DASHES else cell for cell in cells]
        return Column(kind, cells, lambda at: self.place(at, heading), heading.unit)

    def _unheaded(self) -> int:
        """How many columns have no header. In a CSV file, cells beyond it show a split cell."""
        sheet, headed = self.sheet, self.sheet.filled_cells(self.header.row)
        width, columns = headed[-1] + 1, set[int]()
        for row in self.rows:
            if (
                len(cells := sheet.rows[row]) > width
                and cells[width:].count("") < len(cells) - width
            ):
                if sheet.delimiter:
                    raise sheet.refusal(
                        f"this row has more cells than the header's {width}: put any cell that "
                        f"holds {sheet.delimiter!r} in double quotes, or give the column a header",
                        row,
                        sheet.filled_cells(row)[-1],
                    )
                columns.update(column for column in sheet.filled_cells(row) if column >= width)
        if len(headed) < width:
            columns.update(at for row in self.rows for at in sheet.filled_cells(row))
        return len(columns - {*headed, *(one.column for one in self.header.fields.values())})

    def _drop_totals(self) -> None:
        """A last row that is so called, and whose money is the sum of that above it."""
        if len(self.rows) < 2:
            return
        last = self.rows[-1]
        label = self.sheet.rows[last][self.sheet.filled_cells(last)[0]]
        if key_of(text_of(label)) not in TOTALS or label in self._context.banks:
            return
        money = [one for field, one in self.columns.items() if kind_of(field) == "number"]
        is_sum = all(
            math.isclose(sum(x for x in above if type(x) is float), total, rel_tol=_ROUNDED)
            for *above, total in money
            if type(total) is float
        )
        verdict = (
            "left out" if is_sum else "read like any other, since it is not the sum of the rest"
        )
        self._context.warnings.append(
            f"{self.sheet.place(last)}: the row {shown(label)} is {verdict}."
        )
        for column in (self.rows, *self.columns.values(), *self.extra) if is_sum else ():
            column.pop()

    def place(self, at: int, heading: Heading) -> str:
        return self.sheet.place(self.rows[at], heading.column, heading.text)

    def origin(self, at: int | None, field: str = "") -> Origin:
        if at is None or at >= len(self.rows):
            return Origin(self.sheet.place())
        if field in self.header.fields:
            return Origin(self.place(at, self.header.fields[field]))
        if not field:
            return Origin(self.sheet.place(self.rows[at]))
        return Origin(self.sheet.place(self.rows[at]), self.how_to_add(field))

    def how_to_add(self, field: str) -> tuple[str, str]:
        """The header's place, and advice for a field that has no column."""
        options, unused = self._context.options, [one.text for one in self.header.unused]
        ways = [f"name one with {options.spelt('column', f'HEADER={field}')}"]
        if kind_of(field) != "name":
            ways.append(f"give every row a value with {options.spelt('set', f'{field}=VALUE')}")
        hint = f". No column is `{field}`: {', or '.join(ways)}"
        hint += f" (not used: {listed(unused)})" * bool(unused)
        return self.sheet.place(self.header.row), hint

    def records(self) -> list[dict[str, Any]]:
        fields = list(self.columns)
        return [
            {field: value for field, value in zip(fields, row, strict=False) if value is not None}
            for row in zip(*self.columns.values(), strict=True)
        ]

    def locate(self, path: Sequence[str]) -> Origin:
        return self.origin(int(path[0]) if path else None, *path[1:2])

    def as_part(self) -> Part:
        return Part(self.records(), self.locate)


def with_row_names(sheet: Sheet, header: Header, fields: Collection[str]) -> Header:
    """R and pandas write the names of rows in a first column with no header."""
    first = min(one.column for one in (*header.fields.values(), *header.extra, *header.unused)) - 1
    field = next((one for one in ("name", "bank") if one in fields), "")
    below = sheet.cells([row for row in sheet.filled_rows() if row > header.row][:1], max(first, 0))
    is_named = first >= 0 and below and below[0] != "" and not text_of(below[0]).isdigit()
    if field and field not in header.fields and is_named:
        header.fields[field] = Heading(first, "")
    return header
