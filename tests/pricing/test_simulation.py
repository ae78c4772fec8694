import tracemalloc

import numpy as np
import pytest

from pricing import InputError, Network, price, simulate
from tests.support import oracles
from tests.support.random_systems import hard_pairs, price_requests
from tests.support.reference import (
    FOUR_BANKS,
    TWO_BANK_CASES,
    case_name,
    expected_figures,
    figures,
    network_and_risk,
    standard_errors,
)

PATHS = 400_000
UNSEEN = 10 / PATHS  # An event this rare may not occur at all, and then has no standard error.


def run(request, **options):
    network, risk = network_and_risk(request)
    return simulate(network, **risk | options)


@pytest.mark.parametrize("case", TWO_BANK_CASES, ids=case_name)
def test_two_bank_reference_case(case):
    simulation = run(case["request"], paths=PATHS)
    expected = expected_figures(case["expected"], case["request"]["maturities"][0])
    error = np.abs(figures(simulation.prices)[0] - expected)
    assert (error < 4 * standard_errors(simulation) + UNSEEN).all()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::pricing.AccuracyWarning")
def test_it_agrees_with_the_analytic_engine_at_the_edges_of_the_range():
    pairs, maturities = hard_pairs(150, seed=6)
    pairs = pairs.replace(rate=np.maximum(pairs.rate, 0))
    exact = figures(price(pairs, maturities))
    for at, request in enumerate(price_requests(pairs, maturities)):
        simulation = run(request, paths=PATHS // 10, seed=at)
        error = np.abs(figures(simulation.prices)[0] - exact[at])
        assert (error < 4.5 * standard_errors(simulation) + 10 * UNSEEN).all(), request


def test_four_banks_with_cascades():
    paths = 10_000_000  # Early defaults are rare, so an annuity's standard error is itself noisy.
    simulation = run(FOUR_BANKS["request"], paths=paths)
    expected, doubt = (
        expected_figures(FOUR_BANKS[part], 3) for part in ("expected", "standard_error")
    )
    errors = standard_errors(simulation)
    assert (np.abs(figures(simulation.prices)[0] - expected) < 3.5 * np.hypot(doubt, errors)).all()
    assert errors == pytest.approx(doubt * np.sqrt(1e6 / paths), rel=0.03)
    assert (simulation.default_causes > 0).all()
    mean_count = simulation.default_count_distribution[0] @ np.arange(5)
    assert mean_count == pytest.approx(simulation.default_causes.sum())
    assert simulation.nth_to_default.protection_leg.sum() == pytest.approx(
        simulation.prices.cds.protection_leg.sum()
    )


def test_independent_banks_are_binomial_and_fail_by_their_own_doing():
    network = Network(external_assets=[100] * 3, external_liabilities=80)
    simulation = simulate(network, 2, recovery=0.8, volatility=0.3, correlation=0, paths=PATHS)
    chance, touch = (oracles.one_bank(100, 64, level, 0.3, 0, 2, 0.8)[0] for level in (80, 64))
    binomial = np.array([1, 3, 3, 1]) * chance ** np.arange(4) * (1 - chance) ** np.arange(4)[::-1]
    assert simulation.default_count_distribution[0] == pytest.approx(binomial, abs=3e-3)
    assert simulation.default_causes[0, 1] == pytest.approx([touch, 0, chance - touch, 0], abs=3e-3)
    last = simulation.nth_to_default.protection_leg[0, 2]
    assert last == pytest.approx(0.2 * chance**3, abs=4e-4)


def test_a_cascade_pays_in_order_and_then_by_the_larger_loss():
    # The first bank is all but on its barrier. It fells the next two, and they fell the last.
    network = Network(
        external_assets=[9.000001, 5, 5, 5],
        external_liabilities=[10, 50, 50, 50],
        debtors=[0, 0, 1, 2],
        creditors=[1, 2, 3, 3],
        amounts=[40, 40, 20, 20],
    )
    simulation = simulate(
        network, 1, recovery=[0.1, 0.4, 0.3, 0.2], volatility=0.3, correlation=0.2, paths=1000
    )
    assert simulation.nth_to_default.protection_leg[0] == pytest.approx([0.9, 0.7, 0.6, 0.8])
    assert simulation.default_causes[0].argmax(axis=1).tolist() == [0, 1, 1, 1]


def test_each_maturity_is_its_own_problem():
    request = FOUR_BANKS["request"]
    together = figures(run(request, maturities=[3, 0.5, 3, 1], paths=PATHS).prices)
    assert (together[0] == together[2]).all()
    assert together[0] == pytest.approx(expected_figures(FOUR_BANKS["expected"], 3), abs=3e-3)


def test_the_standard_errors_are_the_scatter_between_seeds():
    runs = [run(FOUR_BANKS["request"], paths=4000, seed=seed) for seed in range(300)]
    for read in (lambda legs: legs.par_spread_bp[0, 1], lambda legs: legs.value(3000)[0, 1]):
        scatter = np.std([read(one.nth_to_default) for one in runs])
        assert read(runs[0].standard_errors.nth_to_default) == pytest.approx(scatter, rel=0.15)


def test_the_seed_alone_fixes_the_result():
    one, three, reseeded = (
        figures(run(FOUR_BANKS["request"], paths=50_001, **options).prices)
        for options in ({"threads": 1}, {"threads": 3}, {"seed": 1})
    )
    assert (one == three).all()
    assert (one != reseeded).all()


@pytest.mark.slow
def test_memory_does_not_grow_with_the_paths():
    def peak(paths):
        tracemalloc.start()
        run(FOUR_BANKS["request"], paths=paths, threads=1)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(1_000_000)  # Fills the interpreter's own caches.
    assert peak(8_000_000) < 2 * peak(1_000_000)


def test_a_singular_correlation_is_allowed_and_an_impossible_one_is_not():
    network, risk = (
        Network(external_assets=[100] * 3, external_liabilities=100),
        {"recovery": 0, "volatility": 0.001},
    )
    # The three shocks sum to zero, so the banks all but never end on the same side.
    counts = simulate(network, 0.01, correlation=-0.5, **risk).default_count_distribution[0]
    assert counts == pytest.approx([0, 0.5, 0.5, 0], abs=0.01)
    with pytest.raises(InputError, match="not positive semidefinite"):
        simulate(network, 1, correlation=-0.6, **risk)
