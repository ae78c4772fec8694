"""Which replies can be drawn. Matplotlib is slow to load, so it is imported on first use."""

import importlib
from collections.abc import Callable
from typing import Any

from app.problems import Refusal
from schemas.calibrations import CalibrationResult
from schemas.clearing import ClearingResponse
from schemas.prices import PriceResponse
from schemas.surfaces import SurfaceResponse


def _drawn_by(module: str, function: str) -> Callable[[Any], bytes]:
    def draw(reply: Any) -> bytes:
        try:
            importlib.import_module("matplotlib.font_manager")
        except OSError:
            detail = "pictures need a writable folder, and there is none: set TMPDIR"
            raise Refusal(500, detail) from None
        picture: bytes = getattr(
            importlib.import_module(f"app.operations.{module}.picture"), function
        )(reply)
        return picture

    return draw


PICTURES: dict[type, Callable[[Any], bytes]] = {
    PriceResponse: _drawn_by("prices", "curves_png"),
    CalibrationResult: _drawn_by("calibrations", "fit_png"),
    SurfaceResponse: _drawn_by("surfaces", "surface_png"),
    ClearingResponse: _drawn_by("clearing", "cascade_png"),
}
