"""Share prices, with a row for each, or with a row for each date and a column for each bank.

The option `where` leaves them alone, since the day that it picks needs the year before it.
"""

import dataclasses
from collections.abc import Sequence
from itertools import islice
from typing import Any

from app.intake.tables.headers import ROWS_SEARCHED, mapped, read_header
from app.intake.tables.headings import Heading, headings_in
from app.intake.tables.money import MoneyUnits
from app.intake.tables.names import STAND_INS, key_of
from app.intake.tables.options import Context
from app.intake.tables.rows import without_footnotes
from app.intake.tables.sheets import EVERY_HEADER, Cell, Origin, Part, Sheet, listed, shown
from app.intake.tables.values import DASHES, Column, kind_of, name_in, read_columns
from app.problems import enforce

SHARE_PRICES = "share_prices"

_FIELDS = ["date", "bank", "price"]
_PRICES = set(map(key_of, ["price", *STAND_INS["price"].split()]))


def _named(heading: Heading, context: Context) -> list[str]:
    """What a heading may stand for: what the option `column` gives it, or else its own text."""
    return mapped(heading.text, context) or [name_in(heading.text), heading.label.words]


def _bank_of(heading: Heading, context: Context) -> str | None:
    names = map(context.bank_named, _named(heading, context))
    return next((name for name in names if name in context.banks), None)


def _wide_header(sheet: Sheet, context: Context) -> int | None:
    """The row that names the banks, or `None` if a header with a column of prices comes first."""
    first: list[Cell] = []
    for row in islice(sheet.filled_rows(), ROWS_SEARCHED):
        headings = list(headings_in(sheet, row, ()))
        words = {key_of(name) for one in headings for name in _named(one, context)}
        if any(_bank_of(heading, context) for heading in headings):
            return row
        if len(headings) > 1 and not words.isdisjoint(_PRICES):
            return None
        first = first if len(first) > 1 else [heading.text for heading in headings]
    naming = context.options.spelt("column", "HEADER=NAME")
    raise sheet.refusal(
        f"share prices need a `price` column, or a column for each of {listed(context.banks)}: "
        f"give a header its bank with {naming} (found: {listed(first, EVERY_HEADER)})"
    )


def _read(
    sheet: Sheet, below: int, columns: Sequence[tuple[str, Heading]], context: Context
) -> tuple[list[int], list[list[Any]]]:
    """The rows from this one on, and the values of each field's column."""
    rows = without_footnotes(sheet, [row for row in sheet.filled_rows() if row >= below], context)
    enforce(
        context.limits, "max_table_cells", len(rows) * len(columns), f"cells in {sheet.place()}"
    )

    def column(field: str, heading: Heading) -> Column:
        cells = sheet.cells(rows, heading.column)
        if field == "price":  # A vendor marks a day with no price in these ways.
            cells = ["" if cell in DASHES or str(cell)[:4] == "#N/A" else cell for cell in cells]
        return Column(
            kind_of(field), cells, lambda at: sheet.place(rows[at], heading.column, heading.text)
        )

    # Only their ratios count, so prices need not be in the unit of the balance sheets.
    own_money = dataclasses.replace(context, money=MoneyUnits())
    return rows, read_columns([column(*one) for one in columns], sheet, own_money)


def _wide(sheet: Sheet, row: int, context: Context) -> Part:
    headings = list(headings_in(sheet, row, ()))
    banks: dict[str, Heading] = {}
    for heading in headings:
        bank = _bank_of(heading, context)
        if bank and (first := banks.setdefault(bank, heading)) is not heading:
            detail = f"this and {shown(first.text)} are both {shown(bank)}: keep one"
            raise sheet.refusal(detail, row, heading.column)
    dated = (one for one in headings if "date" in map(key_of, _named(one, context)))
    # R and pandas write the dates under no header.
    left = min(heading.column for heading in headings if heading in banks.values()) > 0
    dates = next(dated, Heading(0, "", headings[0].label) if left else None)
    if dates is None:
        raise sheet.refusal("share prices need a column of dates, under the header `date`", row)
    columns = [("date", dates), *(("price", heading) for heading in banks.values())]
    rows, (days, *prices) = _read(sheet, row + 1, columns, context)
    names = list(banks)
    places = [
        (at, bank)
        for at in range(len(rows))
        for bank, own in enumerate(prices)
        if own[at] is not None
    ]

    def locate(path: Sequence[str]) -> Origin:
        if not path:
            return Origin(sheet.place())
        at, bank = places[int(path[0])]
        heading = dates if path[1:] == ["date"] else banks[names[bank]]
        return Origin(sheet.place(rows[at], heading.column, heading.text))

    records = [
        {"date": days[at], "bank": names[bank], "price": prices[bank][at]} for at, bank in places
    ]
    return Part(records, locate)


def _long(sheet: Sheet, context: Context) -> Part:
    own_money = dataclasses.replace(context, money=MoneyUnits())
    header = read_header(sheet, SHARE_PRICES, _FIELDS, own_money)
    for field in _FIELDS:
        if field not in header.fields and (field != "bank" or len(context.banks) != 1):
            naming = context.options.spelt("column", f"HEADER={field}")
            raise sheet.refusal(f"no column is `{field}`: name one with {naming}", header.row)
    if header.unused:
        unused = listed([heading.text for heading in header.unused], EVERY_HEADER)
        context.warnings.append(f"{sheet.place()}: columns not used: {unused}.")
    rows, values = _read(sheet, header.first_row, list(header.fields.items()), context)
    columns = {"bank": context.banks[:1] * len(rows)} | dict(
        zip(header.fields, values, strict=True)
    )
    columns["bank"] = [name and context.bank_named(name) for name in columns["bank"]]

    def locate(path: Sequence[str]) -> Origin:
        if not path:
            return Origin(sheet.place())
        row = rows[int(path[0])]
        if heading := header.fields.get(path[-1]):
            return Origin(sheet.place(row, heading.column, heading.text))
        return Origin(sheet.place(row))

    records = [
        {field: value for field, value in zip(columns, row, strict=True) if value is not None}
        for row in zip(*columns.values(), strict=True)
    ]
    return Part(records, locate)


def share_prices_in(sheet: Sheet, context: Context) -> Part:
    row = _wide_header(sheet, context)
    return _long(sheet, context) if row is None else _wide(sheet, row, context)
