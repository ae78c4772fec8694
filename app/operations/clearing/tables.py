"""A clearing as tables. A terminal shows the largest rows of a long one."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from rich.console import RenderableType

from app.output.cells import MOST_ROWS, Parts, first_of, money, table, warning_lines
from app.output.files.reply_sheets import Row, Sheets, listed, nested, scenario_label, summary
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


def by_total_losses(ranking: Sequence[Row]) -> list[Row]:
    """A ranking from the greatest total down. One that release 0.2.0 stored has no totals."""
    return sorted(ranking, key=lambda one: -one.get("total_losses", one["losses"]))


def by_median(ranges: Sequence[Row]) -> tuple[str, list[Row]]:
    """The figure to show of some ranges, and the banks from its greatest median down."""
    figure = "total_losses" if "total_losses" in ranges[0] else "loss"
    return figure, sorted(ranges, key=lambda one: (-one[figure]["p50"], -one[figure]["p95"]))


def has_ranges_to_show(case: Row) -> bool:
    """Whether it was cleared on many networks, and anything is lost on more than a few."""
    if "ranges" not in case:
        return False
    figure, banks = by_median(case["ranges"])
    return any(one[figure]["p95"] or one["failure_frequency"] for one in banks)


def _ranking(ranking: Sequence[Row], case: str) -> RenderableType:
    amounts = "total_losses", "losses", "outside_losses"
    rows = (
        [
            one["bank"],
            *(money(one[field]) for field in amounts),
            str(one["banks_brought_down"]),
            str(one["rounds"]),
        ]
        for one in by_total_losses(ranking)[:MOST_ROWS]
    )
    headers = "", "Others lose", "Banks", "Their outside creditors", "Banks brought down", "Rounds"
    return table(f"{case}: each bank failed in turn{first_of(len(ranking))}", headers, rows)


def _ranges(ranges: Sequence[Row], case: str, networks: int) -> RenderableType:
    def cell(points: Row, written: Callable[[Any], str]) -> str:
        return f"{written(points['p50'])} ({written(points['p5'])} to {written(points['p95'])})"

    figure, banks = by_median(ranges)
    columns: dict[str, tuple[str, Callable[[Any], str]]] = {"Its loss": ("loss", money)}
    if figure == "loss":
        columns["Rank"] = "rank", str
    else:
        columns["If it fails, others lose"] = figure, money
        columns["Rank"] = "total_rank", str
        columns["Brings down"] = "banks_brought_down", str
    rows = (
        [one["name"], f"{one['failure_frequency']:.1%}"]
        + [cell(one[field], written) for field, written in columns.values()]
        for one in banks[:MOST_ROWS]
    )
    title = f"{case}, over {networks:,} networks: median (5% to 95%){first_of(len(banks))}"
    return table(title, ("", "Fails on", *columns), rows)


def clearing_tables(reply: ClearingResponse) -> Parts:
    def of_case(title: str, case: Row, *, stressed: bool) -> Parts:
        failures = sum(bool(bank["round"]) for bank in case["banks"])
        verdict = f"{failures:,} of {len(case['banks']):,} banks fail"
        verdict += f", and {money(case['total_shortfall'])} is not paid"
        network = ", on the most even network" if "networks" in reply else ""
        yield _banks(f"{title}{network}: {verdict}", case["banks"], stressed)
        if has_ranges_to_show(case):
            yield _ranges(case["ranges"], title, reply["networks"])
        elif "ranking" in case:
            yield _ranking(case["ranking"], title)

    yield from of_case("As it is", reply, stressed=False)
    for cascade in reply.get("scenarios", ()):
        yield from of_case(cascade["name"], cascade, stressed=True)
    yield from warning_lines(reply.get("warnings", ()))


SHEETS: Sheets = {
    "ranges": listed("ranges"),
    "scenario_ranges": nested("scenarios", "ranges", scenario_label),
    "ranking": listed("ranking"),
    "scenario_ranking": nested("scenarios", "ranking", scenario_label),
    "scenario_banks": nested("scenarios", "banks", scenario_label),
    "scenarios": listed("scenarios"),
    "banks": listed("banks"),
    "summary": summary,
}
