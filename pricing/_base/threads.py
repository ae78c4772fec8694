"""Spreading work over the cores. Kernels release the GIL, so plain threads are enough."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import TypeVar

from pricing._base.cores import available_cores
from pricing._base.errors import InputError
from pricing._base.progress import Progress, ignore_progress, stage

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_REPORT_SECONDS = 0.1
_TASKS_AHEAD = 8  # For each thread. They bound the memory that finished tasks hold.


def map_in_threads(
    function: Callable[[_Item, Progress], _Result],
    items: Sequence[_Item],
    *,
    threads: int | None = None,
    progress: Progress = ignore_progress,
) -> Iterator[_Result]:
    """Yield `function(item, its_progress)` for each item in order, from several threads.

    Args:
        function: It should call its progress function now and then, so that it can be stopped.
        items: What to call it on.
        threads: The most to use. By default there is one for each available core.
        progress: Is called from the caller's thread. Once it raises, so does each item's own.

    Example:
        >>> from pricing import map_in_threads
        >>> list(map_in_threads(lambda item, _progress: item**2, [1, 2, 3]))
        [1, 4, 9]
    """
    workers = thread_count(threads, len(items))
    if workers > 1:
        yield from map_in_pool(function, items, workers, progress)
        return
    for done, item in enumerate(items):
        result = function(item, stage(progress, done / len(items), (done + 1) / len(items)))
        progress((done + 1) / len(items))
        yield result


def thread_count(threads: int | None, tasks: int) -> int:
    if threads is not None and threads < 1:
        raise InputError("threads", f"must be at least 1, not {threads}")
    return 1 if tasks < 2 else min(tasks, threads or available_cores())


def map_in_pool(
    function: Callable[[_Item, Progress], _Result],
    items: Sequence[_Item],
    workers: int,
    progress: Progress,
    interrupt: Callable[[], None] = lambda: None,
) -> Iterator[_Result]:
    """`map_in_threads` on so many workers. `interrupt` stops tasks that never return to Python."""
    stopped = threading.Event()
    pool = ThreadPoolExecutor(workers)
    under_way: deque[tuple[Future[_Result], list[float]]] = deque()
    waiting = iter(items)
    done = 0

    def start(item: _Item) -> None:
        share = [0.0]

        def own_progress(own_share: float) -> None:
            if stopped.is_set():
                raise CancelledError
            share[0] = max(share[0], own_share)

        under_way.append((pool.submit(function, item, own_progress), share))

    def report() -> None:
        progress((done + sum(share for _, (share,) in under_way)) / len(items))

    try:
        while done < len(items):
            for item in islice(waiting, _TASKS_AHEAD * workers - len(under_way)):
                start(item)
            oldest = under_way[0][0]
            while not oldest.done() and wait([oldest], _REPORT_SECONDS).not_done:
                report()
            under_way.popleft()
            result = oldest.result()
            done = done + 1
            report()
            yield result
    finally:
        stopped.set()
        interrupt()
        pool.shutdown(cancel_futures=True)
