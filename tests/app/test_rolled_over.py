"""Rolled-over debt on every route that takes a system."""

import re

import pytest

from tests.support.random_systems import price_requests
from tests.support.reference import ROLLED_OVER_CASES, example
from tests.support.requests import REMOVED, edited, refusal
from tests.support.rolled_over_systems import hard_rolled_over_pairs

BANKS = example("jpmorgan_goldman_2015")
CASE = ROLLED_OVER_CASES[1]
SYSTEM = edited(CASE["request"], {"/maturities": REMOVED, "/coupon_bp": REMOVED})
CDS_ON_A = {"contract": "cds", "bank": "A", "maturity": 5}
SPREAD_OF_A = 1e4 * CASE["expected"]["cds_protection"][0] / CASE["expected"]["cds_annuity"][0]
BODIES = {
    "prices": CASE["request"],
    "surfaces": SYSTEM | {"maturity": 5, "axes": [{"low": 100, "high": 120, "points": 2}] * 2},
    "valuations": SYSTEM | {"trades": [CDS_ON_A | {"id": "1", "notional": 1, "coupon_bp": 0}]},
    "calibrations": edited(SYSTEM, {"/banks/0/volatility": REMOVED})
    | {"quotes": [CDS_ON_A | {"par_spread_bp": SPREAD_OF_A}]},
    "simulations": CASE["request"],
}


def test_the_reference_cases_singly_and_in_a_batch_with_debt_that_is_due(client):
    requests = [*(case["request"] for case in ROLLED_OVER_CASES), example("paper")]
    batch = client.post("/v1/prices/batch", json={"requests": requests}).json()["responses"]
    assert batch == [client.post("/v1/prices", json=request).json() for request in requests]
    for case, reply in zip(ROLLED_OVER_CASES, batch, strict=False):
        (result,), expected = reply["results"], case["expected"]
        assert result["joint_survival"] == pytest.approx(expected["joint_survival"], abs=1e-7)
        for bank, survival in zip(result["banks"], expected["survival"], strict=True):
            assert sum(bank["default_causes"].values()) == pytest.approx(1 - survival, abs=1e-7)
        assert reply["warnings"] == []


def test_the_example_reprices_both_quoted_curves(client):
    reply = client.post("/v1/prices", json=BANKS).json()
    quotes = (
        [21.35, 28.05, 36.28, 45.25, 56.2, 72.22, 96.18, 117.75],
        [31.03, 37.32, 46.78, 62.33, 78.07, 95.17, 118.87, 139.6],
    )
    for bank, quoted in enumerate(quotes):
        spreads = [result["banks"][bank]["cds"]["par_spread_bp"] for result in reply["results"]]
        assert spreads == pytest.approx(quoted, abs=0.01)
    debt, claim = 2_233_312, 15_000
    levels = list(reply["boundaries"][0].values())
    assert levels == ["JPMorgan Chase", debt - claim, 0, debt - 0.4 * claim, 0]


def test_equivalent_ways_to_state_a_system(client):
    def results(changes):
        return client.post("/v1/prices", json=edited(BANKS, changes)).json()["results"]

    one_piece = [{"until": "0.25", "intensity": "0.001"}]
    restated = {
        "/debt": " Rolled-Over",
        "/banks/0/barrier_ratio": 1,
        "/banks/1/barrier_ratio": None,
    }
    assert results(restated | {"/common_shock_intensity": one_piece}) == results({})
    by_hand = {
        "/liabilities": REMOVED,
        "/banks/0/external_liabilities": 2_218_312,
        "/banks/1/external_liabilities": 765_559,
    }
    assert results({"/interbank": "netted"}) == results(by_hand)


def test_finite_differences(client):
    body = CASE["request"] | {"method": "finite_difference"}
    on_grid, exact = (
        client.post("/v1/prices", json=one).json()["results"][0] for one in (body, CASE["request"])
    )
    assert on_grid["joint_survival"] == pytest.approx(CASE["expected"]["joint_survival"], abs=1e-4)
    causes = exact["banks"][0]["default_causes"]
    assert on_grid["banks"][0]["default_causes"] == pytest.approx(causes, abs=2e-4)


def test_a_surface_and_a_book(client):
    surface = client.post("/v1/surfaces", json=BODIES["surfaces"]).json()
    assert surface["values"][0][0] == pytest.approx(CASE["expected"]["joint_survival"], abs=1e-7)
    book = client.post("/v1/valuations", json=BODIES["valuations"]).json()
    assert book["total"]["value"] == pytest.approx(CASE["expected"]["cds_protection"][0], abs=1e-7)


def test_a_surface_runs_by_default_from_the_barrier_to_safety(client):
    body = edited(BANKS, {"/maturities": REMOVED, "/maturity": 1, "/axes": [{"points": 9}] * 2})
    surface = client.post("/v1/surfaces", json=body).json()
    diagonal = [row[at] for at, row in enumerate(surface["values"])]
    assert (diagonal[0], diagonal[1] < 0.5, diagonal[-1] > 0.98) == (None, True, True)


def test_the_banks_can_be_cleared_as_they_are(client):
    cleared = client.post("/v1/clearing", json={"banks": SYSTEM["banks"]}).json()
    assert [bank["equity"] for bank in cleared["banks"]] == [40, 30]


def test_a_fitted_system_keeps_its_shocks_and_is_a_price_request(server):
    (fit,) = server.ended(server.submit("/v1/calibrations", BODIES["calibrations"]))["result"][
        "fits"
    ]
    fitted = edited(SYSTEM, {"/banks/0/volatility": pytest.approx(0.3, abs=1e-6)})
    assert fit["system"] == fitted | {"interbank": "mutual"}
    assert server.client.post("/v1/prices", json=fit["system"] | {"maturities": [5]}).is_success


def test_a_simulation_names_the_causes_as_a_price_does(server):
    (simulated,) = server.ended(server.submit("/v1/simulations", CASE["request"]))["result"][
        "results"
    ]
    (exact,) = server.client.post("/v1/prices", json=CASE["request"]).json()["results"]
    for found, expected in zip(simulated["banks"], exact["banks"], strict=True):
        errors = found["standard_error"]["default_causes"]
        assert found["default_causes"] == {
            cause: pytest.approx(chance, abs=4 * errors[cause])
            for cause, chance in expected["default_causes"].items()
        }


DUE = {"/debt": REMOVED, "/common_shock_intensity": REMOVED} | {
    f"/banks/{bank}/{field}": REMOVED
    for bank in (0, 1)
    for field in ("barrier_ratio", "shock_intensity")
}
NEEDS_DEBT = 'needs "debt": "rolled_over"'


@pytest.mark.parametrize("route", BODIES)
@pytest.mark.parametrize(
    ("changes", "pointer", "advice"),
    [
        ({"/debt": "due"}, "/banks/0/barrier_ratio", NEEDS_DEBT),
        (DUE | {"/banks/1/shock_intensity": 0}, "/banks/1/shock_intensity", NEEDS_DEBT),
        (DUE | {"/common_shock_intensity": 0.01}, "/common_shock_intensity", NEEDS_DEBT),
        (DUE | {"/banks/1/volatility": 5e-4}, "/banks/1/volatility", "at least 0.001 on debt"),
        ({"/debt": "rolled"}, "/debt", "'due' or 'rolled_over'"),
        ({"/banks/0/shock_intensity/2/until": 2}, "/banks/0/shock_intensity/2/until", "ends at 3"),
        ({"/banks/1/shock_intensity": -0.01}, "/banks/1/shock_intensity", "at least 0, not -0.01"),
    ],
)
def test_every_route_refuses_at_once(client, route, changes, pointer, advice):
    found, detail = refusal(client.post(f"/v1/{route}", json=edited(BODIES[route], changes)))
    assert (found, advice in detail) == (pointer, True), detail


PIECES = "/banks/0/shock_intensity"


@pytest.mark.parametrize(
    ("pointer", "value", "within", "advice"),
    [
        (f"{PIECES}/1/intensity", -1, "", "at least 0, not -1"),
        (f"{PIECES}/1/until", REMOVED, "", "'until' is required"),
        (f"{PIECES}/0/until", 0, "", "at least 1e-09"),
        (f"{PIECES}/0/untill", 1, "", "did you mean 'until'?"),
        (PIECES, 150, "", "100 bp, is 0.01"),
        (PIECES, "1.5%", "", "percentage"),
        (PIECES, [], "", "from 1 to 400 pieces, not 0"),
        (PIECES, [{"until": 1, "intensity": 0}] * 401, "", "from 1 to 400 pieces, not 401"),
        (PIECES, [0.01, 0.02], "/0", '[{"until": 1,'),
        (PIECES, {"until": 1, "intensity": 0}, "", '[{"until": 1,'),
        ("/common_shock_intensity", [{"until": 1, "intensity": 0}] * 2, "/1/until", "in order"),
        ("/banks/0/barrier_ratio", 95, "", "write 0.95"),
        ("/banks/0/volatility", 0, "", "at least 0.0001"),
    ],
)
def test_bad_input_says_what_to_change(client, pointer, value, within, advice):
    body = edited(BANKS, {pointer: value})
    found, detail = refusal(client.post("/v1/prices", json=body))
    assert (found, advice in detail) == (pointer + within, True), detail
    batch = client.post("/v1/prices/batch", json={"requests": [body, BANKS]}).json()["responses"]
    assert batch[0]["error"]["errors"][0] == {"pointer": found, "detail": detail}
    assert "results" in batch[1]


@pytest.mark.parametrize("route", ["prices", "valuations", "calibrations", "simulations"])
@pytest.mark.parametrize(
    ("assets", "interbank", "limit"),
    [
        (75, "mutual", 1),
        (60, "mutual", 70 / 85),
        (60, "netted", 60 / 75),
        (1e-9, "netted", 1e-9 / 75),
    ],
)
def test_a_bank_with_no_equity_is_told_a_ratio_that_admits_it(
    client, route, assets, interbank, limit
):
    changes = {"/banks/1/external_assets": assets, "/banks/1/barrier_ratio": REMOVED}
    body = edited(BODIES[route], changes) | {"interbank": interbank}
    pointer, detail = refusal(client.post(f"/v1/{route}", json=body))
    ratio = float(re.search(r"`barrier_ratio` of (\S+)", detail)[1])
    assert (pointer, 0.998 * limit < ratio < limit) == ("/banks/1/external_assets", True), detail
    assert client.post(
        f"/v1/{route}", json=edited(body, {"/banks/1/barrier_ratio": ratio})
    ).is_success


@pytest.mark.parametrize(
    ("route", "body", "pairs"),
    [
        ("prices/batch", {"requests": [CASE["request"]] * 2}, 2),
        ("surfaces", BODIES["surfaces"], 4),
        ("valuations", BODIES["valuations"] | {"measures": ["jump_to_default"]}, 40),
    ],
)
def test_the_work_on_curves_is_limited(client_with, route, body, pairs):
    intensities = [
        SYSTEM["common_shock_intensity"],
        *(one["shock_intensity"] for one in SYSTEM["banks"]),
    ]
    work = pairs * (30 + sum(len(one) for one in intensities if isinstance(one, list))) ** 2
    assert client_with(max_curve_work=work).post(f"/v1/{route}", json=body).is_success
    reply = client_with(max_curve_work=work - 1).post(f"/v1/{route}", json=body)
    assert "MUTUALIS_MAX_CURVE_WORK" in refusal(reply)[1]


def test_every_null_over_the_whole_range_has_its_reason(client):
    requests = price_requests(*hard_rolled_over_pairs(500, seed=8))
    responses = client.post("/v1/prices/batch", json={"requests": requests}).json()["responses"]
    reasons = {"a par spread": "par_spread_bp", "default_correlation": "default_correlation"}
    for response in responses:
        nulls = set(re.findall(r"'(\w+)': None", repr(response)))
        said = " ".join(response["warnings"])
        assert nulls == {field for words, field in reasons.items() if f"{words} is null" in said}
        assert response["results"][0]["error_estimate"] < 1e-7
