"""Dates, curves, one bank and counterparties, as a client and a command's user meet them."""

import json

import pytest
from typer.testing import CliRunner

from app.cli.main import main
from tests.support.reference import ISDA_CASES, ROLLED_OVER_CASES, example
from tests.support.requests import REMOVED, edited, refusal

JPM, GS = "JPMorgan Chase", "Goldman Sachs"
BOOK, QUOTES = example("jpmorgan_goldman_book"), example("jpmorgan_goldman_quotes")
SYSTEM = edited(BOOK, {"/trades": REMOVED, "/scenarios": REMOVED})
PRICES = SYSTEM | {"maturities": ["5Y", 5]}
BODIES = {
    "prices": PRICES,
    "simulations": PRICES,
    "valuations": BOOK,
    "calibrations": QUOTES,
    "conversions": example("conversions"),
}
MATURITY_AT = {
    "prices": "/maturities/1",
    "simulations": "/maturities/1",
    "valuations": "/trades/1/maturity",
    "calibrations": "/quotes/1/maturity",
    "conversions": "/quotes/1/maturity",
}
PNG = {"Accept": "image/png"}


def answer(client, route, body):
    reply = client.post(f"/v1/{route}", json=body)
    assert reply.status_code == 200, reply.text
    return reply.json()


def run(command, body, *options):
    result = CliRunner().invoke(main, [command, "-", *map(str, options)], input=json.dumps(body))
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout) if "--json" in options else result.stdout


def alone(body):
    return edited(body, {"/banks/1": REMOVED, "/liabilities": REMOVED, "/correlation": REMOVED})


@pytest.mark.parametrize("case", ISDA_CASES[:4], ids=lambda case: case["source"])
def test_conversions_both_ways_in_one_request(client, case):
    (quote,), expected = case["request"]["quotes"], case["expected"]
    back = edited(quote, {"/quoted_spread_bp": REMOVED, "/upfront": expected["upfront"]})
    body = case["request"] | {"quotes": [back, quote] * 150}
    converted = answer(client, "conversions", body)["quotes"]
    assert converted == run("convert", body, "--json")["quotes"]
    for one in converted[:2]:
        assert {name: one[name] for name in expected} == pytest.approx(expected, abs=1e-7)
        assert one["quoted_spread_bp"] == pytest.approx(quote["quoted_spread_bp"], rel=1e-7)


def test_a_dated_price_converts_to_its_own_upfront(client):
    dated, plain = answer(client, "prices", PRICES)["results"]
    assert (dated["maturity"], dated["maturity_date"]) == (1909 / 365, "2020-09-20")
    assert ("maturity_date" in plain, "upfront" in plain["first_to_default"]) == (False, False)
    for contract in (dated["banks"][1]["cds"], dated["first_to_default"]):
        quote = {"maturity": "5Y", "coupon_bp": 100, "recovery": 0.4}
        market = {name: SYSTEM[name] for name in ("valuation_date", "discount_curve")}
        body = market | {"quotes": [quote | {"quoted_spread_bp": contract["quoted_spread_bp"]}]}
        (converted,) = answer(client, "conversions", body)["quotes"]
        assert contract["upfront"] == pytest.approx(converted["upfront"], abs=1e-12)
        assert contract["accrued"] == pytest.approx(0.01 * 9 / 360)
    batch = answer(
        client, "prices/batch", {"requests": [PRICES, example("paper") | {"maturities": ["5Y"]}]}
    )
    assert batch["responses"][0]["results"] == [dated, plain]
    assert batch["responses"][1]["error"]["errors"][0]["pointer"] == "/maturities/0"


def test_from_quotes_to_a_book_on_two_banks(server):
    job = server.ended(server.submit("/v1/calibrations", QUOTES))
    (fit,) = job["result"]["fits"]
    assert (fit["matched"], fit["warnings"]) == (True, [])
    tenors = [quote["maturity"] for quote in QUOTES["quotes"][:10]]
    results = answer(server.client, "prices", fit["system"] | {"maturities": tenors})["results"]
    spreads = [result["banks"][at]["cds"]["par_spread_bp"] for at in (0, 1) for result in results]
    assert spreads == pytest.approx([one["par_spread_bp"] for one in QUOTES["quotes"]], abs=1e-3)

    netted = answer(
        server.client, "prices", fit["system"] | {"maturities": ["5Y"], "interbank": "netted"}
    )
    risk, bank = fit["default_risk"][15], results[5]["banks"][1]
    assert (risk["bank"], risk["maturity_date"]) == (GS, "2020-09-20")
    assert risk["default_causes"] == pytest.approx(bank["default_causes"])
    contagion = (
        bank["default_probability"] - netted["results"][0]["banks"][1]["default_probability"]
    )
    assert risk["mutual_less_netted"] == pytest.approx(contagion)

    picture = server.client.get(f"/v1/jobs/{job['id']}", headers=PNG)
    assert (picture.headers["content-type"], picture.content[1:4]) == ("image/png", b"PNG")

    # The example book holds this fit.
    trade = answer(server.client, "valuations", BOOK | fit["system"])["trades"][0]
    stored = answer(server.client, "valuations", BOOK)["trades"][0]
    assert stored["cva"] == pytest.approx(trade["cva"], abs=1)


def test_a_book_reports_each_trade_in_its_own_terms(client):
    case = ROLLED_OVER_CASES[2]
    system = edited(case["request"], {"/maturities": REMOVED, "/coupon_bp": REMOVED})
    cds = {
        "contract": "cds",
        "bank": "A",
        "notional": 1e6,
        "coupon_bp": case["request"]["coupon_bp"],
    }
    kinds = [
        cds | {"maturity": 5, "counterparty": "B"},
        cds | {"maturity": "5y", "side": "sell"},
        cds | {"maturity": "2015-06-20", "counterparty": "B"},
    ]
    trades = [kinds[at % 3] | {"id": at} for at in range(2_100)]  # Several chunks of the reply.
    reply = answer(
        client, "valuations", system | {"valuation_date": "2015-06-30", "trades": trades}
    )
    plain, dated, matured = reply["trades"][-3:]
    assert [one | {"id": 0} for one in reply["trades"][:3]] == [
        one | {"id": 0} for one in (plain, dated, matured)
    ]
    assert plain["cva"] == pytest.approx(1e6 * case["expected"]["cva_bought"][0], abs=0.1)
    assert ("upfront" in plain, "cva" in dated) == (False, False)
    assert dated["accrued"] == pytest.approx(-1e6 * cds["coupon_bp"] / 1e4 * 9 / 360)
    assert (matured["value"], matured["cva"], matured["quoted_spread_bp"]) == (0, 0, None)
    assert reply["warnings"][0].startswith("700 trades have matured")
    (counterparty,) = reply["counterparties"]
    assert (counterparty["name"], counterparty["cva"]) == (
        "B",
        pytest.approx(700 * plain["cva"], rel=1e-5),
    )
    assert reply["risk_maturities"]["B"] == [{"maturity": 2}, {"maturity": 5}]
    total = reply["total"]["cs01_by_maturity"]["A"]
    assert sum(total) == pytest.approx(reply["total"]["cs01"]["A"], rel=0.05)


@pytest.mark.parametrize("body", [SYSTEM, edited("unicredit_santander", {"/maturities": REMOVED})])
def test_one_bank_is_the_same_as_beside_a_bank_that_owes_it_nothing(client, body):
    one, name = alone(body), body["banks"][0]["name"]
    two = body | {"liabilities": [], "spillover_intensity": None}
    single, double = (
        answer(client, "prices", system | {"maturities": [5]})["results"][0]
        for system in (one, two)
    )
    assert [bank["cds"] for bank in single["banks"]] == [pytest.approx(double["banks"][0]["cds"])]
    assert single["first_to_default"] == pytest.approx(single["banks"][0]["cds"])
    assert single["joint_survival"] == pytest.approx(single["banks"][0]["survival"])

    trades = {"trades": [{"id": 1, "contract": "cds", "bank": name, "maturity": 5, "notional": 1}]}
    single, double = (answer(client, "valuations", system | trades) for system in (one, two))
    assert single["warnings"] == []
    for measure in ("cs01", "asset_sensitivity", "recovery_sensitivity", "jump_to_default"):
        assert single["total"][measure] == {
            name: pytest.approx(double["total"][measure][name], rel=1e-4)
        }


def test_one_bank_on_the_command_line(tmp_path):
    quotes = [edited(quote, {"/bank": REMOVED}) for quote in QUOTES["quotes"][:10]]
    body, picture = alone(QUOTES) | {"quotes": quotes}, tmp_path / "picture.png"
    assert "every quote is matched" in run("calibrate", body, "--plot", picture)
    system = run("calibrate", body, "--json")["fits"][0]["system"]
    assert "72.220" in run("price", system | {"maturities": ["5Y"]}, "--plot", picture)
    assert "117.750" in run("price", system | {"maturities": ["5Y", "10Y"]})
    trade = {"id": 1, "contract": "cds", "maturity": "5Y", "notional": 1}
    assert "72.220" in run("value", system | {"trades": [trade]})
    (result,) = run("simulate", system | {"maturities": ["5Y"]}, "--json")["results"]
    cds = result["banks"][0]["cds"]
    assert abs(cds["par_spread_bp"] - 72.22) < 4 * cds["standard_error"]["par_spread_bp"]
    assert (result["maturity_date"], result["nth_to_default"][0]["upfront"]) == (
        "2020-09-20",
        cds["upfront"],
    )
    assert result["first_to_default"]["quoted_spread_bp"] == cds["quoted_spread_bp"]


@pytest.mark.parametrize(
    "body",
    [
        edited(QUOTES, {"/banks/0/name": "$x^$", "/banks/1/volatility": 0.02, "/liabilities": []})
        | {"quotes": [one | {"bank": "$x^$"} for one in QUOTES["quotes"][:10]]},
        edited(QUOTES, {"/quotes/16/par_spread_bp": 50, "/compare_netted": True}),
        example("unicredit_curve"),
    ],
)
def test_any_fit_can_be_drawn(body, tmp_path):
    run("calibrate", body, "--plot", tmp_path / "fit.png")
    assert (tmp_path / "fit.png").read_bytes()[1:4] == b"PNG"


def test_one_fit_for_each_dated_maturity():
    body = QUOTES | {
        "quotes": [QUOTES["quotes"][at] for at in (15, 5, 3, 13)],
        "per_maturity": True,
    }
    fits = run("calibrate", edited(body, {"/quotes/0/maturity": "2020-09-20"}), "--json")["fits"]
    assert [(len(fit["quotes"]), fit["matched"]) for fit in fits] == [(2, True)] * 2


@pytest.mark.parametrize("route", BODIES)
@pytest.mark.parametrize(
    ("maturity", "cause"),
    [
        ("2020-02-30", "there is no day '2020-02-30'"),
        ("06/20/2020", "an ISO date (YYYY-MM-DD) or a tenor"),
        ("2020-06-20T17:00:00", "more than a date"),
        ("5X", "a tenor (6M, 5Y)"),
        ("-1Y", "a tenor (6M, 5Y)"),
        ("1W", "whole quarters"),
        ("7M", "whole quarters"),
        ("60Y", "within 50.5 years"),
    ],
)
def test_a_bad_maturity_is_refused_with_its_cause(client, route, maturity, cause):
    body = edited(BODIES[route], {MATURITY_AT[route]: maturity})
    pointer, detail = refusal(client.post(f"/v1/{route}", json=body))
    assert (pointer, cause in detail) == (MATURITY_AT[route], True), detail


@pytest.mark.parametrize("route", BODIES)
@pytest.mark.parametrize(
    ("changes", "pointer", "cause"),
    [
        ({"/valuation_date": "30.06.2015"}, "/valuation_date", "YYYY-MM-DD"),
        ({"/valuation_date": 42185}, "/valuation_date", "YYYY-MM-DD"),
        ({"/holidays": ["2015-12-25", "Xmas"]}, "/holidays/1", "YYYY-MM-DD"),
        (
            {"/holidays": [f"2016-03-{day:02}" for day in range(1, 32)]},
            "/holidays",
            "no business day",
        ),
        ({"/rate": 0.02}, "/rate", "takes the place of `rate`"),
        ({"/discount_curve": []}, "/discount_curve", "must not be empty"),
        ({"/discount_curve/1/zero_rate": 0.01}, "/discount_curve/1", "not both"),
        ({"/discount_curve/1/discount_factor": REMOVED}, "/discount_curve/1", "either"),
        ({"/discount_curve/1/discount_factor": 0}, "/discount_curve/1/discount_factor", "above 0"),
        (
            {"/discount_curve/1/discount_factor": 99.9},
            "/discount_curve/1/discount_factor",
            "today's value of 1",
        ),
        (
            {"/discount_curve/1/maturity": "2010-01-01"},
            "/discount_curve/1/maturity",
            "after the valuation date",
        ),
        (
            {"/discount_curve": [{"maturity": 1, "zero_rate": 2}]},
            "/discount_curve/0/zero_rate",
            "write 0.02",
        ),
        (
            {"/discount_curve": [{"maturity": 1, "zero_rate": 0}] * 2},
            "/discount_curve/1/maturity",
            "also that of row 0",
        ),
        (
            {
                "/discount_curve": [
                    {"maturity": 1, "zero_rate": 0},
                    {"maturity": 1.01, "zero_rate": 0.1},
                ]
            },
            "/discount_curve/1",
            "forward rate",
        ),
        (
            {
                "/discount_curve": [
                    {"maturity": 1, "zero_rate": 0},
                    {"maturity": 1.1, "zero_rate": -0.05},
                ]
            },
            "/discount_curve",
            "add a row",
        ),
    ],
)
def test_a_bad_market_is_refused_with_its_cause(client, route, changes, pointer, cause):
    found, detail = refusal(client.post(f"/v1/{route}", json=edited(BODIES[route], changes)))
    assert (found, cause in detail) == (pointer, True), detail


UNDATED = example("jpmorgan_goldman_2015")
DUE_BOOK = example("book")


@pytest.mark.parametrize(
    ("route", "body", "changes", "pointer", "cause"),
    [
        ("prices", UNDATED, {"/maturities/2": "5Y"}, "/maturities/2", "needs a `valuation_date`"),
        ("prices", UNDATED, {"/holidays": ["2015-12-25"]}, "/holidays", "`valuation_date`"),
        (
            "prices",
            UNDATED,
            {"/banks/1/shock_intensity/0/until": "2016-01-01"},
            "/banks/1/shock_intensity/0/until",
            "`valuation_date`",
        ),
        (
            "prices",
            PRICES,
            {"/valuation_date": REMOVED},
            "/discount_curve/0/maturity",
            "`valuation_date`",
        ),
        ("prices", PRICES, {"/maturities/0": "2015-06-30"}, "/maturities/0", "after the valuation"),
        ("prices", PRICES, {"/method": "finite_difference"}, "/maturities/0", "analytic method"),
        ("prices", PRICES, {"/correlation": REMOVED}, "/correlation", "required"),
        ("prices", "paper", {"/valuation_date": "2015-06-30"}, "/valuation_date", "rolled_over"),
        ("surfaces", alone(example("surface")), {}, "/banks", "two banks"),
        (
            "conversions",
            "conversions",
            {"/quotes/1/maturity": 5},
            "/quotes/1/maturity",
            "such as 5Y",
        ),
        ("conversions", "conversions", {"/quotes/1/upfront": 5}, "/quotes/1/upfront", "0.05"),
        ("conversions", "conversions", {"/quotes/0/upfront": 0}, "/quotes/0", "not both"),
        ("calibrations", QUOTES, {"/correlation": REMOVED}, "/quotes", "first-to-default"),
        (
            "calibrations",
            QUOTES,
            {"/quotes/3/par_spread_bp": REMOVED, "/quotes/3/quoted_spread_bp": 45},
            "/quotes/3/coupon_bp",
            "needs the coupon",
        ),
        (
            "valuations",
            BOOK,
            {"/trades/1/counterparty": GS},
            "/trades/1/counterparty",
            "the bank that the CDS is on",
        ),
        (
            "valuations",
            BOOK,
            {"/trades/3/counterparty": GS},
            "/trades/3/counterparty",
            "first-to-default",
        ),
        (
            "valuations",
            BOOK,
            {"/trades/2/counterparty": "Goldman"},
            "/trades/2/counterparty",
            "`banks` has 'JPMorgan Chase', 'Goldman Sachs'",
        ),
        (
            "valuations",
            BOOK,
            {"/trades/2/counter_party": GS},
            "/trades/2/counter_party",
            "'counterparty'",
        ),
        ("valuations", BOOK, {"/risk_maturities": ["1Y", "1W"]}, "/risk_maturities/1", "tenor"),
        (
            "valuations",
            BOOK,
            {"/scenarios/1/spread_change_bp": {GS: -50}},
            f"/scenarios/1/spread_change_bp/{GS}",
            "negative",
        ),
        (
            "valuations",
            DUE_BOOK,
            {"/trades/0/counterparty": "Morgan Stanley"},
            "/trades/0/counterparty",
            "rolled_over",
        ),
        ("valuations", DUE_BOOK, {"/measures": ["cs01_by_maturity"]}, "/measures", "rolled_over"),
        (
            "valuations",
            DUE_BOOK,
            {"/scenarios/0/spread_change_bp": {GS: 1}},
            "/scenarios/0/spread_change_bp",
            "rolled_over",
        ),
    ],
)
def test_what_cannot_be_priced_is_refused(client, route, body, changes, pointer, cause):
    found, detail = refusal(client.post(f"/v1/{route}", json=edited(body, changes)))
    assert (found, cause in detail) == (pointer, True), detail


def test_a_curve_may_come_in_any_order_with_todays_row_and_as_zero_rates(client):
    rows = [{"maturity": "2015-06-30", "discount_factor": 1}, *SYSTEM["discount_curve"]]
    assert answer(client, "prices", PRICES | {"discount_curve": rows[::-1]}) == answer(
        client, "prices", PRICES
    )
    flat = [{"maturity": when, "zero_rate": 0.03} for when in ("1M", 2, "2019-01-01")]
    on_curve, at_rate = (
        answer(client, "prices", edited(PRICES, changes))["results"][0]["first_to_default"]
        for changes in ({"/discount_curve": flat}, {"/discount_curve": REMOVED, "/rate": 0.03})
    )
    assert on_curve == pytest.approx(at_rate, abs=1e-9)


@pytest.mark.parametrize(
    ("route", "limit", "allowed"),
    [("conversions", "max_conversions", 2), ("valuations", "max_trade_buckets", 80)],
)
def test_limits(client_with, route, limit, allowed):
    assert client_with(**{limit: allowed}).post(f"/v1/{route}", json=BODIES[route]).is_success
    reply = client_with(**{limit: allowed - 1}).post(f"/v1/{route}", json=BODIES[route])
    assert f"MUTUALIS_{limit.upper()}" in refusal(reply)[1]
