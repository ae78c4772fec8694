"""A batch as one table, with a row for each price."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from app.intake.tables.headers import read_header
from app.intake.tables.names import Label, field_for
from app.intake.tables.options import Context
from app.intake.tables.records import Table
from app.intake.tables.sheets import Sheet, text_of
from schemas.system import Bank

OWED = "interbank_liabilities"
"""What a bank owes the other."""
_OF_A_BANK = [*Bank.model_fields, OWED]
_OF_BOTH = ["recovery", "volatility", "barrier_ratio", "shock_intensity"]
_OF_THE_PAIR = ["correlation", "rate", "coupon_bp", "interbank", "debt", "method"]
_OF_THE_PAIR += ["common_shock_intensity", "valuation_date"]
SETTINGS = [*(f"{field}_{n}" for n in (1, 2) for field in _OF_A_BANK), *_OF_BOTH, "maturity"]
SETTINGS += _OF_THE_PAIR
COLUMNS = ["id", *SETTINGS]
SHARED_TABLES = ("discount_curve", "par_rates", "holidays")


@dataclass
class FlatBatch:
    """A column has `None` for a gap. `shared` holds what every request has besides."""

    columns: dict[str, list[Any]]
    shared: dict[str, Any]
    count: int

    @property
    def ids(self) -> list[str] | None:
        return [label or "" for label in self.columns["id"]] if "id" in self.columns else None

    def request(self, at: int) -> dict[str, Any]:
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
        return (
            self.shared
            | {field: row[field] for field in _OF_THE_PAIR if field in row}
            | {"banks": [both | bank for bank in banks], "liabilities": debts}
            | ({"maturities": [row["maturity"]]} if "maturity" in row else {})
        )


def table_of_prices(sheet: Sheet, context: Context) -> Table:
    header = read_header(sheet, "prices", COLUMNS, context)
    for heading in header.unused:
        if (parts := re.fullmatch(r"(.*?)\W*[03]", text_of(heading.text))) and field_for(
            Label(parts[1]), _OF_A_BANK
        ):
            raise sheet.refusal(
                "a row has one bank or two, numbered 1 and 2", header.row, heading.column
            )
    return Table(sheet, header, context)


def column_at(path: Sequence[str], columns: Mapping[str, Any]) -> str:
    """The one that a place in a row's request came from."""
    match path:
        case ["banks", bank, field, *_]:
            own = f"{field}_{int(bank) + 1}"
            return field if own not in columns and field in columns else own
        case ["liabilities", bank, *_]:
            return f"{OWED}_{int(bank) + 1}"
        case ["maturities", *_]:
            return "maturity"
    return path[0] if path and path[0] in COLUMNS else ""
