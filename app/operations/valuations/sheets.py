"""A valuation as the sheets of a workbook."""

from collections.abc import Callable, Iterator
from itertools import chain

from app.output.files.reply_sheets import (
    Row,
    Sheets,
    from_rows,
    listed,
    nested,
    scenario_label,
)

_BY_BANK = (
    "jump_to_default_after_close_out",
    "jump_to_default",
    "cs01",
    "recovery01",
    *(f"{name}_sensitivity" for name in ("asset", "volatility", "recovery", "liability")),
    "cva_cs01",
)


def _by_bucket(reply: Row) -> Callable[[Row], Row]:
    """What gives a row's CS01 by bank and bucket as columns. Rows would not fit in a sheet."""
    headers = [
        f"cs01_{bank} {bucket.get('maturity_date') or repr(bucket['maturity'])}"
        for bank, buckets in reply.get("risk_maturities", {}).items()
        for bucket in buckets
    ]
    return lambda risk: dict(
        zip(headers, chain(*risk.get("cs01_by_maturity", {}).values()), strict=False)
    )


def _buckets(reply: Row) -> Iterator[Row]:
    by_bucket = _by_bucket(reply)
    for trade in reply["trades"] if "risk_maturities" in reply else ():
        errors = by_bucket(trade.get("standard_error", {}))
        yield {"id": trade["id"], **by_bucket(trade), "standard_error": errors}


def _totals(reply: Row) -> Iterator[Row]:
    by_bucket = _by_bucket(reply)
    total = reply["total"]
    errors = total.get("standard_error", {})
    draws = {field: reply[field] for field in ("paths", "seed") if field in reply}
    noise = {"standard_error": errors | by_bucket(errors)}
    yield {"trades": "all", **total, **by_bucket(total), **noise, **draws}
    if partial := reply.get("partial_total"):
        label = f"all but {len(partial['left_out']):,} with no CS01"
        yield {"trades": label, **partial, **by_bucket(partial)}


def _book_scenarios(reply: Row) -> Iterator[Row]:
    for one in reply["scenarios"]:
        defaults = ", ".join(f"{own['bank']} ({own['cause']})" for own in one["defaults"])
        first = {"name": one["name"]}
        if "close_out_loss" in one:
            first["after_close_out"] = one["profit_and_loss"] - one["close_out_loss"]
        yield {**first, **one, "defaults": defaults or None}


def _by_bank(figures: Row, label: Row) -> Iterator[Row]:
    """A row for each bank, of the figures that each bank has and their standard errors."""
    errors = figures.get("standard_error", {})
    fields = [field for field in _BY_BANK if field in figures]
    for bank in figures[fields[0]] if fields else ():
        noise = {field: errors[field][bank] for field in fields if field in errors}
        own = {field: figures[field][bank] for field in fields}
        yield {**label, "bank": bank, **own, "standard_error": noise}


def _cva_cs01(reply: Row) -> Iterator[Row]:
    for risk in reply.get("counterparties", ()):
        yield from _by_bank(risk, {"counterparty": risk["name"]})


def _counterparties(reply: Row) -> Iterator[Row]:
    for risk in reply.get("counterparties", ()):
        errors = risk.get("standard_error", {})
        yield {**risk, "cva_cs01": [], "standard_error": {**errors, "cva_cs01": []}}


def _exposures(reply: Row) -> Iterator[Row]:
    for risk in reply.get("counterparties", ()):
        yield from ({"counterparty": risk["name"], **row} for row in risk.get("exposure", ()))


SHEETS: Sheets = {
    "trades": listed("trades"),
    "total": from_rows(_totals),
    "cs01_by_maturity": from_rows(_buckets),
    "by_bank": from_rows(lambda reply: _by_bank(reply["total"], {})),
    "counterparties": from_rows(_counterparties),
    "cva_cs01": from_rows(_cva_cs01),
    "exposure": from_rows(_exposures),
    "scenarios": from_rows(_book_scenarios),
    "scenario_trades": nested("scenarios", "trades", scenario_label),
    "fitted_quotes": from_rows(lambda reply: reply.get("fit", {}).get("quotes", ())),
    "parameters": from_rows(lambda reply: reply.get("fit", {}).get("parameters", ())),
}
