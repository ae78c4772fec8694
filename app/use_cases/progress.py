"""Progress through a request that makes several calls to the library."""

import pricing


def unwatched(_share: float) -> None:
    """For a caller that neither follows the work nor stops it."""


def part_of(progress: pricing.Progress, done: float, parts: float) -> pricing.Progress:
    """For the next of some equal parts."""
    return lambda share: progress((done + share) / parts)
