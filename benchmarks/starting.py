"""The time to a first price, from the service and from a command, beside the last release's."""

import compileall
import os
import statistics
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

from benchmarks.measuring import in_turns, megabytes, report
from benchmarks.release import importing_from, released_tree
from benchmarks.service import deployed
from tests.support.processes import Server, eventually
from tests.support.reference import ROOT, example

_COLD_ROUNDS = 3


def _answered(server: Server, name: str, started: float) -> float:
    eventually(partial(server.answers, "/readyz"), pause=0.1)
    server.client.post("/v1/prices", json=example(name)).raise_for_status()
    return time.perf_counter() - started


def _cold_start(tree: Path) -> float:
    with deployed() as deployment:
        cache = {"NUMBA_CACHE_DIR": str(deployment.folder / "kernels")}
        started = time.perf_counter()
        server = deployment.server(ready=None, workers=2, environment=importing_from(tree) | cache)
        return _answered(server, "paper", started)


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
        turns = [(_cold_start(ROOT), _cold_start(release)) for _ in range(_COLD_ROUNDS)]
        detail = "{:.0f} s and {:.0f} s".format(*map(statistics.median, zip(*turns, strict=True)))
        ratio = statistics.median(ours / theirs for ours, theirs in turns)
        report("cold start to a price, over the release's", f"{ratio:<9.2f}{detail}")
        _command(release)
        ours = in_turns(partial(_command, ROOT), partial(_command, release), rounds=21)
        detail = f"{ours.seconds:.2f} s"
        report("`mutualis price`, over the release's", f"{ours.ratio:<9.2f}{detail}")
    _stages()
