"""Spread and survival curves. Import it on first use: Matplotlib is slow to load."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from app.operations.prices import curves
from app.output.drawing import as_text, png_of, short_name, style_curve_axes
from schemas.prices import PriceResult, TracedPrices

_Reader = Callable[[PriceResult], Sequence[float | None]]

_STYLES = (("#0072b2", "-"), ("#d55e00", "-"), ("0.25", "--"))  # Apart without colour vision too.
_MOST_MARKED = 60
_LEGEND_CHARACTERS = 85  # More would not fit in a row.
_DEBT_MODELS = {
    "rolled_over": "Rolled-over debt",
    "due": "Debt due at maturity: each maturity is a problem of its own",
}


def _points(results: Sequence[PriceResult], read: _Reader) -> tuple[list[float], Any]:
    """The maturities, and a row of figures for each bank and for the pair."""
    figures = np.array([read(result) for result in results], dtype=float)
    return [result["maturity"] for result in results], figures.T


def _draw_panel(axes: Axes, prices: TracedPrices, read: _Reader) -> None:
    traced, lines = _points(prices["trace"], read)
    asked, dots = _points(prices["results"], read)
    size = 4.0 if len(asked) <= _MOST_MARKED else 1.5
    for line, marks, (colour, dashes) in zip(lines, dots, _STYLES, strict=False):
        axes.plot(traced, line, color=colour, linestyle=dashes, linewidth=1.6)
        axes.plot(asked, marks, "o", color=colour, markersize=size)
    style_curve_axes(axes, traced[-1], lines)


def _draw_legend(figure: Figure, axes: Axes, names: Sequence[str]) -> None:
    labels = curves.with_pair([*map(short_name, names)], "First-to-default, and joint survival")
    columns = len(labels) if sum(map(len, labels)) <= _LEGEND_CHARACTERS else 1
    # A label that starts with an underscore would be dropped, so the texts are set afterwards.
    legend = figure.legend(
        axes.lines[::2],
        ["-"] * len(labels),
        loc="outside lower center",
        ncols=columns,
        frameon=False,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        shown, style = as_text(label, fontsize=9)
        text.set(text=shown, **style)


def _title(prices: TracedPrices) -> str:
    notes = "Dots are the maturities asked for."
    if prices["method"] == "finite_difference":
        notes = "Dots are by finite differences, and lines are analytic."
    if prices["warnings"]:
        notes += " There are warnings: read them in the JSON reply."
    return f"{_DEBT_MODELS[prices['debt']]}\n{notes}"


def _draw(figure: Figure, prices: TracedPrices) -> None:
    spreads, survivals = figure.subplots(1, 2)
    _draw_panel(spreads, prices, curves.spreads_bp)
    _draw_panel(survivals, prices, curves.survivals)
    spreads.set_ylabel("Par spread, basis points")
    spreads.set_ylim(bottom=0.0)
    survivals.set_ylabel("Survival probability")
    _draw_legend(figure, spreads, [bank["name"] for bank in prices["boundaries"]])
    figure.suptitle(_title(prices), fontsize=10)


def curves_png(prices: TracedPrices) -> bytes:
    return png_of(lambda figure: _draw(figure, prices), (10.0, 4.6))
