"""Fitting two banks in the explorer."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.explorer import (
    as_shown,
    choose,
    figures_in,
    hold_jobs,
    load,
    settle,
    spreads,
    upload,
)
from tests.support.processes import eventually
from tests.support.reference import example
from tests.support.requests import REMOVED, edited


@pytest.mark.parametrize("debt", ["due", "rolled_over"])
def test_the_fit_button_brings_the_curves_back_to_the_quotes(explorer, server, debt):
    jobs = server.client.get("/v1/jobs").json()
    choose(explorer, "Goldman and Morgan Stanley, 2008").check(f"[name=debt][value={debt}]")
    assert spreads(explorer)[:2] == as_shown(134.3, 199.9)
    explorer.fill("#equity-0", "60000")
    assert spreads(explorer)[:2] != as_shown(134.3, 199.9)
    explorer.get_by_role("button", name="Fit the quotes").click()
    expect(explorer.locator("#fit-note")).to_contain_text("2 quotes are matched")
    expect(explorer.locator("#fit-note")).to_contain_text("moved the volatility of Goldman Sachs")
    assert spreads(explorer)[:2] == as_shown(134.3, 199.9)
    expect(explorer.locator("#equity-0")).to_have_value("60000")
    ids = {job["id"] for job in jobs["jobs"]}
    eventually(lambda: {job["id"] for job in server.client.get("/v1/jobs").json()["jobs"]} <= ids)


def test_real_banks_open_on_rolled_over_debt_and_a_miss_says_which_control_mends_it(explorer):
    choose(explorer, "UniCredit and Santander, 2015")
    expect(explorer.locator("#fit-note")).to_contain_text("10 quotes are matched")
    assert spreads(explorer)[0] == 160
    explorer.check("[name=debt][value=due]")
    expect(explorer.locator("#fit-error")).to_contain_text("Choose “rolled over”")
    settle(explorer)
    assert not re.search(r'[`"]', explorer.text_content("#warnings"))
    explorer.check("[name=debt][value=rolled_over]")
    assert spreads(explorer)[0] == 160
    expect(explorer.locator("#fit-error")).to_be_empty()


def test_a_spillover_that_the_quotes_do_not_allow_is_named(explorer):
    choose(explorer, "Goldman and Morgan Stanley, 2008").fill("#spillover", "2")
    explorer.click("#fit")
    expect(explorer.locator("#fit-error")).to_contain_text("Lower the spillover")
    explorer.fill("#spillover", "0.02")
    explorer.click("#fit")
    expect(explorer.locator("#fit-note")).to_contain_text("2 quotes are matched")


def test_a_quote_that_cannot_be_fitted_is_named_beside_the_button(explorer):
    load(explorer, "typo.json", edited("goldman_morgan_2008", {"/quotes/1/bank": "MS"}))
    expect(explorer.locator("#fit-error")).to_contain_text("No bank is named 'MS'. (quotes, row 2")
    expect(explorer.locator("#headline")).to_contain_text("rest on guessed inputs")


def test_a_file_of_quotes_is_fitted_at_once(explorer):
    load(explorer, "quotes.json", example("jpmorgan_goldman_quotes"))
    assert spreads(explorer)[:2] == as_shown(72.22, 95.17)


def test_a_fit_can_be_stopped_and_its_guesses_are_then_marked(explorer, server):
    hold_jobs(explorer)
    with explorer.expect_response("**/v1/calibrations") as submitted:
        upload(explorer, "quotes.json", example("jpmorgan_goldman_quotes"))
    expect(explorer.locator("#progress")).to_have_js_property("value", 0.25)
    expect(explorer.locator("#tiles")).to_be_empty()
    explorer.click("#stop")
    expect(explorer.locator("#headline")).to_contain_text("rest on guessed inputs")
    expect(explorer.locator("#tiles p")).to_have_text(["a guess, not fitted"] * 3)
    expect(explorer.locator("#fit-note")).to_have_text("The fit was stopped.")
    path = f"/v1/jobs/{submitted.value.json()['id']}"
    eventually(lambda: explorer.title() and server.client.get(path).status_code == 404)


def test_a_double_click_starts_one_fit_and_does_not_stop_it(explorer):
    hold_jobs(explorer)
    submitted = []
    explorer.on("request", lambda one: one.url.endswith("calibrations") and submitted.append(one))
    explorer.dblclick("#fit")
    expect(explorer.locator("#progress")).to_have_js_property("value", 0.25)
    expect(explorer.locator("#fit-note")).to_have_text("Fitting…")
    assert len(submitted) == 1


def test_quotes_in_any_form_are_drawn_on_the_fitted_curve(explorer):
    at_coupon = {"contract": "cds", "maturity": "5Y", "coupon_bp": 100}
    quotes = [
        at_coupon | {"bank": "JPMorgan Chase", "upfront": -0.012},
        at_coupon | {"bank": "Goldman Sachs", "quoted_spread_bp": 95},
    ]
    load(explorer, "upfronts.json", edited("jpmorgan_goldman_quotes", {"/quotes": quotes}))
    expect(explorer.locator("#spreads circle")).to_have_count(2)
    for colour in ("first", "second"):
        dot = explorer.locator(f"#spreads circle.{colour}")
        outline = explorer.get_attribute(f"#spreads path.solid.{colour}", "d")
        at_five = [float(one) for one in outline.split("L")[19].split(",")]
        place = [float(dot.get_attribute(axis)) for axis in ("cx", "cy")]
        assert place == pytest.approx(at_five, abs=0.1)


def test_only_a_first_to_default_quote_moves_the_correlation_and_the_page_says_so(explorer):
    choose(explorer, "The paper's calibration").fill("#correlation", "0.2")
    explorer.click("#fit")
    expect(explorer.locator("#fit-note")).to_contain_text("moved the correlation from 0.2 to 0.5")
    load(explorer, "cds.json", edited("goldman_morgan_2008", {"/correlation": REMOVED}))
    explorer.fill("#correlation", "0.2")
    explorer.click("#fit")
    expect(explorer.locator("#fit-note")).to_contain_text("are matched")
    expect(explorer.locator("#correlation")).to_have_value("0.2")


def test_the_barrier_share_fits_again_and_holds_the_quotes(explorer):
    explorer.fill("#barrier-share", "0.2")
    explorer.press("#barrier-share", "Enter")
    expect(explorer.locator("#fit-note")).to_contain_text("are matched")
    assert spreads(explorer)[:2] == as_shown(72.22, 95.17)
    # The share's definition, at a recovery of 0.4. Contagion adds a little to the barrier's part.
    barrier = figures_in(explorer, "#causes-0 b")[2]
    assert barrier == pytest.approx(-100 * np.expm1(-0.2 * 5 * 72.22e-4 / 0.6), rel=0.25)
