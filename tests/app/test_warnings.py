"""No answer is silent about a null, a missed quote or a figure in another unit."""

import math

import pytest

import pricing
from app.output.json_reply import to_json
from tests.support.reference import example
from tests.support.requests import REMOVED, edited, refusal


def banks(*rows):
    fields = ("name", "external_assets", "external_liabilities", "volatility")
    return [{"recovery": 0.4} | dict(zip(fields, row, strict=False)) for row in rows]


def debts(first, second, owed, owed_back):
    return [
        {"debtor": first, "creditor": second, "amount": owed},
        {"debtor": second, "creditor": first, "amount": owed_back},
    ]


def five_year_quotes(**spreads):
    return [
        {"contract": "cds", "bank": bank, "maturity": 5, "par_spread_bp": spread}
        for bank, spread in spreads.items()
    ]


@pytest.mark.parametrize("figure", [math.nan, math.inf])
def test_a_figure_that_is_not_finite_never_leaves_as_a_null(figure):
    for reply in ({"total": {"value": figure}}, {"rows": [{"value": 1.0}] * 900 + [[figure]]}):
        with pytest.raises(ArithmeticError):
            to_json(reply)


def test_a_null_correlation_has_its_reason(answer):
    reply = answer("price", edited("unicredit_santander", {"/maturities": [0.083, 5]}))
    assert [one["default_correlation"] is None for one in reply["results"]] == [True, False]
    assert reply["warnings"][0].startswith("At 0.083 years default_correlation is null")


def test_a_simulation_of_five_banks_has_a_default_correlation(answer):
    for result in answer("simulate", example("five_european_banks"))["results"]:
        error = result["standard_error"]["default_correlation"]
        assert 0 < 20 * error < result["default_correlation"] < 1


def test_one_tiny_trade_leaves_a_partial_total(answer):
    book = example("book")
    week = {"id": "1W", "contract": "cds", "bank": "Goldman Sachs", "maturity": 0.02, "notional": 1}
    reply = answer("value", book | {"trades": [*book["trades"], week]})
    without = answer("value", book)
    assert "partial_total" not in without
    assert reply["partial_total"]["left_out"] == ["1W"]
    assert reply["partial_total"]["cs01"] == pytest.approx(without["total"]["cs01"])


def test_default_that_comes_at_maturity_is_flagged_in_the_book_and_in_the_fit(answer):
    system = {"liabilities": debts("LEH", "GS", 6394, 7673), "rate": 0.0146, "correlation": 0.657}
    sheets = ("LEH", 631759, 606762, 0.250581), ("GS", 1077719, 1034722, 0.02272)
    trade = {"id": "3M", "contract": "cds", "bank": "LEH", "maturity": 0.25, "notional": 1e7}
    book = answer("value", system | {"banks": banks(*sheets), "trades": [trade], "measures": []})
    assert "9,370 bp at 0.25 years against 702 bp at 5" in book["warnings"][0]
    to_fit = {"banks": banks(sheets[0][:3], sheets[1]), "quotes": five_year_quotes(LEH=702)}
    (fit,) = answer("calibrate", system | to_fit)["fits"]
    assert all('"debt": "rolled_over"' in one["warnings"][-1] for one in (book, fit))


def test_an_upfront_beyond_reach_gets_the_nearest_in_its_own_terms(answer):
    quote = {
        "/quotes/1/par_spread_bp": REMOVED,
        "/quotes/1/upfront": 0.7,
        "/quotes/1/coupon_bp": 500,
    }
    (fit,) = answer("calibrate", edited("goldman_morgan_2008", quote))["fits"]
    assert fit["quotes"][1]["model_upfront"] == pytest.approx(0.585, abs=5e-4)
    assert "1 − recovery = 0.6" in fit["warnings"][0]
    assert " bp" not in " ".join(fit["warnings"])


def test_a_volatility_whose_quote_is_missed_is_not_identified(answer):
    body = {
        "banks": banks(("FNMA", 3405248, 3407305), ("JPM", 2676182, 2300003)),
        "liabilities": debts("FNMA", "JPM", 25631, 30757),
        "correlation": 0.171,
        "rate": 0.0137,
        "quotes": five_year_quotes(FNMA=18.19, JPM=38.64),
    }
    (fit,) = answer("calibrate", body)["fits"]
    assert [one["identified"] for one in fit["parameters"]] == [False, False]
    assert fit["warnings"][0].startswith("FNMA has negative equity of -2,057")
    assert "0.03562 would match" in " ".join(fit["warnings"])


@pytest.mark.parametrize(
    ("command", "name", "pointer", "value", "advice"),
    [
        ("value", "book", "/trades/0/coupon_bp", 0.01, "write 100"),
        ("value", "book", "/trades/0/coupon_bp", 5, "write 500"),
        ("value", "book", "/trades/0/maturity", 36, "write 3"),
        ("value", "book", "/scenarios/1/rate_change", -0.1, "write -0.001"),
        ("price", "unicredit_santander", "/coupon_bp", 10_000, "1% is 100"),
        ("price", "unicredit_santander", "/banks/0/volatility", 2.06, "write 0.0206"),
        ("price", "unicredit_santander", "/banks/0/recovery", 0.004, "write 0.4"),
        ("price", "unicredit_santander", "/banks/0/external_liabilities", 810.561, "one unit"),
        ("convert", "conversions", "/quotes/0/quoted_spread_bp", 0.01058, "write 105.8"),
        ("calibrate", "goldman_morgan_2008", "/quotes/0/par_spread_bp", 1.343, "write 134.3"),
    ],
)
def test_a_figure_that_looks_as_if_in_another_unit(answer, command, name, pointer, value, advice):
    reply = answer(command, edited(name, {pointer: value}))
    warning = reply.get("fits", [reply])[0]["warnings"][0]
    assert warning.startswith(f"Check the unit of {pointer}")
    assert advice in warning


def test_what_does_not_converge_is_refused_and_spares_the_rest_of_a_batch(client, monkeypatch):
    def price(pair, *arguments, real=pricing.price, **options):
        if (pair.correlation == 0.123).any():
            raise pricing.ConvergenceError("it did not settle")
        return real(pair, *arguments, **options)

    monkeypatch.setattr(pricing, "price", price)
    sound, hard = example("paper"), edited("paper", {"/correlation": 0.123})
    assert "did not settle" in refusal(client.post("/v1/prices", json=hard))[1]
    reply = client.post("/v1/prices/batch", json={"requests": [sound, hard]})
    first, second = reply.json()["responses"]
    assert first == client.post("/v1/prices", json=sound).json()
    assert second["error"]["status"] == 422
