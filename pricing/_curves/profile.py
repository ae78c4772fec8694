"""The volatility profile, which scales every bank's volatility through time."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pricing import ranges
from pricing._base.errors import InputError
from pricing._base.frames import is_frame, rows_in
from pricing._curves.clock import CALENDAR, Clock, clock_through
from pricing._curves.dates import DateLike, MaturityLike
from pricing._curves.pieces import checked_pieces, from_rows


class VolatilityProfile:
    """What multiplies every bank's volatility, constant piece by piece. It is immutable.

    Args:
        until: The end of each piece, ascending: years, or dates and tenors. The last piece goes on
            for ever. The property gives them in years.
        scale: The multiple in each piece, from 0.05 to 5.
        valuation_date: Today, which dates and tenors need.

    Example:
        >>> from pricing import STANDARD_PROFILE, VolatilityProfile
        >>> VolatilityProfile(until=[5, 10, 50], scale=[1, 0.5, 0.25]) == STANDARD_PROFILE
        True
    """

    __slots__ = ("_scale", "_until")

    def __init__(
        self, *, until: MaturityLike, scale: ArrayLike, valuation_date: DateLike | None = None
    ) -> None:
        pieces = checked_pieces(until, "scale", scale, ranges.VOLATILITY_SCALE, valuation_date)
        self._until = pieces.until
        self._scale = pieces.values

    @property
    def until(self) -> tuple[float, ...]:
        """The end of each piece, in years."""
        return self._until

    @property
    def scale(self) -> tuple[float, ...]:
        """The multiple of the volatilities, in each piece."""
        return self._scale

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, VolatilityProfile):
            return NotImplemented
        return (self._until, self._scale) == (other._until, other._scale)

    def __hash__(self) -> int:
        return hash((self._until, self._scale))

    def __repr__(self) -> str:
        return f"VolatilityProfile(until={list(self._until)}, scale={list(self._scale)})"


ProfileLike = VolatilityProfile | Sequence[Any]

STANDARD_PROFILE = VolatilityProfile(until=[5, 10, ranges.MATURITY.high], scale=[1, 0.5, 0.25])
"""The profile of a fit by barrier share: 1 to five years, 0.5 to ten, and 0.25 after that."""


def as_profile(given: ProfileLike | None, today: datetime.date | None) -> VolatilityProfile | None:
    """A profile, from one or from rows of `until` and `scale` as a request has them."""
    if given is None or isinstance(given, VolatilityProfile):
        return given
    if not (is_frame(given) or isinstance(given, list | tuple)):
        reason = "must be a `VolatilityProfile`, or a list of pieces with `until` and `scale`"
        raise InputError("volatility_profile", reason)
    return from_rows(VolatilityProfile, "scale", rows_in(given), today, "volatility_profile")


def clock_of(profile: VolatilityProfile | None, unit: float = 1.0) -> Clock:
    """The clock on which each volatility is constant, at `unit` times the bank's own."""
    if profile is None:
        return CALENDAR
    return clock_through(np.array([0.0, *profile.until[:-1]]), np.divide(profile.scale, unit) ** 2)
