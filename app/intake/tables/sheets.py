"""A grid of cells, and the words for a place in it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from app.problems import Refusal, invalid_at


class Dressed(NamedTuple):
    """A workbook's number whose format shows more than its digits."""

    held: float
    words: str
    """What is written beside it, such as a currency's sign."""
    is_percentage: bool
    thousands: int
    """The powers of a thousand that it is shown divided by."""


Cell = str | float | bool | Dressed
"""Text is stripped, an empty cell is "", and a date is ISO text."""

EVERY_HEADER = 200
"""As many as any message lists. The one that is left out might be the one that matters."""

_MOST_LISTED = 8
_LONGEST_SHOWN = 60
_ROWS_AT_ONCE = 200


class Upload(NamedTuple):
    name: str
    content: bytes


class Origin(NamedTuple):
    source: str
    no_column: tuple[str, str] | None = None
    """If no column has the field: the place of the header, and how to add one."""


class Part(NamedTuple):
    """A field of the request."""

    value: Any
    locate: Callable[[Sequence[str]], Origin]
    """Finds the cell for a path inside the value."""


def text_of(cell: Cell) -> str:
    if type(cell) is Dressed:
        return f"{100 * cell.held:.10g}%" if cell.is_percentage else text_of(cell.held)
    return str(int(cell) if type(cell) is float and cell.is_integer() else cell)


def shown(cell: Cell) -> str:
    return repr(text_of(cell)[:_LONGEST_SHOWN])


def listed(cells: Sequence[Cell], most: int = _MOST_LISTED) -> str:
    more = len(cells) - most
    return ", ".join(map(shown, cells[:most])) + (f" and {more:,} more" if more > 0 else "")


def letters_of(column: int) -> str:
    before, last = divmod(column, 26)
    return (letters_of(before - 1) if before else "") + chr(ord("A") + last)


class Sheet(NamedTuple):
    """The cells of a sheet or a CSV file, in rows that may differ in length."""

    file: str
    name: str | None
    rows: list[list[Cell]]
    delimiter: str = ""
    may_have_commas: bool = True
    """Whether a cell may hold a comma. If none can, the decimal mark is a point."""
    across: Mapping[int, Mapping[int, Cell]] = {}
    """By column and row: a merged cell that starts to the left. Only `cells` sees these, so a
    merged title or note stays one cell."""
    hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: Sequence[tuple[int, int]] = ()
    counts_from_1904: bool = False

    def filled_rows(self) -> Iterator[int]:
        return (at for at, row in enumerate(self.rows) if row.count("") < len(row))

    def filled_cells(self, row: int) -> list[int]:
        return [at for at, cell in enumerate(self.rows[row]) if cell != ""]

    def cells(self, rows: Sequence[int], column: int) -> list[Cell]:
        chosen = map(self.rows.__getitem__, rows)
        cells = [row[column] if column < len(row) else "" for row in chosen]
        merged = self.across.get(column)
        return list(map(merged.get, rows, cells)) if merged else cells

    def columns(self, rows: Sequence[int], wanted: Sequence[int]) -> list[list[Cell]]:
        """The `wanted` columns. It takes a few rows at a time, to stay in the processor's cache."""
        columns: list[list[Cell]] = [[] for _ in wanted]
        for first in range(0, len(rows), _ROWS_AT_ONCE):
            for cells, column in zip(columns, wanted, strict=True):
                cells += self.cells(rows[first : first + _ROWS_AT_ONCE], column)
        return columns

    def place(self, row: int | None = None, column: int | None = None, header: Cell = "") -> str:
        parts = [self.file] + ([] if self.name is None else [f"sheet {shown(self.name)}"])
        parts += [] if row is None else [f"row {row + 1}"]
        parts += [] if column is None else [f"column {letters_of(column)}"]
        return ", ".join(parts) + (f" ({shown(header)})" if header != "" else "")

    def refusal(self, detail: str, row: int | None = None, column: int | None = None) -> Refusal:
        return invalid_at(self.place(row, column), detail)
