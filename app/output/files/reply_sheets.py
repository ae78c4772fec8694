"""The flat tables of each reply."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

from pydantic import BaseModel

from app.operations.batches import tables as price_sheets
from app.output.files.columns import Columns, columns_of
from app.output.files.request_sheets import request_sheets
from app.problems import invalid
from schemas.calibrations import CalibrationResult
from schemas.clearing import ClearingResponse
from schemas.conversions import ConversionResponse
from schemas.exposures import ExposuresResponse
from schemas.prices import BatchResponse, PriceResponse
from schemas.simulations import SimulationResult
from schemas.surfaces import SurfaceResponse
from schemas.valuations import ValuationResponse

_Row = Mapping[str, Any]
_Sheet = Callable[[_Row], Columns]
"""It has no columns if the reply has nothing for it."""


def _listed(field: str, *first: str) -> _Sheet:
    return lambda reply: columns_of(reply.get(field, ()), *first)


def _made(rows: Callable[[_Row], Iterable[_Row]]) -> _Sheet:
    return lambda reply: columns_of(rows(reply))


def _nested(outer: str, inner: str, label: Callable[[_Row], _Row]) -> _Sheet:
    return _made(
        lambda reply: ({**label(one), **row} for one in reply.get(outer, ()) for row in one[inner])
    )


def _scenario(scenario: _Row) -> _Row:
    return {"scenario": scenario["name"]}


def _summary(reply: _Row) -> Columns:
    return columns_of([reply])


def _by_bucket(reply: _Row) -> Callable[[_Row], _Row]:
    """A column for each bank and bucket, since a row for each would not fit in a sheet."""
    headers = [
        f"cs01_{bank} {bucket.get('maturity_date') or repr(bucket['maturity'])}"
        for bank, buckets in reply.get("risk_maturities", {}).items()
        for bucket in buckets
    ]
    return lambda risk: dict(
        zip(headers, chain(*risk.get("cs01_by_maturity", {}).values()), strict=False)
    )


def _buckets(reply: _Row) -> Iterator[_Row]:
    by_bucket = _by_bucket(reply)
    for trade in reply["trades"] if "risk_maturities" in reply else ():
        yield {"id": trade["id"], **by_bucket(trade)}


def _totals(reply: _Row) -> Iterator[_Row]:
    by_bucket = _by_bucket(reply)
    yield {"trades": "all", **reply["total"], **by_bucket(reply["total"])}
    if partial := reply.get("partial_total"):
        label = f"all but {len(partial['left_out']):,} with no CS01"
        yield {"trades": label, **partial, **by_bucket(partial)}


def _book_scenarios(reply: _Row) -> Iterator[_Row]:
    for one in reply["scenarios"]:
        defaults = ", ".join(f"{own['bank']} ({own['cause']})" for own in one["defaults"])
        first = {"name": one["name"]}
        if "close_out_loss" in one:
            first["after_close_out"] = one["profit_and_loss"] - one["close_out_loss"]
        yield {**first, **one, "defaults": defaults or None}


def _by_count(reply: _Row) -> Iterator[_Row]:
    for result in reply["results"]:
        chances = result["default_count_distribution"]
        errors = result["standard_error"]["default_count_distribution"]
        for n, contract in enumerate([dict[str, Any](), *result["nth_to_default"]]):
            exactly = {"chance_of_exactly_n": chances[n], "standard_error_chance": errors[n]}
            yield {**price_sheets.maturity_cells(result), "n": n, **exactly, **contract}


def _in_fits(rows: Callable[[_Row], Iterable[_Row]]) -> _Sheet:
    return _made(
        lambda reply: (
            {"fit": n, **row} for n, fit in enumerate(reply["fits"], 1) for row in rows(fit)
        )
    )


def _system(fit: _Row) -> _Row:
    system = fit["system"]
    return system.model_dump() if isinstance(system, BaseModel) else system


_SHEETS: dict[type, dict[str, _Sheet]] = {
    PriceResponse: {
        "prices": _made(lambda reply: map(price_sheets.price_row, reply["results"])),
        "boundaries": _listed("boundaries"),
    },
    BatchResponse: {"prices": price_sheets.batch},
    ConversionResponse: {"quotes": _listed("quotes")},
    SurfaceResponse: {
        "values": price_sheets.surface,
        "summary": _summary,
        "boundaries": _listed("boundaries"),
    },
    ValuationResponse: {
        "trades": _listed("trades"),
        "total": _made(_totals),
        "cs01_by_maturity": _made(_buckets),
        "counterparties": _listed("counterparties"),
        "scenarios": _made(_book_scenarios),
        "scenario_trades": _nested("scenarios", "trades", _scenario),
    },
    ClearingResponse: {
        "ranking": _listed("ranking"),
        "scenario_banks": _nested("scenarios", "banks", _scenario),
        "scenarios": _listed("scenarios"),
        "banks": _listed("banks"),
        "summary": _summary,
    },
    ExposuresResponse: {
        "liabilities": _listed("liabilities", "debtor", "creditor", "amount"),
        "outside": _listed("outside"),
    },
    SimulationResult: {
        "banks": _nested("results", "banks", price_sheets.maturity_cells),
        "nth_to_default": _made(_by_count),
        "system": _made(lambda reply: ({**reply, **result} for result in reply["results"])),
    },
    CalibrationResult: {
        "fitted_quotes": _in_fits(lambda fit: fit["quotes"]),
        "parameters": _in_fits(lambda fit: fit["parameters"]),
        "fits": _in_fits(
            lambda fit: [{"interbank": _system(fit)["interbank"], "matched": fit["matched"]}]
        ),
        "default_risk": _in_fits(lambda fit: fit.get("default_risk", ())),
        "nth_to_default": _in_fits(lambda fit: _by_count(fit.get("simulation", {"results": ()}))),
    },
}


def warnings_in(reply: _Row) -> list[str]:
    fits, warnings = reply.get("fits", ()), list(reply.get("warnings", ()))
    for n, fit in enumerate(fits, start=1):
        label = f"Fit {n}: " * (len(fits) > 1)
        warnings += [f"{label}NOT MATCHED."] * (not fit["matched"])
        warnings += [label + warning for warning in fit["warnings"]]
        warnings += [
            f"{label}In the simulation: {one}"
            for one in fit.get("simulation", {}).get("warnings", ())
        ]
    return warnings


def require_table(kind: type, name: str | None) -> None:
    """Before any work is done."""
    if name is not None and name not in _SHEETS[kind]:
        raise invalid(
            (), f"there is no table {name[:60]!r}: choose among {', '.join(_SHEETS[kind])}"
        )


def one_table(kind: type, reply: _Row, name: str | None) -> Columns:
    """By default the first that this reply has."""
    require_table(kind, name)
    sheets = [_SHEETS[kind][name]] if name else _SHEETS[kind].values()
    if not (columns := next(filter(None, (sheet(reply) for sheet in sheets)), None)):
        raise invalid((), f"this reply has nothing for the table {name!r}")
    return columns


def every_table(kind: type, reply: _Row) -> dict[str, Columns]:
    """A lone fit also has its system, so that its workbook is a request."""
    sheets = {name: columns for name, sheet in _SHEETS[kind].items() if (columns := sheet(reply))}
    if len(fits := reply.get("fits", ())) == 1:
        sheets |= request_sheets(_system(fits[0]))
    if warnings := warnings_in(reply):
        sheets["warnings"] = {"warning": warnings}
    return sheets
