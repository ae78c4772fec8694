"""Replies as tables for a terminal. Every cell is `Text`, so no name is read as markup."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from app.output import curves
from app.output.plain_text import printable
from pricing import MEASURES
from schemas.calibrations import CalibrationResult, Fit
from schemas.prices import ContractPrice, PriceResponse, PriceResult
from schemas.simulations import SimulatedContract, SimulationResult
from schemas.valuations import ValuationResponse

_Parts = Iterator[RenderableType]
_CONTRACT_COLUMNS = ("Spread, bp", "Protection", "Annuity", "Value")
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


def _number(value: float | None, spec: str) -> str:
    return "n/a" if value is None else format(value, spec)


def _table(title: str, headers: Sequence[str], rows: Iterable[Sequence[str]]) -> RenderableType:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for position, header in enumerate(headers):
        table.add_column(
            Text(printable(header)), justify="right" if position else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    return Group(Text(printable(title), style="bold"), table, Text())


def _warnings(warnings: Iterable[str]) -> _Parts:
    for warning in warnings:
        yield Text(f"warning: {printable(warning)}", style="yellow")


def _contract_cells(contract: ContractPrice) -> list[str]:
    legs = (contract["protection_leg"], contract["annuity"], contract["value"])
    return [_number(contract["par_spread_bp"], ",.3f"), *(f"{leg:.6f}" for leg in legs)]


def _causes(title: str, banks: Sequence[Mapping[str, Any]], spec: str) -> RenderableType:
    shown = _ROLLED_OVER_CAUSES if "own_shock" in banks[0]["default_causes"] else _DUE_CAUSES
    rows = (
        [bank["name"], *(format(bank["default_causes"][cause], spec) for cause in shown)]
        for bank in banks
    )
    return _table(title, ("", *shown.values()), rows)


def _one_maturity(result: PriceResult) -> RenderableType:
    rows = [
        [bank["name"], f"{bank['survival']:.7f}", *_contract_cells(bank["cds"])]
        for bank in result["banks"]
    ]
    joint = f"{result['joint_survival']:.7f}"
    rows.append(["First-to-default", joint, *_contract_cells(result["first_to_default"])])
    title = (
        f"{result['maturity']:g}-year maturity: default correlation "
        f"{_number(result['default_correlation'], '.4f')}, "
        f"error estimate {result['error_estimate']:.0e}"
    )
    return _table(title, ("", "Survival", *_CONTRACT_COLUMNS), rows)


def _many_maturities(results: Sequence[PriceResult]) -> RenderableType:
    def row(result: PriceResult) -> list[str]:
        return [
            f"{result['maturity']:g}",
            *(_number(spread, ",.3f") for spread in curves.spreads_bp(result)),
            *(f"{chance:.7f}" for chance in curves.survivals(result)),
        ]

    names = [bank["name"] for bank in results[0]["banks"]]
    spreads = (f"{name} spread" for name in (*names, "First to default"))
    survivals = (f"{name} survival" for name in (*names, "Joint"))
    error = max(result["error_estimate"] for result in results)
    title = f"Par spreads in bp, and survival: error estimate {error:.0e} (--json has the legs)"
    return _table(title, ("Years", *spreads, *survivals), map(row, results))


def _prices(reply: PriceResponse) -> _Parts:
    results, levels = reply["results"], _DUE_LEVELS
    yield _one_maturity(results[0]) if len(results) == 1 else _many_maturities(results)
    longest = max(results, key=lambda result: result["maturity"])
    if "default_causes" in longest["banks"][0]:
        title = f"Default probability by cause, to {longest['maturity']:g} years"
        yield _causes(title, longest["banks"], ".7f")
        levels = _ROLLED_OVER_LEVELS
    boundaries: Sequence[Mapping[str, Any]] = reply["boundaries"]
    rows = ([one["name"], *(f"{one[level]:,.8g}" for level in levels)] for one in boundaries)
    title = "Default levels, before and after the other bank defaults"
    yield _table(title, ("", *levels.values()), rows)
    yield from _warnings(reply["warnings"])


def _fit(fit: Fit) -> _Parts:
    years = ", ".join(f"{maturity:g}" for maturity in fit["maturities"])
    verdict = "every quote is matched" if fit["matched"] else "NOT MATCHED"
    parameters = (
        [
            f"{one['name']} {one.get('bank', '')}",
            f"{one['value']:.6f}",
            _number(one["change_per_bp"], ".2g"),
            "yes" if one["identified"] else "no",
        ]
        for one in fit["parameters"]
    )
    title = f"{fit['system'].interbank.capitalize()} fit at {years} years: {verdict}"
    yield _table(title, ("", "Value", "Change per bp", "Identified"), parameters)
    quotes = (
        [
            f"CDS {quote['bank']}" if "bank" in quote else "First-to-default",
            f"{quote['maturity']:g}",
            f"{quote['model_par_spread_bp']:,.4f}",
            f"{quote['residual_bp']:z,.4f}",
        ]
        for quote in fit["quotes"]
    )
    yield _table("Quotes", ("", "Years", "Model spread, bp", "Residual, bp"), quotes)
    yield from _warnings(fit["warnings"])


def _calibration(reply: CalibrationResult) -> _Parts:
    for fit in reply["fits"]:
        yield from _fit(fit)


def _spread_with_error(contract: SimulatedContract) -> str:
    error = contract["standard_error"]["par_spread_bp"]
    return f"{_number(contract['par_spread_bp'], ',.2f')} ± {_number(error, ',.2f')}"


def _simulation(reply: SimulationResult) -> _Parts:
    for result in reply["results"]:
        banks = (
            [
                bank["name"],
                f"{bank['survival']:.5f} ± {bank['standard_error']['survival']:.5f}",
                _spread_with_error(bank["cds"]),
            ]
            for bank in result["banks"]
        )
        title = (
            f"{result['maturity']:g}-year maturity: {reply['paths']:,} paths, ± one standard error"
        )
        yield _table(title, ("", "Survival", "CDS spread, bp"), banks)
        yield _causes("Default probability by cause", result["banks"], ".5f")
        spreads = ["", *map(_spread_with_error, result["nth_to_default"])]
        chances = enumerate(result["default_count_distribution"])
        rows = ([str(n), f"{chance:.5f}", spreads[n]] for n, chance in chances)
        yield _table("Defaults", ("n", "Chance of exactly n", "n-th-to-default spread, bp"), rows)
    yield from _warnings(reply["warnings"])


def _measure_rows(total: Mapping[str, Any], names: Sequence[str]) -> Iterator[list[str]]:
    for measure in filter(total.__contains__, MEASURES):
        amount = total[measure]
        cells = [amount[name] for name in names] if isinstance(amount, dict) else []
        shared = "" if cells else _number(amount, "z,.2f")
        yield [measure, *([_number(cell, "z,.2f") for cell in cells] or [""] * len(names)), shared]


def _valuation(reply: ValuationResponse) -> _Parts:
    trades = [
        [
            one["id"],
            f"{one['value']:z,.2f}",
            _number(one["par_spread_bp"], ",.3f"),
            f"{one['risky_annuity']:.4f}",
        ]
        for one in reply["trades"]
    ]
    trades.append(["Total", f"{reply['total']['value']:z,.2f}", "", ""])
    yield _table("Trades", ("", "Value", "Par spread, bp", "Risky annuity"), trades)
    names = next((list(one) for one in reply["total"].values() if isinstance(one, dict)), [])
    if rows := list(_measure_rows(reply["total"], names)):
        yield _table("The book's risk (--json has each trade's)", ("", *names, "Both"), rows)
    scenarios = [
        [
            one["name"],
            f"{one['profit_and_loss']:z,.2f}",
            ", ".join(f"{default['bank']} ({default['cause']})" for default in one["defaults"]),
        ]
        for one in reply["scenarios"]
    ]
    if scenarios:
        yield _table("Scenarios", ("", "Profit and loss", "Defaults"), scenarios)
    yield from _warnings(reply["warnings"])


TABLES: dict[type, Callable[[Any], _Parts]] = {
    PriceResponse: _prices,
    CalibrationResult: _calibration,
    SimulationResult: _simulation,
    ValuationResponse: _valuation,
}
