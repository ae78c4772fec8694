"""Discount curves from deposit and swap rates, against QuantLib's bootstrap."""

import datetime

import numpy as np
import pandas as pd
import pytest
import QuantLib

from pricing import InputError, Market, convert
from tests.support.isda_peer import day

ACT_360, ACT_ACT = QuantLib.Actual360(), QuantLib.ActualActual(QuantLib.ActualActual.ISDA)
THIRTY_360 = QuantLib.Thirty360(QuantLib.Thirty360.BondBasis)
CONVENTIONS = [
    ("USD", "overnight", 2, ACT_360, ACT_360, QuantLib.Annual),
    ("EUR", "overnight", 2, ACT_360, ACT_360, QuantLib.Annual),
    ("CHF", "overnight", 2, ACT_360, ACT_360, QuantLib.Annual),
    ("GBP", "overnight", 0, ACT_ACT, ACT_ACT, QuantLib.Annual),
    ("AUD", "overnight", 1, ACT_ACT, ACT_ACT, QuantLib.Annual),
    ("JPY", "overnight", 2, ACT_ACT, ACT_ACT, QuantLib.Annual),
    ("USD", "libor", 2, ACT_360, THIRTY_360, QuantLib.Semiannual),
]
MONTHS = [1, 2, 3, 6, 9, 12, 18, 24, 36, 60, 84, 120, 144, 240, 360]


def quantlib_curve(today, rates, spot_days, deposit_count, swap_count, frequency):
    QuantLib.Settings.instance().evaluationDate = day(today)
    calendar, roll = QuantLib.WeekendsOnly(), QuantLib.ModifiedFollowing
    terms = spot_days, QuantLib.USDCurrency(), calendar, roll, False, deposit_count
    index, helpers = QuantLib.IborIndex("floating", QuantLib.Period("3M"), *terms), []
    for months, rate in rates.items():
        tenor = QuantLib.Period(months, QuantLib.Months)
        if months <= 12:
            terms = spot_days, calendar, roll, False, deposit_count
            helpers.append(QuantLib.DepositRateHelper(rate, tenor, *terms))
        else:
            terms = calendar, frequency, roll, swap_count, index
            helpers.append(QuantLib.SwapRateHelper(rate, tenor, *terms))
    return QuantLib.PiecewiseLogLinearDiscount(day(today), helpers, QuantLib.Actual365Fixed())


@pytest.mark.parametrize("seed", range(70))
def test_seeded_curves_equal_quantlibs(seed):
    generator, (currency, basis, *terms) = np.random.default_rng(seed), CONVENTIONS[seed % 7]
    # Half the days are near a month's end, where dates roll backwards.
    month = np.datetime64("2009-01") + generator.integers(250)
    later = generator.integers(24, 31) if seed % 2 else generator.integers(28)
    today = np.busday_offset(month.astype("datetime64[D]") + later, 0, "following").item()
    level, slope = generator.uniform(-0.01, 0.07), generator.uniform(-0.01, 0.02)
    rates = {
        months: level + slope * (1 - np.exp(-months / 60)) + generator.uniform(0, 5e-4)
        for months in generator.choice(MONTHS, 10, replace=False).tolist()
    }
    rows = [{"maturity": f"{months}M", "rate": rate} for months, rate in rates.items()]
    market = Market(valuation_date=today, par_rates=rows, currency=currency, rate_basis=basis)
    years = np.linspace(0, max(rates) / 12 - 0.02, 200)
    expected = list(map(quantlib_curve(today, rates, *terms).discount, years))
    assert market.discount_factors(years) == pytest.approx(expected, abs=1e-10)


def usd(rows, **changes):
    given = {"valuation_date": "2024-03-05", "currency": "USD"} | changes
    return Market(par_rates=pd.DataFrame(rows, columns=["maturity", "rate"]), **given)


def test_years_and_dates_are_the_same_as_tenors():
    markets = [
        usd(zip(maturities, [0.05, 0.045, 0.04], strict=True))
        for maturities in (
            ["6M", "1Y", "5Y"],
            [0.5, 1, 5],
            ["2024-09-07", "2025-03-07", "2029-03-07"],
        )
    ]
    first, *others = (market.discount_factors([0.3, 2, 9]).tolist() for market in markets)
    assert others == [first, first]


def test_an_overnight_deposit_starts_today_and_a_week_at_spot():
    market = usd([("ON", 0.036), ("1W", 0.072)])
    overnight, spot, week = market.discount_factors(["2024-03-06", "2024-03-07", "2024-03-14"])
    assert (1 / overnight, spot / week) == pytest.approx((1.0001, 1.0014), abs=1e-14)


@pytest.mark.parametrize(
    ("rows", "changes", "place", "words"),
    [
        ([("30Y", 0.45), ("10Y", 0.01)], {}, ("par_rates", (0,)), "no discount curve gives 0.45"),
        ([("1Y", 0.01), ("12M", 0.01)], {}, ("par_rates", (1,)), "same day as the row for 1Y"),
        ([("1Y", 4.5)], {}, ("par_rates", (0,)), "rate: "),
        ([("0D", 0.01)], {}, ("par_rates", (0,)), "after the spot date"),
        ([("soon", 0.01)], {}, ("par_rates", (0,)), "maturity: "),
        ([("1Y", 0.01)], {"currency": None}, ("currency", ()), "need their currency"),
        ([("1Y", 0.01)], {"currency": "CAD"}, ("currency", ()), "must be one of"),
        ([("1Y", 0.01)], {"currency": "EUR", "rate_basis": "libor"}, ("rate_basis", ()), "USD"),
        ([("1Y", 0.01)], {"valuation_date": None}, ("valuation_date", ()), "were fixed"),
    ],
)
def test_refusals(rows, changes, place, words):
    with pytest.raises(InputError, match=words) as raised:
        usd(rows, **changes)
    assert (raised.value.field, raised.value.index) == place


@pytest.mark.parametrize(
    ("today", "fields", "start"),
    [
        ("2022-07-01", {"currency": "USD"}, "2022-06-21"),  # Juneteenth was kept on Monday 20th.
        ("2022-07-01", {"currency": "EUR"}, "2022-06-20"),
        ("2022-07-01", {"currency": "USD", "holidays": ["2022-12-26"]}, "2022-06-20"),
        ("2021-10-01", {"currency": "JPY"}, "2021-09-21"),  # Respect for the Aged Day.
    ],
)
def test_a_currencys_holidays_move_coupon_dates(today, fields, start):
    market = Market(valuation_date=today, **fields)
    quote = convert(market, "5Y", coupon_bp=100, recovery=0.4, quoted_spread_bp=80)
    assert quote.accrual_start == datetime.date.fromisoformat(start)


def test_short_tenors_on_a_curve_and_the_0m_contract():
    rows = [{"maturity": tenor, "zero_rate": 0.02} for tenor in ("0D", "ON", "1W", "1M")]
    market = Market(valuation_date="2016-04-01", discount_curve=rows)
    assert market.discount_factors("2W") == pytest.approx(np.exp(-0.02 * 14 / 365))
    quote = convert(market, "0M", coupon_bp=100, recovery=0.4, quoted_spread_bp=60)
    assert quote.maturity_date == datetime.date(2016, 6, 20)
