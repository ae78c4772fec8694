"""A surface as a labelled map. Import it on first use: Matplotlib is slow to load."""

from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from app.output.drawing import as_text, png_of, short_name
from schemas.surfaces import SurfaceResponse

_NO_VALUE = "0.82"
_LEVELS: dict[str, tuple[str, Any]] = {
    "barrier": ("Barrier", "-"),
    "threshold": ("Threshold", "--"),
    "barrier_after_default": ("Barrier once the other has defaulted", "-."),
    "threshold_after_default": ("Threshold once the other has defaulted", ":"),
}
_FIGURES = {
    "protection_leg": ("protection leg", "per unit notional"),
    "annuity": ("annuity", "years"),
    "par_spread_bp": ("par spread", "basis points"),
    "value": ("value", "per unit notional"),
}
_QUANTITIES = {
    "joint_survival": ("Joint survival", "probability"),
    "survival": ("Survival", "probability"),
    "default_probability": ("Default probability", "probability"),
    "default_correlation": ("Default correlation", "correlation"),
    **{
        f"{contract}_{figure}": (f"{label} {words}", unit)
        for contract, label in (("cds", "CDS"), ("first_to_default", "First-to-default"))
        for figure, (words, unit) in _FIGURES.items()
    },
}


def _title(surface: SurfaceResponse) -> str:
    subject = _QUANTITIES[surface["quantity"]][0]
    if surface["bank"] is not None:
        subject += f" of {short_name(surface['bank'])}"
    how = surface["difference"] or surface["method"]
    return f"{subject}\n{surface['maturity']:g}-year maturity, {how.replace('_', ' ')}"


def _draw_values(axes: Axes, surface: SurfaceResponse) -> None:
    first, second = (axis["external_assets"] for axis in surface["axes"])
    values = np.ma.masked_invalid(np.array(surface["values"], dtype=float)).T
    low, high = (float(values.min()), float(values.max())) if values.count() else (0.0, 1.0)
    scale: dict[str, Any] = {"cmap": "viridis", "vmin": low, "vmax": high}
    if surface["difference"]:
        extent = max(-low, high) or 1.0
        scale = {"cmap": "RdBu_r", "vmin": -extent, "vmax": extent}
    elif surface["quantity"].endswith("_bp") and high > 100 * max(low, 1.0):
        scale |= {"norm": "log", "vmin": max(low, 1.0)}  # Spreads grow without bound at a barrier.
        values = np.ma.maximum(values, scale["vmin"])
    axes.set_facecolor(_NO_VALUE)
    mesh = axes.pcolormesh(first, second, values, shading="nearest", **scale)
    axes.figure.colorbar(mesh, ax=axes, label=_QUANTITIES[surface["quantity"]][1])
    axes.set(xlim=(first[0], first[-1]), ylim=(second[0], second[-1]))


def _draw_levels(axes: Axes, surface: SurfaceResponse) -> list[Any]:
    """Draw the levels that are in view, and return their legend entries."""
    halo = [patheffects.withStroke(linewidth=2.6, foreground="white")]
    entries = {}
    views = ((axes.axvline, axes.get_xlim()), (axes.axhline, axes.get_ylim()))
    for boundary, (draw, (low, high)) in zip(surface["boundaries"], views, strict=True):
        levels: dict[str, Any] = dict(boundary)
        for field, (label, dashes) in _LEVELS.items():
            moves = (
                field.endswith("_after_default") and levels[field] != levels[field.split("_")[0]]
            )
            if low <= levels[field] <= high and (moves or "_" not in field):
                draw(
                    levels[field], color="black", linewidth=1.1, linestyle=dashes, path_effects=halo
                )
                entries[field] = Line2D([], [], color="black", linestyle=dashes, label=label)
    return [entries[field] for field in _LEVELS if field in entries]


def _draw(figure: Figure, surface: SurfaceResponse) -> None:
    axes = figure.subplots()
    _draw_values(axes, surface)
    legend = _draw_levels(axes, surface)
    if any(None in row for row in surface["values"]):
        legend.append(Patch(color=_NO_VALUE, label="In default, or unresolved"))
    if legend:
        figure.legend(
            handles=legend, loc="outside lower center", ncols=2, frameon=False, fontsize=9
        )
    title, style = as_text(_title(surface), fontsize=12)
    axes.set_title(title, **style)
    for axis, bank in zip((axes.xaxis, axes.yaxis), surface["boundaries"], strict=True):
        barrier = f"barrier {bank['barrier']:,.7g}" if bank["barrier"] > 0 else "no barrier"
        label, style = as_text(f"External assets of {short_name(bank['name'])} ({barrier})")
        axis.set_label_text(label, **style)
        axis.set_major_locator(MaxNLocator(6))
        axis.set_major_formatter(FuncFormatter(lambda amount, _: f"{amount:,.8g}"))


def surface_png(surface: SurfaceResponse) -> bytes:
    return png_of(lambda figure: _draw(figure, surface), (7.2, 6.2))
