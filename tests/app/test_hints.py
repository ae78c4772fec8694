"""A hint that is obeyed leads to what was meant, and ordinary input needs none."""

import gzip
import io
import json
import zipfile
import zlib

import numpy as np
import pytest

from tests.support.reference import example
from tests.support.requests import REMOVED, edited, refusal

PRICES = json.dumps(example("paper")).encode()


def renamed(name, pointer, word):
    *parents, field = pointer.split("/")
    return edited(name, {pointer: REMOVED, "/".join([*parents, word]): 0.3}), field


@pytest.mark.parametrize(
    ("pointer", "word"),
    [("/banks/0/volatility", "volatilty"), ("/banks/0/volatility", "sigma"), ("/rate", "Rate")],
)
def test_a_slip_or_a_synonym_is_corrected(client, pointer, word):
    body, field = renamed("unicredit_santander", pointer, word)
    assert f"did you mean {field!r}" in refusal(client.post("/v1/prices", json=body))[1]


@pytest.mark.parametrize(
    "pointer",
    [
        "/trades",
        "/date",
        "/banks/0/assets",
        "/banks/0/total_liabilities",
        "/banks/0/lgd",
        "/liabilities/0/credit",
        "/liabilities/0/from",
    ],
)
def test_a_field_that_means_something_else_is_never_suggested(client, pointer):
    found, detail = refusal(client.post("/v1/prices", json=edited("paper", {pointer: 1})))
    assert found == pointer
    assert "did you mean" not in detail


def test_another_bank_is_never_suggested(client):
    body = edited("clearing", {"/liabilities/0/debtor": "D"})
    assert "`banks` has 'A', 'B', 'C'" in refusal(client.post("/v1/clearing", json=body))[1]


@pytest.mark.parametrize(
    ("pointer", "value", "ending"),
    [
        ("/correlation", 1, "priced is 0.99"),
        ("/correlation", -1, "priced is -0.99"),
        ("/correlation", 60, "write 0.6"),
        ("/banks/0/recovery", 40, "write 0.4"),
        ("/banks/0/recovery", 1.2, "not 1.2"),
        ("/rate", 150, "write 0.015"),
    ],
)
def test_a_figure_out_of_range(client, pointer, value, ending):
    _, detail = refusal(client.post("/v1/prices", json=edited("paper", {pointer: value})))
    assert detail.endswith(ending)


def clearing(client, *debts):
    banks = [
        {"name": "A", "external_assets": 5, "external_liabilities": 9},
        {"name": "B", "external_assets": 9, "external_liabilities": 3},
    ]
    return client.post("/v1/clearing", json={"banks": banks, "liabilities": debts})


def test_a_borrower_owes_its_lender(client):
    debt = {"lender": "A", "borrower": "B", "amount": 5}
    assert [bank["equity"] for bank in clearing(client, debt).json()["banks"]] == [1, 1]
    assert "give one of the two" in refusal(clearing(client, debt | {"debtor": "A"}))[1]


def test_the_zeros_of_a_flattened_matrix_are_ignored(client):
    amounts = {"AA": 0, "AB": 0, "BA": 5, "BB": 0}
    debts = [{"debtor": a, "creditor": b, "amount": owed} for (a, b), owed in amounts.items()]
    assert [bank["equity"] for bank in clearing(client, *debts).json()["banks"]] == [1, 1]
    assert "itself" in refusal(clearing(client, debts[0] | {"amount": 1}))[1]


@pytest.mark.parametrize("maturity", [0, -0.25])
def test_a_matured_trade_is_worth_nothing(client, maturity):
    body = edited("book", {"/trades/2/maturity": maturity})
    reply = client.post("/v1/valuations", json=body).json()
    without = client.post("/v1/valuations", json=edited("book", {"/trades/2": REMOVED})).json()
    assert reply["trades"][2]["value"] == 0
    assert reply["total"]["value"] == pytest.approx(without["total"]["value"])
    assert "1 trade has matured" in reply["warnings"][0]


def test_a_rounded_correlation_matrix_is_repaired_with_a_warning(answer):
    matrix = np.corrcoef(np.random.default_rng(3).normal(size=(5, 4))).round(4)
    assert np.linalg.eigvalsh(matrix)[0] < -1e-6
    changes = {"/correlation": matrix.tolist(), "/paths": 1_000}
    result = answer("simulate", edited("five_european_banks", changes))
    assert "repaired within its rounding" in result["warnings"][0]


@pytest.mark.parametrize("pack", [gzip.compress, zlib.compress])
def test_a_packed_body_is_unpacked_within_the_limit(client_with, pack):
    client = client_with(max_body_bytes=10_000)
    plain = client.post("/v1/prices", content=PRICES).json()
    assert client.post("/v1/prices", content=pack(PRICES)).json() == plain
    refusal(client.post("/v1/prices", content=pack(PRICES + b" " * 2_000_000)), 413)
    assert "cut short" in refusal(client.post("/v1/prices", content=pack(PRICES)[:-20]))[1]


def test_a_packing_with_no_signature_is_known_by_its_header(client):
    bare = zlib.compress(PRICES, wbits=-15)
    reply = client.post("/v1/prices", content=bare, headers={"Content-Encoding": "deflate"})
    assert refusal(reply)[1].endswith("use gzip")


def workbook():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.xml", "[" * 40)
    return file.getvalue()


@pytest.mark.parametrize(
    ("body", "kind"),
    [
        (workbook(), "a workbook"),
        (b"<banks/>", "XML"),
        (b"examples/paper.json", "the name of a file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_kind_of_file_is_named(client, body, kind):
    assert kind in refusal(client.post("/v1/prices", content=body))[1]
