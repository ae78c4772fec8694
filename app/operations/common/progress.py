"""Progress through a request, and a forecast from it."""

import math
from collections.abc import Callable


def unwatched(_share: float) -> None:
    """The progress function of a caller that neither follows the work nor stops it."""


class Pace:
    """A forecast of the time left. It counts from the first advance, which leaves out set-up."""

    def __init__(self, clock: Callable[[], float], least_seconds: float) -> None:
        self._clock = clock
        self._least_seconds = least_seconds
        self._first = self._latest = (math.nan, 0.0)

    def note(self, share: float) -> None:
        if share > self._latest[1]:
            self._latest = self._clock(), share
            if not self._first[1]:
                self._first = self._latest

    def seconds_left(self) -> float | None:
        """The forecast, or `None` until the work has been followed for long enough."""
        start, start_share = self._first
        end, share = self._latest
        if not end - start >= self._least_seconds:
            return None
        return (1.0 - share) * (end - start) / (share - start_share)


def in_words(seconds: float) -> str:
    """A length of time, in the largest unit of which it has two."""
    size, unit = next(
        (size, unit)
        for size, unit in ((86_400, "days"), (3_600, "hours"), (60, "minutes"), (1, "seconds"))
        if seconds >= 2 * size or size == 1
    )
    return f"{seconds / size:,.0f} {unit}"
