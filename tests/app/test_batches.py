"""The columnar path must give what the same request gives alone, from JSON and from a table."""

import csv
import io
import json

from app.operations.batches import use_case
from app.output.files.columns import flat
from tests.support.reference import TWO_BANK_CASES, example
from tests.support.requests import REMOVED, edited

PAPER = example("paper")
FIRST, SECOND = (bank["name"] for bank in PAPER["banks"])
DEBT = {"debtor": FIRST, "creditor": SECOND, "amount": 2}
USUAL = [
    {},
    {"/interbank": "netted", "/debt": "due", "/method": "analytic"},
    {"/liabilities": REMOVED, "/rate": 0.02, "/coupon_bp": 500},
    {"/liabilities": [DEBT], "/maturities": [0.01, 3, 0.02]},
    {"/liabilities": [{"borrower": FIRST, "lender": SECOND, "amount": "2"}]},
    {
        "/banks/0": {
            "name": FIRST,
            "total_assets": 115,
            "equity": 45,
            "recovery": 0.4,
            "volatility": 0.3,
        }
    },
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
    {"/rate": None},
    {"/interbank": None},
    {"/banks/0/name": None},
    {"/banks/0/name": 1, "/liabilities": [DEBT | {"debtor": True}]},
    {"/banks/0/volatility": None},
    {"/banks/0/interbank_liabilities": 5},
    {"/liabilities": [DEBT | {"amount": None}]},
    {"/liabilities": [DEBT | {"debtor": [FIRST]}]},
    {"/liabilities": [DEBT | {"debtor": "C"}]},
    {"/maturities": [1, None]},
    {"/maturities": [1, "2"]},
    {"/maturities": "1"},
    {"/correlation": {}},
    {"/method": "finite_difference", "/maturities": [1]},
    {"/recovery": 0.4},
]


def test_only_what_columns_cannot_hold_is_priced_alone(client, monkeypatch):
    bodies = [edited(PAPER, changes) for changes in [{"/debt": "rolled_over"}, *USUAL]]
    priced_alone, alone = [], use_case._alone
    monkeypatch.setattr(
        use_case, "_alone", lambda body, *rest: (priced_alone.append(body), alone(body, *rest))[1]
    )
    client.post("/v1/prices/batch", json={"requests": bodies}).raise_for_status()
    assert [request.debt for request in priced_alone] == ["rolled_over"]


def test_each_gets_in_a_batch_what_it_gets_alone(client):
    bodies = [case["request"] for case in TWO_BANK_CASES]
    bodies += [edited(PAPER, changes) for changes in USUAL + UNUSUAL]
    responses = client.post("/v1/prices/batch", json={"requests": bodies}).json()["responses"]
    assert any(response.get("warnings") for response in responses)
    for body, together in zip(bodies, responses, strict=True):
        alone = client.post("/v1/prices", json=body).json()
        if "errors" in alone:
            assert together["error"]["errors"] == alone["errors"]
        else:
            assert json.dumps(together) == json.dumps(alone)


ROW = {
    "name_1": "A",
    "external_assets_1": 110,
    "external_liabilities_1": 60,
    "name_2": "B",
    "external_assets_2": 100,
    "external_liabilities_2": 70,
    "interbank_liabilities_1": 10,
    "recovery": 0.4,
    "volatility": 0.2,
    "correlation": 0.5,
    "maturity": 5,
}
CELLS = [
    {},
    {"interbank": "netted"},
    {"interbank": "Netted", "method": "analytic", "debt": "due"},
    {"volatility_2": 0.3, "rate": 0.02, "coupon_bp": 500},
    {"name_1": "", "name_2": ""},
    {"name_2": "A"},
    {"name_1": "A" * 201},
    {"interbank": "other"},
    {"volatility": 0.0005},
    {"volatility": 0.9, "external_liabilities_1": 100},
    {"recovery": 1.5},
    {"external_assets_1": 5},
    {"external_assets_2": ""},
    {"interbank_liabilities_1": -1},
    {"interbank_liabilities_1": 1e-4},
    {"correlation": ""},
    {"maturity": 36},
    {"maturity": 60},
    {"maturity": "5Y"},
    {"maturity": 0.003},
    {"barrier_ratio": 0.5},
    {"debt": "rolled_over"},
    {"coupon_bp": 1},
]


def test_a_table_back_has_what_json_back_has(client):
    """With JSON back, the rows are laid out as requests first."""
    rows, text = [ROW | cells for cells in CELLS], io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(field for row in rows for field in row)))
    writer.writeheader()
    writer.writerows(rows)
    as_table, as_json = (
        client.post("/v1/prices/batch", content=text.getvalue(), headers={"Accept": accept})
        for accept in ("text/csv", "application/json")
    )
    table = csv.DictReader(io.StringIO(as_table.text))
    for row, response in zip(table, as_json.json()["responses"], strict=True):
        assert row["error"] == response.get("error", {}).get("detail", "")
        assert row["warnings"] == " ".join(response.get("warnings", ()))
        for result in response.get("results", ()):
            assert row["name_2"] == result["banks"][1]["name"]
            for field, figure in flat(result).items():
                assert (float(row[field]) if row[field] else None) == figure
