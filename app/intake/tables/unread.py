"""What a table holds besides its fields. None of it may quietly become a default."""

import contextlib
import dataclasses
from collections.abc import Collection, Sequence

from app.intake.tables.headers import Header
from app.intake.tables.headings import Heading
from app.intake.tables.names import Label, key_of, units_in
from app.intake.tables.options import Context, Fact
from app.intake.tables.sheets import EVERY_HEADER, Cell, Sheet, letters_of, listed, text_of
from app.intake.tables.values import SIDES, Column, is_gap, read_columns
from app.problems import Refusal, invalid_at

_HEADERS = {
    "currency": "currency ccy cur curr notional_currency notional_ccy",
    "unit": "unit units scale multiple",
    "valuation_date": "date valuation_date as_of as_of_date quote_date trade_date business_date "
    "cob_date curve_date reporting_date reference_date period",
}
"""What the whole of a table must share, with the headers of a column that gives it."""
_FACTS = {key_of(header): field for field, own in _HEADERS.items() for header in own.split()}
_PLURALS = {"currency": "currencies", "unit": "units", "valuation_date": "dates"}
_CURVES = ("discount_curve", "par_rates")
_OWN_DATES = ("banks", "trades")  # Each row is one thing, with a date of its own.
_DIRECTIONS = {*SIDES, "long", "short", "pay", "receive"}


class Unread:
    """The columns that no field, term or option reads."""

    def __init__(
        self,
        sheet: Sheet,
        header: Header,
        rows: list[int],
        filtered: Collection[int],
        context: Context,
    ) -> None:
        self._sheet = sheet
        self._header = header
        self._rows = rows
        self._context = context
        self._filtered = filtered
        self._unheaded = [Heading(column, "", Label("")) for column in self._with_no_header()]

    def _with_no_header(self) -> list[int]:
        """The columns that have cells and no header.

        In a CSV file, cells beyond the header show a split cell.
        """
        sheet = self._sheet
        header = self._header
        headed = {heading.column for heading in header.headings}
        columns = set[int]()
        width = max(headed) + 1
        for row in self._rows:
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
            columns.update(at for row in self._rows for at in sheet.filled_cells(row))
        return sorted(columns - headed)

    def _distinct(self, heading: Heading) -> list[Cell]:
        cells = dict.fromkeys(self._sheet.cells(self._rows, heading.column))
        return [cell for cell in cells if not is_gap(cell)]

    def _place(self, heading: Heading) -> str:
        return self._sheet.place(self._header.row, heading.column, heading.text)

    def _refusal(self, heading: Heading, detail: str) -> Refusal:
        ignoring = self._context.options.spelt("column", "HEADER=")
        return invalid_at(self._place(heading), f"{detail}, or ignore the column with {ignoring}")

    def _require_no_sides(self, heading: Heading, sides: Sequence[str | None]) -> None:
        """Refuse an unread column of sides, unless it repeats those that were read.

        A single B or S may be a book or a seniority.
        """
        words = [key_of(text_of(cell)) for cell in self._sheet.cells(self._rows, heading.column)]
        known = {word for word in words if word in _DIRECTIONS}
        are_sides = 2 * sum(word in known for word in words) > len(words) - words.count("")
        if are_sides and known not in ({"b"}, {"s"}) and list(map(SIDES.get, words)) != sides:
            if any(sides) and known.isdisjoint(SIDES):
                return
            naming = self._context.options.spelt("column", "HEADER=side")
            detail = (
                f"this column has buys or sells, and is not read: if they are yours, use {naming}"
            )
            raise self._refusal(heading, detail)

    def _values(self, field: str, heading: Heading) -> list[Cell]:
        """The distinct values of a column that is no field.

        What cannot be read stays as written.
        """
        cells = self._distinct(heading)
        if field != "valuation_date":
            return [
                *dict.fromkeys((key_of(text_of(cell)) or text_of(cell)).upper() for cell in cells)
            ]
        quiet = dataclasses.replace(self._context, warnings=[])
        with contextlib.suppress(Refusal):
            (cells,) = read_columns([Column("time", cells, str)], self._sheet, quiet)
        return [*dict.fromkeys(cells)]

    def _fact_in(self, heading: Heading) -> str | None:
        """The fact that a column gives, by its header. Currencies are known by their codes too."""
        if field := _FACTS.get(key_of(heading.label.words)):
            return field
        cells = self._distinct(heading)
        codes = (type(cell) is str and len(cell) == 3 and units_in(cell) for cell in cells)
        return "currency" if cells and all(code and code.currency for code in codes) else None

    def _note_fact(self, field: str, heading: Heading) -> None:
        table = self._header.table
        values = self._values(field, heading)
        place = self._place(heading)
        are_maturities = table in _CURVES and len(values) == len(self._rows)
        if field == "valuation_date" and (are_maturities or table in _OWN_DATES):
            if table == "banks" and len(values) > 1:
                self._context.warnings.append(f"{place}: the rows are of {listed(values)}.")
        elif len(values) > 1:
            choosing = self._context.options.form_of("where")
            detail = f"the rows are of several {_PLURALS[field]}, {listed(values)}"
            raise self._refusal(heading, f"{detail}: keep one with {choosing}")
        elif values and table in ("banks", "liabilities"):
            self._context.money.note(units_in(text_of(values[0])) or Label(""), place)
        elif values:
            self._context.facts.append(Fact(table, field, text_of(values[0]), place))

    def check(self, sides: Sequence[str | None]) -> None:
        header = self._header
        for heading in (*header.unused, *self._unheaded) if header.table == "trades" else ():
            if heading.column not in self._filtered:
                self._require_no_sides(heading, sides)
        for heading in header.unused if header.table != "requests" else ():  # Its rows stand alone.
            if field := self._fact_in(heading):
                self._note_fact(field, heading)
        unused = [one.text for one in header.unused if one.column not in self._filtered]
        named = [listed(unused, EVERY_HEADER)] if unused else []
        if self._unheaded:
            named.append(f"{len(self._unheaded)} with no header")
        if named:
            place = self._context.partly_read[header.table] = self._sheet.place()
            self._context.warnings.append(f"{place}: columns not used: {', and '.join(named)}.")


def warn_of_hidden(
    sheet: Sheet, rows: Collection[int], columns: Collection[int], context: Context
) -> None:
    """Warn of hidden rows and columns. They are read, as they would be from the sheet as CSV."""
    hidden_rows = [row + 1 for row in rows if row in sheet.hidden_rows] if sheet.hidden_rows else []
    hidden_columns = [
        letters_of(column)
        for column in columns
        if any(first <= column < after for first, after in sheet.hidden_columns)
    ]
    for what, hidden in (("rows", list(map(str, hidden_rows))), ("columns", hidden_columns)):
        if hidden:
            named = listed(hidden).replace("'", "")
            context.warnings.append(f"{sheet.place()}: hidden {what} are read too: {named}.")
