"""A book's exposures and jump-to-default. Import it on first use: Matplotlib is slow to load."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import EngFormatter

from app.output.drawing import as_text, name_ticks, png_of, short_name
from schemas.valuations import ValuationResponse

_Row = Mapping[str, Any]

_MOST_COUNTERPARTIES = 6
_MOST_BANKS = 20
_COLUMNS = 3
_BLUE = "#0072b2"
_ORANGE = "#d55e00"


def _money(amount: float, _position: Any = None) -> str:
    """An amount in few digits, as 2.5m or 300k."""
    text: str = EngFormatter(sep="").format_eng(amount) if abs(amount) >= 1 else f"{amount:z.3g}"
    return text.replace("M", "m").replace("G", "bn")


def _column(rows: Sequence[_Row], field: str) -> Any:
    return np.array([row[field] for row in rows], float)


def _draw_exposure(axes: Axes, risk: _Row) -> None:
    rows = risk["exposure"]
    years = _column(rows, "maturity")
    edges = np.append(0.0, years)
    at_default = _column(rows, "at_default")
    errors = _column([row["standard_error"] for row in rows], "at_default")
    axes.bar(
        edges[:-1],
        at_default,
        np.diff(edges),
        align="edge",
        color=_ORANGE,
        alpha=0.55,
        edgecolor="white",
        yerr=2.0 * errors,
        error_kw={"ecolor": _ORANGE, "elinewidth": 1.0},
        label="Mean when it does default, ± 2 standard errors",
    )
    style: dict[str, Any] = {"color": _BLUE, "marker": "o", "markersize": 3}
    axes.plot(years, _column(rows, "expected"), label="Expected, while it stands", **style)
    axes.plot(years, _column(rows, "potential"), "--", label="Potential, at 95%", **style)
    shown, text = as_text(f"{short_name(risk['name'])}: CVA {risk['cva']:,.0f}", fontsize=10)
    axes.set_title(shown, **text)
    axes.set(xlabel="Years", xlim=(0.0, 1.02 * years[-1]), axisbelow=True)
    axes.set_ylim(bottom=0.0)
    axes.yaxis.set_major_formatter(_money)
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)


def _some_of(shown: int, count: int, which: str) -> str:
    return f": the {shown} of {count} {which}" if shown < count else ""


def _draw_exposures(panel: SubFigure, risks: Sequence[_Row], count: int) -> None:
    columns = min(len(risks), _COLUMNS)
    for at, risk in enumerate(risks):
        axes = panel.add_subplot(math.ceil(len(risks) / columns), columns, at + 1)
        _draw_exposure(axes, risk)
    panel.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    some = _some_of(len(risks), count, "with the largest CVA")
    panel.suptitle(f"Our claim on each counterparty at close-out, after collateral{some}")


def _draw_jumps(panel: SubFigure, total: _Row) -> None:
    before = total["jump_to_default"]
    after = total.get("jump_to_default_after_close_out", before)
    largest = sorted(after, key=lambda name: -max(abs(after[name]), abs(before[name])))
    names = sorted(largest[:_MOST_BANKS], key=after.get, reverse=True)
    places = np.arange(len(names))
    jumps = [after[name] for name in names]
    axes = panel.add_subplot()
    axes.barh(places, jumps, color=[_ORANGE if jump < 0.0 else _BLUE for jump in jumps])
    title = "The book's profit or loss if one name defaults now"
    if after is not before:
        title += ", after close-out"
        label = "If every counterparty paid in full"
        axes.plot([before[name] for name in names], places, "D", color="0.2", ms=4, label=label)
        panel.legend(loc="outside lower center", frameon=False)
    name_ticks(axes.yaxis, names)
    axes.axvline(0.0, color="0.3", linewidth=0.8)
    axes.xaxis.set_major_formatter(_money)
    axes.set_axisbelow(True)
    axes.grid(axis="x", color="0.9")
    axes.spines[["top", "right", "left"]].set_visible(False)
    panel.suptitle(title + _some_of(len(names), len(after), "that matter most"))


def book_png(reply: ValuationResponse) -> bytes:
    total: _Row = reply["total"]
    every = [risk for risk in reply.get("counterparties", ()) if "exposure" in risk]
    risks = sorted(every, key=lambda risk: -risk["cva"])[:_MOST_COUNTERPARTIES]
    heights = {}
    if risks:
        heights["exposures"] = 0.9 + 2.9 * math.ceil(len(risks) / _COLUMNS)
    if jumps := total.get("jump_to_default"):
        heights["jumps"] = 1.4 + 0.26 * min(len(jumps), _MOST_BANKS)

    def draw(figure: Figure) -> None:
        panels = figure.subfigures(len(heights), squeeze=False, height_ratios=[*heights.values()])
        if risks:
            _draw_exposures(panels[0, 0], risks, len(every))
        if jumps:
            _draw_jumps(panels[-1, 0], total)
        if reply["warnings"]:
            figure.supxlabel("There are warnings: read them in the reply.", fontsize=9)

    return png_of(draw, (11.0, sum(heights.values())))
