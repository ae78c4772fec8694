"""Standard contracts and discount curves, on the model's own survival curves."""

import numpy as np
import pytest

from pricing import BankPair, InputError, Market, price, price_on_grid, simulate, survival_curves
from tests.support import oracles
from tests.support.day_by_day import Day
from tests.support.isda_peer import Peer, random_day
from tests.support.reference import ROLLED_OVER_CASES, case_name, network_and_risk, pair_of
from tests.support.rolled_over_systems import moderate_request


def on_day(request, seed):
    return {name: given for name, given in request.items() if name != "rate"} | random_day(seed)


@pytest.mark.parametrize("case", ROLLED_OVER_CASES, ids=case_name)
def test_legs_equal_a_sum_over_days(case):
    request = on_day(case["request"], ROLLED_OVER_CASES.index(case))
    pair, oracle = pair_of(request).replace(recovery=0.4), Day(request)
    later = [str(np.datetime64(request["valuation_date"]) + days) for days in (1, 2, 40, 1000)]
    prices, curves = price(pair, ["3M", "5Y", "30Y", *later]), survival_curves(pair)
    survivals = [
        (prices.cds[:, 0], lambda times: curves.survival(times)[:, 0]),
        (prices.cds[:, 1], lambda times: curves.survival(times)[:, 1]),
        (prices.first_to_default, curves.joint_survival),
    ]
    for legs, survival in survivals:
        expected = np.array([oracle.legs(str(end), survival) for end in legs.maturity_date])
        assert legs.protection_leg == pytest.approx(0.6 * expected[:, 0], abs=1e-6)
        assert legs.annuity == pytest.approx(expected[:, 1], abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_with_no_barrier_it_is_the_standard_model(seed):
    fields, tenors, spreads = random_day(seed), ["1Y", "3Y", "5Y", "10Y"], [60, 110, 170, 210]
    peer = Peer(**fields)
    ends, rates = peer.bootstrapped(tenors, spreads, 0.35)
    bank = BankPair(
        external_assets=100,
        external_liabilities=95,
        volatility=0.02,
        correlation=0,
        debt="rolled_over",
        barrier_ratio=0,
        recovery=0.35,
        banks=1,
        shock_intensity=[
            {"until": end, "intensity": rate} for end, rate in zip(tenors, rates, strict=True)
        ],
        market=Market(**fields),
    )
    legs = price(bank, [*tenors, "7Y", "20Y"]).cds[:, 0]
    assert legs.par_spread_bp[:4].data == pytest.approx(spreads, abs=1e-6)
    for at, tenor in ((2, "5Y"), (4, "7Y"), (5, "20Y")):
        value = peer.value(peer.contract(tenor, 500), peer.hazards(ends, rates), 0.35)
        assert legs.value(500)[at] == pytest.approx(value, abs=1e-9)
        upfront = peer.upfront(tenor, 500, 0.35, float(legs.quoted_spread_bp(500)[at]))
        assert legs.upfront(500)[at] == pytest.approx(upfront, abs=1e-9)
    assert abs(legs.quoted_spread_bp(500)[2] - 170) > 1  # It is no par spread of a sloping curve.


def test_a_contract_in_years_is_discounted_on_the_curve():
    request = on_day(moderate_request(3), 3)
    pair, oracle, edges = pair_of(request), Day(request), np.linspace(0, 7.3, 40_001)
    middles, curves = (edges[1:] + edges[:-1]) / 2, survival_curves(pair)
    legs = price(pair, ["5Y", 7.3]).cds[1]
    paid = oracle.discount(middles) @ np.diff(curves.default_probability(edges), axis=0)
    assert legs.protection_leg == pytest.approx((1 - pair.recovery) * paid, abs=1e-8)
    annuity = oracle.discount(middles) @ curves.survival(middles) * edges[1]
    assert legs.annuity == pytest.approx(annuity, abs=1e-7)
    assert (np.isnat(legs.maturity_date).all(), legs.accrued(100).tolist()) == (True, [0, 0])


@pytest.mark.parametrize("debt", ["due", "rolled_over"])
def test_one_bank_is_the_closed_form(debt):
    bank = BankPair(
        external_assets=100,
        external_liabilities=70,
        recovery=0.4,
        volatility=0.3,
        correlation=0,
        rate=0.03,
        debt=debt,
        banks=1,
    )
    levels = (28, 70) if debt == "due" else (70, 0)
    defaults, protection, annuity = oracles.one_bank(100, *levels, 0.3, 0.03, 5, 0.4)
    prices = price(bank.netted(), 5)
    assert prices.default_probability == pytest.approx([defaults], abs=1e-9)
    assert prices.joint_survival == pytest.approx(1 - defaults, abs=1e-8)
    for legs in (prices.cds[0], prices.first_to_default):
        assert (legs.protection_leg, legs.annuity) == pytest.approx((protection, annuity), abs=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_simulation_agrees(seed):
    request = on_day(moderate_request(seed), seed) | {"maturities": ["5Y", 2.5, "6M"]}
    network, risk = network_and_risk(request)
    simulation = simulate(network, **risk, paths=200_000, seed=seed)
    exact, errors = price(pair_of(request), request["maturities"]), simulation.standard_errors
    for found, error, expected in (
        (simulation.prices.cds, errors.cds.value(3000), exact.cds),
        (
            simulation.prices.first_to_default,
            errors.nth_to_default.value(3000)[:, 0],
            exact.first_to_default,
        ),
    ):
        assert (abs(found.upfront(3000) - expected.upfront(3000)) < 4 * error).all()
        assert found.accrued(100) == pytest.approx(expected.accrued(100))


def test_finite_differences_refuse_what_they_cannot_price():
    pair = pair_of(on_day(moderate_request(0), 0))
    for maturity, field in (("5Y", "maturity"), (5, "discount_curve")):
        with pytest.raises(InputError, match="analytic method") as refused:
            price_on_grid(pair, maturity)
        assert refused.value.field == field
