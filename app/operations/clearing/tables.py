"""Clearing and rebuilt debts as tables. A terminal shows the largest rows of a long one."""

import heapq
from collections.abc import Mapping, Sequence
from typing import Any

from rich.console import RenderableType

from app.output.cells import MOST_ROWS, Parts, first_of, table, warning_lines
from schemas.clearing import ClearingResponse
from schemas.exposures import ExposuresResponse


def _money(amount: float) -> str:
    return f"{amount:z,.0f}" if amount >= 1e4 else f"{amount:z,.5g}"


def _banks(title: str, banks: Sequence[Mapping[str, Any]], stressed: bool) -> RenderableType:
    def row(bank: Mapping[str, Any]) -> list[str]:
        cells = [
            bank["name"],
            bank["status"],
            str(bank["round"] or ""),
            f"{bank['payment_ratio']:.6f}",
        ]
        last = bank.get("brought_down_by", "") if stressed else _money(bank["equity"])
        return [*cells, _money(bank["shortfall"]), last]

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
        shortfall = _money(cleared["total_shortfall"])
        return f"{failures:,} of {len(cleared['banks']):,} banks fail, and {shortfall} is not paid"

    yield _banks(f"As it is: {verdict(reply)}", reply["banks"], stressed=False)
    for cascade in reply.get("scenarios", ()):
        yield _banks(f"{cascade['name']}: {verdict(cascade)}", cascade["banks"], stressed=True)
    if ranking := reply.get("ranking"):
        rows = (
            [one["bank"], _money(one["losses"]), str(one["banks_brought_down"]), str(one["rounds"])]
            for one in ranking[:MOST_ROWS]
        )
        headers = ("", "Losses of the others", "Banks brought down", "Rounds")
        yield table(f"Each bank failed in turn{first_of(len(ranking))}", headers, rows)
    yield from warning_lines(reply.get("warnings", ()))


def exposure_tables(reply: ExposuresResponse) -> Parts:
    debts, method = reply["liabilities"], reply["method"].replace("_", " ")
    largest = heapq.nlargest(MOST_ROWS, debts, key=lambda debt: debt["amount"])
    rows = ([debt["debtor"], debt["creditor"], _money(debt["amount"])] for debt in largest)
    title = f"Debts by {method}, from the largest down{first_of(len(debts))}"
    yield table(title, ("Borrower", "Lender", "Amount"), rows)
    yield from warning_lines(reply["warnings"])
