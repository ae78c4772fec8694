"""Spillovers, against reference values, the oracle and the exact Markov chain."""

import numpy as np
import pandas as pd
import pytest

from pricing import (
    DEFAULT_CAUSES,
    SHOCK_CAUSES,
    SPILLOVER_CAUSES,
    BankPair,
    Book,
    InputError,
    Network,
    Scenario,
    price,
    price_on_grid,
    simulate,
    simulated_par_spreads,
    survival_curves,
    value_book,
)
from tests.support.bank_curves import as_network
from tests.support.markov_chain import Chain
from tests.support.reference import (
    SPILLOVER_CASES,
    case_name,
    expected_figures,
    figures,
    pair_of,
    paper_pair,
    standard_errors,
)
from tests.support.rolled_over_oracle import solve
from tests.support.rolled_over_systems import hard_contagious_pairs, moderate_request

SPILLOVER = (DEFAULT_CAUSES + SHOCK_CAUSES + SPILLOVER_CAUSES).index("spillover")


def rows_of(matrix):
    return [
        {"failed": failed, "survivor": survivor, "intensity": intensity}
        for (failed, survivor), intensity in np.ndenumerate(matrix)
        if failed != survivor
    ]


def unlevered(**changes):
    terms = {"external_liabilities": 0, "recovery": 0.4, "volatility": 0.1, "correlation": 0.3}
    return BankPair(external_assets=100, **terms | {"debt": "rolled_over"} | changes)


@pytest.mark.parametrize("case", SPILLOVER_CASES, ids=case_name)
def test_reference_case(case):
    (maturity,) = case["request"]["maturities"]
    prices = price(pair_of(case["request"]), maturity)
    error = np.abs(figures(prices) - expected_figures(case["expected"], maturity)).max()
    assert error < prices.error_estimate < 1e-7


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_seeded_case_against_the_oracle(seed):
    request = moderate_request(seed + 20)
    (maturity,) = request["maturities"]
    request["spillover_intensity"] = [0.02, 0.5, 3][seed % 3] / maturity
    if seed >= 4:  # With no debts, the survivor's barrier passes through the corner.
        request["liabilities"] = []
        for bank in request["banks"]:
            bank["external_assets"] = bank["external_liabilities"] * np.exp(2 * bank["volatility"])
    prices = price(pair_of(request), maturity)
    expected = expected_figures(solve(request, maturity), maturity)
    assert figures(prices) == pytest.approx(expected, abs=prices.error_estimate + 2e-9)
    assert prices.default_causes[:, SPILLOVER].max() > 1e-4


@pytest.mark.parametrize("years", [0.0027, 1, 50])
@pytest.mark.parametrize(
    ("own", "onto"),
    [([0.02, 0.05], [0.01, 0]), ([0, 10], [10, 10]), ([0.3, 0], [0.1, 0.3]), ([0, 1e-3], [9, 1])],
)
def test_two_banks_with_no_barriers_are_a_markov_chain(own, onto, years):
    matrix = np.array([[0, onto[1]], [onto[0], 0]])
    terms = {"shock_intensity": own, "common_shock_intensity": 0.004, "rate": 0.03}
    prices = price(unlevered(**terms, spillovers=rows_of(matrix)), years)
    chain = Chain(own, 0.004, matrix)
    within = {"abs": prices.error_estimate + 1e-13}
    assert prices.default_probability == pytest.approx(chain.default_probability(years), **within)
    assert prices.default_causes[:, SPILLOVER] == pytest.approx(chain.by_spillover(years), **within)
    assert prices.cds.annuity == pytest.approx(chain.annuities(years, 0.03), abs=1e-8)


def test_a_tiny_chance_by_spillover_keeps_its_digits():
    prices = price(unlevered(shock_intensity=[0, 0.5], spillover_intensity=1e-7), 1)
    waited = 1 + np.expm1(-0.5) / 0.5  # The mean time since the other's default.
    assert prices.default_probability[0] == pytest.approx(1e-7 * waited, rel=1e-5)


@pytest.mark.slow
def test_the_error_estimate_holds_over_the_whole_range():
    for pair, maturity in hard_contagious_pairs(250, seed=3):
        prices = price(pair, maturity)
        finer = price(pair, maturity, accuracy=1e-10)
        error = np.abs(figures(prices) - figures(finer)).max()
        assert error <= prices.error_estimate <= 1e-7, pair


def test_a_survivor_with_no_barrier_may_have_any_volatility():
    """Its barrier's stand-in must stay out of reach at the strongest drift that is supported."""
    pair = unlevered(external_liabilities=[0, 97], correlation=0.99, spillover_intensity=0.002)
    pair = pair.replace(volatility_profile=[{"until": 1, "scale": 5}])
    wild, tame = (price(pair.replace(volatility=[own, 0.004]), 50) for own in (3, 0.01))
    assert wild.error_estimate < 1e-7
    assert figures(wild) == pytest.approx(figures(tame), abs=wild.error_estimate)


@pytest.mark.slow
def test_the_simulation_agrees_over_the_whole_range():
    paths = 40_000
    for seed, (given, maturity) in enumerate(hard_contagious_pairs(150, seed=4)):
        pair = given.replace(rate=abs(given.rate))
        network, model = as_network(pair)
        names = "debt", "volatility", "shock_intensity", "spillovers", "volatility_profile"
        model |= {name: getattr(pair, name) for name in names}
        simulation = simulate(network, maturity, paths=paths, seed=seed, **model)
        exact = price(pair, maturity)
        error = np.abs(figures(simulation.prices)[0] - figures(exact))
        assert (error < 4.5 * standard_errors(simulation) + 10 / paths).all(), pair
        allowed = 4.5 * simulation.standard_errors.default_causes + 10 / paths
        misses = np.abs(simulation.default_causes - exact.default_causes)
        assert (misses < allowed)[..., SPILLOVER].all(), pair


@pytest.mark.parametrize("seed", range(6))
def test_many_banks_with_no_barriers_are_a_markov_chain(seed):
    generator = np.random.default_rng(seed)
    size = 3 + seed % 4
    own = generator.uniform(0, 0.06, size)
    matrix = 10 ** generator.uniform(-2.5, 0, (size, size)) * (generator.random((size, size)) < 0.7)
    chain = Chain(own, 0.003, matrix)
    network = Network(external_assets=[100] * size, external_liabilities=0)
    model = {"recovery": 0.4, "volatility": 0.1, "correlation": 0.2, "rate": 0.02}
    model |= {"shock_intensity": own, "common_shock_intensity": 0.003}
    model["spillovers"] = rows_of(matrix)
    paths = 200_000
    simulation = simulate(network, 5, debt="rolled_over", paths=paths, seed=seed, **model)
    for found, exact in (
        (simulation.prices.default_probability[0], chain.default_probability(5)),
        (simulation.default_causes[0, :, SPILLOVER], chain.by_spillover(5)),
        (simulation.default_count_distribution[0], chain.counts(5)),
    ):
        assert (np.abs(found - exact) <= 4 * np.sqrt(exact * (1 - exact) / paths) + 1e-12).all()
    spreads = simulated_par_spreads(network, 5, paths=paths, seed=seed, **model)[0]
    misses = np.abs(spreads - chain.par_spreads_bp(5, 0.02, 0.4))
    assert (misses < 4 * simulation.standard_errors.cds.par_spread_bp[0]).all()


def test_rows_take_the_place_of_the_one_intensity_and_may_name_banks():
    rows = pd.DataFrame({"failed": ["B"], "survivor": ["A"], "intensity": [0.0]})
    pair = unlevered(shock_intensity={"A": 0.02, "B": 0.05}, spillovers=rows)
    prices = price(pair.replace(spillover_intensity=[0.1, 0.2]).netted(), 5)
    for at, intensity in enumerate([0.1, 0.2]):
        chain = Chain([0.02, 0.05], 0, np.array([[0, intensity], [0, 0]]))
        assert prices.default_probability[at] == pytest.approx(chain.default_probability(5))


def test_only_a_system_with_spillovers_has_their_cause():
    pair = paper_pair(debt="rolled_over")
    for intensity, causes in ((None, 6), (0, 6), (0.01, 7)):
        own = pair.replace(spillover_intensity=intensity)
        assert price(own, 5).default_causes.shape == (2, causes)
        assert survival_curves(own).default_causes(5).shape == (2, causes)
    assert price(own.replace(banks=1), 5).default_causes.shape == (1, 6)
    assert "spillover_0" in price(own, 5).to_columns()


def test_a_default_widens_the_survivor_by_its_spillover():
    """The survivor's hazard rate is then constant, and the failed bank cannot strike it again."""
    pair = unlevered(shock_intensity=[0.02, 0.3], spillover_intensity=0.01)
    book = Book(contract="cds", bank=0, maturity=5, notional=1, coupon_bp=100)
    scenarios = [
        Scenario(defaults=(False, True)),
        Scenario(defaults=(False, True), spread_change_bp=(60, 0)),
    ]
    valuation = value_book(pair, book, scenarios=scenarios)

    def worth(hazard):
        return (0.6 * hazard - 0.01) * -np.expm1(-5 * hazard) / hazard - valuation.value[0]

    assert valuation.measures["jump_to_default"][0, 1] == pytest.approx(worth(0.03))
    profits = [outcome.profit_and_loss[0] for outcome in valuation.scenarios]
    assert profits == pytest.approx([worth(0.03), worth(0.04)])


def test_cs01_holds_the_other_banks_curve_despite_the_spillover():
    pair = paper_pair(debt="rolled_over", volatility=0.1, shock_intensity=0.02)
    pair = pair.replace(spillover_intensity=0.2)
    prices = price(pair, 5)
    book = Book(
        contract="cds", bank=0, maturity=5, notional=1e4, coupon_bp=prices.cds.par_spread_bp[0]
    )
    own, other = value_book(pair, book, measures=["cs01"]).measures["cs01"][0]
    assert own == pytest.approx(prices.cds.annuity[0], rel=2e-3)
    assert abs(other) < 1e-4


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"spillover_intensity": 11}, "spillover_intensity: must be from 0 to 10"),
        ({"spillovers": 0.01}, "must be rows of"),
        ({"spillovers": [{"failed": 0, "survivor": 1}]}, "each row needs just"),
        ({"spillovers": [{"failed": 0, "survivor": 2, "intensity": 1}]}, "there is no bank 2"),
        ({"spillovers": [{"failed": 1, "survivor": 1, "intensity": 1}]}, "its own default"),
        ({"spillovers": [{"failed": 0, "survivor": 1, "intensity": -1}]}, "must be from 0"),
        ({"spillovers": [{"failed": 0, "survivor": 1, "intensity": 1}] * 2}, "an earlier row"),
        ({"debt": "due", "spillover_intensity": 0.01}, "rolled-over debt only"),
    ],
)
def test_refusal(changes, message):
    with pytest.raises(InputError, match=message):
        unlevered(**changes)


def test_finite_differences_refuse_them():
    with pytest.raises(InputError, match="take no spillovers: use the analytic method"):
        price_on_grid(paper_pair(debt="rolled_over", spillover_intensity=0.01), 5)
