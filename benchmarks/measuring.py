"""Timing and reporting."""

import contextlib
import resource
import statistics
import threading
import time
import tracemalloc
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any, NamedTuple

import psutil

from benchmarks import quantlib_peer
from tests.support.processes import Process


def _timed(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median time of several runs, after one that warms up."""
    work()
    return statistics.median(_timed(work) for _ in range(repeats))


class Paired(NamedTuple):
    seconds: float
    ratio: float
    """To the peer's time."""


def in_turns(
    work: Callable[[], object], peer: Callable[[], object], rounds: int = 9, repeats: int = 1
) -> Paired:
    """Time the work in turns with a peer, so that a drift in the machine's speed cancels."""
    work()
    turns = []
    for _ in range(rounds):
        theirs = _timed(peer)
        ours = statistics.median(_timed(work) for _ in range(repeats))
        turns.append((ours, ours / theirs))
    return Paired(*map(statistics.median, zip(*turns, strict=True)))


def in_solves(work: Callable[[], object], rounds: int = 9, repeats: int = 1) -> Paired:
    return in_turns(work, quantlib_peer.solve, rounds, repeats)


def once_in_solves(work: Callable[[], Any]) -> tuple[Paired, Any]:
    """Time one run of long work, between solves, and give its result too."""
    solves = [_timed(quantlib_peer.solve) for _ in range(3)]
    started = time.perf_counter()
    result = work()
    taken = time.perf_counter() - started
    solves += [_timed(quantlib_peer.solve) for _ in range(3)]
    return Paired(taken, taken / statistics.median(solves)), result


def logged_at(event: dict[str, Any]) -> float:
    return datetime.fromisoformat(event["time"]).timestamp()


def report(label: str, figure: str) -> None:
    print(f"  {label:<58}{figure}", flush=True)


def report_target(
    label: str, value: float, *, least: float = 0, most: float = 0, detail: str = ""
) -> None:
    met = value >= least if least else value <= most
    target = f"at least {least:,g}" if least else f"at most {most:,g}"
    shown = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    report(label, f"{shown:<9}{'met' if met else 'MISSED'}: {target}  {detail}".rstrip())


def peak_megabytes(work: Any) -> float:
    tracemalloc.start()
    work()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 2**20


def resident_peak() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**10


def megabytes(process: Process) -> list[float]:
    """The resident memory of a process, and then of each that it started."""
    sizes = []
    for member in process.family():
        with contextlib.suppress(psutil.NoSuchProcess):
            sizes.append(member.memory_info().rss / 2**20)
    return sizes


@contextlib.contextmanager
def sampling_memory(process: Process) -> Iterator[list[float]]:
    """Samples of the total resident megabytes of a process and those that it started."""
    samples, done = [sum(megabytes(process))], threading.Event()

    def sample() -> None:
        while not done.wait(0.05):
            samples.append(sum(megabytes(process)))

    (sampler := threading.Thread(target=sample)).start()
    try:
        yield samples
    finally:
        done.set()
        sampler.join()
