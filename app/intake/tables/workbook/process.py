"""The program that opens a workbook: bytes in, and cells or a refusal out.

A tiny workbook can make its reader ask for any amount of memory, and abort if it gets none. So this
runs as a process of its own, under a limit, and imports nothing of ours.
"""

import contextlib
import datetime
import io
import marshal
import re
import struct
import sys
import zipfile
from typing import Any

_BYTES_TO_START, _BYTES_A_CELL, _COPIES_UNPACKED = 2**28, 150, 4
_LONGEST_TEXT = 1_000

# The reader gives an error, or a formula that was never calculated, as an empty cell or a zero.
_XLSX_ERROR = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*?\bt=["'])e(?=["'])""")
_XLSX_FORMULA = rb"<c (r=\"\w+\")(?![^<>]*t=\"str\")[^<>]*><f[^<>]*(?:/>|>[^<]*</f>)(?:%b)?</c>"
_NO_VALUE, _PLACEHOLDER = rb"<v ?/>|<v></v>", rb"|<v>0</v>"
_NOT_CALCULATED = rb'<c \1 t="str"><v>#NOT_CALCULATED!</v></c>'
_ODS_ERROR = re.compile(rb'(?: office:string-value="")? calcext:value-type="error"')
_XLS_ERROR = re.compile(
    rb"\x05\x02\x08\x00(.{4})..[\x00-\x2a]\x01|\x06\x00.[\x00-\x20](.{4})..\x02\x00.{4}\xff\xff",
    re.S,
)


class _RefusedError(Exception):
    pass


def _with_errors_as_text(raw: bytes, most_bytes: int) -> bytes:
    """Each part is read only up to its declared size, so a false size does not get past this."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if (size := sum(part.file_size for part in archive.infolist())) > most_bytes:
            raise _RefusedError("max_unpacked_bytes", size)
        parts = {}
        for part in archive.infolist():
            with archive.open(part) as stream:
                parts[part.filename] = stream.read(part.file_size)
    if not any(name.startswith(("xl/workbook", "content.xml")) for name in parts):
        raise _RefusedError("zip", 0)
    stale = b'fullCalcOnLoad="1"' in parts.get("xl/workbook.xml", b"")
    formula = re.compile(_XLSX_FORMULA % (_NO_VALUE + _PLACEHOLDER * stale))
    with zipfile.ZipFile(rewritten := io.BytesIO(), "w") as archive:
        while parts:
            name, text = parts.popitem()
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                text = formula.sub(_NOT_CALCULATED, text) if b"<f" in text else text
                text = _XLSX_ERROR.sub(rb"\1str", text) if b">#" in text else text
            archive.writestr(name, _ODS_ERROR.sub(b"", text) if name == "content.xml" else text)
    return rewritten.getvalue()


def _plain(cell: Any) -> Any:
    kind = type(cell)
    if kind is str:
        return cell[:_LONGEST_TEXT].strip()
    if kind is float or kind is bool:
        return cell
    if kind is int:
        return float(cell)
    return cell.isoformat() if isinstance(cell, datetime.date) else str(cell)


def _rows(sheet: Any, errors: list[tuple[int, int]]) -> list[list[Any]]:
    rows = [list(map(_plain, row)) for row in sheet.to_python(skip_empty_area=False)]
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1] if rows and left < len(rows[0]) else ():
            row[left] = rows[top][left]
    for down, across in errors:
        if down < len(rows):
            rows[down] += [""] * (across + 1 - len(rows[down]))
            if rows[down][across] == "":
                rows[down][across] = "#ERROR!"
    return rows


def _sheets(raw: bytes, most_bytes: int, most_cells: int) -> dict[str, list[list[Any]]]:
    import python_calamine

    errors: list[Any] = []
    if raw.startswith(b"PK"):
        raw = _with_errors_as_text(raw, most_bytes)
    else:  # Its records do not name their sheets, so an empty cell in that place on any is marked.
        places = (struct.unpack("<HH", one or other) for one, other in _XLS_ERROR.findall(raw))
        errors = [place for place in places if place[1] < 256]
    workbook, sheets, cells = python_calamine.load_workbook(io.BytesIO(raw)), {}, 0
    for about in workbook.sheets_metadata:
        if about.typ == python_calamine.SheetTypeEnum.WorkSheet:
            sheet = workbook.get_sheet_by_name(about.name)
            down, across = sheet.end or (0, 0)
            if (cells := cells + (down + 1) * (across + 1)) > most_cells:
                raise _RefusedError("max_table_cells", cells)
            sheets[about.name] = _rows(sheet, errors) if sheet.end else []
    return sheets


def main(most_bytes: int, most_cells: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # Not every system has the limit.
        import resource

        most = _BYTES_TO_START + _COPIES_UNPACKED * most_bytes + _BYTES_A_CELL * most_cells
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (most, most))
    outcome: Any
    try:
        outcome = "read", _sheets(sys.stdin.buffer.read(), most_bytes, most_cells)
    except _RefusedError as refusal:
        outcome = refusal.args
    except MemoryError:
        raise
    except BaseException as error:  # The reader's panics are no `Exception`.
        outcome = "damaged", str(error)[:200]
    sys.stdout.buffer.write(marshal.dumps(outcome))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
