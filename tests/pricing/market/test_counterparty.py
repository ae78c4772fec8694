"""CVA, against reference values, sums over days and a simulation."""

import numpy as np
import pytest

from pricing import Book, InputError, price, value_book
from tests.support.bank_curves import USD_CURVE
from tests.support.day_by_day import Exposure
from tests.support.reference import (
    ROLLED_OVER_CASES,
    SPILLOVER_CASES,
    case_name,
    pair_of,
    paper_pair,
)
from tests.support.rolled_over_systems import hard_contagious_pairs, hard_rolled_over_pairs


def pieces(*rates):
    return [
        {"until": end, "intensity": rate}
        for end, rate in zip(["2015-12-20", 9], rates, strict=True)
    ]


# The second bank's default takes 45% of the first's equity.
REQUEST = {
    "debt": "rolled_over",
    "valuation_date": "2015-06-30",
    "discount_curve": USD_CURVE,
    "banks": [
        {
            "name": "A",
            "external_assets": 101,
            "external_liabilities": 98,
            "recovery": 0.4,
            "volatility": 0.025,
            "shock_intensity": pieces(0.01, 0.06),
        },
        {
            "name": "B",
            "external_assets": 103,
            "external_liabilities": 99,
            "recovery": 0.25,
            "volatility": 0.03,
            "shock_intensity": pieces(0.15, 0.04),
        },
    ],
    "liabilities": [
        {"debtor": "A", "creditor": "B", "amount": 2},
        {"debtor": "B", "creditor": "A", "amount": 2.4},
    ],
    "common_shock_intensity": pieces(0.02, 0.005),
}
CONTAGION = {
    "spillover_intensity": 0.03,
    "volatility_profile": [
        {"until": "2015-11-02", "scale": 1.3},
        {"until": "2016-03-01", "scale": 0.4},
        {"until": 9, "scale": 0.9},
    ],
}
TRADES = [
    {"maturity": "2016-09-20", "notional": 1, "coupon_bp": 2000},
    {"maturity": "2016-02-11", "notional": 0.8, "coupon_bp": 500, "side": "sell"},
    {"maturity": "2016-09-20", "notional": 0.5, "coupon_bp": 3000, "side": "sell"},
]


def risk_of(pair, notional, maturity, coupon_bp, bank=0):
    count = len(notional)
    book = Book(
        contract=["cds"] * count,
        bank=[bank] * count,
        counterparty=[1 - bank] * count,
        maturity=maturity,
        notional=notional,
        coupon_bp=coupon_bp,
        valuation_date=pair.market.valuation_date,
    )
    valuation = value_book(pair, book, measures=[])
    doubts = (one for one in valuation.warnings if not one.startswith("cva_on_same_curves"))
    return valuation.counterparties[0], tuple(doubts)


def cvas(request):
    """Of each trade, and then of all three netted."""
    notionals = [trade["notional"] * (-1 if "side" in trade else 1) for trade in TRADES]
    columns = ([trade[field] for trade in TRADES] for field in ("maturity", "coupon_bp"))
    risk, warnings = risk_of(pair_of(request), notionals, *columns)
    assert warnings == ()
    return zip([*risk.cva, risk.netted_cva], [*([trade] for trade in TRADES), TRADES], strict=True)


@pytest.mark.parametrize("bank", [0, 1])
@pytest.mark.parametrize("case", ROLLED_OVER_CASES + SPILLOVER_CASES, ids=case_name)
def test_reference_values(case, bank):
    request, expected = case["request"], case["expected"]
    risk, warnings = risk_of(
        pair_of(request), [1, -1], request["maturities"], request["coupon_bp"], bank
    )
    assert risk.cva == pytest.approx(
        [expected["cva_bought"][bank], expected["cva_sold"][bank]], abs=1e-7
    )
    assert (risk.netted_cva, warnings) == (0, ())  # The two trades cancel.


def test_without_contagion_is_the_banks_that_owe_each_other_nothing():
    mutual, apart = ROLLED_OVER_CASES[2:4]
    owes = pair_of(mutual["request"]).interbank_liabilities
    pair = pair_of(apart["request"])
    pair = pair.replace(
        interbank_liabilities=owes,
        external_liabilities=pair.external_liabilities - owes + owes[::-1],
    )
    risk, _ = risk_of(pair, [1], 5, apart["request"]["coupon_bp"])
    assert risk.cva_without_contagion == pytest.approx(
        apart["expected"]["cva_bought"][:1], abs=1e-7
    )
    assert risk.cva[0] > 1.2 * risk.netted_cva_without_contagion


def test_without_contagion_has_no_spillovers_either():
    pair = pair_of(ROLLED_OVER_CASES[3]["request"])
    alone, _ = risk_of(pair, [1], 5, 100)
    risk, _ = risk_of(pair.replace(spillover_intensity=0.01), [1], 5, 100)
    assert risk.cva[0] > 1.05 * alone.cva[0]
    assert risk.cva_without_contagion == pytest.approx(alone.cva, abs=1e-9)
    held = risk.cva_on_same_curves
    assert held["independent"] < held["without_contagion"] < risk.cva[0]


@pytest.mark.parametrize("terms", [{}, pytest.param(CONTAGION, marks=pytest.mark.slow)])
def test_dated_and_netted_trades_equal_a_sum_over_days(terms):
    request = REQUEST | {"correlation": 0} | terms
    for cva, trades in cvas(request):
        assert cva == pytest.approx(
            Exposure(request, trades, steps_a_day=2).cva_if_independent(), abs=1e-6
        )


@pytest.mark.slow
@pytest.mark.parametrize(("correlation", "terms"), [(0.7, {}), (-0.5, {}), (0.6, CONTAGION)])
def test_dated_and_netted_trades_agree_with_a_simulation(correlation, terms):
    request = REQUEST | {"correlation": correlation} | terms
    for cva, trades in cvas(request):
        simulated, error = Exposure(request, trades, steps_a_day=1).simulated_cva(40_000, seed=1)
        assert (abs(cva - simulated) < 4 * error, error < 0.03 * cva) == (True, True), (
            cva,
            simulated,
            error,
        )


def one_way(pair):
    """The same barriers, with no debt from the first bank to the second."""
    owed = pair.interbank_liabilities * [0, 1]
    barriers = pair.boundaries.barrier.clip(0)
    return pair.replace(
        interbank_liabilities=[0, min(owed[1], barriers[1])],
        external_liabilities=barriers + np.array([1, -1]) * min(owed[1], barriers[1]),
        barrier_ratio=1,
    )


def test_a_seller_that_cannot_outlive_the_reference_bank_never_pays_in_full():
    """All the seller's assets are a claim on that bank, so its every default fells the seller."""
    pair = paper_pair(
        debt="rolled_over",
        external_assets=[1100, 1e-3],
        external_liabilities=[500, 400],
        interbank_liabilities=[500, 0],
        volatility=[0.05, 0.05],
        shock_intensity=[0.02, 0],
    )
    protection = price(pair, 5).cds.protection_leg[0]
    risk, _ = risk_of(pair, [1], 5, 0)
    assert risk.cva[0] == pytest.approx((1 - pair.recovery[1]) * protection, abs=1e-7)


@pytest.mark.slow
def test_over_the_whole_range_protection_that_is_free_loses_what_comes_after_the_counterparty():
    """With no coupon V is never negative, so the CVA is a difference of prices.

    The reference bank owes the counterparty nothing here, and so cannot bring it down.
    """
    pairs, maturities = hard_rolled_over_pairs(150, seed=11)
    cases = [(pairs[at], maturity) for at, maturity in enumerate(maturities)]
    for at, (given, maturity) in enumerate([*cases, *hard_contagious_pairs(60, seed=12)]):
        pair = one_way(given.replace(rate=abs(given.rate), common_shock_intensity=0))
        # What protection on the first bank pays when it is the first to default: a first-to-default
        # is linear in the other's loss, which does not move the first default.
        alone = price(pair.replace(recovery=[pair.recovery[0], 1]), maturity).first_to_default
        later = price(pair, maturity).cds.protection_leg[0] - alone.protection_leg
        risk, _ = risk_of(pair, [1], maturity, 0)
        assert risk.cva[0] == pytest.approx((1 - pair.recovery[1]) * later, abs=5e-7), at


def test_a_bank_that_netting_fells_has_no_figure_without_contagion():
    pair = paper_pair(debt="rolled_over", barrier_ratio=0.5, external_assets=[25, 100])
    risk, (warning,) = risk_of(pair, [1], 5, 100)
    assert (risk.cva[0] > 0, risk.cva_without_contagion) == (True, None)
    assert "netting the debts puts bank 0 at or below its barrier" in warning


def test_a_counterparty_must_be_the_other_bank_on_rolled_over_debt():
    for contract, bank in (("cds", 1), ("first_to_default", None)):
        with pytest.raises(InputError, match="counterparty"):
            Book(contract=[contract], bank=[bank], maturity=5, notional=1, counterparty=[1])
    with pytest.raises(InputError, match="rolled_over"):
        risk_of(paper_pair(), np.ones(1), 5, 100)
