"""A report on a whole system as a caller meets it: measures, scenarios, rankings and ranges."""

import io
import json

import pandas as pd
import pytest
from PIL import Image
from typer.testing import CliRunner

from app.cli.main import main
from app.intake.tables.files import FIT_RESULTS
from app.operations.calibrations.tables import SHEETS as CALIBRATION_SHEETS
from app.operations.registry import COMMANDS
from tests.support.reference import ROOT, SYSTEM_CASES, example
from tests.support.requests import REMOVED, edited, leaves, refusal

REPORT = example("system_report") | {"paths": 20_000}
US_BANKS = ROOT / "examples" / "us_banks"
HOSTILE = "$\\frac{$ [bold]银行"


def run(*arguments):
    result = CliRunner().invoke(main, list(map(str, arguments)))
    assert result.exit_code == 0, result.output
    return result.output


def test_the_reply_has_a_reference_systems_measures(answer):
    case = SYSTEM_CASES[0]
    measures = answer("simulate", case["request"] | {"loss_levels": [0.95]})["results"][0][
        "systemic"
    ]
    errors = measures.pop("standard_error")
    assert leaves(measures).keys() == leaves(errors).keys()
    found, stated = (leaves(one | one["tail"][0]) for one in (measures, errors))
    expected = leaves(case["expected"])
    shared = found.keys() & expected.keys()
    assert len(shared) == 4 + 16 + 1 + 1 + 4
    assert all(abs(found[at] - expected[at]) <= 4 * stated[at] + 1e-6 for at in shared)


def test_a_scenario_and_the_impact_agree_on_a_failure(answer):
    reply = answer("simulate", REPORT)
    scenario = reply["scenarios"][2]
    assert (scenario["name"], scenario["defaults"]) == ("B fails", ["B"])
    (rises,), (impact,) = scenario["rises"], reply["impact"]
    before, after = (one["results"][0]["banks"] for one in (reply, scenario))
    assert after[1]["cds"]["par_spread_bp"] is rises["par_spread_bp"][1] is None
    for bank in (0, 2):
        rise = after[bank]["cds"]["par_spread_bp"] - before[bank]["cds"]["par_spread_bp"]
        assert rises["par_spread_bp"][bank] == pytest.approx(rise)
        error = rises["standard_error"]["par_spread_bp"][bank]
        assert impact["par_spread_rise_bp"][1][bank] == pytest.approx(rise, abs=4 * error)
    assert "Under 'B fails': A spread is null" in " ".join(reply["warnings"])
    assert "nearly every bank fails in the tail at 0.99" in reply["warnings"][0]


def test_a_failed_bank_has_no_spread_on_a_standard_contract(answer):
    body = REPORT | {"valuation_date": "2015-06-30", "maturities": ["5Y", 1], "paths": 500}
    reply = answer("simulate", body)
    cds = reply["scenarios"][2]["results"][0]["banks"][1]["cds"]
    assert (cds["par_spread_bp"], cds["quoted_spread_bp"]) == (None, None)
    assert cds["protection_leg"] == pytest.approx(0.6)
    assert [one.get("maturity_date") for one in reply["impact"]] == ["2020-09-20", None]


def test_a_thin_tail_is_null_with_its_reason(answer):
    body = REPORT | {"paths": 1_000, "loss_levels": [0.9, 0.999, 0.05], "scenarios": []}
    reply = answer("simulate", body)
    tails = reply["results"][0]["systemic"]["tail"]
    assert [tail["contributions"] is None for tail in tails] == [False, True, False]
    warnings = " ".join(reply["warnings"])
    assert "the tail at 0.999 is null" in warnings
    assert "at least 25,000 paths" in warnings
    assert "For the worst 0.05, write 0.95" in warnings


def test_a_ranking_that_only_reverses_size_says_so(answer):
    banks = [
        REPORT["banks"][0] | {"name": str(size), "total_assets": size, "equity": 0.09 * size}
        for size in (100, 200, 400, 800)
    ]
    body = edited(REPORT, {"/liabilities": REMOVED, "/scenarios": REMOVED}) | {"banks": banks}
    alike = answer("simulate", body)
    assert alike["impact"][0]["ranking"][0]["bank"] == "100"
    assert "no guide to which bank matters" in " ".join(alike["warnings"])
    rows = [{"failed": bank["name"], "intensity": bank["total_assets"] / 4e4} for bank in banks]
    by_size = answer("simulate", body | {"spillovers": rows, "spillover_intensity": 0})
    assert by_size["impact"][0]["ranking"][-1]["bank"] == "100"
    assert "no guide" not in " ".join(by_size["warnings"])


@pytest.mark.parametrize(
    ("changes", "pointer", "cause"),
    [
        ({"/loss_levels": [0.9, 99]}, "/loss_levels/1", "for 99%, write 0.99"),
        ({"/loss_levels": [1]}, "/loss_levels/0", "below 1"),
        ({"/loss_levels": [0]}, "/loss_levels/0", "above 0"),
        ({"/distress_threshold": 15}, "/distress_threshold", "1"),
        ({"/scenarios/2/defaults": ["D"]}, "/scenarios/2/defaults/0", "no bank is named"),
        ({"/scenarios/1/asset_loss": {"B": 4500}}, "/scenarios/1/asset_loss/B", "one unit"),
        ({"/scenarios/1/name": "B fails"}, "/scenarios/2/name", "already the name"),
        ({"/paths": 200_000_000}, "/paths", "8 simulations"),
    ],
)
def test_reports_that_are_refused(client, changes, pointer, cause):
    found, detail = refusal(client.post("/v1/simulations", json=edited(REPORT, changes)))
    assert (found, cause in detail) == (pointer, True), detail


@pytest.mark.parametrize("setting", ["max_simulated_results", "max_bank_pairs"])
def test_a_reply_that_would_be_too_large_is_refused(client_with, setting):
    _, detail = refusal(client_with(**{setting: 11}).post("/v1/simulations", json=REPORT))
    assert setting.upper() in detail


def test_a_job_gives_the_report_as_a_picture_and_as_tables(server):
    body = json.loads(json.dumps(REPORT).replace('"A"', json.dumps(HOSTILE)))
    body["scenarios"][0]["name"] = f"_{HOSTILE}"
    path = f"/v1/jobs/{server.ended(server.submit('/v1/simulations', body))['id']}"
    picture = server.client.get(path, headers={"Accept": "image/png"})
    assert Image.open(io.BytesIO(picture.content)).width > 1_000
    csv = server.client.get(path, headers={"Accept": "text/csv"})
    report = pd.read_csv(io.BytesIO(csv.content))
    assert report["contribution_0.99"].tolist() == pytest.approx([534, 313.8, 165.6])
    assert not [column for column in report if "leg" in column or "annuity" in column]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"/fail_each": False},
        {"/loss_levels": [], "/scenarios": []},
        {"/loss_levels": [], "/fail_each": False},
        {"/loss_levels": [0.9999], "/scenarios/0/common_asset_change": -1},
        {"/banks": REPORT["banks"][:1], "/liabilities": [], "/scenarios": []},
    ],
)
def test_every_kind_of_report_has_its_tables_and_picture(tmp_path, changes):
    (file := tmp_path / "request.json").write_text(
        json.dumps(edited(REPORT, changes) | {"paths": 400})
    )
    assert "n-th-to-default" not in run("simulate", file, "--plot", tmp_path / "report.png")
    assert Image.open(tmp_path / "report.png").height > 300
    run("simulate", file, "--output", tmp_path / "report.xlsx")
    sheets = pd.read_excel(tmp_path / "report.xlsx", sheet_name=None)
    assert next(iter(sheets)) in ("report", "scenario_banks")


def test_the_flags_and_a_table_of_scenarios_make_the_same_request(tmp_path, answer):
    plain = edited(REPORT, dict.fromkeys(["/loss_levels", "/scenarios", "/fail_each"], REMOVED))
    (tmp_path / "plain.json").write_text(json.dumps(plain))
    (tmp_path / "scenarios.csv").write_text(
        "Scenario,Bank,Common asset change,Asset loss,Defaults\n"
        "Assets fall 3%,,-3%,,\nB loses 45,B,,45,\nB fails,B,,,yes\n"
    )
    flags = "--scenarios", tmp_path / "scenarios.csv", "--loss-levels", "95%,0.99", "--fail-each"
    reply = json.loads(run("simulate", tmp_path / "plain.json", *flags, "--json"))
    assert reply == answer("simulate", REPORT)


def test_a_row_whose_loss_is_missing_is_not_passed_over_in_silence(tmp_path):
    (file := tmp_path / "scenarios.csv").write_text(
        "Scenario,Bank,Asset loss\nA loss,Citigroup,NaN\n"
    )
    printed = run("clear", US_BANKS / "banks.csv", "--scenarios", file)
    assert "names a bank and changes nothing" in printed


def test_a_fits_workbook_passes_on_its_warnings_and_not_its_results(tmp_path):
    def warnings(spread):
        quotes = [
            {"contract": "cds", "bank": "A", "maturity": 1, "par_spread_bp": 100},
            {"contract": "cds", "bank": "A", "maturity": 5, "par_spread_bp": spread},
        ]
        bank = {"name": "A", "total_assets": 100, "equity": 10, "volatility": 0.01, "recovery": 0.4}
        body = {"debt": "rolled_over", "banks": [bank], "quotes": quotes}
        (request := tmp_path / "fit.json").write_text(json.dumps(body))
        book = tmp_path / f"fit_{spread}.xlsx"
        CliRunner().invoke(main, ["calibrate", str(request), "--output", str(book)])
        reply = json.loads(run("price", book, "--maturities", 5, "--json"))
        return [one for one in reply["warnings"] if book.name in one]

    assert CALIBRATION_SHEETS.keys() == FIT_RESULTS
    assert warnings(120) == []
    (unmatched,) = warnings(10)
    assert "sheet 'warnings': the fit has warnings" in unmatched


def test_a_low_volatility_is_not_doubted_on_equity_that_has_all_but_gone(answer):
    def warnings(equity):
        body = edited("simulation_rolled_over", {"/banks/0/volatility": 0.0007, "/paths": 1_000})
        return " ".join(answer("simulate", edited(body, {"/banks/0/equity": equity}))["warnings"])

    assert "Check the unit" in warnings(90)
    assert "Check the unit" not in warnings(0.4)


TOTALS = {
    "banks": [
        {
            "name": name,
            "total_assets": 100,
            "equity": 8,
            "interbank_assets": 12,
            "interbank_liabilities": 10,
        }
        for name in "abcd"
    ]
}
DRAWN = TOTALS | {
    "networks": 50,
    "fail_each": True,
    "scenarios": [{"name": "a fails", "defaults": ["a"]}],
}


def test_a_clearing_on_drawn_networks(client):
    """On a ring the one creditor of the failed bank falls too, and under the cap none does."""
    rings = client.post("/v1/clearing", json=DRAWN).json()
    assert [bank["equity"] for bank in rings["banks"]] == pytest.approx([8] * 4)
    ranges = rings["scenarios"][0]["ranges"]
    assert sum(bank["failure_frequency"] for bank in ranges) == pytest.approx(2)
    assert ranges[1]["loss"]["p95"] == pytest.approx(10)
    assert rings["ranges"][0]["banks_brought_down"] == {"p5": 1, "p50": 1, "p95": 1}
    assert [one.split()[0] for one in rings["warnings"]] == ["The", "Banks"]
    capped = client.post("/v1/clearing", json=DRAWN | {"max_exposure": 0.5}).json()
    assert [one["failure_frequency"] for one in capped["scenarios"][0]["ranges"]] == [1, 0, 0, 0]
    assert capped["scenarios"][0]["outside_losses"] == pytest.approx(82)
    assert client.post("/v1/clearing", json=DRAWN, headers={"Accept": "image/png"}).is_success


def test_drawn_networks_are_the_same_as_a_job(server):
    body = DRAWN | {"max_exposure": 0.5, "seed": 3}
    accepted = server.client.post("/v1/clearing", json=body, headers={"Prefer": "respond-async"})
    job = server.ended(accepted.json()["id"])
    assert job["result"] == server.client.post("/v1/clearing", json=body).json()


@pytest.mark.parametrize(
    ("changes", "pointer", "cause"),
    [
        ({"/max_exposure": 0.25}, "/banks/0/interbank_assets", "'a': it has 10 to lend"),
        ({"/banks/2/interbank_assets": REMOVED}, "/banks/2/interbank_assets", "for `networks`"),
        ({"/networks": 0}, "/networks", "1"),
        ({"/banks/1/total_assets": 11}, "/banks/1/total_assets", "has lent"),
    ],
)
def test_drawn_networks_that_are_refused(client, changes, pointer, cause):
    found, detail = refusal(client.post("/v1/clearing", json=edited(DRAWN, changes)))
    assert (found, cause in detail) == (pointer, True), detail


def test_totals_with_no_networks_are_not_passed_over_in_silence(client):
    assert "set `networks`" in client.post("/v1/clearing", json=TOTALS).json()["warnings"][0]


def test_exposures_warn_of_large_loans_and_cap_them(client):
    body = edited(TOTALS, {f"/banks/{at}/total_assets": REMOVED for at in range(4)})
    body["method"] = "minimum_density"
    assert "whole equity: 4 of 4" in client.post("/v1/exposures", json=body).json()["warnings"][1]
    body["max_exposure"] = 0.5
    debts = client.post("/v1/exposures", json=body).json()["liabilities"]
    assert max(debt["amount"] for debt in debts) == 4
    unknown = client.post("/v1/exposures", json=edited(body, {"/banks/1/equity": REMOVED}))
    assert refusal(unknown)[0] == "/banks/1/equity"


def test_a_clearing_ranks_within_each_scenario_and_has_every_table(tmp_path):
    flags = "--scenarios", US_BANKS / "scenarios.csv", "--fail-each", "--networks", 40
    assert "over 40 networks" in run("clear", US_BANKS / "banks.csv", *flags)
    run("clear", US_BANKS / "banks.csv", *flags, "--output", tmp_path / "out.xlsx")
    sheets = pd.read_excel(tmp_path / "out.xlsx", sheet_name=None)
    assert sheets.keys() >= COMMANDS["clear"].sheets.keys()
    slump = sheets["scenario_ranking"].query("scenario == 'Assets fall 8%'")
    assert slump["outside_losses"].max() > 0 == sheets["ranking"]["outside_losses"].max()
