"""A CSV file as a sheet, whatever its encoding and its delimiter."""

import csv
import io
import json
import re

from app.intake.tables.options import Context
from app.intake.tables.sheets import Cell, Sheet, Upload
from app.problems import enforce, invalid_at

_LOOKED_AT = 20_000
_ROWS_AT_ONCE = 10_000
# Titles and decimal commas put commas in any file, so they count for less.
_DELIMITERS = {"\t": 1.0, ";": 1.0, "|": 0.9, ",": 0.7}
_DECLARED = re.compile(r'"?sep=([,;\t|])"?(?=[\r\n])', re.I)  # As Excel has it.
_ESCAPED = re.compile(r"'+[-=+@]")  # The apostrophe keeps a spreadsheet from seeing a formula.
_QUOTED = re.compile(r'"[^"]*"')


def _decoded(upload: Upload, context: Context) -> str:
    name, raw = upload
    options = context.options
    found = json.detect_encoding(raw)
    advice = f"save it as UTF-8, or name its encoding, as in {options.spelt('encoding', 'cp1250')}"
    try:
        return raw.decode(found)  # Text in a code page is hardly ever valid UTF-8.
    except UnicodeError:
        encoding = options.chosen.get("encoding", "cp1252" if found == "utf-8" else found)
    try:
        text = raw.decode(encoding)
    except UnicodeError as error:
        line = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise invalid_at(f"{name}, row {line}", f"this is not {encoding}: {advice}") from None
    if "encoding" not in options.chosen:
        context.warnings.append(
            f"{name} is not UTF-8, and is read as Windows-1252. If names look wrong, {advice}."
        )
    return text


def _delimiter_in(text: str) -> str:
    lines = _QUOTED.sub("", text[:_LOOKED_AT]).splitlines()
    scores = {
        mark: weight * sum(mark in line for line in lines) for mark, weight in _DELIMITERS.items()
    }
    return max(scores, key=scores.__getitem__) if any(scores.values()) else ","


def read_delimited(upload: Upload, context: Context) -> Sheet:
    text = _decoded(upload, context).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise invalid_at(upload.name, "this is not text: give a CSV file or a workbook")
    declared = _DECLARED.match(text)
    delimiter = declared[1] if declared else _delimiter_in(text)
    cells = text.count(delimiter) + max(text.count("\n"), text.count("\r"))
    enforce(context.limits, "max_table_cells", cells, f"cells in {upload.name}")
    lines = io.StringIO(text[declared.end() if declared else 0 :], newline="")
    rows: list[list[Cell]] = []
    try:
        for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True):
            rows.append(list(map(str.strip, row)))
            if not len(rows) % _ROWS_AT_ONCE:
                context.progress(0.0)
    except csv.Error as error:
        detail = (
            f"a quotation mark is out of place or never closed, or a cell is too long ({error})"
        )
        raise invalid_at(f"{upload.name}, row {len(rows) + 1}", detail) from None
    if _ESCAPED.search(text):
        rows = [[one[1:] if _ESCAPED.match(one) else one for one in map(str, row)] for row in rows]
    return Sheet(upload.name, None, rows, delimiter, delimiter != "," or '"' in text)
