"""A surface as a labelled map. Import it on first use: Matplotlib is slow to load."""

import functools
import io
import threading
from typing import Any

import numpy as np
from matplotlib import font_manager, patheffects
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from app.output.plain_text import escaped, printable
from schemas.surfaces import SurfaceResponse

_DRAWING = threading.Lock()  # Matplotlib is not thread-safe.
_LONGEST_NAME = 32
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


@functools.cache
def _fonts() -> list[tuple[str, frozenset[int]]]:
    """Each upright font family with the characters that it has, Matplotlib's own first."""
    upright = (
        font
        for font in font_manager.fontManager.ttflist
        if font.style == "normal" and font.weight == 400
    )
    files = {
        font.name: font.fname for font in upright if not font.name.startswith(("Last Resort", "cm"))
    }
    names = sorted(files, key=lambda name: (name != "DejaVu Sans", name))
    return [(name, frozenset(font_manager.get_font(files[name]).get_charmap())) for name in names]


def _as_text(text: str, **style: Any) -> tuple[str, dict[str, Any]]:
    """Text that is never read as mathematics, with a font for each character or else its code."""
    shown, families = "", {"DejaVu Sans": None}
    for character in text:
        family = next((name for name, has in _fonts() if ord(character) in has), None)
        shown += character if family or character == "\n" else escaped(character)
        families[family or "DejaVu Sans"] = None
    return shown, {"parse_math": False, "fontfamily": list(families), **style}


def _short(name: str) -> str:
    return printable(name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…")


def _title(surface: SurfaceResponse) -> str:
    subject = _QUANTITIES[surface["quantity"]][0]
    if surface["bank"] is not None:
        subject += f" of {_short(surface['bank'])}"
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
    halo, entries = [patheffects.withStroke(linewidth=2.6, foreground="white")], {}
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


def surface_png(surface: SurfaceResponse) -> bytes:
    with _DRAWING:
        figure = Figure(figsize=(7.2, 6.2), dpi=110, layout="constrained")
        axes = figure.subplots()
        _draw_values(axes, surface)
        legend = _draw_levels(axes, surface)
        if any(None in row for row in surface["values"]):
            legend.append(Patch(color=_NO_VALUE, label="In default, or unresolved"))
        if legend:
            figure.legend(
                handles=legend, loc="outside lower center", ncols=2, frameon=False, fontsize=9
            )
        title, style = _as_text(_title(surface), fontsize=12)
        axes.set_title(title, **style)
        for axis, bank in zip((axes.xaxis, axes.yaxis), surface["boundaries"], strict=True):
            barrier = f"barrier {bank['barrier']:,.7g}" if bank["barrier"] > 0 else "no barrier"
            label, style = _as_text(f"External assets of {_short(bank['name'])} ({barrier})")
            axis.set_label_text(label, **style)
            axis.set_major_locator(MaxNLocator(6))
            axis.set_major_formatter(FuncFormatter(lambda amount, _: f"{amount:,.8g}"))
        picture = io.BytesIO()
        figure.savefig(picture, format="png", metadata={"Software": None})
        return picture.getvalue()
