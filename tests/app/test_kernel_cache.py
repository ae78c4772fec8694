import signal

import httpx
import pytest

from tests.support.processes import PATIENCE, Deployment, eventually, is_running
from tests.support.reference import example
from tests.support.requests import refusal

COMPILING = "compiling kernels"


@pytest.mark.slow
def test_a_first_start_compiles_in_a_child_that_stops_with_the_server(tmp_path):
    with Deployment(tmp_path) as deployment:
        empty_cache = {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
        server = deployment.server(ready="/livez", environment=empty_cache)
        children = eventually(lambda: server.family()[1:])
        assert "being compiled" in refusal(server.client.get("/readyz"), 503)[1]
        server.process.send_signal(signal.SIGTERM)
        assert server.popen.wait(PATIENCE) == 0
        assert not any(map(is_running, children))


@pytest.mark.slow
def test_it_is_ready_and_prices_while_the_other_kernels_are_still_compiled(tmp_path):
    with Deployment(tmp_path) as deployment:
        server = deployment.server(
            workers=0, environment={"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
        )
        eventually(lambda: len(server.events(COMPILING)) > 1 and server.family()[1:])
        for child in server.family()[1:]:
            child.suspend()  # So the other kernels are never finished, however fast the machine.
        reply = server.client.post("/v1/prices", json=example("paper")).json()
        assert reply["results"][-1]["joint_survival"] == pytest.approx(0.383664827553, abs=1e-7)
        assert server.events("kernels warm") == []
        with pytest.raises(httpx.ReadTimeout):  # It waits for its own, and is not refused.
            server.client.post("/v1/valuations", json=example("book"), timeout=1)


@pytest.mark.slow
def test_so_does_a_worker_on_its_own(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    with Deployment(tmp_path) as deployment:
        worker = deployment.worker()
        children = eventually(lambda: worker.events(COMPILING) and worker.family()[1:])
        worker.process.send_signal(signal.SIGTERM)
        assert worker.popen.wait(PATIENCE) == 0
        assert not any(map(is_running, children))
