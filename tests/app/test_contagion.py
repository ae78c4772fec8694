"""Spillovers, the volatility profile, barrier shares and share prices, as a caller meets them."""

import numpy as np
import pytest

from tests.support.reference import SPILLOVER_CASES, example
from tests.support.requests import REMOVED, edited, refusal
from tests.support.shares import TODAY, as_rows, share_of, share_prices, year_of_returns

CASE = SPILLOVER_CASES[0]
PRICE = CASE["request"]
SYSTEM = {name: one for name, one in PRICE.items() if name not in ("maturities", "coupon_bp")}
PRICES = share_prices({"A": 0.5, "B": 0.4, "C": 0.45, "Other": 0.2})
FIT = {
    "debt": "rolled_over",
    "valuation_date": TODAY,
    "spillover_intensity": 0.01,
    "banks": [
        {"name": name, "total_assets": 100, "equity": 8, "recovery": 0.4} for name in ("A", "B")
    ],
    "liabilities": [{"debtor": "A", "creditor": "B", "amount": 2}],
    "quotes": [
        {"contract": "cds", "bank": name, "maturity": "5Y", "par_spread_bp": 150} for name in "AB"
    ],
    "share_prices": as_rows(PRICES.iloc[-130:]),
}


def fit_of(server, body):
    return server.ended(server.submit("/v1/calibrations", body))["result"]["fits"][0]


def test_every_route_takes_spillovers(server):
    def post(path, body):
        return server.client.post(f"/v1/{path}", json=body).raise_for_status().json()

    expected = CASE["expected"]
    banks = post("prices", PRICE)["results"][0]["banks"]
    assert [bank["survival"] for bank in banks] == pytest.approx(expected["survival"], abs=1e-7)
    causes = banks[0]["default_causes"]
    assert sum(causes.values()) == pytest.approx(banks[0]["default_probability"])
    assert (causes["spillover"] > 0.01, banks[1]["default_causes"]["spillover"]) == (True, 0)
    assert (
        post("prices/batch", {"requests": [PRICE]})["responses"][0]["results"][0]["banks"] == banks
    )

    assets = [bank["external_assets"] for bank in PRICE["banks"]]
    axes = [{"low": own, "high": 2 * own, "points": 2} for own in assets]
    mapped = SYSTEM | {"maturity": 10, "quantity": "survival", "bank": "A", "axes": axes}
    assert post("surfaces", mapped)["values"][0][0] == pytest.approx(
        expected["survival"][0], abs=1e-7
    )

    trade = {"id": "1", "contract": "cds", "bank": "A", "maturity": 10, "counterparty": "B"}
    (valued,) = post("valuations", SYSTEM | {"trades": [trade | {"notional": 1}]})["trades"]
    assert valued["cva"] == pytest.approx(expected["cva_bought"][0], abs=1e-6)

    job = server.ended(server.submit("/v1/simulations", PRICE))
    simulated = job["result"]["results"][0]["banks"][0]
    error = simulated["standard_error"]["default_causes"]["spillover"]
    assert simulated["default_causes"]["spillover"] == pytest.approx(
        causes["spillover"], abs=4 * error
    )


def test_a_batch_may_give_one_profile_for_all(client):
    profile = {"volatility_profile": [{"until": 1, "scale": 2}]}
    doubled = {f"/banks/{at}/volatility": 2 * PRICE["banks"][at]["volatility"] for at in (0, 1)}
    expected = client.post("/v1/prices", json=edited(PRICE, doubled)).json()["results"][0]
    batch = {"requests": [PRICE, PRICE | profile, example("paper")]} | profile
    shared, twice, due = client.post("/v1/prices/batch", json=batch).json()["responses"]
    assert shared["results"][0]["joint_survival"] == pytest.approx(expected["joint_survival"])
    assert ("keep one" in twice["error"]["detail"], "rolled_over" in due["error"]["detail"]) == (
        True,
        True,
    )


@pytest.mark.parametrize(
    ("changes", "pointer", "words"),
    [
        ({"/spillover_intensity": 60}, "/spillover_intensity", "at most 10"),
        ({"/spillovers/0/failed": "Z"}, "/spillovers/0/failed", "no bank is named 'Z'"),
        ({"/spillovers/0/failed": "A"}, "/spillovers/0", "cannot survive its own default"),
        ({"/spillovers/1": PRICE["spillovers"][0]}, "/spillovers/1", "an earlier row"),
        ({"/method": "finite_difference"}, "/spillovers", "use the analytic method"),
        ({"/volatility_profile": []}, "/volatility_profile", "must not be empty"),
        (
            {"/volatility_profile": [{"until": 5, "scale": 0}]},
            "/volatility_profile/0/scale",
            "0.05",
        ),
        (
            {"/volatility_profile": [{"until": 5, "scale": 1}] * 2},
            "/volatility_profile/1/until",
            "after",
        ),
        (
            {"/volatility_profile": [{"until": "5Y", "scale": 1}]},
            "/volatility_profile/0/until",
            "valuation_date",
        ),
        ({"/barrier_share": 0.4}, "/barrier_share", "barrier_share"),
    ],
)
def test_a_price_is_refused(client, changes, pointer, words):
    found, detail = refusal(client.post("/v1/prices", json=edited(PRICE, changes)))
    assert (found, words in detail) == (pointer, True), detail


def test_a_surface_by_finite_differences_refuses_spillovers(client):
    body = SYSTEM | {"maturity": 5, "method": "finite_difference"}
    assert refusal(client.post("/v1/surfaces", json=body))[0] == "/spillovers"


@pytest.mark.parametrize(
    "terms",
    [
        {"spillover_intensity": 0.01},
        {"spillovers": []},
        {"volatility_profile": [{"until": 1, "scale": 1}]},
    ],
)
def test_debt_that_is_due_takes_none_of_them(client, terms):
    pointer, detail = refusal(client.post("/v1/prices", json=example("paper") | terms))
    assert (pointer, "rolled_over" in detail) == (f"/{next(iter(terms))}", True)


def test_a_spillover_in_percent_is_doubted(client):
    warnings = client.post("/v1/prices", json=PRICE | {"spillover_intensity": 1}).json()["warnings"]
    assert "Check the unit of /spillover_intensity" in warnings[0]


def test_a_fit_from_share_prices_says_what_it_found_and_prices_as_it_is(server):
    fit = fit_of(server, FIT)
    returns = year_of_returns(PRICES.iloc[-130:])
    assert fit["banks"] == [
        {
            "name": name,
            "barrier_share": pytest.approx(0.4),
            "equity_volatility": pytest.approx(returns[name].std() * 252**0.5),
            "returns": 129,
        }
        for name in "AB"
    ]
    system = fit["system"]
    assert system["correlation"] == pytest.approx(returns["A"].corr(returns["B"]))
    assert [(one["until"], one["scale"]) for one in system["volatility_profile"]][:2] == [
        (5, 1),
        (10, 0.5),
    ]
    assert {(one["name"], one["set_by"], one["identified"]) for one in fit["parameters"]} == {
        ("volatility", "share_prices", False),
        ("barrier_ratio", "barrier_share", False),
        ("correlation", "share_prices", False),
    }
    priced = server.client.post("/v1/prices", json=system | {"maturities": ["5Y"]}).json()
    spreads = [bank["cds"]["par_spread_bp"] for bank in priced["results"][0]["banks"]]
    assert spreads == pytest.approx([150, 150], abs=0.01)
    for bank, levels in zip(system["banks"], priced["boundaries"], strict=True):
        share = share_of(bank["external_assets"], levels["barrier"], bank["volatility"], 150)
        assert share == pytest.approx(0.4)


def test_each_bank_follows_the_row_of_the_table_that_it_gives(server):
    given = [
        {"barrier_ratio": 0.95, "barrier_share": 0.2},
        {"equity": -1, "volatility": 0.03},
        {"equity_volatility": 0.2, "barrier_ratio": 1},
    ]
    body = FIT | {"barrier_share": 0.3, "paths": 5_000}
    body["banks"] = [
        FIT["banks"][0] | {"name": name} | own for name, own in zip("ABC", given, strict=True)
    ]
    body["quotes"] = [FIT["quotes"][0] | {"bank": name} for name in "ABC"]
    fit = fit_of(server, body)
    assert fit["matched"]
    shares = [bank["barrier_share"] for bank in fit["banks"]]
    assert shares == pytest.approx([0.2, 0.3, share_of(100, 92, 0.016, 150)])
    found = [(one["name"], one.get("bank")) for one in fit["parameters"]]
    assert found == [("volatility", "A"), ("barrier_ratio", "B"), ("correlation", None)]
    expected = year_of_returns(PRICES.iloc[-130:, :3]).corr()
    assert np.array(fit["system"]["correlation"]) == pytest.approx(expected.to_numpy())
    again = server.ended(server.submit("/v1/simulations", fit["system"]))
    assert again["result"] == fit["simulation"]


@pytest.mark.parametrize(
    ("changes", "pointer", "words"),
    [
        ({"/barrier_share": 40}, "/barrier_share", "at most 1"),
        (
            {
                "/banks/1": FIT["banks"][1]
                | {"volatility": 0.03, "barrier_ratio": 1, "barrier_share": 0.4}
            },
            "/banks/1/barrier_share",
            "both given",
        ),
        (
            {"/debt": "due", "/spillover_intensity": REMOVED, "/valuation_date": REMOVED},
            "/share_prices",
            "rolled_over",
        ),
        ({"/valuation_date": REMOVED}, "/valuation_date", "no later price"),
        ({"/valuation_date": "2024-02-01"}, "/share_prices", "needs 60"),
        ({"/share_prices/4/date": "28 June"}, "/share_prices/4", "ISO date"),
        ({"/share_prices/4/price": -3}, "/share_prices/4/price", "at least 0"),
        ({"/share_prices": REMOVED, "/share_window_days": 90}, "/share_window_days", "needs"),
        ({"/banks/0/equity": -1}, "/banks/0/volatility", "market value"),
    ],
)
def test_a_fit_is_refused(client, changes, pointer, words):
    found, detail = refusal(client.post("/v1/calibrations", json=edited(FIT, changes)))
    assert (found, words in detail) == (pointer, True), detail
