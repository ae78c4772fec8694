"""One sheet as every format's reader fills it: plain data, which can leave the process."""

import datetime
import functools
import re
from typing import Any

NOT_CALCULATED = "#NOT_CALCULATED!"
EMPTY_FORMULA = "#EMPTY_FORMULA!"

_LONGEST_TEXT = 1_000
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].')
_SCALING = re.compile(r"[0#?](,+)(?![0#?,])")


class RefusedError(Exception):
    """A workbook is refused. Its arguments are the kind of fault, and what was found."""


@functools.cache
def dressing_of(number_format: str) -> tuple[str, bool, int]:
    """What a number format adds to the digits.

    That is its words; whether it is a percentage, which shows 100 times what the cell holds; and
    the powers of a thousand that it divides by.
    """
    written = [text for parts in _LITERAL.findall(number_format.split(";")[0]) for text in parts]
    code = _LITERAL.sub("", number_format.split(";")[0])
    scaling = _SCALING.search(code)
    words = " ".join("".join([*written, " ", *re.findall("[€$£¥]", code)]).split())
    return words, "%" in code, len(scaling[1]) if scaling else 0


def cell_value(value: Any, dressing: tuple[str, bool, int] = ("", False, 0)) -> Any:
    """A cell as plain data. A number whose format adds to its digits becomes a tuple."""
    kind = type(value)
    if kind is str:
        return value[:_LONGEST_TEXT].strip()
    if kind is float or kind is int:
        return (float(value), *dressing) if any(dressing) else float(value)
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    return "" if value is None else value if kind is bool else str(value)


class Book:
    def __init__(self, most_cells: int) -> None:
        self.cells_left = self.most_cells = most_cells
        self.grids: list[Grid] = []
        self.counts_from_1904 = False


class Grid:
    """The cells of one sheet. Rows and columns count from 0."""

    def __init__(self, book: Book, name: str, *, hidden: bool) -> None:
        self._book = book
        self._width = 0
        self.name = name
        self.hidden = hidden
        self.rows: list[list[Any]] = []
        self.hidden_rows: list[int] = []
        self.hidden_columns: list[tuple[int, int]] = []
        self.merged: list[tuple[int, int, int, int]] = []
        """The first row and column, and those just past the last."""
        book.grids.append(self)

    def _take_room(self, cells: int) -> None:
        self._book.cells_left -= cells
        if self._book.cells_left < 0:
            raise RefusedError("max_table_cells", self._book.most_cells - self._book.cells_left)

    def put(self, row: int, column: int, cell: Any) -> None:
        if cell == "":
            return
        if row >= len(self.rows) or column >= self._width:
            height = max(len(self.rows), row + 1)
            width = max(self._width, column + 1)
            self._take_room(height * width - len(self.rows) * self._width)
            self.rows += ([] for _ in range(height - len(self.rows)))
            self._width = width
        own = self.rows[row]
        own += [""] * (column + 1 - len(own))
        own[column] = cell

    def as_data(self) -> dict[str, Any]:
        """The sheet as plain data. A merged cell fills the rows below, and `across` the rest."""
        across: dict[int, dict[int, Any]] = {}
        covered = 0
        for top, left, bottom, right in self.merged:
            if top >= len(self.rows) or (cell := [*self.rows[top][left:][:1], ""][0]) == "":
                continue
            rows = range(top, min(bottom, len(self.rows)))
            columns = range(left + 1, min(right, self._width))
            if (covered := covered + len(rows) * (len(columns) + 1)) > self._book.most_cells:
                raise RefusedError("max_table_cells", covered)
            for row in rows:
                self.put(row, left, cell)
            for column in columns:
                across.setdefault(column, {}).update(dict.fromkeys(rows, cell))
        return {
            "name": self.name,
            "rows": self.rows,
            "across": across,
            "hidden": self.hidden,
            "hidden_rows": frozenset(self.hidden_rows),
            "hidden_columns": self.hidden_columns,
            "counts_from_1904": self._book.counts_from_1904,
        }
