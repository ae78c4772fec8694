"""Reporting progress, which is also the one way to cancel work."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Called now and then with the share of the work that is done. It may raise to stop the work."""


def ignore_progress(_share: float) -> None:
    pass
