"""A batch's short cut must give what the same request gives alone, and pass over all else."""

import json

import pytest

from app.operations.batches.plain_requests import price_plain
from app.operations.common.progress import unwatched
from app.runtime.settings import Limits
from tests.support.reference import TWO_BANK_CASES, example
from tests.support.requests import REMOVED, edited

PAPER = example("paper")
FIRST, SECOND = (bank["name"] for bank in PAPER["banks"])
DEBT = {"debtor": FIRST, "creditor": SECOND, "amount": 2}
PLAIN = [
    {},
    {"/interbank": "netted", "/debt": "due", "/method": "analytic"},
    {"/liabilities": REMOVED, "/rate": 0.02, "/coupon_bp": 500},
    {"/liabilities": [DEBT], "/maturities": [0.01, 3, 0.02]},
]
UNUSUAL = [
    {"/banks/0/external_assets": value} for value in (True, "100", None, [100], 1, -1, 10**400)
] + [
    {"/banks/0/name": f" {FIRST}"},
    {"/banks/0/name": 7, "/liabilities": []},
    {"/banks/0/name": "", "/liabilities": []},
    {"/banks/0/name": "Cafe\u0301", "/liabilities": []},
    {"/banks/0/name": SECOND, "/liabilities": []},
    {"/banks/0/barrier_ratio": 0.5},
    {"/banks/0/recovery": 0.004},
    {"/banks/1": REMOVED, "/liabilities": []},
    {"/banks": "ab"},
    {"/liabilities": [DEBT, DEBT]},
    {"/liabilities": [DEBT | {"creditor": FIRST}]},
    {"/liabilities": [DEBT | {"note": 1}]},
    {"/liabilities": [DEBT | {"amount": -1}]},
    {"/liabilities": {}},
    {"/liabilities": None},
    {"/maturities": []},
    {"/maturities": [1, 36]},
    {"/maturities": [1, 60]},
    {"/maturities": ["5Y"]},
    {"/maturities": [1] * 1_000},
    {"/correlation": [[1, 0.5], [0.5, 1]]},
    {"/correlation": REMOVED},
    {"/coupon_bp": 1},
    {"/interbank": "Netted"},
    {"/debt": "rolled_over"},
    {"/grid": {}},
    {"/extra": 1},
]


def taken(body):
    return bool(price_plain([body], Limits(), 1, unwatched))


def test_plain_requests_take_the_short_cut():
    assert all(taken(edited(PAPER, changes)) for changes in PLAIN)


@pytest.mark.parametrize("changes", UNUSUAL, ids=lambda changes: next(iter(changes)))
def test_unusual_ones_do_not(changes):
    assert not taken(edited(PAPER, changes))


def test_each_gets_in_a_batch_what_it_gets_alone(client):
    bodies = [case["request"] for case in TWO_BANK_CASES]
    bodies += [edited(PAPER, changes) for changes in PLAIN + UNUSUAL]
    for batch in (bodies, [body for body in bodies if taken(body)]):
        responses = client.post("/v1/prices/batch", json={"requests": batch}).json()["responses"]
        assert any(response.get("warnings") for response in responses)
        for body, together in zip(batch, responses, strict=True):
            alone = client.post("/v1/prices", json=body).json()
            if "errors" in alone:
                assert together["error"]["errors"] == alone["errors"]
            else:
                assert json.dumps(together) == json.dumps(alone)
