"""Cells as the values of fields. One sheet's cells settle each other's marks and order of dates.

Text that is no value of its kind is passed on, for the request's own validation to refuse.
"""

import functools
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Literal, NamedTuple

from app.intake.tables import dates, numbers
from app.intake.tables.names import key_of, units_in
from app.intake.tables.options import Context
from app.intake.tables.sheets import Cell, Dressed, Sheet, shown, text_of
from app.intake.tables.workbook.grid import EMPTY_FORMULA
from app.problems import Refusal, invalid_at

Kind = Literal["text", "name", "side", "flag", "count", "number", "fraction", "bp", "time"]

_KINDS: dict[Kind, str] = {
    "name": "name id bank debtor creditor counterparty defaults failed survivor own_bank basket",
    "side": "side",
    "text": "contract debt interbank method quantity difference measures currency rate_basis",
    "flag": "per_maturity compare_netted fail_each",
    "count": "paths seed networks points share_window_days grid_nodes grid_steps n "
    "margin_period_days",
    "time": "maturity maturities risk_maturities exposure_maturities "
    "until valuation_date holidays date",
}
_FRACTIONS = ("recovery", "volatility", "change", "rate", "intensity", "ratio", "correlation")
_MORE_FRACTIONS = (
    "upfront",
    "discount_factor",
    "scale",
    "barrier_share",
    "max_exposure",
    "loss_levels",
    "distress_threshold",
)
_GAPS = {"", "na", "n/a", "n.a.", "nan", "null", "none", "<na>", "nat"}
DASHES = ("-", "–", "—")
_ERROR = re.compile(r"#(N/A|[A-Z_/0]{3,}[!?])|Err:[0-9]+|#{3,}")
_CURRENCY_SIGN = re.compile("[€$£¥]")
_YES = {"yes", "y", "true", "1", "x"}
_NO = {"no", "n", "false", "0"}
SIDES = {
    **dict.fromkeys(("buy", "b", "bought", "buyer", "buyprotection", "protectionbuyer"), "buy"),
    **dict.fromkeys(("sell", "s", "sold", "seller", "sellprotection", "protectionseller"), "sell"),
}
"""The side that each word means. Long and short are left out: desks use them in opposite ways."""
_MARKS = {"point": ".", "comma": ","}
_CELLS_AT_ONCE = 20_000


@functools.cache
def kind_of(field: str) -> Kind:
    stem = field.removesuffix("_1").removesuffix("_2")
    if stem.endswith(_FRACTIONS + _MORE_FRACTIONS):
        return "fraction"
    default: Kind = "bp" if stem.endswith("_bp") else "number"
    return next((kind for kind, fields in _KINDS.items() if stem in fields.split()), default)


class Column(NamedTuple):
    kind: Kind
    cells: list[Cell]
    place: Callable[[int], str]
    unit: str = ""
    multiple: str = ""
    """The unit and the multiple, such as millions, are as the column's header states them."""

    def refusal(self, at: int, detail: str) -> Refusal:
        return invalid_at(self.place(at), f"{shown(self.cells[at])} {detail}")


def name_in(cell: Cell) -> str:
    return unicodedata.normalize("NFC", text_of(cell))


def is_gap(cell: Cell) -> bool:
    return type(cell) is str and cell.lower() in _GAPS


def fault_in(cell: Cell) -> str | None:
    """Why a formula's cell has no value."""
    if cell == EMPTY_FORMULA:
        return (
            "is a formula that is empty or was never calculated, and xls does not say which: open "
            "the file, and save it as xlsx"
        )
    if type(cell) is str and _ERROR.fullmatch(cell):
        return "is no value: correct the formula, and save the file once it is calculated"
    return None


def states_its_unit(cell: Cell) -> bool:
    if type(cell) is Dressed:
        return cell.is_percentage or bool((label := units_in(cell.words)) and label.unit)
    return type(cell) is str and bool((parts := numbers.digits_and_unit(cell)) and parts[3])


def flag_in(cell: Cell) -> bool | None:
    word = text_of(cell).lower()
    return True if word in _YES else False if word in _NO else None


class Values:
    def __init__(self, columns: Sequence[Column], sheet: Sheet, context: Context) -> None:
        self._columns = columns
        self._context = context
        self._options = context.options
        self._is_workbook = not sheet.delimiter
        self._usual_mark = "." if sheet.delimiter == "," else ""
        self._may_have_commas = sheet.may_have_commas
        self._saw_serial = False
        self._from_1904 = sheet.counts_from_1904
        self._signs = set[str]()

    def _texts(self, *kinds: Kind) -> Iterator[tuple[Column, list[str]]]:
        for column in self._columns:
            if column.kind in kinds:
                self._context.progress(0.0)
                yield column, [cell for cell in column.cells if type(cell) is str]

    def _settled(self, shown_by: dict[str, tuple[Column, str]], what: str) -> str | None:
        if len(shown_by) > 1:
            (first, one), (second, other) = shown_by.values()
            raise second.refusal(
                second.cells.index(other),
                f"and {shown(one)} ({first.place(first.cells.index(one))}) differ in {what}: "
                "write them alike",
            )
        return next(iter(shown_by), None)

    @functools.cached_property
    def _mark(self) -> str | None:
        if chosen := self._options.chosen.get("decimal"):
            return _MARKS[chosen]
        if not self._may_have_commas:
            return "."
        shown_by: dict[str, tuple[Column, str]] = {}
        for column, texts in self._texts("count", "number", "fraction", "bp", "time"):
            if column.kind == "time":
                texts = [
                    text for text in dict.fromkeys(texts) if not dates.date_or_tenor(text, None)
                ]
            joined = "\n".join(texts)
            for mark, proof in numbers.PROOF_OF.items():
                could_show = mark == "." or "," in joined or not self._usual_mark
                if mark not in shown_by and could_show and proof.search(joined):
                    found = (
                        one for one in texts if proof.search(one) and numbers.digits_and_unit(one)
                    )
                    shown_by |= {mark: (column, one)} if (one := next(found, None)) else {}
        return self._settled(shown_by, "their decimal marks")

    @functools.cached_property
    def _order(self) -> str | None:
        shown_by: dict[str, tuple[Column, str]] = {}
        for column, texts in self._texts("time"):
            for text in dict.fromkeys(texts):
                if order := dates.order_shown_by(text):
                    shown_by.setdefault(order, (column, text))
        return self._options.chosen.get("dates") or self._settled(
            shown_by, "the order of day and month"
        )

    def _plain_digits(self, column: Column, at: int, digits: str) -> str:
        for mark in "" if self._mark else ".,".replace(self._usual_mark or " ", ""):
            if numbers.could_be_thousands(digits, mark):
                raise column.refusal(
                    at,
                    f"is ambiguous, as {mark!r} may mark decimals or thousands, and no other cell "
                    f"tells: say which is the decimal mark, with {self._options.either('decimal')}",
                )
        mark = self._mark or "."
        if (cleaned := numbers.without_separators(digits, mark)) is None:
            raise column.refusal(at, f"is not a number with {mark!r} as its decimal mark")
        return cleaned

    def _note_money(self, column: Column, at: int, words: str) -> None:
        if column.kind == "number" and words not in self._signs and (label := units_in(words)):
            self._signs.add(words)
            self._context.money.note(label, column.place(at))

    def _as_shown(self, column: Column, at: int, cell: Dressed) -> tuple[float, str]:
        """A formatted cell's number and unit. Money is scaled down only if its header says so."""
        if cell.is_percentage:
            return numbers.in_unit(cell.held, "", "%"), "%"
        stated = units_in(cell.words)
        # A cell that shows 2.5m, and holds 2,500,000, is in no multiple.
        self._note_money(column, at, stated.currency if stated and cell.thousands else cell.words)
        scale = 1000**cell.thousands if column.multiple else 1
        return cell.held / scale, (stated and stated.unit) or column.unit

    def _number(self, column: Column, at: int) -> Any:
        cell = column.cells[at]
        unit = column.unit
        number: Any = cell
        if type(cell) is Dressed:
            number, unit = self._as_shown(column, at, cell)
        if type(cell) is str:
            if cell in DASHES:
                raise column.refusal(at, "may mean zero or no figure: write 0, or leave it empty")
            if not (parts := numbers.digits_and_unit(cell)):
                return cell
            sign, digits, exponent, own_unit = parts
            self._note_money(column, at, "".join(_CURRENCY_SIGN.findall(cell)))
            number = sign + self._plain_digits(column, at, digits) + exponent
            unit = own_unit or unit
            if column.kind == "count" and number.isdigit() and not unit:
                return int(number)
        if type(cell) is bool:
            return cell
        if unit and column.kind not in ("fraction", "bp"):
            raise column.refusal(at, f"is in {unit}, and this field is no fraction or spread")
        return (
            numbers.in_unit(number, unit, "bp" if column.kind == "bp" else "")
            if unit
            else float(number)
        )

    def _time(self, column: Column, at: int) -> Any:
        cell = column.cells[at]
        if type(cell) is str and dates.date_or_tenor(cell, None):
            if dates.needs_an_order(cell) and not self._order:
                raise column.refusal(
                    at,
                    "is ambiguous, as no other date tells the day from the month: write "
                    f"YYYY-MM-DD, or say which comes first, with {self._options.either('dates')}",
                )
            return dates.date_or_tenor(cell, self._order)
        years = self._number(column, at)
        if type(years) is not float or not (
            day := dates.date_in_number(years, from_1904=self._from_1904)
        ):
            return years
        if dates.is_serial(years) and not self._saw_serial:
            self._saw_serial = True
            self._context.warnings.append(
                f"{column.place(at)}: {shown(cell)} is read as a spreadsheet's count of days, "
                f"which is {day}, and so are any others like it."
            )
        return day

    def _value(self, column: Column, at: int) -> Any:
        cell = column.cells[at]
        if fault := fault_in(cell):
            raise column.refusal(at, fault)
        if column.kind == "name":
            return name_in(cell) or None
        if is_gap(cell):
            return None
        if column.kind == "side":
            return SIDES.get(key_of(text_of(cell)), text_of(cell))
        if column.kind == "text":
            return text_of(cell)
        if column.kind == "flag":
            return cell if (flag := flag_in(cell)) is None else flag
        return self._time(column, at) if column.kind == "time" else self._number(column, at)

    def _all_plain(self, column: Column) -> list[Any] | None:
        if column.unit or column.kind not in ("number", "fraction", "bp", "time"):
            return None
        values: list[Any] | None = None
        if self._is_workbook and all(type(cell) is float for cell in column.cells):
            values = list(column.cells)
        elif not self._is_workbook and (self._mark or self._usual_mark) == ".":
            values = numbers.plain_numbers(column.cells)  # type: ignore[arg-type]
        if values and column.kind == "time" and max(filter(None, values), default=0.0) > 1e4:
            return None
        return values

    def of(self, column: Column) -> list[Any]:
        """A column's values, with `None` for a gap."""
        self._context.progress(0.0)
        if (values := self._all_plain(column)) is not None:
            return values
        values = []
        known = {}
        for at, cell in enumerate(column.cells):
            if type(cell) is not str:
                values.append(self._value(column, at))
                continue
            if cell not in known:
                known[cell] = self._value(column, at)
                if not len(known) % _CELLS_AT_ONCE:
                    self._context.progress(0.0)
            values.append(known[cell])
        return values


def read_columns(columns: Sequence[Column], sheet: Sheet, context: Context) -> list[list[Any]]:
    return list(map(Values(columns, sheet, context).of, columns))
