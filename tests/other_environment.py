"""Serves every example from another environment, and compares the replies with this one's.

`make test-lowest` gives it the installed package with the lowest versions that it declares, and
`make test-newest` the package on the newest Python.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from app.intake.requests import validate
from app.operations.common.progress import unwatched
from app.operations.registry import OPERATIONS
from app.output.json_reply import to_json
from app.runtime.settings import Limits
from tests.support.postgres import Cluster, find_binaries
from tests.support.processes import Server
from tests.support.reference import ROOT, example
from tests.support.requests import leaves, nearly
from tests.support.spreadsheets import XLSX, post_form

SCHEMAS = json.loads((ROOT / "docs/openapi.json").read_text())["components"]["schemas"].keys()


def check(server, operation, name):
    request = validate(operation.request, example(name), Limits())
    expected = leaves(json.loads(to_json(operation.answer(request, Limits(), unwatched))))
    picture = {"Accept": "image/png"}
    if operation.job:
        job_id = server.submit(operation.path, example(name), headers={"Prefer": "respond-async"})
        reply = server.ended(job_id)["result"]
        drawn = server.client.get(f"/v1/jobs/{job_id}", headers=picture)
    else:
        reply = server.client.post(operation.path, json=example(name)).json()
        drawn = server.client.post(operation.path, json=example(name), headers=picture)
    assert leaves(reply) == nearly(expected, rel=1e-4, abs=1e-3), name
    assert drawn.content.startswith(b"\x89PNG") is (operation.picture is not None), name


def check_tables(server):
    """Through the libraries for forms and for workbooks, in and out."""
    banks = (ROOT / "examples" / "us_banks" / "banks.csv").read_bytes()
    debts = post_form(server.client, "exposures", accept=XLSX, banks=banks).content
    cleared = post_form(server.client, "clearing", "fail_each=yes", banks=banks, liabilities=debts)
    losses = {row["bank"]: row["losses"] for row in cleared.json()["ranking"]}
    assert losses["JPMorgan Chase"] == pytest.approx(140_000)  # All that it has borrowed.


def check_command(python):
    request = ROOT / "examples" / "book.json"
    subprocess.run([python, "-P", "-m", "app", "value", request], check=True, capture_output=True)


def serve_examples(python, folder, database_url):
    settings = {"database_url": database_url, "workers": 1}
    server = Server(folder / "log", settings, arguments=("-P", "-m", "app", "serve"), python=python)
    try:
        server.wait_until_ready()
        for operation in OPERATIONS:
            for name in operation.examples:
                check(server, operation, name)
        check_tables(server)
        for page in ("/docs", "/openapi.json", "/metrics", "/v1/jobs"):
            assert server.answers(page), page
        assert server.client.get("/openapi.json").json()["components"]["schemas"].keys() == SCHEMAS
        offer = {"Connection": "Upgrade", "Upgrade": "h2c"}
        assert server.client.post("/v1/prices", json=example("paper"), headers=offer).is_success
    except BaseException:
        print(server.log.read_text()[-4000:])
        raise
    finally:
        server.kill()


if __name__ == "__main__":
    check_command(sys.argv[1])
    with tempfile.TemporaryDirectory() as folder:
        serve_examples(sys.argv[1], Path(folder), f"sqlite:///{folder}/jobs.sqlite")
        cluster = Cluster(find_binaries() or sys.exit("PostgreSQL is not installed"))
        try:
            serve_examples(sys.argv[1], Path(folder), cluster.new_database())
        finally:
            cluster.remove()
    print(f"{sys.argv[1]} served every example, on both databases.")
