"""Excel's xlsx, by openpyxl.

Its public readers give a cell's formula or its value, never both, and the streaming one knows
nothing of merged or hidden cells. Its sheet parser gives all of these in one pass.
"""

import io
import zipfile
from typing import Any
from xml.etree import ElementTree

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from app.intake.tables.workbook.grid import NOT_CALCULATED, Book, Grid, cell_value, dressing_of

_TRUE = ("1", "true")
_STRICT_NAMES = {
    b"purl.oclc.org/ooxml/spreadsheetml": b"schemas.openxmlformats.org/spreadsheetml/2006",
    b"purl.oclc.org/ooxml/officeDocument": b"schemas.openxmlformats.org/officeDocument/2006",
}


class _Parser(WorkSheetParser):  # type: ignore[misc]
    placeholders: tuple[str, ...] = ()
    """What stands in for a formula's result, in a file that asks to be calculated on opening."""

    def parse_cell(self, element: Any) -> Any:
        cell = super().parse_cell(element)
        if element.find(FORMULA_TAG) is not None:
            result = element.findtext(VALUE_TAG)
            is_empty_text = result == "" and element.get("t") == "str"
            if result in self.placeholders or (cell["value"] is None and not is_empty_text):
                cell["value"] = NOT_CALCULATED
        return cell


def _in_usual_dialect(archive: zipfile.ZipFile) -> io.BytesIO:
    """The archive without the "strict" namespaces, which openpyxl does not know."""
    with zipfile.ZipFile(file := io.BytesIO(), "w") as usual:
        for part in archive.namelist():
            text = archive.read(part)
            for strict, name in _STRICT_NAMES.items():
                text = text.replace(strict, name)
            usual.writestr(part, text)
    return file


def _asks_to_be_calculated(archive: zipfile.ZipFile) -> bool:
    """Whether the file asks to be calculated on opening. openpyxl takes silence for yes."""
    settings = ElementTree.fromstring(archive.read("xl/workbook.xml")).find("{*}calcPr")
    return settings is not None and settings.get("fullCalcOnLoad") in _TRUE


def _fill(grid: Grid, sheet: Any, parser: _Parser) -> None:
    dressings: dict[int, Any] = {}
    for _, cells in parser.parse():
        for cell in cells:
            if (style := cell["style_id"] or 0) not in dressings:
                number_format = ReadOnlyCell(sheet, 1, 1, None, style_id=style).number_format
                dressings[style] = dressing_of(number_format)
            grid.put(
                cell["row"] - 1, cell["column"] - 1, cell_value(cell["value"], dressings[style])
            )
    for row, about in parser.row_dimensions.items():
        if about.get("hidden") in _TRUE:
            grid.hidden_rows.append(int(row) - 1)
    for about in parser.column_dimensions.values():
        if about.get("hidden") in _TRUE:
            grid.hidden_columns.append((int(about["min"]) - 1, int(about["max"])))
    for one in parser.merged_cells.mergeCell if parser.merged_cells else ():
        grid.merged.append((one.min_row - 1, one.min_col - 1, one.max_row, one.max_col))


def read_xlsx(archive: zipfile.ZipFile, book: Book) -> None:
    source = openpyxl.load_workbook(_in_usual_dialect(archive), read_only=True, keep_links=False)
    book.counts_from_1904 = source.epoch.year == 1904
    dates = source.epoch, source._date_formats, source._timedelta_formats
    placeholders = ("0", "") if _asks_to_be_calculated(archive) else ()
    for sheet in source.worksheets:
        parser = _Parser(sheet._get_source(), sheet._shared_strings, True, *dates)
        parser.placeholders = placeholders
        _fill(Grid(book, sheet.title, hidden=sheet.sheet_state != "visible"), sheet, parser)
