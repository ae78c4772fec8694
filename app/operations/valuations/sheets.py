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
        yield {"id": trade["id"], **by_bucket(trade)}


def _totals(reply: Row) -> Iterator[Row]:
    by_bucket = _by_bucket(reply)
    yield {"trades": "all", **reply["total"], **by_bucket(reply["total"])}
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


SHEETS: Sheets = {
    "trades": listed("trades"),
    "total": from_rows(_totals),
    "cs01_by_maturity": from_rows(_buckets),
    "counterparties": listed("counterparties"),
    "scenarios": from_rows(_book_scenarios),
    "scenario_trades": nested("scenarios", "trades", scenario_label),
}
