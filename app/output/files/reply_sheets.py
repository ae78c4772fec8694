"""A reply as flat tables. Each operation lists its own `Sheets`, made from these parts."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from pydantic import BaseModel

from app.output.files.columns import Columns, columns_of
from app.output.files.request_sheets import request_sheets
from app.problems import invalid

Row = Mapping[str, Any]
Sheet = Callable[[Row], Columns]
"""A function from a reply to a table, which has no columns if the reply has nothing for it."""
Sheets = Mapping[str, Sheet]


def listed(field: str, *first: str) -> Sheet:
    return lambda reply: columns_of(reply.get(field, ()), *first)


def from_rows(rows: Callable[[Row], Iterable[Row]]) -> Sheet:
    return lambda reply: columns_of(rows(reply))


def nested(outer: str, inner: str, label: Callable[[Row], Row]) -> Sheet:
    return from_rows(
        lambda reply: (
            {**label(one), **row} for one in reply.get(outer, ()) for row in one.get(inner, ())
        )
    )


def scenario_label(scenario: Row) -> Row:
    return {"scenario": scenario["name"]}


def summary(reply: Row) -> Columns:
    return columns_of([reply])


def fitted_system(fit: Row) -> Row:
    system = fit["system"]
    return system.model_dump() if isinstance(system, BaseModel) else system


def warnings_in(reply: Row) -> list[str]:
    fits = reply.get("fits", ())
    warnings = list(reply.get("warnings", ()))
    for n, fit in enumerate(fits, start=1):
        label = f"Fit {n}: " if len(fits) > 1 else ""
        if not fit["matched"]:
            warnings.append(f"{label}NOT MATCHED.")
        warnings += [label + warning for warning in fit["warnings"]]
        warnings += [
            f"{label}In the simulation: {one}"
            for one in fit.get("simulation", {}).get("warnings", ())
        ]
    return warnings


def require_table(sheets: Sheets, name: str | None) -> None:
    """Refuse the name of a table that there is not, before any work is done."""
    if name is not None and name not in sheets:
        raise invalid((), f"there is no table {name[:60]!r}: choose among {', '.join(sheets)}")


def one_table(sheets: Sheets, reply: Row, name: str | None) -> Columns:
    """The table of this name, or by default the first that this reply has."""
    require_table(sheets, name)
    chosen = [sheets[name]] if name else sheets.values()
    if not (columns := next(filter(None, (sheet(reply) for sheet in chosen)), None)):
        raise invalid((), f"this reply has nothing for the table {name!r}")
    return columns


def every_table(sheets: Sheets, reply: Row) -> dict[str, Columns]:
    """All of a reply's tables. A single fit also has its system, so its workbook is a request."""
    tables = {name: columns for name, sheet in sheets.items() if (columns := sheet(reply))}
    if len(fits := reply.get("fits", ())) == 1:
        tables |= request_sheets(fitted_system(fits[0]))
    if warnings := warnings_in(reply):
        tables["warnings"] = {"warning": warnings}
    return tables
