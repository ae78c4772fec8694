"""What the service gives the explorer."""

import pytest
from playwright.sync_api import expect

from tests.support.explorer import FIVE_YEARS, spreads, upload
from tests.support.processes import Deployment
from tests.support.proxies import nginx
from tests.support.reference import ROOT, example


def test_only_its_own_files_are_served(client):
    assert client.get("/explore/page.js").headers["content-type"].startswith("text/javascript")
    for name in ("index.html", "..%2Fgate.py", "missing.js"):
        assert client.get(f"/explore/{name}").status_code == 404


def test_echo_gives_a_request_as_it_was_read_and_starts_nothing(client):
    folder = ROOT / "examples" / "us_banks"
    files = {
        name: (folder / f"{name}.csv").read_bytes() for name in ("banks", "quotes", "settings")
    }
    request = client.post("/v1/calibrations?echo=true", files=files).json()["request"]
    assert [bank["name"] for bank in request["banks"]] == [
        bank["name"] for bank in example("five_us_banks_quotes")["banks"]
    ]
    assert client.post("/v1/calibrations?echo=TRUE", json=request).json()["request"] == request
    assert client.get("/v1/jobs").json()["jobs"] == []
    assert "true or false" in client.post("/v1/prices?echo=1", json=FIVE_YEARS).json()["detail"]


@pytest.mark.slow
def test_it_works_with_a_key_behind_a_prefix(page, tmp_path):
    with Deployment(tmp_path) as deployment:
        server = deployment.server(api_keys="secret-key")
        with nginx(f"location /risk/ {{ proxy_pass {server.url}/; }}") as port:
            page.goto(f"http://127.0.0.1:{port}/risk/explore")
            expect(page.locator("#key")).to_be_focused()
            upload(page, "early.json", example("jpmorgan_goldman_quotes"))
            expect(page.locator("#file-error")).to_contain_text("once you give a key")
            for key, complaint in (("wrong", "needs a key"), ("secret-key", "refused")):
                expect(page.locator("#key-error")).to_contain_text(complaint)
                page.fill("#key", key)
                page.keyboard.press("Enter")
            expect(page.locator("#example option:checked")).to_have_text("early.json")
            expect(page.locator("#fit-note")).to_contain_text("20 quotes are matched")
            assert spreads(page)[0] == 72.2
            command = page.inner_text("#curl")
            assert f"{port}/risk/v1/prices" in command
            assert "$MUTUALIS_API_KEY" in command
            expect(page.locator("#curl-note")).to_contain_text("MUTUALIS_API_KEY")
            assert "secret-key" not in command
