"""OpenDocument's ods, by odfdo. Its rows and cells may each stand for a run of equal ones."""

import io
import re
from collections.abc import Iterator
from itertools import product
from typing import Any

import odfdo

from app.intake.tables.workbook.grid import NOT_CALCULATED, Book, Grid, cell_value

_NUMBERS = ("float", "percentage", "currency")
_DIGITS = re.compile(r"[-−+(]?[0-9][0-9.,\s'’]*(?:[eE][-+]?[0-9]+)?\)?")


def _runs(parent: Any, query: str) -> Iterator[tuple[range, Any]]:
    start = 0
    for element in parent.get_elements(query):
        yield range(start, start := start + (element.repeated or 1)), element


def _is_hidden(element: Any) -> bool:
    return element.get_attribute("table:visibility") in ("collapse", "filter")


def _value(cell: Any) -> Any:
    kind = cell.type
    lines = cell.get_elements("text:p")
    shown = " ".join(line.inner_text for line in lines)
    if "error" in (kind, cell.get_attribute("calcext:value-type")):
        return "#ERROR!"
    if kind in _NUMBERS and (number := cell.value) is not None:
        words = cell.currency or _DIGITS.sub("", shown).strip(" -−()#")
        return cell_value(
            float(number), ("", True, 0) if kind == "percentage" else (words, False, 0)
        )
    if cell.formula and not lines and cell.value in (None, ""):
        return NOT_CALCULATED
    return cell_value(shown if kind is None else cell.value)


def _fill_rows(grid: Grid, rows: range, row: Any) -> None:
    was = len(grid.rows)
    for columns, cell in _runs(row, "table:table-cell|table:covered-table-cell"):
        if cell.tag != "table:table-cell" or (value := _value(cell)) == "":
            continue
        down, across = (
            int(cell.get_attribute(f"table:number-{side}-spanned") or 1)
            for side in ("rows", "columns")
        )
        grid.put(rows[-1], columns[-1], value)  # Which refuses a run that is too long.
        for at, column in product(rows, columns):
            grid.put(at, column, value)
            if down * across > 1:
                grid.merged.append((at, column, at + down, column + across))
    if len(grid.rows) > was and _is_hidden(row):
        grid.hidden_rows += rows


def read_ods(raw: bytes, book: Book) -> None:
    document = odfdo.Document(io.BytesIO(raw))
    zero = document.body.get_element("table:calculation-settings/table:null-date")
    book.counts_from_1904 = zero is not None and "1904" in str(
        zero.get_attribute("table:date-value")
    )
    for at, table in enumerate(document.body.tables):
        grid = Grid(book, table.name or "", hidden=not document.get_table_displayed(at))
        for columns, column in _runs(table, "descendant::table:table-column"):
            if _is_hidden(column):
                grid.hidden_columns.append((columns.start, columns.stop))
        for rows, row in _runs(table, "descendant::table:table-row"):
            _fill_rows(grid, rows, row)
