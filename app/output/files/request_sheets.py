"""A request as the sheets that it can be read from again."""

from collections.abc import Iterator, Mapping
from typing import Any

from app.intake.tables.layouts import LISTS, PIECES
from app.intake.tables.scenarios import BY_BANK
from app.output.files.columns import Columns, columns_of
from pricing._internal import OWED


def _scenario_rows(scenario: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    by_bank: dict[str, dict[str, Any]] = {
        bank: {"defaults": True} for bank in scenario.get("defaults", ())
    }
    for field in BY_BANK:
        for bank, change in scenario.get(field, {}).items():
            by_bank.setdefault(bank, {})[field] = change
    shared = {field: value for field, value in scenario.items() if field not in BY_BANK}
    if len(shared.keys() - {"name", "defaults"}) or not by_bank:
        yield shared
    for bank, changes in by_bank.items():
        yield {"name": scenario["name"], "bank": bank} | changes


def _batch_rows(request: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    row: dict[str, Any] = {}
    for n, bank in enumerate(request["banks"], start=1):
        owed = sum(
            debt["amount"]
            for debt in request.get("liabilities", ())
            if debt["debtor"] == bank["name"]
        )
        row |= {f"{field}_{n}": value for field, value in (bank | {OWED: owed}).items()}
    return (row | dict(request) | {"maturity": maturity} for maturity in request["maturities"])


def request_sheets(request: Mapping[str, Any]) -> dict[str, Columns]:
    if "requests" in request:
        return {
            "requests": columns_of(row for one in request["requests"] for row in _batch_rows(one))
        }
    sheets = {}
    settings = dict[str, Any]()
    banks = request.get("banks", [])
    for name, value in sorted(request.items(), key=lambda item: item[0] != "banks"):
        if name == "grid":
            settings |= {
                "grid_nodes": "; ".join(map(str, value["nodes"])),
                "grid_steps": value["steps"],
            }
        elif not isinstance(value, list):
            settings[name] = value
        elif name in LISTS:
            sheets[name] = {name: value}
        elif name == "correlation":
            names = [bank["name"] for bank in banks]
            sheets[name] = {"": names} | dict(zip(names, value, strict=True))
        elif name == "scenarios":
            sheets[name] = columns_of(
                (row for one in value for row in _scenario_rows(one)), "name", "bank"
            )
        elif name == "trades":
            sheets[name] = columns_of(
                one | {"basket": "; ".join(one["basket"])} if one.get("basket") else one
                for one in value
            )
        elif value:
            sheets[name] = columns_of(value)
    with_pieces = [bank for bank in banks if isinstance(bank.get(PIECES), list)]
    if with_pieces:
        sheets[PIECES] = columns_of(
            {"bank": bank["name"]} | piece for bank in with_pieces for piece in bank[PIECES]
        )
    given = {name: value for name, value in settings.items() if value is not None}
    return sheets | {"settings": {"name": list(given), "value": list(given.values())}}
