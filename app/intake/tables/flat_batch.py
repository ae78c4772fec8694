"""A batch as one table, with a row for each price."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from app.intake.tables.headers import read_header
from app.intake.tables.names import Label, field_for
from app.intake.tables.options import Context
from app.intake.tables.records import Table
from app.intake.tables.sheets import Origin, Sheet, text_of
from pricing._internal import OWED
from schemas.prices import BatchRequest
from schemas.rows import Rows
from schemas.system import BalanceSheet, Bank

_OF_A_BANK = [*Bank.model_fields, OWED]
_OF_BOTH = [field for field in Bank.model_fields if field not in BalanceSheet.model_fields]
_OF_THE_PAIR = ["correlation", "rate", "coupon_bp", "interbank", "debt", "method"]
_OF_THE_PAIR += ["common_shock_intensity", "spillover_intensity", "valuation_date"]
_SPILLOVERS = ("spillover_intensity_1", "spillover_intensity_2")
"""What the other bank's default adds to the intensity of the bank with this number."""
_MOST_LISTED = 8  # Unused columns, in advice that every row repeats. A warning has them all.
SETTINGS = [*(f"{field}_{n}" for n in (1, 2) for field in _OF_A_BANK), *_OF_BOTH, "maturity"]
SETTINGS += [*_OF_THE_PAIR, *_SPILLOVERS]
COLUMNS = ["id", *SETTINGS]
SHARED_TABLES = ("discount_curve", "par_rates", "holidays", "volatility_profile")
SHARED_SETTINGS = ("currency", "rate_basis")


@dataclass
class FlatBatch:
    """A batch as columns, with `None` for a gap. `shared` has all but the requests."""

    columns: dict[str, list[Any]]
    shared: BatchRequest
    count: int

    @property
    def ids(self) -> list[str] | None:
        return [label or "" for label in self.columns["id"]] if "id" in self.columns else None

    def requests(self, rows: Sequence[int]) -> Rows[dict[str, Any]]:
        """These rows as requests, each made when it is read.

        Together they would take five times the table's memory.
        """
        return Rows(len(rows), lambda part: list(map(self._request, rows[part])))

    def _request(self, at: int) -> dict[str, Any]:
        row = {field: own[at] for field, own in self.columns.items() if own[at] is not None}
        first, second = (
            {field: row[f"{field}_{n}"] for field in _OF_A_BANK if f"{field}_{n}" in row}
            for n in (1, 2)
        )
        banks = [first, second] if second or first.get(OWED) else [first]
        both = {field: row[field] for field in _OF_BOTH if field in row}
        names = [bank.setdefault("name", str(n)) for n, bank in enumerate(banks, start=1)]
        debts = [
            {"debtor": name, "creditor": other, "amount": bank.pop(OWED, 0.0)}
            for bank, name, other in zip(banks, names, reversed(names), strict=True)
        ]
        terms = {field: row[field] for field in _OF_THE_PAIR if field in row}
        if not row.keys().isdisjoint(_SPILLOVERS):
            usual = row.get("spillover_intensity", 0.0)
            terms["spillovers"] = [
                {"failed": other, "survivor": name, "intensity": row.get(column, usual)}
                for column, name, other in zip(_SPILLOVERS, names, reversed(names), strict=False)
            ]
        return (
            terms
            | {"banks": [both | bank for bank in banks], "liabilities": debts}
            | ({"maturities": [row["maturity"]]} if "maturity" in row else {})
        )


def table_of_prices(sheet: Sheet, context: Context) -> Table:
    header = read_header(sheet, "requests", COLUMNS, context)
    for heading in header.unused:
        if (parts := re.fullmatch(r"(.*?)\W*[03]", text_of(heading.text))) and field_for(
            Label(parts[1]), _OF_A_BANK
        ):
            raise sheet.refusal(
                "a row has one bank or two, numbered 1 and 2", header.row, heading.column
            )
    return Table(sheet, header, context)


def _column_at(path: Sequence[str], given: Collection[str]) -> str:
    """The column that a place in a row's request came from."""
    match path:
        case ["banks", bank, field, *_]:
            own = f"{field}_{int(bank) + 1}"
            return field if own not in given and field in given else own
        case ["liabilities", bank, *_]:
            return f"{OWED}_{int(bank) + 1}"
        case ["spillovers", bank, *_]:
            return _SPILLOVERS[int(bank)]
        case ["maturities", *_]:
            return "maturity"
    return path[0] if path else ""


class Cells(NamedTuple):
    """Where a batch's fields were read. It is plain data, which a job stores with its request."""

    sheet: str
    rows: list[int]
    """Each request's row, as a spreadsheet numbers it."""
    columns: dict[str, str]
    """By field: what follows the row in a cell's place."""
    elsewhere: dict[str, str]
    """By field: the setting or table that gave it to all the rows."""
    missing: dict[str, Sequence[str]]
    """By field with no column: the header's place, and how to add one."""

    def locate(self, path: Sequence[str]) -> Origin:
        field = _column_at(path[1:], self.columns | self.elsewhere)
        if not path:
            return Origin(self.sheet)
        row = f"{self.sheet}, row {self.rows[int(path[0])]}"
        if field in self.columns:
            return Origin(row + self.columns[field])
        if field in self.elsewhere:
            return Origin(self.elsewhere[field])
        advice = self.missing.get(field)
        return Origin(row, (advice[0], advice[1]) if advice else None)


def cells_of(table: Table, elsewhere: Mapping[str, str]) -> Cells:
    sheet = table.sheet
    headings = table.header.fields
    return Cells(
        sheet.place(),
        [row + 1 for row in table.rows],
        {
            field: sheet.place(None, heading.column, heading.text).removeprefix(sheet.place())
            for field, heading in headings.items()
        },
        dict(elsewhere),
        {
            field: table.how_to_add(field, _MOST_LISTED)
            for field in COLUMNS
            if field not in headings
        },
    )
