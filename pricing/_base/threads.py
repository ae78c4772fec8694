"""Spreading work over the cores. Kernels release the GIL, so plain threads are enough."""

import contextlib
import os
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from pricing._base.errors import InputError
from pricing._base.progress import Progress

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def available_cores() -> int:
    """The number of cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def map_in_threads(
    function: Callable[[_Item], _Result],
    items: Sequence[_Item],
    threads: int | None,
    progress: Progress,
) -> Iterator[_Result]:
    """Yield `function(item)` in order, reporting each. `threads=None` uses every available core."""
    with contextlib.closing(_results(function, items, threads)) as results:
        for done, result in enumerate(results, start=1):
            progress(done / len(items))
            yield result


def _results(
    function: Callable[[_Item], _Result], items: Sequence[_Item], threads: int | None
) -> Generator[_Result, None, None]:
    if threads is not None and threads < 1:
        raise InputError("threads", f"must be at least 1, not {threads}")
    workers = 1 if len(items) < 2 else min(len(items), threads or available_cores())
    if workers == 1:
        yield from map(function, items)
        return
    # A few items at a time bound the memory, and a caller that stops early stops the work.
    wave = 8 * workers
    with ThreadPoolExecutor(workers) as pool:
        for first in range(0, len(items), wave):
            yield from pool.map(function, items[first : first + wave])
