"""Which replies can be drawn. Matplotlib is slow to load, so it is imported on first use."""

import importlib
from collections.abc import Callable
from typing import Any

from app.problems import Refusal
from schemas.calibrations import CalibrationResult, TracedFits
from schemas.clearing import ClearingResponse
from schemas.prices import PriceResponse, TracedPrices
from schemas.surfaces import SurfaceResponse


def _load_matplotlib() -> None:
    try:
        importlib.import_module("matplotlib.font_manager")
    except OSError:
        raise Refusal(
            500, "pictures need a writable folder, and there is none: set TMPDIR"
        ) from None


def _curves(prices: TracedPrices) -> bytes:
    _load_matplotlib()
    from app.output.curves_picture import curves_png

    return curves_png(prices)


def _fits(traced: TracedFits) -> bytes:
    _load_matplotlib()
    from app.output.fit_picture import fit_png

    return fit_png(traced)


def _surface(reply: SurfaceResponse) -> bytes:
    _load_matplotlib()
    from app.output.surface_picture import surface_png

    return surface_png(reply)


def _cascade(reply: ClearingResponse) -> bytes:
    _load_matplotlib()
    from app.output.cascade_picture import cascade_png

    return cascade_png(reply)


PICTURES: dict[type, Callable[[Any], bytes]] = {
    PriceResponse: _curves,
    CalibrationResult: _fits,
    SurfaceResponse: _surface,
    ClearingResponse: _cascade,
}
