"""The intensity of a shock: one number, or pieces."""

from typing import Annotated, Any

from pydantic import Discriminator, Field, Tag

from pricing import ranges
from schemas.fields import FIRST_ERROR_ONLY, NUMBER, Request, unit, within
from schemas.market import Until

NUMBER_OR_PIECES = ("number", "pieces")

PerYear = Annotated[float, unit("shocks a year"), within(ranges.INTENSITY), NUMBER]


class IntensityPiece(Request):
    """A time over which an intensity is constant. It starts where the piece before it ends."""

    until: Until
    """Its end: years from today, a date or a tenor. The last piece goes on for ever."""
    intensity: PerYear
    """0.01 is about a 1% chance in a year."""


def _number_or_pieces(value: Any) -> str:
    return NUMBER_OR_PIECES[isinstance(value, list | dict)]


_Pieces = Annotated[
    list[IntensityPiece],
    Field(min_length=ranges.PIECES.low, max_length=ranges.PIECES.high),
    FIRST_ERROR_ONLY,
]
Intensity = Annotated[
    Annotated[PerYear, Tag("number")] | Annotated[_Pieces, Tag("pieces")],
    Discriminator(_number_or_pieces),
]
