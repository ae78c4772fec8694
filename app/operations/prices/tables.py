"""Prices and simulations as tables."""

from collections.abc import Mapping, Sequence
from typing import Any

from rich.console import RenderableType

from app.operations.prices import curves
from app.output.cells import (
    MOST_ROWS,
    Parts,
    first_of,
    maturity_header,
    maturity_label,
    number,
    table,
    warning_lines,
)
from schemas.conversions import ConversionResponse
from schemas.prices import BatchResponse, ContractPrice, PriceResponse, PriceResult
from schemas.simulations import SimulatedContract, SimulatedResult, SimulationResult
from schemas.surfaces import SurfaceResponse

_SURFACE_STEPS = 6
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


def _maturity_title(result: Mapping[str, Any]) -> str:
    label = maturity_label(result)
    return f"Maturity {label}" if "maturity_date" in result else f"{label}-year maturity"


def causes_table(title: str, banks: Sequence[Mapping[str, Any]], spec: str) -> RenderableType:
    shown = _ROLLED_OVER_CAUSES if "own_shock" in banks[0]["default_causes"] else _DUE_CAUSES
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
    title = f"{_maturity_title(result)}: "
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
    results, levels = reply["results"], _DUE_LEVELS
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


def _spread_with_error(contract: SimulatedContract) -> str:
    error = contract["standard_error"]["par_spread_bp"]
    return f"{number(contract['par_spread_bp'], ',.2f')} ± {number(error, ',.2f')}"


def defaults_table(title: str, result: SimulatedResult) -> RenderableType:
    spreads = ["", *map(_spread_with_error, result["nth_to_default"])]
    chances = enumerate(result["default_count_distribution"])
    rows = ([str(n), f"{chance:.5f}", spreads[n]] for n, chance in chances)
    return table(title, ("n", "Chance of exactly n", "n-th-to-default spread, bp"), rows)


def simulation_tables(reply: SimulationResult) -> Parts:
    for result in reply["results"]:
        banks = (
            [
                bank["name"],
                f"{bank['survival']:.5f} ± {bank['standard_error']['survival']:.5f}",
                _spread_with_error(bank["cds"]),
            ]
            for bank in result["banks"]
        )
        title = f"{_maturity_title(result)}: {reply['paths']:,} paths, ± one standard error"
        yield table(title, ("", "Survival", "CDS spread, bp"), banks)
        yield causes_table("Default probability by cause", result["banks"], ".5f")
        yield defaults_table("Defaults", result)
    yield from warning_lines(reply["warnings"])


def conversion_tables(reply: ConversionResponse) -> Parts:
    quotes: list[Mapping[str, Any]] = list(reply["quotes"])
    labels = {
        field: header
        for field, header in (("name", ""), ("valuation_date", "Traded"))
        if any(field in quote for quote in quotes)
    }
    rows = (
        [
            *(quote.get(field, "") for field in labels),
            quote["maturity_date"],
            f"{quote['quoted_spread_bp']:,.4f}",
            *(f"{quote[field]:z.8f}" for field in ("upfront", "accrued", "cash_settlement")),
            str(quote["accrued_days"]),
        ]
        for quote in quotes
    )
    day, *others = {quote["cash_settlement_date"] for quote in quotes}
    title = f"Per unit notional, paid by the buyer {'at settlement' if others else f'on {day}'}"
    headers = (
        *labels.values(),
        "Maturity",
        "Quoted spread, bp",
        "Upfront",
        "Accrued",
        "Cash settlement",
        "Days accrued",
    )
    yield table(title, headers, rows)
    yield from warning_lines(reply["warnings"])


def surface_tables(reply: SurfaceResponse) -> Parts:
    first, second = (axis["external_assets"] for axis in reply["axes"])
    rows, columns = (
        sorted(
            {round(step * (len(axis) - 1) / _SURFACE_STEPS) for step in range(_SURFACE_STEPS + 1)}
        )
        for axis in (first, second)
    )
    cells = (
        [f"{first[row]:,.6g}", *(number(reply["values"][row][at], "z.5g") for at in columns)]
        for row in rows
    )
    down, across = (axis["bank"] for axis in reply["axes"])
    subject = " ".join(filter(None, [reply["quantity"], reply["bank"], reply["difference"]]))
    title = f"{subject}, by the assets of {down} (down) and {across} (--output has every point)"
    yield table(title, ("", *(f"{second[at]:,.6g}" for at in columns)), cells)
    yield from warning_lines(reply["warnings"])


def batch_tables(reply: BatchResponse) -> Parts:
    responses: Sequence[Mapping[str, Any]] = reply["responses"]
    ids, rows, warnings = reply.get("ids") or range(1, len(responses) + 1), [], []
    for label, response in zip(map(str, ids), responses[:MOST_ROWS], strict=False):
        refusal = [f"refused: {response['error']['detail']}"] if "error" in response else []
        warnings += [f"{label}: {warning}" for warning in refusal or response["warnings"]]
        for result in response.get("results", ()):
            spreads = [number(spread, ",.3f") for spread in curves.spreads_bp(result)]
            rows.append(
                [label, maturity_label(result), f"{result['joint_survival']:.7f}", *spreads]
            )
    headers = ("", "Maturity", "Joint survival", "Spread 1, bp", "Spread 2, bp", "First-to-default")
    refused = sum("error" in response for response in responses)
    yield table(f"Requests, with {refused:,} refused{first_of(len(responses))}", headers, rows)
    yield from warning_lines([*reply.get("warnings", ()), *warnings])
