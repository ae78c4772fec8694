"""A clearing as tables. A terminal shows the largest rows of a long one."""

from collections.abc import Mapping, Sequence
from typing import Any

from rich.console import RenderableType

from app.output.cells import MOST_ROWS, Parts, first_of, money, table, warning_lines
from app.output.files.reply_sheets import (
    Sheets,
    listed,
    nested,
    scenario_label,
    summary,
)
from schemas.clearing import ClearingResponse


def _banks(title: str, banks: Sequence[Mapping[str, Any]], stressed: bool) -> RenderableType:
    def row(bank: Mapping[str, Any]) -> list[str]:
        cells = [
            bank["name"],
            bank["status"],
            str(bank["round"] or ""),
            f"{bank['payment_ratio']:.6f}",
        ]
        last = bank.get("brought_down_by", "") if stressed else money(bank["equity"])
        return [*cells, money(bank["shortfall"]), last]

    if stressed or len(banks) > MOST_ROWS:
        failed = (bank for bank in banks if bank["round"])
        banks = sorted(failed, key=lambda bank: (bank["round"], -bank["shortfall"]))
    headers = (
        "",
        "Status",
        "Round",
        "Pays",
        "Shortfall",
        "Brought down by" if stressed else "Equity",
    )
    return table(
        title + first_of(len(banks)), headers if banks else (), map(row, banks[:MOST_ROWS])
    )


def clearing_tables(reply: ClearingResponse) -> Parts:
    def verdict(cleared: Mapping[str, Any]) -> str:
        failures = sum(bool(bank["round"]) for bank in cleared["banks"])
        shortfall = money(cleared["total_shortfall"])
        return f"{failures:,} of {len(cleared['banks']):,} banks fail, and {shortfall} is not paid"

    yield _banks(f"As it is: {verdict(reply)}", reply["banks"], stressed=False)
    for cascade in reply.get("scenarios", ()):
        yield _banks(f"{cascade['name']}: {verdict(cascade)}", cascade["banks"], stressed=True)
    if ranking := reply.get("ranking"):
        rows = (
            [one["bank"], money(one["losses"]), str(one["banks_brought_down"]), str(one["rounds"])]
            for one in ranking[:MOST_ROWS]
        )
        headers = ("", "Losses of the others", "Banks brought down", "Rounds")
        yield table(f"Each bank failed in turn{first_of(len(ranking))}", headers, rows)
    yield from warning_lines(reply.get("warnings", ()))


SHEETS: Sheets = {
    "ranking": listed("ranking"),
    "scenario_banks": nested("scenarios", "banks", scenario_label),
    "scenarios": listed("scenarios"),
    "banks": listed("banks"),
    "summary": summary,
}
