"""Scenarios as a long table: the rows of one name make one scenario, each for one `bank`."""

from collections.abc import Sequence
from typing import Any

from app.intake.tables.headers import read_header
from app.intake.tables.options import Context
from app.intake.tables.records import Table
from app.intake.tables.sheets import Origin, Part, Sheet, shown
from app.intake.tables.values import flag_in
from app.problems import invalid_at

BY_BANK = (
    "asset_change",
    "asset_loss",
    "volatility_change",
    "liability_change",
    "spread_change_bp",
)


def _defaulter(cell: str, bank: str | None, context: Context) -> str | None:
    """The bank that a cell makes default: the one that it names, or its row's if it says yes."""
    flag = flag_in(cell)
    if flag is None or (bank is None and (flag or cell in context.banks)):
        return cell
    return bank if flag else None


def scenarios_in(sheet: Sheet, fields: list[str], context: Context) -> Part:
    table = Table(sheet, read_header(sheet, "scenarios", [*fields, "bank"], context), context)
    scenarios: dict[Any, dict[str, Any]] = {}
    rows: dict[tuple[Any, ...], int] = {}
    idle = []
    for at, record in enumerate(table.records()):
        name = record.get("name", at)
        bank = record.pop("bank", None)
        if bank and record.keys() <= {"name"}:
            idle.append(at)
        scenario = scenarios.setdefault(name, {})
        rows.setdefault((name,), at)
        if "defaults" in record and (failed := _defaulter(record.pop("defaults"), bank, context)):
            rows[name, "defaults", str(len(scenario.setdefault("defaults", [])))] = at
            scenario["defaults"].append(failed)
        for field, value in record.items():
            if field in BY_BANK and bank is None:
                common = ", or use `common_asset_change`" if f"common_{field}" in fields else ""
                detail = f"this changes one bank: give the row its `bank`{common}"
                raise invalid_at(table.origin(at, field).source, detail)
            by_bank = field in BY_BANK
            holder, key = (scenario.setdefault(field, {}), bank) if by_bank else (scenario, field)
            if holder.setdefault(key, value) != value:
                detail = f"an earlier row of {shown(name)} gives another: keep one"
                raise invalid_at(table.origin(at, field).source, detail)
            rows.setdefault((name, field, bank) if by_bank else (name, field), at)
    if idle:
        more = f", and so do {len(idle) - 1:,} more" if len(idle) > 1 else ""
        place = table.origin(idle[0], "bank").source
        context.warnings.append(f"{place}: this row names a bank and changes nothing{more}.")
    names = list(scenarios)

    def locate(path: Sequence[str]) -> Origin:
        if not path:
            return table.origin(None)
        name = names[int(path[0])]
        return table.origin(rows.get((name, *path[1:]), rows[name,]), *path[1:2])

    return Part(list(scenarios.values()), locate)
