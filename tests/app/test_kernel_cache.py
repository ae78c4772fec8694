import signal

import pytest

from tests.support.processes import Deployment, eventually, is_running
from tests.support.requests import refusal

COMPILING = "compiling the kernels, once; this takes about a minute"


@pytest.mark.slow
def test_a_first_start_compiles_in_a_child_that_stops_with_the_server(tmp_path):
    with Deployment(tmp_path) as deployment:
        empty_cache = {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
        server = deployment.server(ready="/livez", environment=empty_cache)
        (child,) = eventually(lambda: server.family()[1:])
        assert "being compiled" in refusal(server.client.get("/readyz"), 503)[1]
        server.process.send_signal(signal.SIGTERM)
        assert server.popen.wait(30) == 0
        assert not is_running(child)


@pytest.mark.slow
def test_so_does_a_worker_on_its_own(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    with Deployment(tmp_path) as deployment:
        worker = deployment.worker()
        (child,) = eventually(lambda: worker.events(COMPILING) and worker.family()[1:])
        worker.process.send_signal(signal.SIGTERM)
        assert worker.popen.wait(30) == 0
        assert not is_running(child)
