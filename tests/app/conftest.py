import contextlib

import pytest
from fastapi.testclient import TestClient

from app.http.application import create_app
from app.runtime.settings import Settings
from tests.support.postgres import Cluster, find_binaries
from tests.support.processes import Deployment, eventually


@pytest.fixture
def client_with(tmp_path):
    """Makes in-process clients with given settings. No worker runs, so jobs stay queued."""
    with contextlib.ExitStack() as clients:

        def make(**settings):
            settings = {"database_url": f"sqlite:///{tmp_path}/jobs.sqlite"} | settings
            client = clients.enter_context(TestClient(create_app(Settings(**settings))))
            eventually(lambda: client.get("/readyz").status_code == 200)
            return client

        yield make


@pytest.fixture
def client(client_with):
    return client_with()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """`mutualis serve` on SQLite, shared by tests that do it no harm."""
    with Deployment(tmp_path_factory.mktemp("server")) as deployment:
        yield deployment.server()


@pytest.fixture(scope="session")
def cluster():
    binaries = find_binaries() or pytest.skip("PostgreSQL is not installed")
    cluster = Cluster(binaries)
    yield cluster
    cluster.remove()


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/jobs.sqlite"
    return request.getfixturevalue("cluster").new_database()


@pytest.fixture
def deployment(tmp_path, database_url):
    with Deployment(tmp_path, database_url) as deployment:
        yield deployment
