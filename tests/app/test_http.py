"""Negotiation, methods and packing, as RFC 9110 has them."""

import gzip

import httpx
import pytest

from tests.support.reference import ROOT, example
from tests.support.spreadsheets import XLSX

JSON = "application/json"


@pytest.mark.parametrize(
    ("lines", "form"),
    [
        (["text/csv;q=0.1, */*"], JSON),
        (["text/csv, */*"], "text/csv"),
        (["application/json;q=0.2", "text/csv"], "text/csv"),
        (["text/*"], "text/csv"),
        (["application/*"], JSON),
        (["application/json;q=0, application/*"], XLSX),
        (["text/*, text/csv;q=0"], JSON),
        (["TEXT/CSV; charset=utf-8; Q=0.9, */*;q=0.8"], "text/csv"),
        (["image/*;q=0.5, text/csv;q=0.4"], "image/png"),
        (["text/html,image/avif,image/apng,*/*;q=0.8"], JSON),
        (["nonsense, ;;, text/csv;q=high"], "text/csv"),
        ([""], JSON),
    ],
)
def test_accept(client, lines, form):
    reply = client.post(
        "/v1/prices", json=example("paper"), headers=[("Accept", one) for one in lines]
    )
    assert reply.headers["content-type"].partition(";")[0] == form
    assert reply.headers["vary"] == "Accept, Prefer"


@pytest.mark.parametrize(
    ("path", "allowed"),
    [("/v1/jobs/any", "DELETE, GET, HEAD"), ("/v1/prices", "POST"), ("/livez", "GET, HEAD")],
)
def test_allow_names_every_method(client, path, allowed):
    reply = client.put(path)
    assert (reply.status_code, reply.headers["allow"]) == (405, allowed)


def test_a_form_may_be_packed_whole(client):
    files = {"banks": ("banks.csv", (ROOT / "examples/us_banks/banks.csv").read_bytes())}
    form = httpx.Request("POST", "http://any", files=files)
    headers = {"Content-Type": form.headers["content-type"], "Content-Encoding": "gzip"}
    packed = client.post("/v1/exposures", content=gzip.compress(form.read()), headers=headers)
    assert packed.raise_for_status().json() == client.post("/v1/exposures", files=files).json()


@pytest.mark.parametrize("prefix", ["/v1", "/v1/jobs", "/docs"])
@pytest.mark.parametrize("stripped", [True, False])
def test_a_prefix_may_look_like_a_route(client_with, prefix, stripped):
    client, start = client_with(root_path=prefix), "" if stripped else prefix
    assert client.post(f"{start}/v1/prices", json=example("paper")).status_code == 200
    assert client.get(f"{start}/v1/jobs").json()["jobs"] == []
    assert client.get(f"{start}/livez").status_code == 200
