"""A header's cells as headings, with what the rows beside it add to them."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from app.intake.tables.names import Label, field_for, label_of, units_in
from app.intake.tables.sheets import Cell, Sheet, shown, text_of
from app.intake.tables.tenors import Term
from app.intake.tables.values import DASHES, fault_in

WIDEST = 2_000


class Heading(NamedTuple):
    column: int
    text: Cell
    label: Label
    term: Term | None = None
    """The maturity, if it heads a column of quotes in a wide table."""


def _cell(sheet: Sheet, row: int, column: int) -> Cell:
    return sheet.cells([row], column)[0] if 0 <= row < len(sheet.rows) else ""


def has_units_below(sheet: Sheet, row: int) -> bool:
    """Whether the next row holds units. A single first cell, such as B or M, is taken as a name."""
    below = sheet.filled_cells(row + 1) if row + 1 < len(sheet.rows) else []
    cells = [cell for at in below if (cell := sheet.rows[row + 1][at]) != _cell(sheet, row, at)]
    are_units = all(type(cell) is str and (cell in DASHES or units_in(cell)) for cell in cells)
    return bool(cells) and are_units and below[-1] > sheet.filled_cells(row)[0]


def title_over(sheet: Sheet, row: int, column: int) -> Label:
    """The title in the row above a cell.

    A CSV file has a merged title in the first of its columns.
    """
    above = sheet.rows[row - 1][: column + 1] if row else []
    return label_of(text_of(next((cell for cell in reversed(above) if cell != ""), "")))


def _with_units(label: Label, other: Label | None) -> Label:
    stated = zip(label[1:], (other or label)[1:], strict=True)
    return Label(label.words, *(own or others for own, others in stated))


def headings_in(sheet: Sheet, row: int, fields: Collection[str]) -> Iterator[Heading]:
    """A header's headings. A row beside it may hold units, or the names of some columns."""
    if len(sheet.filled_cells(row)) > WIDEST:
        raise sheet.refusal(f"a table may have at most {WIDEST:,} columns", row)
    units_below = has_units_below(sheet, row)
    for column in sorted({*sheet.filled_cells(row), *sheet.filled_cells(max(row - 1, 0))[:WIDEST]}):
        cell = [*sheet.rows[row][column:][:1], ""][0]
        above = _cell(sheet, row - 1, column)
        title = label_of(text_of(above))
        if cell == "" and not (field_for(title, fields) and len(sheet.filled_cells(row - 1)) > 1):
            continue
        if fault := fault_in(cell):
            raise sheet.refusal(f"the header {shown(cell)} {fault}", row, column)
        label = label_of(text_of(cell := above if cell == "" else cell))
        if units_below:
            label = _with_units(label, units_in(text_of(_cell(sheet, row + 1, column))))
        label = _with_units(label, units_in(text_of(above)) or title._replace(unit=""))
        yield Heading(column, cell, label)
