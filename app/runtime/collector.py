"""Keeping Python's garbage collector out of work that makes many objects and keeps them."""

import contextlib
import gc
from collections.abc import Iterator

YOUNG_OBJECTS = 200_000
"""How many may be made between two searches for cycles."""


@contextlib.contextmanager
def collecting_seldom() -> Iterator[None]:
    """Collect garbage seldom, while importing or compiling.

    What they leave is never searched again, even at exit.
    """
    before = gc.get_threshold()
    gc.set_threshold(YOUNG_OBJECTS)
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(*before)
