"""A valuation as tables."""

from collections.abc import Mapping, Sequence
from typing import Any

from rich.console import Group, RenderableType
from rich.text import Text

from app.output.cells import (
    MOST_ROWS,
    Parts,
    first_of,
    maturity_header,
    maturity_label,
    number,
    table,
    warning_lines,
)
from schemas.valuations import ValuationResponse

_MONEY = "z,.2f"
_MOST_NAMED = 5
_MOST_COLUMNS = 3
_IN_OTHER_TABLES = ("value", "cs01_by_maturity", "standard_error")
_EXPOSURE_COLUMNS = {
    "expected": "Expected",
    "potential": "Potential, 95%",
    "at_default": "At its default",
}
_TRADE_COLUMNS = {
    "value": ("Value", _MONEY),
    "par_spread_bp": ("Par spread, bp", ",.3f"),
    "risky_annuity": ("Risky annuity", ".4f"),
    "upfront": ("Upfront", _MONEY),
    "cva": ("CVA", _MONEY),
}


def _with_error(figures: Mapping[str, Any], *path: str, spec: str = _MONEY) -> str:
    """The figure at a path, with its standard error unless that rounds to nothing."""
    figure: Any = figures
    error = figures.get("standard_error")
    for key in path:
        figure = figure[key]
        error = error and error.get(key)
    if figure is None or not error or not format(error, spec).strip("0."):
        return number(figure, spec)
    spec = "z,.0f" if error >= 10.0 and spec == _MONEY else spec
    return f"{number(figure, spec)} ± {number(error, spec)}"


def _trades(reply: ValuationResponse) -> RenderableType:
    count = len(reply["trades"])
    is_cut = "standard_error" in reply["total"]
    trades: list[Mapping[str, Any]] = list(reply["trades"][: MOST_ROWS if is_cut else count])
    shown = [field for field in _TRADE_COLUMNS if any(field in trade for trade in trades)]
    rows = (
        [
            trade["id"],
            *(
                _with_error(trade, field, spec=_TRADE_COLUMNS[field][1]) if field in trade else ""
                for field in shown
            ),
        ]
        for trade in [*trades, {"id": "Total", **reply["total"]}]
    )
    title = "Trades" + first_of(count) * is_cut
    return table(title, ("", *(_TRADE_COLUMNS[field][0] for field in shown)), rows)


def _risk(total: Mapping[str, Any]) -> Parts:
    """The book's measures: for one bank or two a column each, and for more a row each."""
    title = "The book's risk (--json has each trade's)"
    measures = [name for name in total if name not in _IN_OTHER_TABLES]
    by_bank = [name for name in measures if isinstance(total[name], dict)]
    names = list(total[by_bank[0]]) if by_bank else []
    if "standard_error" not in total:
        rows = (
            [measure, *(_with_error(total, measure, name) for name in names), ""]
            if measure in by_bank
            else [measure, *[""] * len(names), _with_error(total, measure)]
            for measure in measures
        )
        yield from [table(title, ("", *names, "Both"), rows)] if measures else ()
        return
    for first in range(0, len(by_bank), _MOST_COLUMNS):
        some = by_bank[first : first + _MOST_COLUMNS]
        rows = ([name, *(_with_error(total, one, name) for one in some)] for name in names)
        yield table(title, ("", *(one.replace("_", " ") for one in some)), rows)
    if shared := [[one, _with_error(total, one)] for one in measures if one not in by_bank]:
        yield table("Its risk to what all the banks share", ("", "Change"), shared)


def _buckets(reply: ValuationResponse) -> RenderableType:
    cells: dict[tuple[float, str], dict[str, str]] = {}
    for name, buckets in (by_bank := reply["risk_maturities"]).items():
        for bucket, cs01 in zip(buckets, reply["total"]["cs01_by_maturity"][name], strict=True):
            row = cells.setdefault((bucket["maturity"], maturity_label(bucket)), {})
            row[name] = number(cs01, _MONEY)
    title = "The book's CS01 by maturity"
    times = sorted(cells)
    if "standard_error" not in reply["total"]:
        rows = ([key[1], *(cells[key].get(name, "") for name in by_bank)] for key in times)
        return table(title, ("", *by_bank), rows)
    totals = reply["total"]["cs01_by_maturity"]
    parts = []
    for first in range(0, len(times), _MOST_COLUMNS + 1):
        some = times[first : first + _MOST_COLUMNS + 1]
        held = [name for name in by_bank if any(totals[name])]
        lines = [[name, *(cells[key].get(name, "") for key in some)] for name in held]
        if any(cell.strip("0.") for _, *line in lines for cell in line):
            parts.append(table(title, ("", *(label for _, label in some)), lines))
    return Group(*parts)


def _counterparties(risks: Sequence[Mapping[str, Any]]) -> Parts:
    """A column for each of a few counterparties, so that standard errors have room."""
    lines = {
        "Value": ("value",),
        "Loss if it fails now": ("close_out_loss",),
        "CVA": ("cva",),
        "  Without contagion": ("cva_on_same_curves", "without_contagion"),
        "  Independent": ("cva_on_same_curves", "independent"),
    }
    if any(risk["dva"] for risk in risks):
        lines["DVA"] = ("dva",)
    sizes = {
        bank: max(abs(risk["cva_cs01"][bank] or 0.0) for risk in risks)
        for bank in risks[0]["cva_cs01"]
    }
    for bank in sorted(sizes, key=sizes.__getitem__, reverse=True)[:MOST_ROWS]:
        lines[f"CVA's CS01: {bank}"] = ("cva_cs01", bank)
    for first in range(0, len(risks), _MOST_COLUMNS):
        some = risks[first : first + _MOST_COLUMNS]
        rows = ([line, *(_with_error(one, *path) for one in some)] for line, path in lines.items())
        title = "Counterparties, netted (each CVA is on today's curves)"
        yield table(title, ("", *(risk["name"] for risk in some)), rows)
    for risk in risks:
        if exposure := risk.get("exposure"):
            rows = (
                [maturity_label(row), *(_with_error(row, field) for field in _EXPOSURE_COLUMNS)]
                for row in exposure
            )
            headers = maturity_header(exposure), *_EXPOSURE_COLUMNS.values()
            yield table(f"Exposure to {risk['name']}, after collateral", headers, rows)


def _scenarios(scenarios: Sequence[Mapping[str, Any]]) -> RenderableType:
    def figures(one: Mapping[str, Any]) -> dict[str, str]:
        profit = _with_error(one, "profit_and_loss")
        if (loss := one.get("close_out_loss")) is None:
            return {"Profit and loss": profit}
        after = number(one["profit_and_loss"] - loss, _MONEY)
        lost = _with_error(one, "close_out_loss")
        return {"After close-out": after, "Close-out loss": lost, "Before it": profit}

    rows = (
        [
            one["name"],
            *figures(one).values(),
            ", ".join(f"{default['bank']} ({default['cause']})" for default in one["defaults"]),
        ]
        for one in scenarios
    )
    return table("Scenarios", ("", *figures(scenarios[0]), "Defaults"), rows)


def valuation_tables(reply: ValuationResponse) -> Parts:
    if fit := reply.get("fit"):
        verdict = "matched" if fit["matched"] else "NOT MATCHED"
        yield Text(f"Fitted to {len(fit['quotes']):,} quotes: {verdict}\n", style="bold")
    yield _trades(reply)
    yield from _risk(reply["total"])
    partial = reply.get("partial_total")
    if partial and "cs01" in partial:
        left_out = partial["left_out"]
        row = [", ".join(left_out[:_MOST_NAMED]) + (", …" if len(left_out) > _MOST_NAMED else "")]
        row += [number(cs01, _MONEY) for cs01 in partial["cs01"].values()]
        yield table("CS01 of the other trades", ("Left out", *partial["cs01"]), [row])
    if "risk_maturities" in reply:
        yield _buckets(reply)
    if "counterparties" in reply:
        yield from _counterparties(reply["counterparties"])
    if reply["scenarios"]:
        yield _scenarios(reply["scenarios"])
    yield from warning_lines(reply["warnings"])
