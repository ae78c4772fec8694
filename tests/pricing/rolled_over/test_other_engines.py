"""Finite differences and simulation on rolled-over debt."""

import numpy as np
import pytest

from pricing import AccuracyWarning, Grid, Network, price, price_on_grid, simulate, surface
from tests.support.random_systems import price_requests
from tests.support.reference import (
    ROLLED_OVER_CASES,
    case_name,
    expected_figures,
    figures,
    network_and_risk,
    pair_of,
    paper_pair,
    standard_errors,
)
from tests.support.rolled_over_systems import hard_rolled_over_pairs

PATHS = 200_000


@pytest.mark.slow
@pytest.mark.parametrize("case", ROLLED_OVER_CASES, ids=case_name)
def test_finite_differences_on_a_reference_case(case):
    pair, (maturity,) = pair_of(case["request"]), case["request"]["maturities"]
    prices = price_on_grid(pair, maturity)
    error = np.abs(figures(prices) - expected_figures(case["expected"], maturity)).max()
    split_error = np.abs(prices.default_causes - price(pair, maturity).default_causes).max()
    assert max(error, split_error) < prices.error_estimate < 5e-4


@pytest.mark.slow
def test_finite_differences_converge_at_second_order():
    case = ROLLED_OVER_CASES[1]
    pair = pair_of(case["request"])
    options = {"assets": (100, 100), "quantity": "survival", "bank": 0}
    grids = [Grid(nodes=(size, size), steps=size) for size in (100, 200, 400)]
    found = [surface(pair, 5, grid=grid, **options).values[0, 0] for grid in grids]
    errors = np.abs(np.subtract(found, case["expected"]["survival"][0]))
    assert np.log2(errors[:-1] / errors[1:]) == pytest.approx(2, abs=0.25)


def test_a_start_at_a_jump_in_the_causes_warns_and_is_covered():
    pair = paper_pair(debt="rolled_over", external_assets=[63.25, 75.01], correlation=0.99)
    with pytest.warns(AccuracyWarning):
        prices = price_on_grid(pair, 5)
    error = np.abs(prices.default_causes - price(pair, 5).default_causes).max()
    assert 0.1 < error < prices.error_estimate


def assert_simulation_agrees(request, expected, paths, seed=0):
    network, risk = network_and_risk(request)
    simulation, unseen = simulate(network, **risk, paths=paths, seed=seed), 10 / paths
    error = np.abs(figures(simulation.prices)[0] - expected)
    assert (error < 4.5 * standard_errors(simulation) + unseen).all(), request
    exact = price(pair_of(request), request["maturities"]).default_causes
    allowed = 4.5 * simulation.standard_errors.default_causes + unseen
    assert (np.abs(simulation.default_causes - exact) < allowed).all(), request


@pytest.mark.parametrize("case", ROLLED_OVER_CASES, ids=case_name)
def test_simulation_on_a_reference_case(case):
    expected = expected_figures(case["expected"], *case["request"]["maturities"])
    assert_simulation_agrees(case["request"], expected, PATHS)


@pytest.mark.slow
def test_simulation_at_the_edges_of_the_range():
    pairs, maturities = hard_rolled_over_pairs(150, seed=6)
    pairs = pairs.replace(rate=np.maximum(pairs.rate, 0))
    exact = figures(price(pairs, maturities))
    for at, request in enumerate(price_requests(pairs, maturities)):
        assert_simulation_agrees(request, exact[at], PATHS // 5, seed=at)


def test_a_shock_runs_down_a_chain_of_three_banks():
    """Each is owed ten times its equity by the one before, and its assets hardly move."""
    network = Network(
        external_assets=[200, 101, 91],
        external_liabilities=100,
        debtors=[0, 1],
        creditors=[1, 2],
        amounts=[10, 10],
    )
    own, common, years = np.array([0.1, 0.05, 0.02]), 0.03, np.array([[4], [1]])
    simulation = simulate(
        network,
        years.ravel(),
        recovery=[0.4, 0.2, 0.6],
        volatility=1e-4,
        correlation=0,
        debt="rolled_over",
        shock_intensity=own,
        common_shock_intensity=common,
        paths=PATHS,
    )
    felt = np.cumsum(own) + common
    per_intensity = -np.expm1(-felt * years) / felt
    shares = np.column_stack([[0] * 3, felt - own - common, [0] * 3, [0] * 3, own, [common] * 3])
    error = np.abs(simulation.default_causes - per_intensity[..., None] * shares)
    assert (error <= 4 * simulation.standard_errors.default_causes).all()
    first_paid = per_intensity[:, 2] * (own @ [0.6, 0.8, 0.4] + common * 0.8)
    error = np.abs(simulation.prices.first_to_default.protection_leg - first_paid)
    assert (error < 4 * simulation.standard_errors.nth_to_default.protection_leg[:, 0]).all()
