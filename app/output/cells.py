"""What every table is made of. Every cell is `Text`, so no name is read as markup."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from app.runtime.plain_text import printable

Parts = Iterator[RenderableType]
MOST_ROWS = 30


def number(value: float | None, spec: str) -> str:
    return "n/a" if value is None else format(value, spec)


def table(title: str, headers: Sequence[str], rows: Iterable[Sequence[str]]) -> RenderableType:
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for position, header in enumerate(headers):
        grid.add_column(
            Text(printable(header)), justify="right" if position else "left", overflow="fold"
        )
    for row in rows:
        grid.add_row(*(Text(printable(cell)) for cell in row))
    return Group(Text(printable(title), style="bold"), grid, Text())


def first_of(rows: int) -> str:
    """The end of the title of a table that is cut short."""
    return f" (the first {MOST_ROWS} of {rows:,}; --output has all)" if rows > MOST_ROWS else ""


def warning_lines(warnings: Iterable[str]) -> Parts:
    for warning in warnings:
        yield Text(f"warning: {printable(warning)}", style="yellow")


def maturity_label(figures: Mapping[str, Any]) -> str:
    """The date if there is one, or else the years."""
    return str(figures.get("maturity_date") or f"{figures['maturity']:g}")


def maturity_header(rows: Iterable[Mapping[str, Any]]) -> str:
    return "Maturity" if any("maturity_date" in row for row in rows) else "Years"


def money(amount: float) -> str:
    return f"{amount:z,.0f}" if amount >= 1e4 else f"{amount:z,.5g}"
