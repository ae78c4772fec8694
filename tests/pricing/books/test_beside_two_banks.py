"""A third bank that is tied to neither of two changes nothing, though all is then simulated."""

import functools
import warnings
from typing import get_args

import numpy as np
import pytest

from pricing import (
    STANDARD_PROFILE,
    AccuracyWarning,
    Agreement,
    BankPair,
    Book,
    Intensity,
    Market,
    Measure,
    Network,
    Scenario,
    value_book,
    value_network_book,
)
from tests.support.books import assert_within_noise, with_a_third_bank
from tests.support.rolled_over_systems import hard_contagious_pairs

pytestmark = pytest.mark.slow

TODAY = "2015-06-30"
BANKS = {
    "external_assets": [1085, 870, 110],
    "external_liabilities": [1000, 800, 100],
    "recovery": [0.4, 0.3, 0.5],
    "volatility": [0.022, 0.026, 0.03],
    "shock_intensity": [
        Intensity(until=["2Y", "5Y"], intensity=rates, valuation_date=TODAY)
        for rates in ([0.0, 0.02], [0.015, 0.01], [0.01, 0.01])
    ],
}
SHARED = {
    "market": Market(valuation_date=TODAY),
    "rate": 0.03,
    "common_shock_intensity": 0.002,
    "volatility_profile": STANDARD_PROFILE,
    "spillovers": [
        {"failed": 0, "survivor": 1, "intensity": 0.01},
        {"failed": 1, "survivor": 0, "intensity": 0.03},
    ],
}
BOOK = Book(
    contract=["cds", "cds", "cds", "cds", "first_to_default", "nth_to_default"],
    bank=[0, 0, 0, 1, None, None],
    basket=[None] * 4 + [[0, 1]] * 2,
    n=[None] * 5 + [2],
    counterparty=[1, 1, 1, 0, None, None],
    maturity=["5Y", "2018-12-20", "2015-01-01", 4, "5Y", 3],
    notional=[1e7, -6e6, 1e7, -5e6, 4e6, 3e6],
    coupon_bp=[100, 500, 100, 100, 500, 100],
    valuation_date=TODAY,
)
SCENARIOS = [
    Scenario(asset_change={"A": -0.04}, volatility_change={"B": 0.005}, rate_change=0.01),
    Scenario(defaults={"B": True}, spread_change_bp={"A": 50}),
    Scenario(asset_change={"A": -0.07}, defaults={"B": True}),
    Scenario(spread_change_bp={"A": 100, "B": 200}, liability_change={"A": 0.2}),
]
EVERY_MEASURE = [name for name in get_args(Measure) if name != "exposure"]


def on_pair(**options):
    own = {name: figures[:2] for name, figures in BANKS.items()}
    pair = BankPair(
        debt="rolled_over", interbank_liabilities=[30, 35], correlation=0.6, **own | SHARED
    )
    return value_book(pair, BOOK, names=("A", "B"), **options)


def on_three(**options):
    own = dict(BANKS)
    sheets = {name: own.pop(name) for name in ("external_assets", "external_liabilities")}
    network = Network(
        names=["A", "B", "C"], debtors=[0, 1], creditors=[1, 0], amounts=[30, 35], **sheets
    )
    correlation = [[1, 0.6, 0.3], [0.6, 1, 0.5], [0.3, 0.5, 1]]
    return value_network_book(network, BOOK, correlation=correlation, **own | SHARED | options)


@functools.cache
def both():
    options = {"measures": EVERY_MEASURE, "scenarios": SCENARIOS, "paths": 200_000}
    return on_pair(**options), on_three(**options)


def test_values_and_spreads():
    exact, simulated = both()
    errors = simulated.standard_errors
    assert_within_noise(simulated.value, errors["value"], exact.value, absolute=50)
    spreads = (one.legs.par_spread_bp.filled(0) for one in (simulated, exact))
    assert_within_noise(next(spreads), errors["par_spread_bp"], next(spreads), absolute=0.02)


@pytest.mark.parametrize("name", [*get_args(Measure)[:9], "recovery01", "ir01"])
def test_measure(name):
    exact, simulated = (one.measures[name] for one in both())
    errors = both()[1].standard_errors[name]
    if exact.ndim == 2:
        assert (simulated[:4, 2] == 0).all()
        simulated, errors = simulated[:, :2], errors[:, :2]
    # With its curve held, a CDS is taken not to feel how another bank bends it between its nodes.
    between_nodes = {"cs01": 25, "recovery01": 300, "ir01": 1}.get(name, 0.1)
    assert_within_noise(simulated, errors, exact, relative=0.001, absolute=between_nodes)


def test_buckets():
    exact, simulated = both()
    for ours, theirs in zip(simulated.cs01_by_maturity, exact.cs01_by_maturity, strict=False):
        assert ours.maturity_date.tolist() == theirs.maturity_date.tolist()
        assert_within_noise(ours.cs01, ours.standard_errors, theirs.cs01, absolute=50)  # Likewise.


def test_scenarios():
    exact, simulated = both()
    for ours, theirs in zip(simulated.scenarios, exact.scenarios, strict=True):
        assert ours.defaults == theirs.defaults
        found = ours.profit_and_loss
        assert_within_noise(found, ours.standard_errors, theirs.profit_and_loss, relative=0.003)
        error = ours.total_errors["close_out_loss"]
        assert_within_noise(ours.close_out_loss, error, theirs.close_out_loss, relative=0.001)
    assert len(exact.scenarios[2].defaults) == 2


def test_counterparties():
    exact, simulated = both()
    error = simulated.total_errors["jump_to_default_after_close_out"][:2]
    found = simulated.jump_to_default_after_close_out[:2]
    assert_within_noise(found, error, exact.jump_to_default_after_close_out, relative=1e-4)
    for ours, theirs in zip(simulated.counterparties, exact.counterparties, strict=True):
        errors = ours.total_errors
        assert_within_noise(ours.cva, ours.standard_errors["cva"], theirs.cva, absolute=10)
        assert_within_noise(ours.netted_cva, errors["cva"], theirs.netted_cva, relative=0.002)
        alone = ours.netted_cva_without_contagion, errors["cva_without_contagion"]
        assert_within_noise(*alone, theirs.netted_cva_without_contagion, relative=0.002)
        for name, cva in theirs.cva_on_same_curves.items():
            found = ours.cva_on_same_curves[name]
            assert_within_noise(found, errors["cva_on_same_curves"][name], cva, relative=0.01)
        cs01 = np.append(theirs.cva_cs01, 0.0)
        assert_within_noise(
            ours.cva_cs01, errors["cva_cs01"], cs01, absolute=0.02 * np.abs(cs01).max()
        )
    assert exact.counterparties[1].total_errors["cva"] == 0 < errors["cva"]


def test_collateral_and_exposure():
    options = {
        "agreements": [Agreement(counterparty=1)],
        "exposure_maturities": [1, 3],
        "measures": (),
    }
    two, three = (value(**options).counterparties[1] for value in (on_pair, on_three))
    error = np.hypot(two.total_errors["cva"], three.total_errors["cva"])
    assert_within_noise(two.netted_cva, error, three.netted_cva)
    errors = np.hypot(two.total_errors["cva_cs01"], three.total_errors["cva_cs01"][:2])
    assert_within_noise(two.cva_cs01, errors, three.cva_cs01[:2])
    for name, error in two.exposure.standard_errors.items():
        error = np.hypot(error, three.exposure.standard_errors[name])
        assert_within_noise(getattr(two.exposure, name), error, getattr(three.exposure, name))
    # Each trade's own CVA has no collateral, so on two banks it stays analytic.
    assert two.cva.tolist() == both()[0].counterparties[1].cva.tolist()
    assert two.netted_cva < 0.5 * both()[0].counterparties[1].netted_cva


def test_thresholds_out_of_reach_are_no_collateral():
    never = Agreement(counterparty=1, threshold=1e12, own_threshold=1e12, margin_period_days=0)
    risk = on_pair(agreements=[never], measures=()).counterparties[1]
    exact = both()[0].counterparties[1]
    assert_within_noise(risk.netted_cva, risk.total_errors["cva"], exact.netted_cva, relative=0.002)
    assert risk.close_out_loss == pytest.approx(exact.close_out_loss)


@pytest.mark.parametrize("seed", range(3))
def test_over_the_whole_supported_range(seed):
    for pair, years in hard_contagious_pairs(8, seed):
        maturities = [years, max(years / 2, 0.003)]
        book = Book(contract="cds", bank=0, counterparty=1, maturity=maturities, notional=[1, -0.7])
        network, model = with_a_third_bank(pair)
        with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
            exact = value_book(pair, book, measures=["jump_to_default"])
        ours = value_network_book(network, book, measures=["jump_to_default"], paths=6_000, **model)
        (theirs,), (risk,) = exact.counterparties, ours.counterparties
        # A rare default may have no path at all, and then no standard error.
        unseen = {"relative": 0.005, "absolute": 1e-3 * max(np.exp(-pair.rate * years), 1)}
        errors = ours.standard_errors
        assert_within_noise(ours.value, errors["value"], exact.value, **unseen)
        jumps = (one.measures["jump_to_default"][:, :2] for one in (ours, exact))
        assert_within_noise(next(jumps), errors["jump_to_default"][:, :2], next(jumps), **unseen)
        assert_within_noise(risk.netted_cva, risk.total_errors["cva"], theirs.netted_cva, **unseen)
