"""Two banks in the explorer. What it shows is checked against the API, asked directly."""

import pytest
from playwright.sync_api import expect

from tests.support.explorer import (
    FIVE_YEARS,
    PAPER,
    as_shown,
    choose,
    figures_in,
    reply_to_curl,
    result_of,
    settle,
    spreads,
    spreads_of,
)
from tests.support.processes import eventually
from tests.support.reference import example
from tests.support.requests import REMOVED, edited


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
    expect(explorer.locator("#failure-1")).to_contain_text("144% of its equity, and fails at once")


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
                "/banks/0/external_liabilities": 59.9,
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
    at_five = reply_to_curl(paper)["results"][19]
    assert at_five["first_to_default"]["par_spread_bp"] == pytest.approx(expected[2], rel=1e-7)


def test_tab_reaches_every_control(explorer):
    controls = explorer.locator(
        "a, select, button:visible:enabled, input:visible:not([type=radio]), :checked:is(input)"
    )
    reached = set()
    for _ in range(controls.count()):
        explorer.keyboard.press("Tab")
        reached.add(explorer.evaluate("document.activeElement.outerHTML"))
    assert reached == set(controls.evaluate_all("all => all.map(one => one.outerHTML)"))


@pytest.mark.parametrize(
    ("field", "value", "reason"),
    [
        ("volatility-1", "30", "For 30%, type 0.3"),
        ("recovery-0", "", "Type a number"),
        ("equity-0", "-45", "A would already have failed: its equity must be above −42"),
        ("owes-1", "-1", "cannot be negative"),
        ("owes-1", "86", "more than all the debt of B, which is 85"),
        ("years", "31", "from 0.25 to 30"),
        ("years", "7.1", "whole quarters"),
        ("correlation", "1", "0.99"),
    ],
)
def test_a_refusal_appears_beside_its_field_and_goes(paper, field, value, reason):
    before, good = spreads(paper), paper.input_value(f"#{field}")
    paper.fill(f"#{field}", value)
    expect(paper.locator(f"#{field}-error")).to_contain_text(reason)
    expect(paper.locator("[aria-invalid=true]")).to_have_id(field)
    expect(paper.locator("body")).to_have_class("stale")
    expect(paper.locator("#curl")).to_be_empty()
    expect(paper.locator("#copy")).to_be_disabled()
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


@pytest.mark.parametrize("example_number", range(3))
def test_a_larger_debt_or_spillover_makes_a_real_creditor_riskier(explorer, example_number):
    explorer.select_option("#example", index=example_number)
    for control, creditor in (("owes-0", 1), ("owes-1", 0), ("spillover", 0)):
        before = spreads(explorer)[creditor]
        without_contagion = explorer.locator("#tiles p").all_inner_texts()
        explorer.press(f"#{control}-slider", "PageUp")
        assert spreads(explorer)[creditor] > before + 0.5
        assert explorer.locator("#tiles p").all_inner_texts() == without_contagion


def test_it_says_why_lending_can_lower_a_spread(paper):
    expect(paper.locator("#headline")).to_contain_text("from the spread of B. Lending can make")


@pytest.mark.parametrize("name", ["JPMorgan and Goldman Sachs, 2015", PAPER])
def test_both_ends_of_every_slider_are_priced(explorer, name):
    choose(explorer, name)
    fields = explorer.locator("[type=number]").evaluate_all("all => all.map(one => one.id)")
    for field in set(fields) - {"barrier-share"}:
        before = explorer.input_value(f"#{field}")
        for end in ("Home", "End"):
            explorer.press(f"#{field}-slider", end)
            settle(explorer)
            assert (field, end, explorer.inner_text("#notice")) == (field, end, "")
        explorer.fill(f"#{field}", before)


@pytest.mark.parametrize("years", [12.25, 30])
def test_figures_beyond_ten_years_are_those_of_the_years_asked_for(paper, server, years):
    paper.fill("#years", str(years))
    assert spreads(paper) == as_shown(*spreads_of(server, FIVE_YEARS | {"maturities": [years]}))
    expect(paper.locator("#headline")).to_contain_text(f"At {years} years")


def test_copy_says_that_it_has_copied(paper):
    paper.context.grant_permissions(["clipboard-read", "clipboard-write"])
    paper.click("#copy")
    expect(paper.locator("#copied")).to_have_text("Copied.")
    assert paper.evaluate("navigator.clipboard.readText()") == paper.inner_text("#curl")
