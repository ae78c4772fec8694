"""Spread and survival curves. Import it on first use: Matplotlib is slow to load."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from app.output.drawing import as_text, png_of, short_name
from schemas.prices import PriceResult, TracedPrices

_STYLES = (("#0072b2", "-"), ("#d55e00", "-"), ("0.25", "--"))  # Apart without colour vision too.
_WIDEST_LINEAR_BP = 20_000.0  # Spreads grow without bound at a barrier.
_MOST_MARKED = 60
_LEGEND_CHARACTERS = 85  # More would not fit in a row.
_READINGS = {
    "rolled_over": "Rolled-over debt",
    "due": "Debt due at maturity: each maturity is a problem of its own",
}


class _Points(NamedTuple):
    """The last two are by maturity, and then by bank with the pair last."""

    years: list[float]
    spreads: list[list[float | None]]
    survivals: list[list[float]]


def _points(results: Sequence[PriceResult]) -> _Points:
    contracts = (
        [*(bank["cds"] for bank in one["banks"]), one["first_to_default"]] for one in results
    )
    return _Points(
        [one["maturity"] for one in results],
        [[contract["par_spread_bp"] for contract in row] for row in contracts],
        [[*(bank["survival"] for bank in one["banks"]), one["joint_survival"]] for one in results],
    )


def _draw_panel(axes: Axes, traced: _Points, asked: _Points, field: str) -> None:
    lines, dots = (np.array(getattr(points, field), dtype=float).T for points in (traced, asked))
    size = 4.0 if len(asked.years) <= _MOST_MARKED else 1.5
    for line, marks, (colour, dashes) in zip(lines, dots, _STYLES, strict=True):
        axes.plot(traced.years, line, color=colour, linestyle=dashes, linewidth=1.6)
        axes.plot(asked.years, marks, "o", color=colour, markersize=size)
    axes.set(xlabel="Maturity, years", xlim=(0.0, 1.02 * traced.years[-1]))
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
    if np.nanmax(lines, initial=0.0) > _WIDEST_LINEAR_BP:
        axes.set_yscale("symlog", linthresh=10.0)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda figure, _: f"{figure:z,.10g}"))


def _draw_legend(figure: Figure, axes: Axes, names: Sequence[str]) -> None:
    labels = [*map(short_name, names), "First-to-default, and joint survival"]
    columns = len(labels) if sum(map(len, labels)) <= _LEGEND_CHARACTERS else 1
    # A label that starts with an underscore would be dropped, so the texts are set afterwards.
    legend = figure.legend(
        axes.lines[::2], ["-"] * 3, loc="outside lower center", ncols=columns, frameon=False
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
    return f"{_READINGS[prices['debt']]}\n{notes}"


def _draw(figure: Figure, prices: TracedPrices) -> None:
    spreads, survivals = figure.subplots(1, 2)
    traced, asked = _points(prices["trace"]), _points(prices["results"])
    _draw_panel(spreads, traced, asked, "spreads")
    _draw_panel(survivals, traced, asked, "survivals")
    spreads.set_ylabel("Par spread, basis points")
    spreads.set_ylim(bottom=0.0)
    survivals.set_ylabel("Survival probability")
    _draw_legend(figure, spreads, [bank["name"] for bank in prices["boundaries"]])
    figure.suptitle(_title(prices), fontsize=10)


def curves_png(prices: TracedPrices) -> bytes:
    return png_of(lambda figure: _draw(figure, prices), (10.0, 4.6))
