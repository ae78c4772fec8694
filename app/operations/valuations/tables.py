"""A valuation as tables."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rich.console import RenderableType

from app.output.cells import Parts, maturity_label, number, table, warning_lines
from schemas.valuations import ValuationResponse

_MONEY = "z,.2f"
_MOST_NAMED = 5
_TRADE_COLUMNS = {
    "value": ("Value", _MONEY),
    "par_spread_bp": ("Par spread, bp", ",.3f"),
    "risky_annuity": ("Risky annuity", ".4f"),
    "upfront": ("Upfront", _MONEY),
    "cva": ("CVA", _MONEY),
}


def _measure_rows(total: Mapping[str, Any], names: Sequence[str]) -> Iterator[list[str]]:
    for measure, amount in total.items():
        if measure in ("value", "cs01_by_maturity"):  # They have tables of their own.
            continue
        cells = [amount[name] for name in names] if isinstance(amount, dict) else []
        shared = "" if cells else number(amount, _MONEY)
        yield [measure, *([number(cell, _MONEY) for cell in cells] or [""] * len(names)), shared]


def _trades(reply: ValuationResponse) -> RenderableType:
    trades: list[Mapping[str, Any]] = list(reply["trades"])
    shown = [field for field in _TRADE_COLUMNS if any(field in trade for trade in trades)]
    rows = (
        [
            trade["id"],
            *(
                number(trade[field], _TRADE_COLUMNS[field][1]) if field in trade else ""
                for field in shown
            ),
        ]
        for trade in [*trades, {"id": "Total", "value": reply["total"]["value"]}]
    )
    return table("Trades", ("", *(_TRADE_COLUMNS[field][0] for field in shown)), rows)


def _buckets(reply: ValuationResponse) -> RenderableType:
    cells: dict[tuple[float, str], dict[str, str]] = {}
    for name, buckets in (by_bank := reply["risk_maturities"]).items():
        for bucket, cs01 in zip(buckets, reply["total"]["cs01_by_maturity"][name], strict=True):
            row = cells.setdefault((bucket["maturity"], maturity_label(bucket)), {})
            row[name] = number(cs01, _MONEY)
    rows = ([key[1], *(cells[key].get(name, "") for name in by_bank)] for key in sorted(cells))
    return table("The book's CS01 by maturity", ("", *by_bank), rows)


def _counterparties(risks: Sequence[Mapping[str, Any]]) -> RenderableType:
    rows = (
        [
            risk["name"],
            *(number(risk[field], _MONEY) for field in ("value", "close_out_loss", "cva")),
            *(number(cva, _MONEY) for cva in risk["cva_on_same_curves"].values()),
        ]
        for risk in risks
    )
    headers = ("", "Value", "Loss if it fails now", "CVA", "Without contagion", "Independent")
    return table("Counterparties, netted (each CVA is on today's curves)", headers, rows)


def _scenarios(scenarios: Sequence[Mapping[str, Any]]) -> RenderableType:
    def figures(one: Mapping[str, Any]) -> dict[str, float]:
        profit = one["profit_and_loss"]
        if (loss := one.get("close_out_loss")) is None:
            return {"Profit and loss": profit}
        return {"After close-out": profit - loss, "Close-out loss": loss, "Before it": profit}

    rows = (
        [
            one["name"],
            *(number(figure, _MONEY) for figure in figures(one).values()),
            ", ".join(f"{default['bank']} ({default['cause']})" for default in one["defaults"]),
        ]
        for one in scenarios
    )
    return table("Scenarios", ("", *figures(scenarios[0]), "Defaults"), rows)


def valuation_tables(reply: ValuationResponse) -> Parts:
    yield _trades(reply)
    names = next((list(one) for one in reply["total"].values() if isinstance(one, dict)), [])
    if rows := list(_measure_rows(reply["total"], names)):
        yield table("The book's risk (--json has each trade's)", ("", *names, "Both"), rows)
    partial = reply.get("partial_total")
    if partial and "cs01" in partial:
        left_out = partial["left_out"]
        row = [", ".join(left_out[:_MOST_NAMED]) + (", …" if len(left_out) > _MOST_NAMED else "")]
        row += [number(partial["cs01"][name], _MONEY) for name in names]
        yield table("CS01 of the other trades", ("Left out", *names), [row])
    if "risk_maturities" in reply:
        yield _buckets(reply)
    if "counterparties" in reply:
        yield _counterparties(reply["counterparties"])
    if reply["scenarios"]:
        yield _scenarios(reply["scenarios"])
    yield from warning_lines(reply["warnings"])
