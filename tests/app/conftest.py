import contextlib
import json
import shutil

import pytest
from fastapi.testclient import TestClient
from playwright.sync_api import expect, sync_playwright

from app.cli.files import run_file
from app.http.application import create_app
from app.runtime.settings import Settings
from tests.support.postgres import Cluster, find_binaries
from tests.support.processes import PATIENCE, Deployment, eventually


@contextlib.contextmanager
def _ready_client(folder, **settings):
    """In this process. No worker runs, so jobs stay queued."""
    settings = {"database_url": f"sqlite:///{folder}/jobs.sqlite"} | settings
    with TestClient(create_app(Settings(**settings))) as client:
        eventually(lambda: client.get("/readyz").status_code == 200)
        yield client


@pytest.fixture
def client_with(tmp_path):
    """Makes clients with given settings, on a job store of the test's own."""
    with contextlib.ExitStack() as clients:
        yield lambda **settings: clients.enter_context(_ready_client(tmp_path, **settings))


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """Shared by a module's tests, so not for those that count jobs or requests."""
    with _ready_client(tmp_path_factory.mktemp("client")) as client:
        yield client


@pytest.fixture
def answer(tmp_path, capsysbinary):
    """What a command replies to a body."""

    def run(command, body):
        (file := tmp_path / "request.json").write_text(json.dumps(body))
        status = run_file(command, file, as_json=True, plot=None, limits=Settings())
        reply = json.loads(capsysbinary.readouterr().out)
        assert status == 0, reply
        return reply

    return run


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """`mutualis serve` on SQLite, shared by tests that do it no harm."""
    with Deployment(tmp_path_factory.mktemp("server")) as deployment:
        yield deployment.server()


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser):
    """It may raise no error, and ask for nothing beyond loopback."""
    page, faults = browser.new_page(), []
    page.set_default_timeout(1000 * PATIENCE)
    expect.set_options(timeout=1000 * PATIENCE)
    page.on("pageerror", lambda error: faults.append(error))
    page.route(
        lambda url: not url.startswith("http://127.0.0.1:"),
        lambda route: (faults.append(route.request.url), route.abort()),
    )
    yield page
    page.close()
    assert faults == []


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
