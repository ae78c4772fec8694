"""The paper's model, timed in turns with release 0.1.0's. It needs a git clone."""

import contextlib
import json
import os
import statistics
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from benchmarks.measuring import report_target
from benchmarks.service import deployed, distinct_requests, requests_per_second, round_trip
from tests.support.reference import ROOT, TWO_BANK_CASES, example, pair_arguments

_RELEASE = "b6693be"
_LEAST_SPEED = 0.9

_Timer = Callable[[object], float]


def importing_from(tree: Path) -> dict[str, str]:
    """Without the safe path, the working folder's code would come before the tree's."""
    return {"PYTHONPATH": str(tree), "PYTHONSAFEPATH": "1"}


@contextlib.contextmanager
def _kernel_timer(tree: Path) -> Iterator[_Timer]:
    command = [sys.executable, Path(__file__).with_name("pricing_timer.py")]
    environment, pipe = os.environ | importing_from(tree), subprocess.PIPE
    with subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe, text=True) as child:

        def seconds(work: object) -> float:
            print(json.dumps(work), file=child.stdin, flush=True)
            return float(child.stdout.readline())

        yield seconds


@contextlib.contextmanager
def _http_timer(tree: Path) -> Iterator[_Timer]:
    """For a batch, or for the bytes of a single request."""
    with deployed() as deployment:
        server = deployment.server(workers=0, environment=importing_from(tree))

        def seconds(work: object) -> float:
            if isinstance(work, bytes):
                return 1 / requests_per_second(server, work)
            return timeit.timeit(partial(round_trip, server, "/v1/prices/batch", work), number=1)

        yield seconds


def _speeds(before: _Timer, now: _Timer, works: Sequence[object], rounds: int) -> list[float]:
    return [statistics.median(before(work) / now(work) for _ in range(rounds)) for work in works]


@contextlib.contextmanager
def released_tree() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", _RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        yield Path(folder)


def speed_beside_release() -> None:
    with released_tree() as release:
        requests = (case["request"] for case in TWO_BANK_CASES)
        cases = [(pair_arguments(request), *request["maturities"]) for request in requests]
        with _kernel_timer(release) as before, _kernel_timer(ROOT) as now:
            speeds = _speeds(before, now, cases, rounds=15)
        report_target(
            "kernel: speed over the release's, median case",
            statistics.median(speeds),
            least=_LEAST_SPEED,
            detail=f"from {min(speeds):.2f} to {max(speeds):.2f}",
        )
        with _http_timer(release) as before, _http_timer(ROOT) as now:
            (speed,) = _speeds(before, now, [{"requests": distinct_requests(2_000)}], rounds=61)
            body = json.dumps(example("unicredit_santander")).encode()
            (single,) = _speeds(before, now, [body], rounds=11)
        report_target("batch of 2,000: speed over the release's", speed, least=_LEAST_SPEED)
        report_target("single requests: speed over the release's", single, least=_LEAST_SPEED)
