"""Excel's older xls, by xlrd."""

import io
from typing import Any

import xlrd

from app.intake.tables.workbook.grid import EMPTY_FORMULA, Book, Grid, cell_value, dressing_of


def _cell(cell: Any, source: Any) -> Any:
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        style = source.format_map.get(source.xf_list[cell.xf_index].format_key)
        return cell_value(cell.value, dressing_of(style.format_str or "" if style else ""))
    if cell.ctype == xlrd.XL_CELL_DATE:
        try:
            return cell_value(xlrd.xldate_as_datetime(cell.value, source.datemode))
        except OverflowError:
            return "#VALUE!"
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#ERROR!")
    # Programs that write formulas without calculating them store empty text as the result.
    if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:
        return EMPTY_FORMULA
    return cell_value(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)


def read_xls(raw: bytes, book: Book) -> None:
    source = xlrd.open_workbook(
        file_contents=raw, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    book.counts_from_1904 = bool(source.datemode)
    for sheet in source.sheets():
        grid = Grid(book, sheet.name, hidden=bool(sheet.visibility))
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                grid.put(row, column, _cell(cell, source))
        grid.hidden_rows = [row for row, about in sheet.rowinfo_map.items() if about.hidden]
        grid.hidden_columns = [(at, at + 1) for at, one in sheet.colinfo_map.items() if one.hidden]
        grid.merged = [
            (top, left, bottom, right) for top, bottom, left, right in sheet.merged_cells
        ]
