"""Published banks, rebuilt debts, stress and fits of many banks, as a caller meets them."""

import json
import re
import shlex

import pytest
from typer.testing import CliRunner

from app.cli.main import main
from app.operations.registry import COMMANDS
from tests.support.processes import eventually
from tests.support.reference import ROOT, example
from tests.support.requests import REMOVED, edited, refusal

PUBLISHED = {
    "debt": "rolled_over",
    "banks": [
        {
            "name": "A",
            "total_assets": 1000,
            "equity": 80,
            "recovery": 0.4,
            "equity_volatility": 0.25,
        },
        {"name": "B", "total_assets": 500, "equity": 50, "recovery": 0.4, "volatility": 0.03},
    ],
    "liabilities": [
        {"lender": "A", "borrower": "B", "amount": 200},
        {"lender": "B", "borrower": "A", "amount": 20},
    ],
    "correlation": 0.5,
    "maturities": [5],
}


def test_published_totals_are_the_external_amounts_that_they_imply(client):
    by_hand = [
        {"name": "A", "external_assets": 800, "external_liabilities": 900, "volatility": 0.025},
        {"name": "B", "external_assets": 480, "external_liabilities": 250, "volatility": 0.03},
    ]
    plain = PUBLISHED | {"banks": [bank | {"recovery": 0.4} for bank in by_hand]}
    mixed = edited(plain, {"/banks/0/volatility": REMOVED, "/banks/0/equity_volatility": 0.25})
    batch = client.post("/v1/prices/batch", json={"requests": [PUBLISHED, mixed]}).json()
    assert batch["responses"] == [client.post("/v1/prices", json=plain).json()] * 2


@pytest.mark.parametrize(
    ("changes", "pointer", "cause"),
    [
        ({"/banks/0/external_assets": 1}, "/banks/0/total_assets", "nothing of the other pair"),
        ({"/banks/0/volatility": 0.1}, "/banks/0/equity_volatility", "not both"),
        ({"/banks/1/equity": REMOVED}, "/banks/1/equity", "required"),
        ({"/debt": "due"}, "/banks/0/equity_volatility", "rolled_over"),
        ({"/banks/0/equity": -1}, "/banks/0/equity_volatility", "on equity of -1"),
        ({"/banks/1/equity": -1}, "/banks/1/equity", "already in default"),
        ({"/banks/0/total_assets": 200}, "/banks/0/total_assets", "has lent"),
        ({"/banks/1/equity": 301}, "/banks/1/equity", "has borrowed"),
    ],
)
def test_published_totals_that_are_refused(client, changes, pointer, cause):
    found, detail = refusal(client.post("/v1/prices", json=edited(PUBLISHED, changes)))
    assert (found, cause in detail) == (pointer, True), detail


def totals(lent, borrowed, **more):
    banks = zip("abcdefg", lent, borrowed, strict=False)
    return {
        "banks": [
            {"name": n, "interbank_assets": a, "interbank_liabilities": b} for n, a, b in banks
        ]
    } | more


def test_exposures_agree_with_network_risk_measures(client):
    reply = client.post(
        "/v1/exposures", json=totals([7, 5, 3, 1, 3, 0, 1], [4, 5, 5, 0, 0, 2, 4])
    ).json()
    lent = {
        debt["debtor"]: debt["amount"] for debt in reply["liabilities"] if debt["creditor"] == "a"
    }
    assert lent == pytest.approx({"b": 2.53, "c": 2.18, "f": 0.74, "g": 1.55}, abs=0.005)
    assert reply["warnings"] == []


@pytest.mark.parametrize("method", ["maximum_entropy", "Minimum density"])
def test_exposures_keep_known_debts_and_say_what_is_left_outside(client, method):
    known = {"debtor": "a", "creditor": "b", "amount": 1.0}
    body = totals([4, 4, 4], [3, 3, 3], method=method, liabilities=[known])
    reply = client.post("/v1/exposures", json=body).json()
    assert known in reply["liabilities"]
    assert [bank["interbank_assets"] for bank in reply["outside"]] == pytest.approx([1, 1, 1])
    assert "Lending is scaled down by 25%" in reply["warnings"][0]
    pointer, detail = refusal(
        client.post("/v1/exposures", json=totals([1, 9, 1], [1, 9, 1], method=method))
    )
    assert (pointer.startswith("/banks/1/"), detail.startswith("'b'")) == (True, True)


CHAIN = {
    "banks": [
        {"name": "A", "total_assets": 100, "equity": 10, "recovery": 0.5},
        {"name": "$B^$", "total_assets": 100, "equity": 10},
        {"name": "C", "total_assets": 100, "equity": 20},
    ],
    "liabilities": [
        {"borrower": "A", "lender": "$B^$", "amount": 40},
        {"borrower": "$B^$", "lender": "C", "amount": 45},
    ],
    "external_recovery": 0.5,
    "scenarios": [
        {"name": "A fails", "defaults": ["A"]},
        {"name": "Slump", "common_asset_change": -0.2, "asset_change": {"A": 0, "$B^$": 0}},
    ],
    "fail_each": True,
}


def test_a_cascade_worked_by_hand(client):
    """A pays 20 of 40. B then realises 30 + 20 against 90, so C loses 20 and just survives."""
    reply = client.post("/v1/clearing", json=CHAIN).json()
    failure, slump = reply["scenarios"]
    assert (reply["total_shortfall"], slump["failures"], failure["rounds"]) == (0, 0, 2)
    assert [bank["payment_ratio"] for bank in failure["banks"]] == pytest.approx([0.5, 5 / 9, 1])
    assert [bank.get("brought_down_by") for bank in failure["banks"]] == [None, "A", None]
    assert slump["banks"][2]["equity"] == pytest.approx(9)
    ranking = [
        (one["bank"], round(one["losses"]), one["banks_brought_down"]) for one in reply["ranking"]
    ]
    assert ranking == [("$B^$", 45, 1), ("A", 40, 1), ("C", 0, 0)]
    unknown = edited(CHAIN, {"/scenarios/0/defaults/0": "Z"})
    assert refusal(client.post("/v1/clearing", json=unknown))[0] == "/scenarios/0/defaults/0"


@pytest.mark.parametrize(
    "changes", [{}, {"/scenarios": []}, {"/scenarios": [], "/fail_each": False}]
)
def test_a_cascade_is_drawn(client, changes):
    reply = client.post(
        "/v1/clearing", json=edited(CHAIN, changes), headers={"Accept": "image/png"}
    )
    assert reply.content.startswith(b"\x89PNG")


def test_the_system_of_a_fit_of_many_banks_is_a_simulation_that_reprices_it(server):
    job_id = server.submit("/v1/calibrations", example("five_us_banks_quotes"))
    (fit,) = server.ended(job_id)["result"]["fits"]
    fresh = server.ended(server.submit("/v1/simulations", fit["system"] | {"paths": 400_000}))[
        "result"
    ]
    contracts = {
        (bank["name"], one["maturity"]): bank["cds"]
        for one in fresh["results"]
        for bank in one["banks"]
    }
    assert fit["matched"]
    for quote in fit["quotes"]:
        cds = contracts[quote["bank"], quote["maturity"]]
        error = (
            quote["standard_error_bp"] ** 2 + cds["standard_error"]["par_spread_bp"] ** 2
        ) ** 0.5
        assert abs(cds["par_spread_bp"] - quote["par_spread_bp"]) < 3 * error
    assert [len(one["nth_to_default"]) for one in fit["simulation"]["results"]] == [5] * 4
    picture = server.client.get(f"/v1/jobs/{job_id}", headers={"Accept": "image/png"})
    assert picture.content.startswith(b"\x89PNG")


def test_a_fit_of_many_banks_shows_progress_and_is_cancelled(server):
    job_id = server.submit("/v1/calibrations", edited("five_us_banks_quotes", {"/paths": 10**7}))
    eventually(lambda: server.client.get(f"/v1/jobs/{job_id}").json()["progress"] > 0)
    assert server.client.post(f"/v1/jobs/{job_id}/cancel").json()["status"] == "cancelled"
    eventually(lambda: job_id in [event["job_id"] for event in server.events("job stopped")])


def test_two_banks_are_simulated_if_paths_are_given(answer):
    body = edited("jpmorgan_goldman_quotes", {"/barrier_share": None, "/spillover_intensity": None})
    (exact,) = answer("calibrate", body)["fits"]
    mutual, netted = answer("calibrate", body | {"paths": 20_000, "compare_netted": True})["fits"]
    for ours, theirs in zip(mutual["parameters"], exact["parameters"], strict=True):
        assert abs(ours["value"] - theirs["value"]) < 3 * ours["standard_error"]
    assert {quote["standard_error_bp"] for quote in netted["quotes"]} == {0}


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"/debt": "due"}, "/debt"),
        ({"/correlation": REMOVED}, "/correlation"),
        ({"/correlation": -0.5}, "/correlation"),
        ({"/quotes/1/contract": "first_to_default", "/quotes/1/bank": None}, "/quotes/1/contract"),
        ({"/quotes/6/maturity": "2014-01-01"}, "/quotes/6/maturity"),
        ({"/quotes": example("five_us_banks_quotes")["quotes"][:16]}, "/banks/4/volatility"),
        ({"/banks/2/equity": -5}, "/banks/2/equity"),
    ],
)
def test_a_fit_of_many_banks_is_refused_at_submission(client, changes, pointer):
    assert (
        refusal(client.post("/v1/calibrations", json=edited("five_us_banks_quotes", changes)))[0]
        == pointer
    )


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    return lambda line: CliRunner().invoke(main, shlex.split(line))


@pytest.mark.parametrize("command", COMMANDS)
def test_a_template_runs_as_it_is_and_is_never_overwritten(run, command):
    assert f"mutualis {command} {command}.xlsx" in run(f"template {command}").stdout
    result = run(f"{command} {command}.xlsx")
    assert (result.exit_code, "not used" in result.output) == (0, False), result.output
    assert "exists" in run(f"template {command}").stderr
    assert "would be lost" in run(f"{command} {command}.xlsx --output {command}.xlsx").stderr


@pytest.mark.slow
def test_the_worked_example_runs_as_it_is_written(run):
    page = (ROOT / "docs" / "system.md").read_text().replace("\\\n", " ")
    commands = re.findall(
        r"^mutualis (.*)",
        page.replace("$us", "examples/us_banks").replace("$eg", "examples/system"),
        re.M,
    )
    assert len(commands) >= 4
    for command in commands:
        result = run(command)
        assert result.exit_code == 0, result.output
    simulated = json.loads(run("simulate fit.xlsx --maturities 5Y --paths 400000 --json").stdout)
    spreads = [bank["cds"]["par_spread_bp"] for bank in simulated["results"][0]["banks"]]
    assert spreads == pytest.approx([85, 70, 180, 95, 340, 60, 130, 210], rel=0.03)
