"""Correlations into a simulation, and out of it."""

import numpy as np
import pytest

import pricing
from tests.support.reference import paper_pair

STRANGERS = {"recovery": 0.4, "volatility": 0.3, "correlation": 0.5}


def strangers(banks, **options):
    network = pricing.Network(external_assets=[100] * banks, external_liabilities=60)
    return pricing.simulate(network, 5, **STRANGERS, **options)


@pytest.mark.parametrize("banks", [2, 5])
def test_banks_alike_have_the_correlation_of_any_pair_within_an_honest_error(banks):
    pair = paper_pair(external_liabilities=60, interbank_liabilities=0, **STRANGERS)
    exact = float(pricing.price(pair, 5).default_correlation)
    runs = [strangers(banks, paths=4_000, seed=seed) for seed in range(40)]
    scores = [
        (run.prices.default_correlation[0] - exact) / run.default_correlation_error[0]
        for run in runs
    ]
    assert abs(np.mean(scores)) < 0.5
    assert 0.7 < np.std(scores) < 1.35


@pytest.mark.parametrize("paths", [2, 5_000])
def test_records_and_arrays_null_the_same_things(paths):
    prices = strangers(3, paths=paths).prices
    (record,) = prices.records()
    assert [record.default_correlation] == prices.default_correlation.tolist()
    assert (record.default_correlation is None) == (paths == 2)
    assert [legs.par_spread_bp for legs in record.cds] == prices.cds.par_spread_bp[0].tolist()


@pytest.mark.parametrize("decimals", [2, 3, 4])
@pytest.mark.parametrize("seed", range(3))
def test_a_matrix_from_few_returns_is_repaired_within_its_rounding(seed, decimals):
    returns = np.random.default_rng(seed).normal(size=(20, 12))
    rounded = np.corrcoef(returns).round(decimals)
    with pytest.warns(pricing.AccuracyWarning, match="repaired"):
        repaired = pricing.correlation_matrix(rounded, banks=20)
    assert np.linalg.eigvalsh(repaired)[0] > -1e-12
    assert np.abs(repaired - rounded).max() <= 0.5001 * 10.0**-decimals


def test_a_matrix_that_is_wrong_is_not_repaired():
    matrix = [[1, 0.9123, -0.9], [0.9123, 1, 0.9], [-0.9, 0.9, 1]]
    with pytest.raises(pricing.InputError, match="more than rounding explains"):
        pricing.correlation_matrix(matrix, banks=3)
