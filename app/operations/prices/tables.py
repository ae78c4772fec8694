"""Prices as tables. In a sheet, a bank's columns end in its number, 1 or 2."""

from collections.abc import Mapping, Sequence
from typing import Any

from rich.console import RenderableType

from app.operations.prices import curves
from app.output.cells import (
    Parts,
    maturity_header,
    maturity_label,
    number,
    table,
    warning_lines,
)
from app.output.files.columns import flat
from app.output.files.reply_sheets import Row, Sheets, from_rows, listed
from schemas.prices import ContractPrice, PriceResponse, PriceResult

_CONTRACT_COLUMNS = ("Spread, bp", "Protection", "Annuity", "Value")
_DATED_COLUMNS = ("Upfront", "Quoted, bp")
_DUE_LEVELS = {
    "barrier": "Barrier",
    "threshold": "Threshold",
    "barrier_after_default": "Barrier after",
    "threshold_after_default": "Threshold after",
}
_ROLLED_OVER_LEVELS = {level: label for level, label in _DUE_LEVELS.items() if "barrier" in level}
_BEFORE_MATURITY = {"own_barrier": "Own barrier", "contagion_before_maturity": "Cascade"}
_DUE_CAUSES = _BEFORE_MATURITY | {
    "outright_at_maturity": "Outright at T",
    "contagion_at_maturity": "Contagion at T",
}
_ROLLED_OVER_CAUSES = _BEFORE_MATURITY | {"own_shock": "Own shock", "common_shock": "Common shock"}


def _contract_cells(contract: ContractPrice) -> list[str]:
    legs = (contract["protection_leg"], contract["annuity"], contract["value"])
    cells = [number(contract["par_spread_bp"], ",.3f"), *(f"{leg:.6f}" for leg in legs)]
    if "upfront" in contract:
        cells += [f"{contract['upfront']:.6f}", number(contract["quoted_spread_bp"], ",.3f")]
    return cells


def maturity_title(result: Mapping[str, Any]) -> str:
    label = maturity_label(result)
    return f"Maturity {label}" if "maturity_date" in result else f"{label}-year maturity"


def causes_table(title: str, banks: Sequence[Mapping[str, Any]], spec: str) -> RenderableType:
    shown = _ROLLED_OVER_CAUSES if "own_shock" in banks[0]["default_causes"] else _DUE_CAUSES
    if "spillover" in banks[0]["default_causes"]:
        shown = shown | {"spillover": "Spillover"}
    rows = (
        [bank["name"], *(format(bank["default_causes"][cause], spec) for cause in shown)]
        for bank in banks
    )
    return table(title, ("", *shown.values()), rows)


def _one_maturity(result: PriceResult) -> RenderableType:
    rows = [
        [bank["name"], f"{bank['survival']:.7f}", *_contract_cells(bank["cds"])]
        for bank in result["banks"]
    ]
    joint = f"{result['joint_survival']:.7f}"
    title = f"{maturity_title(result)}: "
    if len(rows) == 2:
        rows.append(["First-to-default", joint, *_contract_cells(result["first_to_default"])])
        title += f"default correlation {number(result['default_correlation'], '.4f')}, "
    title += f"error estimate {result['error_estimate']:.0e}"
    columns = _CONTRACT_COLUMNS + (_DATED_COLUMNS if "maturity_date" in result else ())
    return table(title, ("", "Survival", *columns), rows)


def _many_maturities(results: Sequence[PriceResult]) -> RenderableType:
    def row(result: PriceResult) -> list[str]:
        return [
            maturity_label(result),
            *(number(spread, ",.3f") for spread in curves.spreads_bp(result)),
            *(f"{chance:.7f}" for chance in curves.survivals(result)),
        ]

    names = [bank["name"] for bank in results[0]["banks"]]
    spreads = (f"{name} spread" for name in curves.with_pair(names, "First to default"))
    survivals = (f"{name} survival" for name in curves.with_pair(names, "Joint"))
    error = max(result["error_estimate"] for result in results)
    title = f"Par spreads in bp, and survival: error estimate {error:.0e} (--json has the legs)"
    return table(title, (maturity_header(results), *spreads, *survivals), map(row, results))


def price_tables(reply: PriceResponse) -> Parts:
    results = reply["results"]
    levels = _DUE_LEVELS
    yield _one_maturity(results[0]) if len(results) == 1 else _many_maturities(results)
    longest = max(results, key=lambda result: result["maturity"])
    if "default_causes" in longest["banks"][0]:
        title = f"Default probability by cause, to {longest['maturity']:.4g} years"
        yield causes_table(title, longest["banks"], ".7f")
        levels = _ROLLED_OVER_LEVELS
    boundaries: Sequence[Mapping[str, Any]] = reply["boundaries"]
    rows = ([one["name"], *(f"{one[level]:,.8g}" for level in levels)] for one in boundaries)
    title = "Default levels, before and after the other bank defaults"
    yield table(title, ("", *levels.values()), rows)
    yield from warning_lines(reply["warnings"])


def maturity_cells(result: Row) -> dict[str, Any]:
    return {field: result[field] for field in ("maturity", "maturity_date") if field in result}


def price_row(result: Row) -> dict[str, Any]:
    row = maturity_cells(result)
    for n, bank in enumerate(result["banks"], start=1):
        row |= {f"{field}_{n}": value for field, value in flat(bank).items()}
    return row | flat(result)


SHEETS: Sheets = {
    "prices": from_rows(lambda reply: map(price_row, reply["results"])),
    "boundaries": listed("boundaries"),
}
