"""Which of the rows below a header are records: not notes, totals or those filtered out."""

import math
import re
import statistics
from collections.abc import Callable, Collection, Sequence
from typing import Any

from app.intake.tables import dates
from app.intake.tables.headers import Header
from app.intake.tables.headings import Heading
from app.intake.tables.names import field_for, key_of, label_of
from app.intake.tables.options import Context, loosely
from app.intake.tables.sheets import Cell, Sheet, listed, shown, text_of
from app.problems import invalid_at

_NOTE = re.compile(r"(sources?|notes?)\b|[*#†]|\(?[0-9a-z]\)", re.I)
_TOTALS = "(grand|sub)?-?totals?|sum|summe|gesamt|totale|all banks|aggregate"
_SUMMARIES: dict[str, Callable[[Sequence[float]], float]] = {
    _TOTALS: math.fsum,
    "average|avg|mean": statistics.fmean,
    "median": statistics.median,
    "max|maximum": max,
    "min|minimum": min,
}
SUMMARY = re.compile(rf"\b(?:{'|'.join(_SUMMARIES)})\b", re.I)
_TOTAL = re.compile(rf"\b(?:{_TOTALS})\b", re.I)
_NO_ONES_NAME = re.compile("average|avg|mean|median|subtotal|grandtotal")
_ROUNDED = 0.01  # Of a row of totals.
_MOST_SUMMARIES = 500


def without_footnotes(sheet: Sheet, rows: list[int], context: Context) -> list[int]:
    """The rows without any footnotes.

    Those are last rows with one cell each, which are set apart or start as a note does.
    """
    start = len(rows)
    while start > 1 and len(sheet.filled_cells(rows[start - 1])) == 1:
        start -= 1
    for at in range(start, len(rows)):
        (column,) = sheet.filled_cells(rows[at])
        cell = sheet.rows[rows[at]][column]
        apart = rows[at] > rows[at - 1] + 1
        if type(cell) is str and (
            _NOTE.match(cell) or (apart and len(sheet.filled_cells(rows[0])) > 1)
        ):
            context.warnings.append(
                f"{sheet.place(rows[at])}: {shown(cell)} is taken as a note, and the table as "
                "ending above it."
            )
            return rows[:at]
    return rows


def _spellings(cell: Cell) -> set[str]:
    """The texts that match a cell: itself in any letter case, and any date in ISO form."""
    text = loosely(text_of(cell))
    orders = [dates.order_shown_by(text)] if not dates.needs_an_order(text) else []
    return {text, *filter(None, (dates.date_or_tenor(text, order) for order in orders))}


def _column_called(name: str, header: Header) -> Heading | None:
    """The column with this header, or else the one that holds this field."""
    for heading in header.headings:
        if key_of(name) in (key_of(text_of(heading.text)), key_of(heading.label.words)):
            return heading
    fields = [field for field in header.fields if (header.table, field) != ("scenarios", "name")]
    return header.fields.get(field_for(label_of(name), fields) or "")


def matching(
    sheet: Sheet, header: Header, rows: list[int], context: Context
) -> tuple[list[int], set[int]]:
    """The rows that the option `where` keeps, and the columns that it reads."""
    wanted: dict[Heading, list[str]] = {}
    for name, value in context.options.filters:
        if heading := _column_called(name, header):
            wanted.setdefault(heading, []).append(value)
            context.used_options.add(("where", name))
    for heading, values in wanted.items():
        cells = sheet.cells(rows, heading.column)
        spelt = {cell: _spellings(cell) for cell in dict.fromkeys(cells)}
        found = set[str]().union(*spelt.values())
        asked = set[str]().union(*map(_spellings, values))
        if rows and (absent := [value for value in values if found.isdisjoint(_spellings(value))]):
            place = sheet.place(header.row, heading.column, heading.text)
            if len(absent) == len(values):
                detail = (
                    f"`where` keeps no row: none has {listed(absent)}, among {listed([*spelt])}"
                )
                raise invalid_at(place, detail)
            context.warnings.append(f"{place}: no row has {listed(absent)}, which `where` names.")
        rows = [row for row, cell in zip(rows, cells, strict=True) if asked & spelt[cell]]
    return rows, {heading.column for heading in wanted}


def _sums_up(label: str, at: int, groups: list[list[int]], money: list[list[Any]]) -> bool:
    """Whether the row's money is what its label says of some group of the other rows."""
    stated = [column for column in money if type(column[at]) is float]
    for words, summary in _SUMMARIES.items():
        for group in groups if stated and re.search(rf"\b(?:{words})\b", label, re.I) else ():
            figures = ([x for row in group if type(x := one[row]) is float] for one in stated)
            if all(
                math.isclose(summary(own or [0.0]), column[at], rel_tol=_ROUNDED)
                for own, column in zip(figures, stated, strict=True)
            ):
                return True
    return False


def summaries(
    sheet: Sheet,
    header: Header,
    rows: list[int],
    labels: Sequence[Any],
    money: list[list[Any]],
    context: Context,
) -> Collection[int]:
    """The positions of totals and averages: of the table, or of the block above or below them.

    A company may be called Total, so a row is left out only if its figures bear its label out.
    """
    # A scenario or a batch's row may well be called Average.
    known = SUMMARY if header.table in ("banks", "quotes") else _TOTAL
    texts = set(labels) - set(context.banks)
    words = {one for one in texts if type(one) is str and known.search(one)}
    marked = [at for at, label in enumerate(labels) if label in words][:_MOST_SUMMARIES]
    others = sorted(set(range(len(rows))) - set(marked)) if marked else []
    found = []
    ends = [-1, *marked, len(rows)]
    for before, at, after in zip(ends, marked if others else [], ends[2:], strict=False):
        context.progress(0.0)
        groups = [others, [*range(before + 1, at)], [*range(at + 1, after)]]
        label = labels[at]
        place = sheet.place(rows[at])
        is_bare = bool(SUMMARY.fullmatch(label.strip(" :")))
        has_no_money = all(type(column[at]) is not float for column in money)
        if (
            _sums_up(label, at, [group for group in groups if len(group) >= 2 - is_bare], money)
            or _NO_ONES_NAME.fullmatch(key_of(label))
            or (is_bare and has_no_money and at > others[-1])
        ):
            found.append(at)
            context.warnings.append(f"{place}: the row {shown(label)} is left out.")
        elif is_bare or not has_no_money:
            context.warnings.append(
                f"{place}: the row {shown(label)} is read like any other, since it is not the sum "
                "of the rest."
            )
    return found
