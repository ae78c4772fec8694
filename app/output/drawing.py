"""What every picture needs: a figure to draw on, and users' text kept as text."""

import functools
import io
import threading
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from app.runtime.plain_text import escaped, printable

_DRAWING = threading.Lock()  # Matplotlib is not thread-safe.
_LONGEST_NAME = 32
_WIDEST_LINEAR_BP = 20_000.0  # Spreads grow without bound at a barrier.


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


def as_text(text: str, **style: Any) -> tuple[str, dict[str, Any]]:
    """Text that is never read as mathematics, with a font for each character or else its code."""
    shown = ""
    families = {"DejaVu Sans": None}
    for character in text:
        family = next((name for name, has in _fonts() if ord(character) in has), None)
        shown += character if family or character == "\n" else escaped(character)
        families[family or "DejaVu Sans"] = None
    return shown, {"parse_math": False, "fontfamily": list(families), **style}


def short_name(name: str, longest: int = _LONGEST_NAME) -> str:
    return printable(name if len(name) <= longest else name[: longest - 1] + "…")


def name_ticks(axis: Axis, names: Sequence[str], **style: Any) -> None:
    """Put users' names at the places 0, 1, 2 and so on of an axis."""
    texts = [as_text(short_name(name), fontsize=8, **style) for name in names]
    axis.set_ticks(range(len(names)), ["-"] * len(names))
    for label, (_, own) in zip(
        axis.set_ticklabels([text for text, _ in texts]), texts, strict=True
    ):
        label.set(**own)


def titled(axes: Axes, title: str) -> None:
    shown, style = as_text(title, fontsize=11)
    axes.set_title(shown, **style)


def as_amounts(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator(5))
    axis.set_major_formatter(FuncFormatter(lambda amount, _: f"{amount:z,.8g}"))


def style_ranked_axes(axes: Axes, names: Sequence[str], title: str) -> None:
    """Style axes that have a horizontal bar for each name, from the top down."""
    name_ticks(axes.yaxis, names)
    axes.set_ylim(len(names) - 0.4, -0.6)
    least, most = axes.dataLim.intervalx
    axes.set_xlim(min(least, 0.0), 1.18 * most if most > 0.0 else 1.0)
    axes.spines[["top", "right"]].set_visible(False)
    as_amounts(axes.xaxis)
    titled(axes, title)


def style_curve_axes(axes: Axes, longest: float, figures: Any) -> None:
    """Style axes that show figures against maturities up to the `longest`."""
    axes.set(xlabel="Maturity, years", xlim=(0.0, 1.02 * longest), axisbelow=True)
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
    if np.nanmax(figures, initial=0.0) > _WIDEST_LINEAR_BP:
        axes.set_yscale("symlog", linthresh=10.0)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda figure, _: f"{figure:z,.10g}"))


def png_of(draw: Callable[[Figure], None], inches: tuple[float, float]) -> bytes:
    with _DRAWING:
        figure = Figure(figsize=inches, dpi=110, layout="constrained")
        picture = io.BytesIO()
        draw(figure)
        figure.savefig(picture, format="png", metadata={"Software": None})
        return picture.getvalue()
