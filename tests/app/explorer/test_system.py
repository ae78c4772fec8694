"""A whole system in the explorer. What it shows is checked against the API, asked directly."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.explorer import (
    LEHMAN,
    choose,
    figures_in,
    load,
    reply_to_curl,
    settle,
    upload,
)
from tests.support.processes import eventually
from tests.support.reference import ROOT, example
from tests.support.requests import edited

TEN_YEARS = {"maturities": [1, 2, 3, 4, 5, 7, 10], "loss_levels": [0.95], "scenarios": []}


def report_on(server, body):
    return server.ended(server.submit("/v1/simulations", body | TEN_YEARS))["result"]


def fail(page, name):
    page.locator("#map").get_by_role("button", name=name, exact=True).click()


def test_a_file_of_three_banks_opens_with_its_map_loss_and_ranking(explorer, server):
    load(explorer, "system.json", example("system_report"))
    report = report_on(server, example("system_report"))
    for years, place in ((5, 4), (2, 1)):
        explorer.select_option("#horizon", str(years))
        impact = report["impact"][place]
        measures = report["results"][place]["systemic"]
        ranked = [one["bank"] for one in impact["ranking"]]
        order = ["ABC".index(name) for name in ranked]
        rises = [impact["par_spread_rise_bp"][i][j] for i in order for j in order if i != j]
        assert figures_in(explorer, "#map tbody td:not(.own)") == pytest.approx(rises, abs=0.501)
        expect(explorer.locator("#ranking tbody th")).to_have_text(ranked)
        (tail,) = measures["tail"]
        losses = [measures["expected_loss"], tail["value_at_risk"], tail["expected_shortfall"]]
        assert figures_in(explorer, "#loss b") == pytest.approx(losses, rel=0.005)
        chance = figures_in(explorer, "#tiles b")[0]
        assert chance == pytest.approx(100 * measures["at_least"][0], abs=0.051)


def test_choosing_a_bank_shows_the_others_as_a_scenario_that_fails_it_does(explorer, server):
    load(explorer, "system.json", example("system_report"))
    fail(explorer, "B")
    expect(explorer.locator("#headline")).to_contain_text("If B fails now")
    expect(explorer.locator("#map [aria-pressed=true]")).to_have_text("B")
    body = example("system_report") | {"fail_each": False}
    report = server.ended(server.submit("/v1/simulations", body))["result"]
    states = report["results"][0], report["scenarios"][2]["results"][0]
    for at in (0, 2):
        contracts = [state["banks"][at]["cds"] for state in states]
        for shown, cds in zip(figures_in(explorer, f"#after-{at} b"), contracts, strict=True):
            assert abs(shown - cds["par_spread_bp"]) < 4 * cds["standard_error"]["par_spread_bp"]
    assert reply_to_curl(explorer)["kind"] == "simulation"


def test_a_bank_that_is_brought_down_has_no_curve_afterwards(explorer):
    load(explorer, "weak.json", edited("system_report", {"/liabilities/2/amount": 60}))
    fail(explorer, "B")
    expect(explorer.locator("#headline")).to_contain_text("it brings down C, and the survivors'")
    expect(explorer.locator("#after-2")).to_contain_text("It fails too.")
    expect(explorer.locator("#after-2 path")).to_have_count(1)
    expect(explorer.locator("#map .down")).to_have_count(1)


def test_september_2008_has_history_beside_the_model_and_debts_alone_explain_none_of_it(explorer):
    choose(explorer, LEHMAN)
    expect(explorer.locator("#headline")).to_contain_text("they rose by 39 to 106 bp")
    expect(explorer.locator("#failure")).to_contain_text("no test of the model")
    expect(explorer.locator("#curves circle.real")).to_have_count(10)
    friday, model, monday = figures_in(explorer, "#after-3 b")
    assert (friday, monday) == pytest.approx((143, 182), abs=2)
    assert 39 < model - friday < 106
    explorer.fill("#scale", "0")
    explorer.press("#scale", "Enter")
    settle(explorer)
    friday, model, _ = figures_in(explorer, "#after-3 b")
    assert 0 < model - friday < 3
    fail(explorer, "Citigroup")
    expect(explorer.locator("#curves circle.real")).to_have_count(0)
    assert "In fact" not in explorer.inner_text("#headline")


def test_a_folder_of_csv_files_is_fitted_and_reported_on(explorer):
    explorer.set_input_files("#file", sorted((ROOT / "examples" / "system").glob("*.csv")))
    expect(explorer.locator("#map tbody tr")).to_have_count(8)
    expect(explorer.locator("#fit-note")).to_have_text("The 8 quotes are matched.")
    expect(explorer.locator("#curves figure")).to_have_count(7)
    assert not re.search(r"`|\w=", explorer.text_content("#warnings"))


def test_a_large_system_shows_the_hardest_hit_first_and_names_stay_text(explorer):
    bank = example("system_report")["banks"][0]
    names = [f"<img src=x>{at}" for at in range(15)]
    body = edited("system_report", {"/scenarios": [], "/paths": 2_000})
    body["banks"] = [bank | {"name": name} for name in names]
    body["liabilities"] = [{"debtor": names[0], "creditor": names[14], "amount": 50}]
    load(explorer, "large.json", body)
    fail(explorer, names[0])
    expect(explorer.locator("#curves figure")).to_have_count(12)
    expect(explorer.locator("#curves h2").first).to_have_text(names[14])
    explorer.get_by_role("button", name="Show all 14 banks").click()
    expect(explorer.locator("#curves figure")).to_have_count(14)
    expect(explorer.locator("img")).to_have_count(0)


def test_long_work_shows_its_progress_and_stopping_it_frees_the_worker(explorer, server):
    with explorer.expect_response("**/v1/simulations") as submitted:
        upload(explorer, "long.json", edited("system_report", {"/paths": 15_000_000}))
    expect(explorer.locator("#progress")).to_have_attribute("value", re.compile(r"\d"))
    explorer.click("#stop")
    expect(explorer.locator("#notice")).to_contain_text("The work was stopped")
    expect(explorer.locator("#work")).to_be_hidden()
    job_id = submitted.value.json()["id"]
    eventually(lambda: job_id in [one["job_id"] for one in server.events("job stopped")])
    explorer.fill("#paths", "10000")
    explorer.press("#paths", "Enter")
    expect(explorer.locator("#map tbody tr")).to_have_count(3)
