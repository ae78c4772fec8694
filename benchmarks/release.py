"""The kernels and batches, timed in turns with the last release's. It needs a git clone."""

import contextlib
import json
import os
import statistics
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measuring import report, report_target
from benchmarks.networks import alike_banks
from benchmarks.service import deployed, distinct_requests, requests_per_second, round_trip
from benchmarks.systems import made_up_system
from benchmarks.tables import paper_pairs, reference_rows
from tests.support.processes import eventually
from tests.support.reference import ROLLED_OVER_CASES, ROOT, TWO_BANK_CASES, example, pair_arguments

_RELEASE = "7ac9721"
_LEAST_SPEED = 0.9
_LEAST_BATCH_SPEED = 0.85
_BATCH = "/v1/prices/batch"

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
    """For a batch as JSON or as the text of a CSV file, or for the bytes of a single request."""
    with deployed() as deployment:
        server = deployment.server(workers=0, environment=importing_from(tree))
        eventually(partial(server.events, "kernels warm"))

        def post(work: object) -> None:
            if isinstance(work, str):
                accept = {"Accept": "text/csv"}
                server.client.post(_BATCH, content=work, headers=accept).raise_for_status()
            else:
                round_trip(server, _BATCH, work)

        def seconds(work: object) -> float:
            if isinstance(work, bytes):
                return 1 / requests_per_second(server, work)
            return timeit.timeit(partial(post, work), number=1)

        yield seconds


def _speed(before: _Timer, now: _Timer, work: object, rounds: int) -> float:
    for timer in (before, now):  # This compiles, or warms up.
        timer(work)
    return statistics.median(before(work) / now(work) for _ in range(rounds))


@contextlib.contextmanager
def released_tree() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", _RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        yield Path(folder)


def _simulations() -> Iterator[tuple[str, list[Any]]]:
    risk = {"recovery": 0.7, "volatility": 0.2, "correlation": 0.4}
    rolled_over = {"debt": "rolled_over", "barrier_ratio": 0.7, "shock_intensity": 0.01}
    for banks, paths in ((4, 400_000), (20, 50_000), (100, 4_000)):
        sheets = {name: np.asarray(value).tolist() for name, value in alike_banks(banks).items()}
        arguments = risk | {"maturities": [1, 3, 5], "paths": paths}
        yield f"{banks} banks, due", ["simulate", sheets, arguments]
        yield f"{banks} banks, rolled over", ["simulate", sheets, arguments | rolled_over]


def _library(before: _Timer, now: _Timer) -> None:
    for name, cases in (("due", TWO_BANK_CASES), ("rolled-over", ROLLED_OVER_CASES)):
        requests = (case["request"] for case in cases)
        works = (["price", pair_arguments(one), one["maturities"]] for one in requests)
        speeds = [_speed(before, now, work, 9) for work in works]
        detail = f"from {min(speeds):.2f} to {max(speeds):.2f}"
        label = f"{name} kernel, median case"
        report_target(label, statistics.median(speeds), least=_LEAST_SPEED, detail=detail)
    for name, work in _simulations():
        report_target(f"simulation, {name}", _speed(before, now, work, 9), least=_LEAST_SPEED)
    report_target("fit of five banks", _speed(before, now, ["fit", [0, 1]], 3), least=_LEAST_SPEED)


def _service(before: _Timer, now: _Timer) -> None:
    requests = distinct_requests(2_000)
    rolled_over = [case["request"] for case in ROLLED_OVER_CASES] * 20
    for name, work, rounds in (
        ("2,000 requests in JSON", {"requests": requests}, 31),
        ("300 on rolled-over debt", {"requests": rolled_over}, 15),
        ("CSV, reference cases", reference_rows(30_000).to_csv(index=False), 7),
        ("CSV, random pairs", paper_pairs(30_000).to_csv(index=False), 7),
    ):
        report_target(f"batch, {name}", _speed(before, now, work, rounds), least=_LEAST_BATCH_SPEED)
    body = json.dumps(example("unicredit_santander")).encode()
    report("single requests", f"{_speed(before, now, body, 3):.2f}")


def engine_beside_release() -> None:
    """Neither reduces variance, and both halve steps by one rule.

    So equal paths are equal standard errors, and the same bound on the bias.
    """
    sheets, model = made_up_system(20)
    with (
        released_tree() as release,
        _kernel_timer(release) as before,
        _kernel_timer(ROOT) as now,
    ):
        speed = _speed(before, now, ["simulate", sheets, model], 21)
        report_target(f"twenty banks: times as fast as {_RELEASE}", speed, least=3)
        speed = _speed(before, now, ["simulate", sheets, model | {"correlation": 0.55}], 21)
        report_target("the same with one correlation for all", speed, least=3)


def speed_beside_release() -> None:
    """Each figure is today's speed over the release's."""
    with released_tree() as release:
        with _kernel_timer(release) as before, _kernel_timer(ROOT) as now:
            _library(before, now)
        with _http_timer(release) as before, _http_timer(ROOT) as now:
            _service(before, now)
