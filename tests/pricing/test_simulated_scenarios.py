"""Scenarios and failures in a simulation, against the analytic engine and a Markov chain."""

import numpy as np
import pytest
from scipy.linalg import expm

import pricing
from pricing import BankPair, InputError, Network, simulate
from tests.support.bank_curves import as_network
from tests.support.markov_chain import Chain

SHEETS = {
    "external_assets": [100, 60],
    "external_liabilities": [88, 50],
    "interbank_liabilities": [6, 4],
    "recovery": [0.4, 0.3],
    "correlation": 0.5,
    "rate": 0.02,
}
ROLLED_OVER = {"debt": "rolled_over", "shock_intensity": [0.01, 0.02], "spillover_intensity": 0.01}
PAIRS = {
    "due": BankPair(**SHEETS, volatility=[0.1, 0.15]),
    "rolled_over": BankPair(**SHEETS, volatility=[0.03, 0.06], **ROLLED_OVER),
}


def simulated(debt, **options):
    network, _ = as_network(PAIRS[debt])
    model = {name: SHEETS[name] for name in ("recovery", "correlation", "rate")}
    model |= ROLLED_OVER if debt == "rolled_over" else {}
    return simulate(network, 5, volatility=PAIRS[debt].volatility, **model, **options)


def spread_after_the_others_default(pair, survivor):
    """From the jump-to-default of two trades, since a value is linear in the coupon."""
    book = pricing.Book(
        contract=["cds"] * 2, bank=[survivor] * 2, maturity=5, notional=1, coupon_bp=[0, 100]
    )
    valued = pricing.value_book(pair, book, measures=["jump_to_default"])
    protection, at_100 = valued.value + valued.measures["jump_to_default"][:, 1 - survivor]
    return 100 * protection / (protection - at_100)


@pytest.mark.parametrize("debt", PAIRS)
@pytest.mark.parametrize("failed", [0, 1])
def test_a_failure_of_one_of_two_banks_is_the_analytic_jump_to_default(debt, failed):
    survivor = 1 - failed
    before = pricing.price(PAIRS[debt], 5).cds.par_spread_bp[survivor]
    after = spread_after_the_others_default(PAIRS[debt], survivor)

    scenario = simulated(debt, defaults=[failed], paths=400_000)
    spreads = scenario.prices.cds.par_spread_bp[0]
    error = scenario.standard_errors.cds.par_spread_bp[0, survivor]
    assert abs(spreads[survivor] - after) < 3.5 * error
    assert spreads.mask.tolist() == scenario.failed_at_once.tolist() == [failed == 0, failed == 1]

    impact = simulated(debt, fail_each=True, paths=200_000).impact
    error = impact.standard_errors.par_spread_rise_bp[0, failed, survivor]
    assert abs(impact.par_spread_rise_bp[0, failed, survivor] - (after - before)) < 3.5 * error
    assert error < 0.02 * (after - before)


@pytest.mark.parametrize("debt", PAIRS)
def test_shocks_to_assets_are_those_of_the_balance_sheets(debt):
    exact = pricing.price(PAIRS[debt].replace(external_assets=[97, 60 * 1.05 - 4]), 5)
    found = simulated(debt, asset_change=[-0.03, 0.05], asset_loss=[0, 4], paths=200_000)
    misses = found.prices.default_probability[0] - exact.default_probability
    assert (np.abs(misses) < 3.5 * found.standard_errors.default_probability[0]).all()


def test_a_scenario_has_the_random_numbers_of_the_base_case():
    base, nudged = (simulated("rolled_over", asset_change=change) for change in (0, -1e-4))
    rises = nudged.prices.default_probability - base.prices.default_probability
    assert (rises > 0).all()
    assert (rises < 0.5 * base.standard_errors.default_probability).all()


def chain_of_debts():
    """Each of the first two owes the next more than that one can lose. The last stands apart."""
    return Network.from_totals(
        names=list("abcd"),
        total_assets=[100] * 4,
        equity=5,
        debtors=["a", "b"],
        creditors=["b", "c"],
        amounts=[10, 10],
    )


CALM = {"recovery": 0.4, "volatility": 0.01, "correlation": 0.3, "debt": "rolled_over"}


@pytest.mark.parametrize(
    ("scenario", "first_cause"),
    [
        ({"defaults": ["a"]}, "own_shock"),
        ({"asset_loss": {"a": 5}}, "own_barrier"),
        ({"asset_change": {"a": -1}}, "own_barrier"),
    ],
)
def test_a_cascade_follows_at_once_and_counts_in_the_measures(scenario, first_cause):
    market = pricing.Market(valuation_date="2015-06-30")
    options = {"loss_levels": [0.5], "paths": 1_000, "market": market}
    found = simulate(chain_of_debts(), "5Y", **CALM, **scenario, **options)
    causes = [*pricing.DEFAULT_CAUSES, *pricing.SHOCK_CAUSES]
    assert found.failed_at_once.tolist() == [True, True, True, False]
    assert [causes[one.argmax()] for one in found.default_causes[0, :3]] == [
        first_cause,
        *["contagion_before_maturity"] * 2,
    ]
    assert found.nth_to_default.par_spread_bp.mask.tolist() == [[True, True, True, False]]
    assert found.systemic.value_at_risk[0, 0] == pytest.approx(0.6 * (85 + 85 + 95))


def test_failures_are_ranked_by_what_the_others_lose():
    impact = simulate(chain_of_debts(), 1, **CALM, fail_each=True, paths=1_000).impact
    assert impact.to_columns()["bank"].tolist()[:2] == ["a", "b"]
    assert impact.expected_loss_rise[0] == pytest.approx([0.6 * 180, 0.6 * 95, 0, 0], abs=0.01)
    assert impact.brought_down.sum(axis=1).tolist() == [2, 1, 0, 0]
    assert impact.par_spread_rise_bp.mask[0, 0].tolist() == [True, True, True, False]


def test_each_failure_in_a_markov_chain():
    own = np.array([0.01, 0.02, 0.005, 0.03])
    spillovers = np.array([0.05, 0.01, 0.0, 0.02])[:, None] * (1 - np.eye(4))
    spillovers[0, 1] = 0.2
    rows = [{"failed": bank, "intensity": spillovers[bank].max()} for bank in (1, 3)]
    rows += [{"failed": 0, "survivor": 1, "intensity": 0.2}, {"failed": 0, "intensity": 0.05}]
    impact = simulate(
        Network(external_assets=[100] * 4, external_liabilities=[90, 50, 20, 70]),
        [5, 2],
        **CALM,
        barrier_ratio=0,
        shock_intensity=own,
        common_shock_intensity=0.002,
        spillovers=rows,
        fail_each=True,
    ).impact
    chain = Chain(own, 0.002, spillovers)
    for term, years in enumerate([5, 2]):
        after = expm(chain.generator * years)[[1, 2, 4, 8]] @ chain.failed
        misses = impact.default_probability_rise[term] - (after - chain.default_probability(years))
        errors = impact.standard_errors.default_probability_rise[term]
        assert (np.abs(misses) < 4 * errors + 1e-9).all()


@pytest.mark.slow
@pytest.mark.parametrize("debt", PAIRS)
def test_the_errors_of_an_impact_are_its_scatter_over_seeds(debt):
    runs = [simulated(debt, fail_each=True, paths=4_000, seed=seed).impact for seed in range(60)]
    scatter = np.std([run.expected_loss_rise for run in runs], axis=0, ddof=1)
    stated = np.mean([run.standard_errors.expected_loss_rise for run in runs], axis=0)
    np.testing.assert_allclose(scatter / stated, 1, atol=0.28)


def test_a_loss_beyond_the_assets_is_refused():
    with pytest.raises(InputError, match=r"asset_loss\[1\].*more than"):
        simulated("due", asset_loss=[0, 61])


@pytest.mark.parametrize("debt", PAIRS)
def test_the_impact_is_the_same_on_any_number_of_threads(debt):
    def figures(threads):
        impact = simulated(debt, fail_each=True, paths=5_003, threads=threads).impact
        return impact.expected_loss_rise, impact.standard_errors.expected_loss_rise

    for threads in (2, 3, 16):
        np.testing.assert_array_equal(figures(threads), figures(1))
