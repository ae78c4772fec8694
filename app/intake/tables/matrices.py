"""Debts and correlations as matrices, with or without the banks' names along their sides."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from app.intake.slips import slip_for
from app.intake.tables.names import key_of
from app.intake.tables.numbers import digits_and_unit
from app.intake.tables.options import Context
from app.intake.tables.rows import SUMMARY, without_footnotes
from app.intake.tables.sheets import Cell, Origin, Part, Sheet, shown, text_of
from app.intake.tables.unread import warn_of_hidden
from app.intake.tables.values import DASHES, Column, Kind, is_gap, name_in, read_columns
from app.problems import enforce, invalid_at

_ROWS_SEARCHED = 30
_ROLES = {"lenders": "(?:lender|creditor)s?", "borrowers": "(?:borrower|debtor)s?"}
_CORNERS = {
    role: re.compile(
        rf"(?:rows?(?:are)?)?{own}(?:rows?)?(?:(?:columns?(?:are)?)?{other}(?:columns?)?)?"
    )
    for (role, own), other in zip(_ROLES.items(), reversed(_ROLES.values()), strict=True)
}


class _Frame(NamedTuple):
    """Each bank's row and column in the sheet."""

    rows: dict[str, int]
    columns: dict[str, int]
    corner: tuple[int, int] | None = None


def _is_figure(cell: Cell) -> bool:
    return type(cell) is not str or is_gap(cell) or cell in DASHES or bool(digits_and_unit(cell))


def _bank_in(cell: Cell, context: Context) -> str:
    return context.bank_named(name_in(cell))


def _by_bank(sheet: Sheet, places: Sequence[tuple[int, int]], context: Context) -> dict[str, Any]:
    """The place of each bank's name along one side."""
    found: dict[str, tuple[int, int]] = {}
    known = set(context.banks)
    for row, column in places:
        name = _bank_in(sheet.cells([row], column)[0], context)
        if name not in known and SUMMARY.match(name):
            context.warnings.append(f"{sheet.place(row, column)}: {shown(name)} is left out.")
        elif name not in known:
            meant = slip_for(name, context.banks)
            advice = f"did you mean {meant!r}?" if meant else "check the name, or add the bank"
            raise sheet.refusal(f"no bank is named {shown(name)}: {advice}", row, column)
        elif found.setdefault(name, (row, column)) != (row, column):
            raise sheet.refusal(f"{shown(name)} is on this side twice: keep one", row, column)
    return found


def _labelled(sheet: Sheet, top: int, rows: list[int], context: Context) -> _Frame:
    below = [row for row in rows if row > top]
    headed = sheet.filled_cells(top)
    if not below:
        raise sheet.refusal("this matrix has its header and no rows", top)
    left = min(sheet.filled_cells(row)[0] for row in (top, *below))
    has_names = left < headed[0] or _bank_in(sheet.rows[top][left], context) not in context.banks
    across = [(top, column) for column in headed if column > left or not has_names]
    columns = {name: place[1] for name, place in _by_bank(sheet, across, context).items()}
    for row in below:
        if stray := set(sheet.filled_cells(row)) - {left, *headed}:
            detail = "this cell is under no bank's name: is a number split by its own comma?"
            raise sheet.refusal(detail, row, min(stray))
    if has_names:
        down = _by_bank(sheet, [(row, left) for row in below], context)
        return _Frame({name: place[0] for name, place in down.items()}, columns, (top, left))
    if len(below) != len(columns):
        raise sheet.refusal("give each row its bank's name, or give a row for each column", top)
    return _Frame(dict(zip(columns, below, strict=True)), columns)


def _bare(sheet: Sheet, rows: list[int], context: Context) -> _Frame | None:
    """The frame of a matrix with no labels, which is in the order of the banks."""
    rows = [row for row in rows if all(map(_is_figure, sheet.rows[row]))]
    if not rows:
        return None
    size = len(context.banks)
    filled = [sheet.filled_cells(row) for row in rows]
    left = min(cells[0] for cells in filled)
    right = max(cells[-1] for cells in filled)
    if len(rows) != size or right + 1 - left != size or rows[-1] - rows[0] >= 2 * size:
        raise sheet.refusal(
            f"a matrix with no names must have a row and a column of numbers for each of the "
            f"{size} banks, in their order, and this has {len(rows)} by {right + 1 - left}",
            rows[0],
        )
    columns = {name: left + at for at, name in enumerate(context.banks)}
    return _Frame(dict(zip(context.banks, rows, strict=True)), columns)


def _numbers_in(cells: Sequence[Cell]) -> bool:
    """Whether the cells count from 0 or 1, as pandas's labels do, or R's V1, V2."""
    texts = [text_of(cell).lstrip("VX") for cell in cells]
    return any(texts == [str(at + start) for at in range(len(cells))] for start in (0, 1))


def _numbered(sheet: Sheet, rows: list[int], context: Context) -> _Frame | None:
    """A matrix with no names, as R and pandas save it: in the order of the banks."""
    banks = context.banks
    if len(rows) != len(banks) + 1 or len(headed := sheet.filled_cells(rows[0])) > len(banks) + 1:
        return None
    across = [sheet.rows[rows[0]][column] for column in headed[-len(banks) :]]
    # write.table has no cell over the rows' labels.
    right = max(sheet.filled_cells(row)[-1] for row in rows) + 1
    left = right - len(banks)
    down = [cell for cell in sheet.cells(rows[1:], left - 1) if cell != ""] if left > 0 else []
    labels = [name_in(cell) for cell in (*across, *down)]
    if len(across) < len(banks) or not (_numbers_in(across) and _numbers_in(down)):
        return None
    if any(label in banks and label != banks[at % len(banks)] for at, label in enumerate(labels)):
        return None
    columns = {name: left + at for at, name in enumerate(banks)}
    corner = (rows[0], headed[0]) if len(headed) > len(banks) else None
    return _Frame(dict(zip(banks, rows[1:], strict=True)), columns, corner)


def _frame(sheet: Sheet, context: Context) -> _Frame | None:
    rows = without_footnotes(sheet, list(sheet.filled_rows()), context)
    known = set(context.banks)
    if known and (numbered := _numbered(sheet, rows, context)):
        return numbered
    for top in islice(rows, _ROWS_SEARCHED):
        first, *rest = cells = [sheet.rows[top][column] for column in sheet.filled_cells(top)]
        names = [_bank_in(cell, context) for cell in rest or cells]
        if all(map(_is_figure, cells)):  # Banks may be numbered, and then it takes all of them.
            if sheet.filled_cells(top)[0] and [_bank_in(first, context), *names] == context.banks:
                return _labelled(sheet, top, rows, context)
            break
        if 2 * sum(name in known for name in names) >= len(names) and (rest or len(known) == 1):
            return _labelled(sheet, top, rows, context)
    return _bare(sheet, rows, context)


def _entries(
    sheet: Sheet, frame: _Frame, kind: Kind, context: Context
) -> Iterator[tuple[str, str, Any]]:
    """The bank of the row, that of the column and the value, wherever there is one."""
    size = len(frame.rows) * len(frame.columns)
    rows = list(frame.rows.values())
    enforce(context.limits, "max_table_cells", size, f"cells in {sheet.place()}")
    warn_of_hidden(sheet, rows, frame.columns.values(), context)

    def column(at: int) -> Column:
        cells = ["" if cell in DASHES else cell for cell in sheet.cells(rows, at)]
        return Column(kind, cells, lambda down: sheet.place(rows[down], at))

    columns = read_columns(list(map(column, frame.columns.values())), sheet, context)
    for down, values in zip(frame.rows, zip(*columns, strict=True), strict=False):
        for across, value in zip(frame.columns, values, strict=True):
            if value is not None:
                yield down, across, value


def _rows_are(sheet: Sheet, frame: _Frame, context: Context) -> str:
    corner = text_of(sheet.cells(frame.corner[:1], frame.corner[1])[0]) if frame.corner else ""
    stated = next((role for role, form in _CORNERS.items() if form.fullmatch(key_of(corner))), None)
    if re.match("[^↓]*[→>]", corner):  # The arrow may mean the columns, or where the money goes.
        stated = None
    options = context.options
    chosen = context.options.chosen.get("matrix_rows")
    if stated and chosen and stated != chosen:
        detail = f"{shown(corner)} says that rows are {stated}, and the option says {chosen}"
        raise sheet.refusal(f"{detail}: change one", *frame.corner or ())
    if not (role := stated or chosen):
        raise sheet.refusal(
            "nothing says whether this matrix has a row for each lender or for each borrower, and "
            f"a guess could reverse every debt: use {options.either('matrix_rows')}, or write "
            "`lender` or `borrower` in its corner cell",
            *frame.corner or (),
        )
    return role


def debts_in_matrix(sheet: Sheet, context: Context, *, keep_zeros: bool) -> Part | None:
    """The debts in a matrix of the banks, or `None` if the sheet is no matrix."""
    if not (frame := _frame(sheet, context)):
        return None
    down = "creditor"
    across = "debtor"
    if _rows_are(sheet, frame, context) == "borrowers":
        down, across = across, down
    debts = [
        {down: one, across: other, "amount": amount}
        for one, other, amount in _entries(sheet, frame, "number", context)
        if amount != 0.0 or keep_zeros
    ]
    if not debts and not any(
        map(any, sheet.columns([*frame.rows.values()], [*frame.columns.values()]))
    ):
        context.warnings.append(f"{sheet.place()}: the matrix has no figures, and so no debts.")
    banks = [(debt[down], debt[across]) for debt in debts]

    def locate(path: Sequence[str]) -> Origin:
        if not path:
            return Origin(sheet.place())
        one, other = banks[int(path[0])]
        return Origin(sheet.place(frame.rows[one], frame.columns[other]))

    return Part(debts, locate)


def correlations_in_matrix(sheet: Sheet, context: Context) -> Part:
    """The correlation matrix in a sheet, of which one triangle is enough."""
    if not (frame := _frame(sheet, context)):
        raise sheet.refusal("this is no matrix of the banks: put their names along its sides")
    given = {
        (one, other): value for one, other, value in _entries(sheet, frame, "fraction", context)
    }
    banks = context.banks
    enforce(context.limits, "max_table_cells", len(banks) ** 2, f"cells in {sheet.place()}")

    def place(one: str, other: str) -> str:
        if (one, other) not in given and (other, one) in given:
            one, other = other, one
        return sheet.place(frame.rows.get(one), frame.columns.get(other))

    def entry(one: str, other: str) -> Any:
        value = given.get((one, other), given.get((other, one), 1.0 if one == other else None))
        if value is None:
            detail = f"the correlation of {shown(one)} and {shown(other)} is missing"
            raise invalid_at(place(one, other), detail)
        return value

    def locate(path: Sequence[str]) -> Origin:
        return Origin(place(*(banks[int(at)] for at in path)) if len(path) == 2 else sheet.place())

    return Part([[entry(one, other) for other in banks] for one in banks], locate)
