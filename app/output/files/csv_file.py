"""Columns as a CSV file. Numbers keep every digit, and text stays text."""

import codecs
import math
import re
from typing import Any

import orjson

from app.output.files.columns import Columns
from pricing import Progress

_ROWS_AT_ONCE = 5_000
# A spreadsheet would run these as formulas. The intake takes the apostrophe off again.
_FORMULA = re.compile(r"'*[-=+@]|[\t\r\n ]")
_NEEDS_QUOTES = re.compile(r'[",;|\t\r\n]')


def _text(text: str) -> bytes:
    text = "'" + text if _FORMULA.match(text) else text
    if _NEEDS_QUOTES.search(text):
        text = '"' + text.replace('"', '""') + '"'
    return text.encode(errors="backslashreplace")


def _cells(column: list[Any]) -> list[bytes]:
    """A column as CSV cells. orjson writes floats twenty times as fast as `repr`."""
    if str in {*map(type, column)}:
        written = {value: _text(value) for value in set(column) if type(value) is str}
        written |= {None: b""}  # type: ignore[dict-item]
        return [written[value] if value in written else orjson.dumps(value) for value in column]
    text = orjson.dumps(column)
    if b"null" in text and not all(value is None or math.isfinite(value) for value in column):
        raise ArithmeticError("a figure in the reply is not finite")
    return text[1:-1].replace(b"null", b"").split(b",")


def to_csv(columns: Columns, progress: Progress) -> bytes:
    lines = [b",".join(map(_text, columns))]
    for first in range(0, len(next(iter(columns.values()))), _ROWS_AT_ONCE):
        progress(1.0)
        parts = (_cells(column[first : first + _ROWS_AT_ONCE]) for column in columns.values())
        lines.append(b"\r\n".join(map(b",".join, zip(*parts, strict=True))))
    return b"\r\n".join([*lines, b""])


def for_excel(text: bytes) -> bytes:
    """The file with a byte-order mark, if it is not ASCII: Excel needs one to see UTF-8."""
    return text if text.isascii() else codecs.BOM_UTF8 + text
