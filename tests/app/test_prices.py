import pytest

from tests.support.random_systems import hard_pairs, price_requests
from tests.support.reference import TWO_BANK_CASES, example
from tests.support.requests import REMOVED, edited, refusal

pytestmark = pytest.mark.filterwarnings("ignore::pricing.AccuracyWarning")

PAPER = example("paper")


def test_the_reference_cases_singly_and_as_a_batch(client):
    requests = [case["request"] for case in TWO_BANK_CASES]
    batch = client.post("/v1/prices/batch", json={"requests": requests}).json()["responses"]
    for case, reply in zip(TWO_BANK_CASES, batch, strict=True):
        assert client.post("/v1/prices", json=case["request"]).json() == reply
        (result,), expected = reply["results"], case["expected"]
        protection, annuity = expected["ftd_protection"], expected["ftd_annuity"]
        assert result["joint_survival"] == pytest.approx(expected["joint_survival"], abs=1e-7)
        assert [bank["survival"] for bank in result["banks"]] == pytest.approx(
            expected["survival"], abs=1e-7
        )
        first = result["first_to_default"]
        assert first["value"] == pytest.approx(protection - 0.01 * annuity, abs=1e-7)
        assert first["par_spread_bp"] == pytest.approx(
            1e4 * protection / annuity, rel=1e-5, abs=1e-4
        )
        assert len(reply["warnings"]) == (result["default_correlation"] is None)


def test_boundaries_and_default_correlation(client):
    reply = client.post("/v1/prices", json=edited(PAPER, {"/maturities": [5]})).json()
    assert list(reply["boundaries"][0].values()) == ["A", 13, 55, pytest.approx(25.3), 63.25]
    joint, first, second = 0.383664827553, 0.673799619181, 0.44179205304
    expected = (joint - first * second) / (first * (1 - first) * second * (1 - second)) ** 0.5
    assert reply["results"][0]["default_correlation"] == pytest.approx(expected, abs=1e-6)


def test_what_cannot_be_resolved_is_null(client):
    safe = client.post("/v1/prices", json=edited(PAPER, {"/banks/0/external_assets": 1e9})).json()
    assert safe["results"][0]["default_correlation"] is None
    doomed = client.post(
        "/v1/prices", json=edited(PAPER, {"/banks/0/external_assets": 13 + 1e-13})
    ).json()
    assert doomed["results"][0]["banks"][0]["cds"]["par_spread_bp"] is None
    assert "par spread is null" in doomed["warnings"][0]


def test_equivalent_ways_to_state_a_system(client):
    def results(changes):
        return client.post("/v1/prices", json=edited(PAPER, changes)).json()["results"]

    split = [{"debtor": "A", "creditor": "B", "amount": 5}] * 2 + PAPER["liabilities"][1:]
    assert results({"/liabilities": split, "/correlation": [[1, 0.5], [0.5, 1]]}) == results({})
    by_hand = {
        "/liabilities": REMOVED,
        "/banks/0/external_liabilities": 55,
        "/banks/1/external_liabilities": 75,
    }
    assert results({"/interbank": "netted"}) == results(by_hand)


def test_finite_differences(client):
    reply = client.post("/v1/prices", json=example("paper_finite_difference")).json()
    assert (reply["method"], reply["warnings"]) == ("finite_difference", [])
    assert reply["results"][0]["joint_survival"] == pytest.approx(0.383664827553, abs=1e-4)
    coarse = edited("paper_finite_difference", {"/grid/nodes": [16, 16]})
    assert "Use a finer `grid`" in client.post("/v1/prices", json=coarse).json()["warnings"][0]


@pytest.mark.parametrize(
    ("changes", "pointer", "advice"),
    [
        ({"/banks/0/volatility": 30}, "/banks/0/volatility", "write 0.3"),
        ({"/banks/1/recovery": 40}, "/banks/1/recovery", "write 0.4"),
        ({"/correlation": 50}, "/correlation", "write 0.5"),
        ({"/correlation": [[1, 0.5], [0.4, 1]]}, "/correlation/0/1", "symmetric"),
        ({"/correlation": [[1, 1], [1, 1]]}, "/correlation/0/1", "0.99"),
        ({"/correlation": [[1, 0.5], [0.5]]}, "/correlation", "rectangular"),
        ({"/correlation": [[1, "x"], [0.5, 1]]}, "/correlation/0/1", "not a number"),
        ({"/liabilities/1/debtor": "b"}, "/liabilities/1/debtor", "did you mean 'B'"),
        ({"/liabilities/0/creditor": "A"}, "/liabilities/0/creditor", "cannot owe itself"),
        ({"/banks/1/name": " A"}, "/banks/1/name", "already the name of /banks/0"),
        (
            {"/banks/0/volatility": REMOVED, "/banks/0/volatilty": 1},
            "/banks/0/volatilty",
            "'volatility'",
        ),
        ({"/grid": {"node": [20, 20]}}, "/grid/node", "'nodes'"),
        ({"/grid": {}}, "/grid", "needs `method`"),
        (
            {"/banks/1/external_assets": 28.25},
            "/banks/1/external_assets",
            "'B': the bank is already in default",
        ),
        (
            {"/banks/0/external_assets": 20, "/interbank": "netted"},
            "/banks/0/external_assets",
            "barrier of 22",
        ),
        ({"/banks": []}, "/banks", "must not be empty"),
        ({"/banks": PAPER["banks"] + PAPER["banks"][:1]}, "/banks", "/v1/simulations"),
        ({"/maturities": []}, "/maturities", "must not be empty"),
        ({"/maturities": 5}, "/maturities", "square brackets"),
        ({"/maturities": [1, 51]}, "/maturities/1", "at most 50"),
        ({"/rate": True}, "/rate", "not true"),
        ({"/rate": 10**400}, "/rate", "number"),
        ({"/method": "monte carlo"}, "/method", "'analytic' or 'finite_difference'"),
    ],
)
def test_bad_input_says_what_to_change(client, changes, pointer, advice):
    body = edited(PAPER, changes)
    found_pointer, detail = refusal(client.post("/v1/prices", json=body))
    assert (found_pointer, advice in detail) == (pointer, True), detail
    before, refused, after = client.post(
        "/v1/prices/batch", json={"requests": [PAPER, body, PAPER]}
    ).json()["responses"]
    assert refused["error"]["errors"][0] == {"pointer": pointer, "detail": detail}
    assert before == after == client.post("/v1/prices", json=PAPER).json()


def test_a_batch_keeps_its_order_across_kinds_of_request(client):
    requests = [edited(PAPER, {"/interbank": "netted"}), example("paper_finite_difference"), PAPER]
    *responses, junk = client.post("/v1/prices/batch", json={"requests": [*requests, 7]}).json()[
        "responses"
    ]
    assert responses == [client.post("/v1/prices", json=request).json() for request in requests]
    assert junk["error"]["status"] == 422


def test_random_requests_over_the_whole_range_are_finite_and_bounded(client):
    requests = price_requests(*hard_pairs(2500, seed=8))
    responses = client.post("/v1/prices/batch", json={"requests": requests}).json()["responses"]
    for request, response in zip(requests, responses, strict=True):
        (result,) = response["results"]
        assert result["maturity"] == request["maturities"][0]
        assert (
            0 <= result["joint_survival"] <= min(bank["survival"] for bank in result["banks"]) <= 1
        )
        assert result["default_correlation"] is None or abs(result["default_correlation"]) <= 1
        for contract in (result["first_to_default"], *(bank["cds"] for bank in result["banks"])):
            assert 0 <= contract["protection_leg"] <= 149  # exp(0.1 × 50)
            assert 0 <= contract["annuity"] <= 1475
        assert result["error_estimate"] <= 1e-7 or response["warnings"]
