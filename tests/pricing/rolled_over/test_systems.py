"""Three banks and more on rolled-over debt, against an independent simulation."""

import numpy as np
import pytest

from pricing import Quote, calibrate_network, simulate, simulated_par_spreads
from tests.support.reference import SYSTEM_CASES, case_name, network_and_risk

pytestmark = pytest.mark.parametrize("case", SYSTEM_CASES, ids=case_name)

PATHS = 1_000_000


def assert_agrees(case, name, estimate, error):
    allowed = 3.5 * np.hypot(error, case["standard_error"][name])
    np.testing.assert_array_less(np.abs(estimate - case["expected"][name]), allowed)


def test_simulation(case):
    network, risk = network_and_risk(case["request"])
    simulation = simulate(network, paths=PATHS, **risk)
    prices = simulation.prices
    errors = simulation.standard_errors
    assert_agrees(
        case, "default_probability", prices.default_probability[0], errors.default_probability[0]
    )
    assert_agrees(
        case, "par_spread_bp", prices.cds.par_spread_bp.data[0], errors.cds.par_spread_bp.data[0]
    )
    at_least = 1 - simulation.default_count_distribution[0].cumsum()[:-1]
    expected = np.array(case["expected"]["at_least"])
    assert_agrees(case, "at_least", at_least, np.sqrt(expected * (1 - expected) / PATHS))
    at_stake = (1 - np.array(risk["recovery"])) * network.external_liabilities
    loss = prices.default_probability[0] @ at_stake
    assert_agrees(case, "expected_loss", loss, errors.default_probability[0] @ at_stake)


@pytest.mark.slow
def test_par_spreads_with_only_contagion_simulated(case):
    network, risk = network_and_risk(case["request"])
    del risk["debt"]
    runs = [
        simulated_par_spreads(network, paths=50_000, seed=seed, **risk)[0] for seed in range(16)
    ]
    assert_agrees(case, "par_spread_bp", np.mean(runs, 0), np.std(runs, 0, ddof=1) / 4)


@pytest.mark.slow
def test_a_fit_to_the_spreads_gives_back_the_intensities(case):
    network, risk = network_and_risk(case["request"])
    del risk["debt"]
    (maturity,) = risk.pop("maturities")
    intensities = risk.pop("shock_intensity")
    quotes = [
        Quote(contract="cds", bank=bank, maturity=maturity, par_spread_bp=spread)
        for bank, spread in enumerate(case["expected"]["par_spread_bp"])
    ]
    fit = calibrate_network(network, quotes, paths=400_000, **risk)
    assert fit.matched
    # A spread is about the intensity times the loss at default.
    errors_bp = np.hypot(
        case["standard_error"]["par_spread_bp"], [one.standard_error_bp for one in fit.quotes]
    )
    misses = np.subtract([one.intensity[0] for one in fit.shock_intensity], intensities)
    np.testing.assert_array_less(
        np.abs(misses) * (1 - np.array(risk["recovery"])) * 1e4, 4 * errors_bp
    )
