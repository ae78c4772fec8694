"""Fitted curves beside their quotes. Import it on first use: Matplotlib is slow to load."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from app.output.drawing import as_text, png_of, short_name, style_curve_axes
from pricing import MATCHED_BP
from schemas.calibrations import TracedCurve, TracedFit, TracedFits

# From the axis upwards. They are apart without colour vision too.
_PARTS = (
    ("shocks_bp", "Shocks", "#c9c9c9"),
    ("netted_bp", "Balance sheet", "#56b4e9"),
    ("fitted_bp", "Contagion: mutual less netted", "#e69f00"),
)
_QUOTES = ((False, "o", "black", "Quote"), (True, "X", "#d55e00", "Quote that is missed"))


def _draw_bank(axes: Axes, fit: TracedFit, curve: TracedCurve) -> None:
    years, below = fit["years"], [0.0] * len(fit["years"])
    for field, label, colour in _PARTS:
        above: list[float] = curve[field]  # type: ignore[literal-required]
        axes.fill_between(years, below, above, color=colour, linewidth=0, label=label)
        below = above
    axes.plot(years, curve["fitted_bp"], color="black", linewidth=1.2, label="Fitted curve")
    for missed, marker, colour, label in _QUOTES:
        quotes = [
            one for one in curve["quotes"] if (abs(one["residual_bp"]) > MATCHED_BP) == missed
        ]
        if quotes:
            spreads = [one["model_par_spread_bp"] - one["residual_bp"] for one in quotes]
            maturities = [one["maturity"] for one in quotes]
            axes.plot(
                maturities, spreads, marker, color=colour, markersize=5 + 3 * missed, label=label
            )
    netted = ", netted" * (fit["interbank"] == "netted")
    title = f"{short_name(curve['name'])}{netted}: asset volatility {curve['volatility']:.2%}"
    shown, style = as_text(title, fontsize=10)
    axes.set_title(shown, **style)
    style_curve_axes(axes, years[-1], curve["fitted_bp"])


def _title(traced: TracedFits) -> str:
    matched = all(fit["matched"] for fit in traced["fits"])
    verdict = "Every quote is matched" if matched else "NOT MATCHED: read the fit's warnings"
    shown = len(traced["fits"])
    return verdict + f", in the first {shown} of {traced['count']} fits" * (shown < traced["count"])


def _draw(figure: Figure, traced: TracedFits) -> None:
    fits = traced["fits"]
    panels = figure.subplots(len(fits), len(fits[0]["banks"]), squeeze=False)
    for row, fit in zip(panels, fits, strict=True):
        for axes, curve in zip(row, fit["banks"], strict=True):
            _draw_bank(axes, fit, curve)
            axes.set_ylim(bottom=0.0)
        row[0].set_ylabel("Par spread, basis points")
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
    return png_of(lambda figure: _draw(figure, traced), (10.0, 1.4 + 3.2 * len(traced["fits"])))
