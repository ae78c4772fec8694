"""Behind a proxy, under a path prefix."""

import re

import httpx
import pytest

from tests.support.processes import PATIENCE, Deployment, eventually
from tests.support.proxies import nginx
from tests.support.reference import example
from tests.support.requests import long_requests, refusal, send_without_waiting

PREFIX = "/risk/mutualis"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "forwarding"),
    [
        ({"root_path": f"{PREFIX}/"}, "/;"),
        ({"root_path": PREFIX}, ";"),
        ({}, f"/; proxy_set_header X-Forwarded-Prefix {PREFIX};"),
    ],
    ids=["stripped", "kept", "by header"],
)
def test_everything_stays_under_the_prefix(tmp_path, settings, forwarding):
    with Deployment(tmp_path) as deployment:
        server = deployment.server(api_keys="key", **settings)
        location = (
            f"location {PREFIX}/ {{ proxy_pass {server.url}{forwarding} proxy_redirect off; }}"
        )
        with (
            nginx(location) as port,
            httpx.Client(
                base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=PATIENCE
            ) as client,
        ):
            refusal(client.get(f"{PREFIX}/v1/jobs"), 401)
            client.headers["X-API-Key"] = "key"
            accepted = client.post(f"{PREFIX}/v1/calibrations", json=example("goldman_morgan_2008"))
            job = client.get(accepted.headers["location"], params={"wait": 30}).json()
            assert job["status"] == "succeeded"

            page = client.get(f"{PREFIX}/", follow_redirects=True)
            links = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", page.text)
            assert [client.get(link).status_code for link in links] == [200] * 4
            for document in ("openapi.json", "openapi-with-forms.json"):
                assert client.get(f"{PREFIX}/{document}").json()["servers"] == [{"url": PREFIX}]
            assert (
                client.get(f"{PREFIX}/v1/jobs/?kind=batch").headers["location"]
                == f"{PREFIX}/v1/jobs?kind=batch"
            )

            route, body = long_requests()["grid"]
            leaving = send_without_waiting(port, PREFIX + route, body, X_API_Key="key")
            assert client.get(f"{PREFIX}/readyz").is_success
            leaving.close()
            eventually(lambda: 499 in [one["status"] for one in server.events("request")])


@pytest.mark.parametrize("prefix", ["//elsewhere", "/a'><script>", "https://elsewhere", "/.."])
def test_a_prefix_that_is_not_a_plain_path_is_ignored(client, prefix):
    page = client.get("/docs", headers={"X-Forwarded-Prefix": prefix})
    assert page.text == client.get("/docs").text


@pytest.mark.parametrize("prefix", ["/v", "/v1", "/v1/jobs", "/x"])
def test_no_prefix_gets_around_the_key(client_with, prefix):
    client = client_with(api_keys="key")
    for path in ("/v1/jobs", f"{prefix}/v1/jobs"):
        reply = client.get(path, headers={"X-Forwarded-Prefix": prefix}, follow_redirects=False)
        assert reply.status_code != 200


@pytest.mark.parametrize("path", ["/livez", "/readyz", "/docs", "/openapi.json", "/v1/jobs"])
def test_head_is_get_without_the_body(server, path):
    head = server.client.head(path)
    assert (head.status_code, head.content) == (200, b"")
    assert head.headers["content-type"] == server.client.get(path).headers["content-type"]
