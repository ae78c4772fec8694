"""Spillovers between banks, and the volatility profile."""

from typing import Annotated

from pydantic import Field

from pricing import ranges
from schemas.fields import FIRST_ERROR_ONLY, NUMBER, Name, Request, left_out_if, unit, within
from schemas.intensities import PerYear
from schemas.market import Until


class Spillover(Request):
    """What one bank's default adds to another's shock intensity, for good."""

    failed: Name
    """The bank that defaults."""
    survivor: Name | None = left_out_if(None)
    """The bank whose creditors then run. Left out, it is every bank with no row of its own."""
    intensity: PerYear
    """In place of `spillover_intensity`, for this pair and in this direction."""


class ProfilePiece(Request):
    """A time over which the volatilities are constant. It starts where the piece before it ends."""

    until: Until
    """Its end: years from today, a date or a tenor. The last piece goes on for ever."""
    scale: Annotated[float, unit("multiple"), within(ranges.VOLATILITY_SCALE), NUMBER]
    """What multiplies every bank's volatility."""


VolatilityProfile = Annotated[
    list[ProfilePiece],
    Field(min_length=ranges.PIECES.low, max_length=ranges.PIECES.high),
    FIRST_ERROR_ONLY,
]
