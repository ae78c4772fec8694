"""The OpenAPI document, and the service's fidelity to it."""

import json
import re
import subprocess
import sys

import jsonschema
import pytest
from playwright.sync_api import expect

from app.http.openapi_examples import RECORDED
from tests.support.processes import Deployment
from tests.support.recording import record
from tests.support.reference import ROOT
from tests.support.requests import leaves, nearly

DOCUMENT = json.loads((ROOT / "docs" / "openapi.json").read_text())
OPERATIONS = {
    operation["operationId"]: (path, operation)
    for path, operations in DOCUMENT["paths"].items()
    for operation in operations.values()
}


def test_the_committed_document_is_current(client):
    assert client.get("/openapi.json").json() == DOCUMENT, "run `make openapi`"


def test_every_field_has_a_description_and_every_number_a_unit():
    for name, schema in DOCUMENT["components"]["schemas"].items():
        for field, described in schema["properties"].items():
            assert described["description"].split("Unit:")[0].strip(), (name, field)
            is_numeric = any(
                f'"type": "{kind}"' in json.dumps(described) for kind in ("number", "integer")
            )
            assert ("Unit:" in described["description"]) is is_numeric, (name, field)


def test_every_reply_has_an_example_and_both_readings_have_a_request():
    for name, (_, operation) in OPERATIONS.items():
        for status, response in operation["responses"].items():
            for kind, content in response.get("content", {}).items():
                assert content.get("examples") or "json" not in kind, (name, status)
    for name in (
        "price",
        "price_batch",
        "value_book",
        "map_surface",
        "start_calibration",
        "start_simulation",
    ):
        examples = OPERATIONS[name][1]["requestBody"]["content"]["application/json"]["examples"]
        readings = {one["summary"].split(":")[0] for one in examples.values()}
        assert readings == {"Debt due at maturity", "Rolled-over debt"}, name


@pytest.mark.slow
def test_the_example_replies_are_what_the_service_gives():
    def lasting(replies):
        passing = re.compile(r".*/(id|request_id|\w+_at|residual_bp)")
        return {at: leaf for at, leaf in leaves(replies).items() if not passing.fullmatch(at)}

    recorded = nearly(lasting(json.loads(RECORDED.read_text())), rel=1e-4, abs=1e-3)
    assert lasting(record()) == recorded, "run `make replies openapi`"


def closed(schema):
    """The schema with undocumented fields forbidden."""
    return schema | {"additionalProperties": False}


def test_every_example_succeeds_with_exactly_the_documented_reply(server):
    schemas = {name: closed(schema) for name, schema in DOCUMENT["components"]["schemas"].items()}
    used = set()
    for path, operation in OPERATIONS.values():
        if "requestBody" not in operation:
            continue
        for name, sample in operation["requestBody"]["content"]["application/json"][
            "examples"
        ].items():
            reply = server.client.post(path, json=sample["value"])
            assert reply.is_success, reply.text
            body = reply.json()
            if reply.status_code == 202:
                body = server.ended(body["id"])
                assert body["status"] == "succeeded"
            schema = operation["responses"][str(reply.status_code)]["content"]["application/json"][
                "schema"
            ]
            jsonschema.validate(body, schema | {"components": {"schemas": schemas}})
            used.add(name)
    assert used == {path.stem for path in (ROOT / "examples").glob("*.json")}


@pytest.mark.slow
def test_schemathesis_finds_no_server_error_and_no_undocumented_reply(tmp_path):
    checks = (
        "not_a_server_error,status_code_conformance,"
        "content_type_conformance,response_schema_conformance"
    )
    with Deployment(tmp_path) as deployment:
        server = deployment.server(max_simulation_work=4_000_000, max_grid_work=3_000_000)
        command = [
            sys.executable,
            "-c",
            "from schemathesis.cli import schemathesis; schemathesis()",
        ]
        options = [
            "--seed=1",
            "--max-examples=25",
            "--generation-database=none",
            "--suppress-health-check=all",
        ]
        document = f"{server.url}/openapi-with-forms.json"
        result = subprocess.run(
            [*command, "run", document, f"--checks={checks}", *options],
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
        assert result.returncode == 0, result.stdout[-6000:]
        assert not server.events("request raised") + server.events("job raised")


def try_it_out(page, operation_id, job_id):
    """Press the buttons as a user would, and return the reply that the page got."""
    block = page.locator(f'.opblock[id$="-{operation_id}"]')
    block.locator(".opblock-summary-control").click()
    block.get_by_role("button", name="Try it out").click()
    if "{id}" in OPERATIONS[operation_id][0]:
        block.locator('tr[data-param-name="id"] input').fill(job_id)
        # The page takes up what was typed after a pause, and its timers fire in order.
        page.evaluate("new Promise(done => setTimeout(done, 500))")
    with page.expect_response(lambda response: response.request.resource_type == "fetch") as caught:
        block.get_by_role("button", name="Execute").click()
    shown = block.locator(".live-responses-table tbody .response-col_status")
    expect(shown).to_have_text(str(caught.value.status))
    block.locator(".opblock-summary-control").click()  # Each open block slows every later one.
    return caught.value


def test_the_docs_page_works_offline_with_a_key(page, tmp_path):
    with Deployment(tmp_path) as deployment:
        server = deployment.server(api_keys="key")
        page.goto(server.url)
        page.get_by_role("button", name="Authorize", exact=True).click()
        page.locator("#auth-bearer-value").fill("key")
        page.locator(".auth-container", has=page.locator("#auth-bearer-value")).locator(
            ".authorize"
        ).click()
        page.locator(".close-modal").click()
        job_id = None
        for operation_id in sorted(OPERATIONS, key=lambda name: name == "delete_job"):
            reply = try_it_out(page, operation_id, job_id)
            assert reply.ok, (operation_id, reply.text())
            job_id = reply.json()["id"] if reply.status == 202 else job_id


def test_the_docs_page_uploads_a_table(page, tmp_path):
    with Deployment(tmp_path) as deployment:
        page.goto(deployment.server(workers=0).url)
        block = page.locator("[id$='-clear_network']")
        block.locator(".opblock-summary-control").click()
        block.get_by_role("button", name="Try it out").click()
        block.locator(".body-param-content-type select").select_option(index=1)
        banks = block.locator("[data-property-name='banks'] input[type='file']")
        banks.set_input_files(ROOT / "examples" / "us_banks" / "banks.csv")
        with page.expect_response("**/v1/clearing") as sent:
            block.get_by_role("button", name="Execute").click()
        assert sent.value.ok, sent.value.text()
        assert sent.value.json()["banks"][0]["equity"] == 178_746
