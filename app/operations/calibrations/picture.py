"""Fitted curves beside their quotes. Import it on first use: Matplotlib is slow to load."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from app.output.drawing import as_text, png_of, short_name, style_curve_axes
from pricing import MATCHED_BP, MATCHED_ERRORS
from schemas.calibrations import FittedQuote, TracedCurve, TracedFit, TracedFits

# From the axis upwards. They are apart without colour vision too.
_PARTS = (
    ("shocks_bp", "Shocks", "#c9c9c9"),
    ("netted_bp", "Balance sheet", "#56b4e9"),
    ("fitted_bp", "Contagion from the other banks", "#e69f00"),
)
_QUOTES = ((False, "o", "black", "Quote"), (True, "X", "#d55e00", "Quote that is missed"))


def _is_missed(quote: FittedQuote) -> bool:
    allowed = max(MATCHED_BP, MATCHED_ERRORS * quote.get("standard_error_bp", 0.0))
    return abs(quote["residual_bp"]) > allowed


def _draw_bank(axes: Axes, fit: TracedFit, curve: TracedCurve) -> None:
    years = fit["years"]
    below = [0.0] * len(fit["years"])
    for field, label, colour in _PARTS:
        above: list[float] = curve[field]  # type: ignore[literal-required]
        axes.fill_between(years, below, above, color=colour, linewidth=0, label=label)
        below = above
    axes.plot(years, curve["fitted_bp"], color="black", linewidth=1.2, label="Fitted curve")
    for missed, marker, colour, label in _QUOTES:
        quotes = [one for one in curve["quotes"] if _is_missed(one) == missed]
        if quotes:
            spreads = [one["model_par_spread_bp"] - one["residual_bp"] for one in quotes]
            maturities = [one["maturity"] for one in quotes]
            axes.plot(
                maturities, spreads, marker, color=colour, markersize=5 + 3 * missed, label=label
            )
    netted = ", netted" if fit["interbank"] == "netted" else ""
    title = f"{short_name(curve['name'])}{netted}: asset volatility {curve['volatility']:.2%}"
    shown, style = as_text(title, fontsize=10)
    axes.set_title(shown, **style)
    style_curve_axes(axes, years[-1], curve["fitted_bp"])


def _title(traced: TracedFits) -> str:
    matched = all(fit["matched"] for fit in traced["fits"])
    verdict = "Every quote is matched" if matched else "NOT MATCHED: read the fit's warnings"
    shown = len(traced["fits"])
    if shown < traced["count"]:
        verdict += f", in the first {shown} of {traced['count']} fits"
    return verdict


def _grid(traced: TracedFits) -> tuple[int, int]:
    banks = len(traced["fits"][0]["banks"])
    return math.ceil(len(traced["fits"]) * banks / (across := min(banks, 2))), across


def _draw(figure: Figure, traced: TracedFits) -> None:
    curves = [(fit, curve) for fit in traced["fits"] for curve in fit["banks"]]
    panels = figure.subplots(*_grid(traced), squeeze=False)
    for axes, (fit, curve) in zip(panels.flat, curves, strict=False):
        _draw_bank(axes, fit, curve)
        axes.set_ylim(bottom=0.0)
    for axes in panels[:, 0]:
        axes.set_ylabel("Par spread, basis points")
    for axes in panels.flat[len(curves) :]:
        axes.set_axis_off()
    keys = {
        label: handle
        for axes in panels.flat
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        keys.values(), keys, loc="outside lower center", ncols=len(keys), frameon=False, fontsize=9
    )
    figure.suptitle(_title(traced), fontsize=10)


def fit_png(traced: TracedFits) -> bytes:
    return png_of(lambda figure: _draw(figure, traced), (10.0, 1.4 + 3.2 * _grid(traced)[0]))
