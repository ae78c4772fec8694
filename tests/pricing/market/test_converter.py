"""The standard converter, against published figures and QuantLib."""

import datetime

import numpy as np
import pytest

from pricing import InputError, Market, convert
from tests.support.day_by_day import Day
from tests.support.isda_peer import Peer, day, random_day, random_quotes
from tests.support.reference import ISDA_CASES

TODAY = Market(valuation_date="2015-06-30")
PLAIN = {"coupon_bp": 100, "recovery": 0.4}


@pytest.mark.parametrize("case", ISDA_CASES, ids=lambda case: case["source"])
def test_published_figures(case):
    fields = dict(case["request"])
    (quote,) = fields.pop("quotes")
    converted = convert(Market(**fields), **quote)
    for name, expected in case["expected"].items():
        if isinstance(expected, str):
            assert str(getattr(converted, name)) == expected
        else:
            assert getattr(converted, name) == pytest.approx(expected, abs=case["tolerance"])


@pytest.mark.parametrize("block", range(4))
def test_random_contracts_agree_with_quantlib(block):
    for seed in range(25 * block, 25 * (block + 1)):
        fields = random_day(seed)
        market, peer = Market(**fields), Peer(**fields)
        for quote in random_quotes(fields, 10, seed):
            converted = convert(market, **quote)
            assert day(converted.maturity_date) == peer.end_of(quote["maturity"])
            assert day(converted.cash_settlement_date) == peer.settlement
            # QuantLib drops a last coupon that is paid tomorrow; the next test has those.
            if day(converted.maturity_date) > peer.today + 1:
                assert converted.upfront == pytest.approx(peer.upfront(**quote), abs=1e-9)


@pytest.mark.parametrize("today", ["2017-09-19", "2020-06-19", "2020-06-20", "2024-02-28"])
def test_a_contract_with_one_day_left(today):
    fields = {"valuation_date": today, "rate": 0.03}
    oracle, tomorrow = Day(fields), str(np.datetime64(today) + 1)
    paid, annuity = oracle.legs(tomorrow, lambda times: np.exp(-0.5 * times))
    spread = 1e4 * 0.6 * paid / annuity
    converted = convert(
        Market(valuation_date=today), tomorrow, **PLAIN, quoted_spread_bp=spread, rate=0.03
    )
    settlement = oracle.discount(oracle.years(str(oracle.settlement)))
    assert converted.upfront == pytest.approx((0.6 * paid - 0.01 * annuity) / settlement, abs=1e-11)


@pytest.mark.parametrize("rate", [0.03, -0.02])
def test_upfronts_convert_back(rate):
    quotes = random_quotes({"valuation_date": "2015-06-30"}, 500, 7)
    columns = {name: [quote[name] for quote in quotes] for name in quotes[0]} | {"rate": rate}
    spreads = np.array(columns.pop("quoted_spread_bp"))
    upfront = convert(TODAY, **columns, quoted_spread_bp=spreads).upfront
    back = convert(TODAY, **columns, upfront=upfront).quoted_spread_bp
    assert convert(TODAY, **columns, quoted_spread_bp=back).upfront == pytest.approx(upfront)
    # At a negative rate a later payout is worth more, so two spreads can give one upfront.
    lower = back < spreads * (1 - 1e-9)
    assert (lower.any(), (back < spreads * (1 + 1e-9)).all()) == (rate < 0, True)


@pytest.mark.parametrize(
    ("today", "tenor", "maturity", "start"),
    [
        ("2015-06-19", "5Y", "2020-06-20", "2015-03-20"),  # A Friday 19th keeps the old period.
        ("2015-06-20", "5y", "2020-09-20", "2015-03-20"),
        ("2015-12-19", "1Y6M", "2017-06-20", "2015-09-21"),
        ("2015-12-20", " 5 Y ", "2020-12-20", "2015-12-21"),  # The half-yearly roll begins.
        ("2016-03-19", "3M", "2016-03-20", "2015-12-21"),
        ("2016-03-20", "60M", "2021-06-20", "2016-03-21"),
        ("2016-09-19", "50Y", "2066-06-20", "2016-09-20"),
    ],
)
def test_tenors(today, tenor, maturity, start):
    converted = convert(Market(valuation_date=today), tenor, **PLAIN, quoted_spread_bp=100)
    assert (str(converted.maturity_date), str(converted.accrual_start)) == (maturity, start)


def test_dates_in_any_python_form():
    forms = [datetime.date(2020, 6, 20), datetime.datetime(2020, 6, 20), "2020-06-20T00:00:00.000Z"]
    for given in (forms, np.array(["2020-06-20"], "datetime64[ns]"), np.datetime64("2020-06-20")):
        dates = convert(TODAY, given, **PLAIN, upfront=0.01).maturity_date
        assert set(np.ravel(dates).astype(str)) == {"2020-06-20"}


@pytest.mark.parametrize(
    ("quote", "field", "cause"),
    [
        ({"upfront": 5}, "upfront", "5 points are 0.05"),
        ({"upfront": 0.61}, "upfront", "default at once gives 0.599"),
        ({"upfront": -0.06}, "upfront", "no default at all gives -0.053"),
        ({"quoted_spread_bp": 1e8}, "quoted_spread_bp", "no hazard rate"),
        ({"quoted_spread_bp": 100, "recovery": 1}, "recovery", "pays nothing"),
        ({}, "quoted_spread_bp", "either"),
    ],
)
def test_a_price_that_no_hazard_rate_gives_is_refused(quote, field, cause):
    with pytest.raises(InputError, match=cause) as refused:
        convert(TODAY, "5Y", **PLAIN | quote)
    assert refused.value.field == field


def test_no_quotes_give_no_rows_and_no_date_is_refused():
    none = {"coupon_bp": [], "recovery": [], "upfront": []}
    assert convert(Market(valuation_date="2020-01-02"), [], **none).upfront.shape == (0,)
    with pytest.raises(InputError, match="valuation_date"):
        convert(Market(), [], **none)
