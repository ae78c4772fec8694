"""Reporting progress, which is also the one way to cancel work.

Every long computation takes a `Progress` and cuts its work into tasks of milliseconds. Between
tasks it calls that function, from the caller's own thread, and stops if it raises.
"""

import itertools
from collections.abc import Callable, Sequence

Progress = Callable[[float], None]
"""Called now and then with the share of the work that is done. It may raise to stop the work."""


def ignore_progress(_share: float) -> None:
    pass


def stage(progress: Progress, start: float, end: float) -> Progress:
    """The progress of one part of the work, which spans the shares from `start` to `end`."""
    return lambda share: progress(start + share * (end - start))


def equal_stages(progress: Progress, count: int) -> list[Progress]:
    """The progress of each of so many parts, which take about as long as each other."""
    return [stage(progress, done / count, (done + 1) / count) for done in range(count)]


def stages_in_proportion(progress: Progress, lengths: Sequence[float]) -> list[Progress]:
    """The progress of each of some parts, which take about so long."""
    whole = sum(lengths) or 1.0
    ends = [min(end / whole, 1.0) for end in itertools.accumulate(lengths, initial=0.0)]
    return [stage(progress, start, end) for start, end in itertools.pairwise(ends)]


def never_falling(progress: Progress) -> Progress:
    """Progress that repeats its highest share, so that a step may report 0 to be stoppable."""
    highest = 0.0

    def report(share: float) -> None:
        nonlocal highest
        highest = max(highest, share)
        progress(highest)

    return report
