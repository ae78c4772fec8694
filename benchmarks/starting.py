"""The time to a first price, from the service and from a command, beside the last release's."""

import compileall
import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measuring import in_turns, megabytes, report, report_target
from benchmarks.release import importing_from, released_tree
from benchmarks.service import deployed
from tests.support.processes import Server, eventually
from tests.support.reference import ROOT, example

_COLD_ROUNDS = 3
_COLD_TARGETS = {"a price": 1.0, "ready workers": 1.25}


def _answered(server: Server, name: str, started: float) -> float:
    eventually(partial(server.answers, "/readyz"), pause=0.1)
    server.client.post("/v1/prices", json=example(name)).raise_for_status()
    return time.perf_counter() - started


def _cold_start(tree: Path) -> tuple[float, float]:
    """The seconds to the first price, and until the API and both workers can do everything."""
    with deployed() as deployment:
        cache = {"NUMBA_CACHE_DIR": str(deployment.folder / "kernels")}
        started = time.perf_counter()
        server = deployment.server(ready=None, workers=2, environment=importing_from(tree) | cache)
        first_price = _answered(server, "paper", started)
        server.wait_for_workers(2)
        return first_price, time.perf_counter() - started


def _stages() -> None:
    with deployed() as deployment:
        cache = {"NUMBA_CACHE_DIR": str(deployment.folder / "kernels")}
        for state in ("cold", "warm"):
            started = time.perf_counter()
            server = deployment.server(ready=None, workers=2, environment=cache)
            times = [
                _answered(server, name, started) for name in ("paper", "jpmorgan_goldman_2015")
            ]
            api, *workers = megabytes(server.wait_for_workers(2))
            times.append(time.perf_counter() - started)
            shown = "; ".join(f"{seconds:.1f} s" for seconds in times)
            report(f"{state}: first price; on rolled-over debt; workers", shown)
            report(f"MB at rest, {state}: the API; each worker", f"{api:.0f}; {max(workers):.0f}")
            server.kill()


def _command(tree: Path) -> None:
    command = [sys.executable, "-m", "app", "price", ROOT / "examples" / "paper.json"]
    subprocess.check_output(command, env=os.environ | importing_from(tree))


def start_up() -> None:
    with released_tree() as release:
        for tree in (release, ROOT):  # As an installation does.
            for package in ("app", "pricing", "schemas"):
                compileall.compile_dir(tree / package, quiet=1)
        turns = np.array([[_cold_start(ROOT), _cold_start(release)] for _ in range(_COLD_ROUNDS)])
        for stage, (label, most) in enumerate(_COLD_TARGETS.items()):
            today, before = turns[:, :, stage].T
            detail = f"{np.median(today):.0f} s and {np.median(before):.0f} s"
            ratio = np.median(today / before)
            report_target(
                f"cold start to {label}, over the release's", ratio, most=most, detail=detail
            )
        _command(release)
        ours = in_turns(partial(_command, ROOT), partial(_command, release), rounds=21)
        detail = f"{ours.seconds:.2f} s"
        report("`mutualis price`, over the release's", f"{ours.ratio:<9.2f}{detail}")
    _stages()
