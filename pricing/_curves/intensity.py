"""Shock intensities, which are constant piece by piece."""

from __future__ import annotations

import bisect
import copy
import datetime
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._base.checks import all_within, as_array, as_floats, checked
from pricing._base.errors import InputError
from pricing._base.frames import is_frame, rows_in, with_default
from pricing._curves.dates import DateLike, Maturities, MaturityLike
from pricing._curves.discount import riskless_annuity
from pricing._curves.pieces import checked_pieces, from_rows


class Intensity:
    """Shocks a year, constant piece by piece. It is immutable.

    Wherever one is taken, a number is a constant intensity.

    Args:
        until: The end of each piece, ascending: years, or dates and tenors. The last piece goes on
            for ever. The property gives them in years.
        intensity: The shocks a year in each piece.
        valuation_date: Today, which dates and tenors need.

    Example:
        >>> from pricing import Intensity
        >>> Intensity(until=["2025-03-05"], intensity=[0.01], valuation_date="2024-03-05")
        Intensity(until=[1.0], intensity=[0.01])
    """

    __slots__ = ("_dated", "_intensity", "_until")

    def __init__(
        self, *, until: MaturityLike, intensity: ArrayLike, valuation_date: DateLike | None = None
    ) -> None:
        pieces = checked_pieces(until, "intensity", intensity, ranges.INTENSITY, valuation_date)
        self._until, self._dated, self._intensity = pieces

    @property
    def until(self) -> tuple[float, ...]:
        """The end of each piece, in years."""
        return self._until

    @property
    def intensity(self) -> tuple[float, ...]:
        """Shocks a year, in each piece."""
        return self._intensity

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Intensity):
            return NotImplemented
        return (self._until, self._intensity) == (other._until, other._intensity)

    def __hash__(self) -> int:
        return hash((self._until, self._intensity))

    def __repr__(self) -> str:
        return f"Intensity(until={list(self._until)}, intensity={list(self._intensity)})"


IntensityLike = Intensity | ArrayLike | Sequence[Any]


def _constant(rate: float) -> Intensity:
    constant = Intensity.__new__(Intensity)
    constant._until = (ranges.MATURITY.high,)
    constant._intensity = (rate,)
    constant._dated = ()
    return constant


NO_SHOCK = _constant(0.0)


def piece_ends(intensity: Intensity) -> Maturities:
    """The ends of an intensity's pieces, as they were given.

    A constant has none.
    """
    dated = np.array(intensity._dated, bool)
    return Maturities(np.array(intensity._until[: len(dated)]), dated)


def intensity_on(ends: Maturities, rates: Floats) -> Intensity:
    intensity = Intensity(until=ends.years, intensity=rates)
    intensity._dated = tuple(ends.dated.tolist())
    return intensity


def raised_by(intensity: Intensity, rate: float) -> Intensity:
    """The intensity with a rate added to every piece. The sum may pass the range of an input."""
    raised = copy.copy(intensity)
    raised._intensity = tuple(own + rate for own in intensity._intensity)
    return raised


def _converted(field: str, given: Any, index: tuple[int, ...], today: datetime.date | None) -> Any:
    if not isinstance(given, Intensity | float | list | tuple):
        if is_frame(given) and "until" in given.columns:
            return from_rows(Intensity, "intensity", rows_in(given), today, field, index)
        array = as_array(field, with_default(given, 0.0))
        given = (array if array.dtype == object else as_floats(field, array)).tolist()
    if isinstance(given, list | tuple):
        if given and isinstance(given[0], Mapping):
            return from_rows(Intensity, "intensity", given, today, field, index)
        return [_converted(field, part, (*index, at), today) for at, part in enumerate(given)]
    if isinstance(given, Intensity):
        return given
    if all_within(given, ranges.INTENSITY):
        return _constant(float(given))
    try:
        return _constant(float(checked(field, given, ranges.INTENSITY)))
    except InputError as error:
        raise InputError(field, error.reason, index) from None


def as_intensities(
    field: str, given: IntensityLike | None, today: datetime.date | None
) -> NDArray[np.object_]:
    """An array of `Intensity`, from those, numbers, or lists of pieces as a request has them."""
    array = np.array(_converted(field, 0.0 if given is None else given, (), today), dtype=object)
    if not all(isinstance(one, Intensity) for one in array.flat):
        raise InputError(field, "must be an intensity or a rectangular array of intensities")
    return array


class Schedule(NamedTuple):
    """Several intensities on the same pieces."""

    starts: Floats
    """The time at which each piece starts. The first is zero."""
    rates: Floats
    """By intensity, and then by piece."""

    def at(self, times: Floats) -> Floats:
        """Each intensity just before each time, along a new first axis."""
        return self.rates[:, self.starts[1:].searchsorted(times)]

    def integrated(self, times: Floats) -> Floats:
        """Each intensity's integral from today, along a new first axis."""
        before = np.zeros_like(self.rates)
        np.cumsum(
            self.rates[:, :-1] * (self.starts[1:] - self.starts[:-1]), axis=1, out=before[:, 1:]
        )
        piece = self.starts.searchsorted(times, side="right") - 1
        return before[:, piece] + self.rates[:, piece] * (times - self.starts[piece])

    def on_pieces(self, starts: Floats) -> Schedule:
        """A copy on shorter pieces, whose `starts` include its own."""
        own = self.starts.searchsorted(starts, side="right") - 1
        return Schedule(starts, self.rates.take(own, axis=1))

    def plus(self, row: int, ends: Floats, rates: Floats) -> Schedule:
        """A schedule with pieces added to one intensity. The last of them goes on for ever."""
        if not ends.size:
            return self
        starts, summed = self.on_pieces(np.union1d(self.starts, ends[:-1]))
        summed[row] += rates[ends[:-1].searchsorted(starts, side="right")]
        return Schedule(starts, summed)

    def exposure(self, rate: float, times: Floats) -> tuple[Floats, Floats]:
        """The discounted years before any shock, and chance of each coming first, up to each time.

        The latter has a new first axis for the intensities.
        """
        decay = self.rates.sum(axis=0) + rate
        lengths = np.diff(self.starts)
        at_starts = np.exp(-self.integrated(self.starts).sum(axis=0) - rate * self.starts)
        weights = np.vstack([np.ones_like(decay), self.rates]) * at_starts
        before = np.zeros_like(weights)
        np.cumsum(
            weights[:, :-1] * riskless_annuity(decay[:-1], lengths), axis=1, out=before[:, 1:]
        )
        piece = np.searchsorted(self.starts, times, side="right") - 1
        since = riskless_annuity(decay[piece], times - self.starts[piece])
        totals = before[:, piece] + weights[:, piece] * since
        return totals[0], totals[1:]


def schedule_of(intensities: Sequence[Intensity]) -> Schedule:
    starts = sorted({0.0, *(end for one in intensities for end in one._until[:-1])})
    rates = [
        [one._intensity[bisect.bisect(one._until, at, hi=len(one._until) - 1)] for at in starts]
        for one in intensities
    ]
    return Schedule(np.array(starts), np.array(rates))


def intensities_in(schedule: Schedule) -> list[Intensity]:
    """Each of a schedule's intensities, on its own pieces. They may pass the range of an input."""
    intensities = []
    for rates in schedule.rates:
        changes = np.flatnonzero(np.diff(rates)) + 1
        intensity = _constant(0.0)
        intensity._until = (*schedule.starts[changes].tolist(), ranges.UNTIL.high)
        intensity._intensity = tuple(rates[np.append(0, changes)].tolist())
        intensities.append(intensity)
    return intensities


def time_in_pieces(times: Floats, ends: Floats) -> Floats:
    """By time and piece: how much of that piece has passed. The last goes on for ever."""
    starts = np.append(0.0, ends[:-1])
    return (times[:, None] - starts).clip(0.0, np.diff(starts, append=np.inf))
