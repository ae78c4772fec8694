"""A table with a header, and a row for each record."""

import re
from collections.abc import Sequence
from typing import Any

from app.intake.tables.headers import Header
from app.intake.tables.headings import Heading
from app.intake.tables.options import Context
from app.intake.tables.rows import matching, summaries, without_footnotes
from app.intake.tables.sheets import EVERY_HEADER, Cell, Origin, Part, Sheet, listed
from app.intake.tables.unread import Unread, warn_of_hidden
from app.intake.tables.values import DASHES, Column, Kind, is_gap, kind_of, read_columns

_OPTIONAL_NAMES = ("bank", "counterparty", "defaults", "survivor")
_BANK_NAMES = (*_OPTIONAL_NAMES, "debtor", "creditor", "failed")
_THRESHOLDS = ("threshold", "own_threshold")
_BETWEEN_NAMES = ("[;|\n]", "[;|\n,]", "[;|\n]")


def _refuse_words_for_a_gap(thresholds: Column) -> None:
    """A gap is a threshold of zero, but a one-way agreement has "n/a" for an infinite one."""
    for at, cell in enumerate(thresholds.cells):
        if cell and is_gap(cell):
            raise thresholds.refusal(
                at,
                "may mean that this party posts everything, or that it never posts: write 0, or "
                "else an amount too large to reach, such as 1e15",
            )


class Table:
    """A sheet's records. `columns` has each field's values or `None`, and `rows` their places."""

    def __init__(
        self, sheet: Sheet, header: Header, context: Context, quotes_are: Kind = "bp"
    ) -> None:
        self.sheet = sheet
        self.header = header
        self._context = context
        titles = sheet.rows[header.row]
        below = (row for row in sheet.filled_rows() if row >= header.first_row)
        rows = [row for row in below if sheet.rows[row] != titles]
        rows = without_footnotes(sheet, rows, context)
        self.rows, filtered = matching(sheet, header, rows, context)
        unread = Unread(sheet, header, self.rows, filtered, context)
        headings = [*header.fields.values(), *header.terms]
        kinds = [*map(kind_of, header.fields), *[quotes_are] * len(header.terms)]
        cells = sheet.columns(self.rows, [heading.column for heading in headings])
        columns = list(map(self._column, kinds, headings, cells))
        for field, column in zip(header.fields, columns, strict=False):
            if field in _THRESHOLDS:
                _refuse_words_for_a_gap(column)
        values = read_columns(columns, sheet, context)
        self.columns = dict(zip(header.fields, values, strict=False))
        self.quotes = values[len(header.fields) :]
        """In a wide table, the column of quotes for each maturity."""
        self._spell_banks()
        self._drop_summaries()
        if not self.rows:
            context.warnings.append(f"{sheet.place()}: the table has a header and no rows.")
        unread.check(self.columns.get("side", []))
        warn_of_hidden(sheet, self.rows, [heading.column for heading in headings], context)

    def _column(self, kind: Kind, heading: Heading, cells: list[Cell]) -> Column:
        if heading.term:
            cells = ["" if cell in DASHES else cell for cell in cells]
        label = heading.label
        return Column(kind, cells, lambda at: self.place(at, heading), label.unit, label.multiple)

    def _drop_summaries(self) -> None:
        """Leave out the rows of totals and averages.

        A row's label is its name, or else its first cell. A row that names a bank is never a
        summary.
        """
        labels = self.columns.get("name") or [None] * len(self.rows)
        firsts = (next(filter(None, self.sheet.rows[row]), "") for row in self.rows)
        labels = [label or first for label, first in zip(labels, firsts, strict=True)]
        banks = set(self._context.banks)
        for field in self.columns.keys() & _BANK_NAMES:
            labels = [
                None if bank in banks else label
                for label, bank in zip(labels, self.columns[field], strict=True)
            ]
        money = [one for field, one in self.columns.items() if kind_of(field) == "number"]
        if dropped := set(
            summaries(self.sheet, self.header, self.rows, labels, money, self._context)
        ):
            for column in (self.rows, *self.columns.values(), *self.quotes):
                column[:] = [value for at, value in enumerate(column) if at not in dropped]

    def _spell_banks(self) -> None:
        for field in self.columns.keys() & _OPTIONAL_NAMES:
            known = set(self._context.banks)  # R writes a gap as NA, which may also be a bank.
            gaps = {one for one in set(self.columns[field]) - known if one and is_gap(one)}
            self.columns[field] = [None if one in gaps else one for one in self.columns[field]]
        for field in self.columns.keys() & _BANK_NAMES:
            spelt = {one: self._context.bank_named(one) for one in set(self.columns[field]) if one}
            self.columns[field] = list(map(spelt.get, self.columns[field]))

        if "basket" in self.columns:
            self.columns["basket"] = list(map(self._basket, self.columns["basket"]))

    def _basket(self, cell: str | None) -> list[str] | None:
        """The names in a cell. A comma parts them only if every part is then a bank."""
        if not cell or cell in DASHES or (is_gap(cell) and cell not in self._context.banks):
            return None
        for marks in _BETWEEN_NAMES:
            parts = filter(None, map(str.strip, re.split(marks, cell)))
            names = list(map(self._context.bank_named, parts))
            if set(names) <= set(self._context.banks):
                break
        return names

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

    def how_to_add(self, field: str, most_listed: int = EVERY_HEADER) -> tuple[str, str]:
        """The header's place, and advice for a field that has no column."""
        options = self._context.options
        unused = [one.text for one in self.header.unused]
        ways = [f"name one with {options.spelt('column', f'HEADER={field}')}"]
        if kind_of(field) != "name":
            ways.append(f"give every row a value with {options.spelt('set', f'{field}=VALUE')}")
        hint = f". No column is `{field}`: {', or '.join(ways)}"
        if unused:
            hint += f" (not used: {listed(unused, most_listed)})"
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
