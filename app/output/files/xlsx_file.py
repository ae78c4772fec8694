"""Tables as a workbook. It has no formulas: text is written as text."""

import contextlib
import datetime
import io
import re
import tempfile
from collections.abc import Mapping
from typing import Any

from app.output.files.columns import Columns
from app.problems import Refusal, invalid
from pricing import Progress

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_MOST_ROWS = 1_048_575
_MOST_COLUMNS = 16_384
_LARGEST_WHOLE = 10**15  # A longer seed would be rounded.
_ROWS_AT_ONCE = 500
_ROWS_MEASURED = 200
_NARROWEST = 12
_WIDEST = 45
_WIDEST_ALONE = 150
_HEADER = {"bold": True, "bottom": 1, "bg_color": "#EEEEEE"}
_TEXT = {"align": "left", "indent": 1}  # Or it would touch the figures beside it.
_STYLES: dict[str, dict[str, Any]] = {
    "over figures": _HEADER | {"align": "right"},
    "over text": _HEADER | _TEXT,
    "text": _TEXT,
    "flag": {"num_format": '"TRUE";"TRUE";"FALSE"'},  # Without it, LibreOffice may show 1.
    "date": {"num_format": "yyyy-mm-dd"},
    "wrapped": _TEXT | {"text_wrap": True},
}
_DATES = re.compile(r".*_date(_[12])?|accrual_start|maturity|maturities|until|holidays|value")
_DAY = re.compile(r"(19[1-9]|2[0-9]{2})[0-9]-[0-9]{2}-[0-9]{2}")


def _width(header: str, column: list[Any], widest: int) -> float:
    texts = [len(value) for value in column[:_ROWS_MEASURED] if type(value) is str]
    return min(max(len(header) + 2, *texts, _NARROWEST), widest) + 2


def _write_sheet(
    sheet: Any, columns: Columns, styles: Mapping[str, Any], progress: Progress
) -> None:
    alone = list(columns) == ["warning"]
    text = styles["wrapped" if alone else "text"]
    may_be_date = [bool(_DATES.fullmatch(header)) for header in columns]
    for across, (header, column) in enumerate(columns.items()):
        is_text = not may_be_date[across] and str in map(type, column[:_ROWS_MEASURED])
        width = _width(header, column, _WIDEST_ALONE if alone else _WIDEST)
        sheet.set_column(across, across, width, text if is_text else None)
        _write_text(sheet, 0, across, header, styles["over text" if is_text else "over figures"])
    sheet.freeze_panes(1, 0)
    for down, row in enumerate(zip(*columns.values(), strict=True), start=1):
        if not down % _ROWS_AT_ONCE:
            progress(1.0)
        for across, value in enumerate(row):
            kind = type(value)
            if kind is str and may_be_date[across] and _DAY.fullmatch(value):
                sheet.write_datetime(
                    down, across, datetime.date.fromisoformat(value), styles["date"]
                )
            elif kind is str or (kind is int and abs(value) > _LARGEST_WHOLE):
                _write_text(sheet, down, across, str(value))
            elif kind is bool:
                sheet.write_boolean(down, across, value, styles["flag"])
            elif value is not None:
                sheet.write_number(down, across, value)


def _write_text(sheet: Any, down: int, across: int, text: str, style: Any = None) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it as markup.
        text += " "
    sheet.write_string(down, across, text, style)


def to_xlsx(sheets: Mapping[str, Columns], progress: Progress) -> bytes:
    import xlsxwriter

    for name, columns in sheets.items():
        if len(columns) > _MOST_COLUMNS or any(len(one) > _MOST_ROWS for one in columns.values()):
            raise invalid((), f"the table {name!r} is too large for a sheet: ask for it as CSV")
    try:
        with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as files:
            workbook = xlsxwriter.Workbook(
                file := io.BytesIO(), {"constant_memory": True, "tmpdir": folder}
            )
            styles = {name: workbook.add_format(style) for name, style in _STYLES.items()}
            for name, columns in sheets.items():
                sheet = workbook.add_worksheet(name)
                files.callback(sheet.row_data_fh.close)
                _write_sheet(sheet, columns, styles, progress)
            workbook.close()
    except OSError:
        raise Refusal(500, "a workbook needs a writable folder with room: set TMPDIR") from None
    return file.getvalue()
