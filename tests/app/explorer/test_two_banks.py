"""The explorer in Chromium. What it shows is checked against the API, asked directly."""

import json
import re
import subprocess

import numpy as np
import pytest
from playwright.sync_api import expect

from app.operations.common.progress import unwatched
from app.output.files.request_sheets import request_sheets
from app.output.files.xlsx_file import to_xlsx
from tests.support.processes import Deployment, eventually
from tests.support.proxies import nginx
from tests.support.reference import ROOT, example
from tests.support.requests import REMOVED, edited

PAPER = "The paper's two banks"
FIVE_YEARS = edited("paper", {"/maturities": [5]})


def settle(page):
    page.wait_for_selector("#results[aria-busy=false]")


@pytest.fixture
def explorer(page, server):
    page.goto(f"{server.url}/explore")
    settle(page)
    return page


@pytest.fixture
def paper(explorer):
    explorer.select_option("#example", label=PAPER)
    settle(explorer)
    return explorer


def figures_in(page, selector):
    texts = page.locator(selector).all_inner_texts()
    return [float(re.sub(r"[^\d.-]", "", text.replace("−", "-"))) for text in texts]


def spreads(page):
    settle(page)
    return figures_in(page, "#tiles b")


def as_shown(*figures):
    return pytest.approx(list(figures), abs=0.0501, rel=5e-4)


def result_of(server, body):
    return server.client.post("/v1/prices", json=body).raise_for_status().json()["results"][0]


def spreads_of(server, body):
    result = result_of(server, body)
    contracts = [*(bank["cds"] for bank in result["banks"]), result["first_to_default"]]
    return [contract["par_spread_bp"] for contract in contracts]


def upload(page, name, content):
    content = content if isinstance(content, bytes) else json.dumps(content).encode()
    page.set_input_files("#file", {"name": name, "mimeType": "text/plain", "buffer": content})


def load(page, name, content):
    upload(page, name, content)
    expect(page.locator("#example option:checked")).to_have_text(name)
    settle(page)


def test_it_opens_on_real_banks_at_their_quotes_and_is_linked_from_the_docs(page, server):
    page.goto(f"{server.url}/docs")
    link = page.get_by_role("link", name="explorer")
    page.goto(link.evaluate("link => link.href"))
    quotes = example("jpmorgan_goldman_quotes")["quotes"]
    assert spreads(page)[:2] == as_shown(
        *(q["par_spread_bp"] for q in quotes if q["maturity"] == "5Y")
    )
    expect(page.locator("#charts svg")).to_have_count(8)
    expect(page.locator("#spreads circle")).to_have_count(16)


@pytest.mark.parametrize("debt", ["due", "rolled_over"])
def test_both_readings_beside_netted_and_by_cause(paper, server, debt):
    paper.check(f"[name=debt][value={debt}]")
    body = FIVE_YEARS | {"debt": debt}
    mutual, netted = (spreads_of(server, body | {"interbank": one}) for one in ("mutual", "netted"))
    assert spreads(paper) == as_shown(*mutual)
    assert figures_in(paper, "#spreads b") == as_shown(mutual[0], netted[0], mutual[1], netted[1])
    assert figures_in(paper, "#first-to-default b") == as_shown(mutual[2], netted[2])
    for at, bank in enumerate(result_of(server, body)["banks"]):
        causes = figures_in(paper, f"#causes-{at} b")
        assert sum(causes) == pytest.approx(100 * bank["default_probability"], abs=0.02)
        assert causes[-1] > 0
        survival = figures_in(paper, "#survival b")[2 * at]
        assert survival == pytest.approx(100 * bank["survival"], abs=0.006)


@pytest.mark.parametrize("debt", ["due", "rolled_over"])
def test_the_survivors_spread_is_that_at_which_a_trade_is_then_worth_nothing(paper, server, debt):
    paper.check(f"[name=debt][value={debt}]")
    settle(paper)
    today, afterwards = figures_in(paper, "#failure-0 b")
    trade = {"id": "T", "contract": "cds", "bank": "A", "maturity": 5, "notional": 1e4}
    book = edited("paper", {"/maturities": REMOVED, "/coupon_bp": REMOVED, "/debt": debt})
    book |= {"trades": [trade | {"coupon_bp": afterwards}], "measures": ["jump_to_default"]}
    total = server.client.post("/v1/valuations", json=book).json()["total"]
    assert afterwards > today + 10
    assert total["value"] + total["jump_to_default"]["B"] == pytest.approx(0, abs=2.5)


def test_a_survivor_that_loses_all_its_equity_falls_at_once(explorer):
    explorer.fill("#equity-1", "5000")
    settle(explorer)
    expect(explorer.locator("#failure-1")).to_contain_text("144% of its equity, and falls at once")


@pytest.mark.parametrize(
    ("slider", "changes"),
    [
        ("Equity of A", {"/banks/0/external_assets": 99.9}),
        ("Volatility of B", {"/banks/1/volatility": 0.39}),
        ("Recovery of B", {"/banks/1/recovery": 0.44}),
        ("Correlation", {"/correlation": 0.49}),
        (
            "B owes",
            {
                "/liabilities/1/amount": 14.9,
                "/banks/1/external_liabilities": 70.1,
                "/banks/0/external_assets": 100.1,
            },
        ),
    ],
)
def test_a_slider_moves_by_keyboard_and_the_curl_follows(paper, server, slider, changes):
    before = paper.locator("#first-to-default path").first.get_attribute("d")
    paper.get_by_role("slider", name=slider).press("ArrowLeft")
    expected = spreads_of(server, edited(FIVE_YEARS, changes))
    assert spreads(paper) == as_shown(*expected)
    assert paper.locator("#first-to-default path").first.get_attribute("d") != before
    command = paper.inner_text("#curl").replace("curl", "curl --noproxy '*'", 1)
    at_five = json.loads(subprocess.check_output(["sh", "-c", command]))["results"][19]
    assert at_five["first_to_default"]["par_spread_bp"] == pytest.approx(expected[2], rel=1e-7)


def test_tab_reaches_every_control(explorer):
    controls = explorer.locator(
        "a, select, button:visible, input:visible:not([type=radio]), :checked:is(input)"
    )
    reached = set()
    for _ in range(controls.count()):
        explorer.keyboard.press("Tab")
        reached.add(explorer.evaluate("document.activeElement.outerHTML"))
    assert reached == set(controls.evaluate_all("all => all.map(one => one.outerHTML)"))


@pytest.mark.parametrize(
    ("field", "value", "reason"),
    [
        ("volatility-1", "30", "must be at most 3"),
        ("recovery-0", "", "not a number"),
        ("equity-0", "-45", "already in default"),
        ("owes-1", "-1", "at least 0"),
        ("correlation", "1", "0.99"),
    ],
)
def test_a_refusal_appears_beside_its_field_and_goes(paper, field, value, reason):
    before, good = spreads(paper), paper.input_value(f"#{field}")
    paper.fill(f"#{field}", value)
    expect(paper.locator(f"#{field}-error")).to_contain_text(reason)
    expect(paper.locator("[aria-invalid=true]")).to_have_id(field)
    expect(paper.locator("body")).to_have_class("stale")
    paper.fill(f"#{field}", good)
    assert spreads(paper) == before
    expect(paper.locator(f"#{field}-error")).to_be_empty()
    expect(paper.locator("body")).to_have_class("")


def test_a_late_reply_never_overwrites_a_newer_one(paper, server):
    # The page's own replies are held, and abort is ignored, as if they were already on their way.
    paper.evaluate(
        """() => {
            const real = fetch;
            window.held = [];
            window.fetch = async (path, options) => {
                const reply = await real(path, { ...options, signal: undefined });
                const text = await reply.text();
                if (options.body.includes("0.123")) await new Promise((go) => held.push(go));
                return { ok: true, headers: reply.headers, text: async () => text };
            };
        }"""
    )
    paper.fill("#volatility-0", "0.123")
    eventually(lambda: paper.evaluate("held.length") == 4)
    paper.fill("#volatility-0", "0.5")
    newer = as_shown(*spreads_of(server, edited(FIVE_YEARS, {"/banks/0/volatility": 0.5})))
    assert spreads(paper) == newer
    paper.evaluate(
        "() => { held.forEach((go) => go()); return new Promise(requestAnimationFrame) }"
    )
    assert spreads(paper) == newer


@pytest.mark.parametrize("debt", ["due", "rolled_over"])
def test_the_fit_button_brings_the_curves_back_to_the_quotes(explorer, server, debt):
    jobs = server.client.get("/v1/jobs").json()
    explorer.select_option("#example", index=1)
    explorer.check(f"[name=debt][value={debt}]")
    explorer.fill("#equity-0", "60000")
    assert spreads(explorer)[:2] != as_shown(134.3, 199.9)
    explorer.get_by_role("button", name="Fit the quotes").click()
    expect(explorer.locator("#fit-note")).to_contain_text("2 quotes are matched")
    assert spreads(explorer)[:2] == as_shown(134.3, 199.9)
    expect(explorer.locator("#equity-0")).to_have_value("60000")
    ids = {job["id"] for job in jobs["jobs"]}
    eventually(lambda: {job["id"] for job in server.client.get("/v1/jobs").json()["jobs"]} <= ids)


def test_it_loads_json_however_it_is_saved_and_workbooks_of_each_kind(explorer, server):
    expected = as_shown(*spreads_of(server, FIVE_YEARS))
    load(
        explorer,
        "paper.json",
        json.dumps(edited("paper", {"/maturities": REMOVED})).encode("utf-16"),
    )
    assert spreads(explorer) == expected
    for name, can_fit in (("book", False), ("goldman_morgan_2008", True), ("paper", False)):
        load(explorer, f"{name}.xlsx", to_xlsx(request_sheets(example(name)), unwatched))
        expect(explorer.locator("#tiles h2").first).to_have_text(example(name)["banks"][0]["name"])
        expect(explorer.locator("#fit")).to_be_enabled(enabled=can_fit)
    assert spreads(explorer) == expected


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"{", "not valid JSON"),
        (edited("paper", {"/banks/1/recovery": 40}), "/banks/1/recovery"),
        (example("five_us_banks_quotes"), "two banks, and the file has 5"),
    ],
    ids=["syntax", "value", "five banks"],
)
def test_a_bad_file_is_refused_and_nothing_is_lost(explorer, content, reason):
    before = spreads(explorer)
    upload(explorer, "bad.json", content)
    expect(explorer.locator("#file-error")).to_contain_text(reason)
    assert spreads(explorer) == before


def test_names_stay_text_on_the_page_and_in_the_shell(explorer, tmp_path):
    name = "<img src=x>'$(touch made)`touch made`\nJSON\n\u202e"
    body = edited("paper", {"/banks/0/name": name, "/liabilities": []})
    load(explorer, "<b>.json", body)
    expect(explorer.locator("#headline")).to_contain_text("<img src=x>")
    assert "\u202e" not in explorer.inner_text("body")
    expect(explorer.locator("img")).to_have_count(0)
    command = explorer.inner_text("#curl").replace("curl", "curl --noproxy '*'", 1)
    reply = json.loads(subprocess.check_output(["sh", "-c", command], cwd=tmp_path))
    assert reply["boundaries"][0]["name"] == name
    assert list(tmp_path.iterdir()) == []


def test_on_a_phone_nothing_overflows_and_the_figures_stay_in_sight(explorer):
    explorer.set_viewport_size({"width": 320, "height": 640})
    load(explorer, "long.json", edited("paper", {"/banks/0/name": "W" * 200, "/liabilities": []}))
    assert explorer.evaluate("document.documentElement.scrollWidth") == 320
    explorer.locator("#recovery-1-slider").scroll_into_view_if_needed()
    expect(explorer.locator("#tiles")).to_be_in_viewport()


def test_a_refusal_at_the_foot_of_a_phone_comes_into_sight(paper):
    paper.set_viewport_size({"width": 320, "height": 640})
    paper.locator("#recovery-1").evaluate("input => input.scrollIntoView({block: 'end'})")
    paper.fill("#recovery-1", "2")
    expect(paper.locator("#recovery-1-error")).to_be_in_viewport(ratio=0.9)


@pytest.mark.slow
def test_it_works_with_a_key_behind_a_prefix(page, tmp_path):
    with Deployment(tmp_path) as deployment:
        server = deployment.server(api_keys="secret-key")
        with nginx(f"location /risk/ {{ proxy_pass {server.url}/; }}") as port:
            page.goto(f"http://127.0.0.1:{port}/risk/explore")
            for key, complaint in (("wrong", "needs a key"), ("secret-key", "refused")):
                expect(page.locator("#key-error")).to_contain_text(complaint)
                expect(page.locator("#key")).to_be_focused()
                page.fill("#key", key)
                page.keyboard.press("Enter")
            page.get_by_role("button", name="Fit the quotes").click()
            expect(page.locator("#fit-note")).to_contain_text("20 quotes are matched")
            assert spreads(page)[0] == 72.2
            command = page.inner_text("#curl")
            assert f"{port}/risk/v1/prices" in command
            assert "$MUTUALIS_API_KEY" in command
            assert "secret-key" not in command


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


def test_a_file_keeps_its_spillovers_and_its_barrier_share(explorer, server):
    body = edited("jpmorgan_goldman_quotes", {f"/banks/{at}/volatility": 0.04 for at in (0, 1)})
    body["spillovers"] = [{"failed": "Goldman Sachs", "survivor": "JPMorgan Chase", "intensity": 0}]
    load(explorer, "quotes.json", body)
    explorer.click("#fit")
    expect(explorer.locator("#fit-note")).to_contain_text("are matched")
    assert spreads(explorer)[:2] == as_shown(72.22, 95.17)
    # Each loses a little of its equity, and Goldman alone has a spillover, of about 60 bp.
    first, second = (np.diff(figures_in(explorer, f"#failure-{at} b"))[0] for at in (0, 1))
    assert (0 < first < 15, 55 < second < 75) == (True, True)
    expect(explorer.locator("#causes-1")).to_contain_text("A run after the other fails")
