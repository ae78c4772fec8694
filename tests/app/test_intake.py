"""Bodies as people really save them, and the limits on them."""

import json

import pytest

from tests.support.reference import example
from tests.support.requests import edited, long_job, refusal

NAME = "Сбер 銀行 é"
CLEAN = edited(
    "paper", {"/banks/0/name": NAME, "/liabilities/0/debtor": NAME, "/liabilities/1/creditor": NAME}
)
TEXT = json.dumps(CLEAN, ensure_ascii=False, indent=1)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("content_type", [None, "application/x-www-form-urlencoded", "text/plain"])
def test_any_unicode_encoding_and_content_type(client, encoding, content_type):
    headers = {"Content-Type": content_type} if content_type else {}
    reply = client.post(
        "/v1/prices", content=TEXT.replace("\n", "\r\n").encode(encoding), headers=headers
    )
    assert reply.json() == client.post("/v1/prices", json=CLEAN).json()
    assert reply.json()["boundaries"][0]["name"] == NAME


def test_quoted_numbers_stray_spaces_and_letter_case(client):
    messy = {
        "/banks/0/volatility": " 0.30 ",
        "/banks/1/external_assets": "1e2",
        "/correlation": "+.5",
        "/maturities": ["1", 5.0],
        "/method": " Analytic",
        "/interbank": "MUTUAL ",
        "/liabilities/0/debtor": " Сбер 銀行 e\u0301 ",
    }
    assert (
        client.post("/v1/prices", json=edited(CLEAN, messy)).json()
        == client.post("/v1/prices", json=CLEAN).json()
    )


@pytest.mark.parametrize(
    ("written", "pointer", "cause"),
    [
        ('"1,5"', "/banks/0/volatility", "comma may mark decimals or thousands"),
        ('"40%"', "/banks/0/volatility", "is a percentage"),
        ("NaN", "/banks/0/volatility", "finite"),
        ('"NaN"', "/banks/0/volatility", "not a number"),
        ("1e999", "/banks/0/volatility", "finite"),
        ("1,5", "", "a comma cannot mark decimals"),
        ("40%", "", "40% is 0.4"),
        ('0.3, "volatility": 0.2', "", 'duplicate key "volatility"'),
        ("0.3,", "", "trailing comma"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_cause(client, written, pointer, cause):
    body = TEXT.replace('"volatility": 0.3', f'"volatility": {written}')
    found, detail = refusal(client.post("/v1/prices", content=body.encode()))
    assert (found, cause in detail) == (pointer, True), detail


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"", "empty"),
        (b"[]", "must be a JSON object"),
        ('{\n"é": 1}'.encode("cp1252"), "line 2 is not UTF-8"),
        (b"\xff\xfe{\x00\x00\xd8", "UTF-16"),
        (b'{"\\ud800": 1}', "not valid JSON"),
        (b"[" * 100_000, "MUTUALIS_MAX_NESTING"),
    ],
    ids=range(6),
)
def test_bodies_that_are_no_request(client, body, cause):
    assert cause in refusal(client.post("/v1/prices", content=body))[1]


def test_brackets_in_a_name_are_not_nesting(client):
    body = edited("paper", {"/liabilities": [], "/banks/0/name": '\\"' + "[" * 99 + "\\"})
    assert client.post("/v1/prices", json=body).status_code == 200


@pytest.mark.parametrize(
    ("setting", "limit", "route", "body"),
    [
        ("max_json_values", 20, "prices", example("paper")),
        ("max_maturities", 1, "prices", example("paper")),
        ("max_batch_size", 1, "prices/batch", example("batch")),
        ("max_prices", 1, "prices/batch", example("batch")),
        ("max_prices", 3720, "surfaces", example("surface")),
        ("max_prices", 85, "valuations", example("book")),
        ("max_grid_size", 99, "prices", example("paper_finite_difference")),
        ("max_grid_work", 999_999, "prices", example("paper_finite_difference")),
        (
            "max_grid_work",
            10**6,
            "prices/batch",
            {"requests": [example("paper_finite_difference")] * 2},
        ),
        ("max_quotes", 9, "calibrations", example("unicredit_curve")),
        ("max_banks", 2, "clearing", example("clearing")),
        ("max_liabilities", 5, "clearing", example("clearing")),
        ("max_clearing_seconds", 1e-9, "clearing", example("clearing")),
        ("max_bank_scenarios", 9, "clearing", example("stress")),
        ("max_rebuilt_banks", 4, "exposures", example("exposures")),
        ("max_network_quotes", 19, "calibrations", example("five_us_banks_quotes")),
        ("max_simulation_work", 1_999_999, "calibrations", example("five_us_banks_quotes")),
        ("max_simulated_banks", 4, "calibrations", example("five_us_banks_quotes")),
        ("max_trades", 3, "valuations", example("book")),
        ("max_scenarios", 2, "valuations", example("book")),
        ("max_trade_scenarios", 11, "valuations", example("book")),
        ("max_simulated_banks", 4, "simulations", long_job(100)),
        ("max_simulation_work", 499, "simulations", long_job(100)),
    ],
)
@pytest.mark.slow
def test_each_limit_is_named_when_it_is_passed(client_with, setting, limit, route, body):
    assert client_with().post(f"/v1/{route}", json=body).is_success
    reply = client_with(**{setting: limit}).post(f"/v1/{route}", json=body)
    assert f"MUTUALIS_{setting.upper()}" in refusal(reply)[1]


def test_a_flood_of_errors_is_cut_short_and_still_points_at_its_start(client):
    trades = [example("book")["trades"][0]] * 1234 + [{"notionl": 1}] * 50_000
    reply = client.post("/v1/valuations", json=edited("book", {"/trades": trades}))
    assert refusal(reply) == (
        "/trades/1234/notionl",
        "unknown field 'notionl': did you mean 'notional'?",
    )
    assert len(reply.json()["errors"]) == 50
    matrix = client.post("/v1/prices", json=edited("paper", {"/correlation": [["x"] * 300] * 300}))
    assert [error["pointer"] for error in matrix.json()["errors"]] == ["/correlation/0/0"]
