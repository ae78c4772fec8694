"""The measures of a whole system, against references, a Markov chain and their own definitions."""

import numpy as np
import pytest

from pricing import InputError, Network, simulate, simulated_default_times
from tests.support.markov_chain import Chain
from tests.support.reference import FOUR_BANKS, SYSTEM_CASES, case_name, network_and_risk

FIGURES = (
    "at_least",
    "conditional_default",
    "failures_given_one",
    "expected_loss",
    "distress_premium",
    "value_at_risk",
    "expected_shortfall",
    "contributions",
)


def by_definition(failed, chances, stakes, level, distress):
    """The measures of some outcomes with these chances. Equal losses share the tail's edge."""
    losses = (failed @ stakes).round(6)
    counts = failed.sum(axis=1)
    at_risk = min(one for one in np.unique(losses) if chances[losses <= one].sum() > level - 1e-12)
    left = 1 - level - chances[losses > at_risk].sum()
    taken = chances * (
        (losses > at_risk) + (losses == at_risk) * left / chances[losses == at_risk].sum()
    )
    return {
        "at_least": [chances[counts > k].sum() for k in range(len(stakes))],
        "conditional_default": (failed.T * chances) @ failed / (chances @ failed)[:, None],
        "failures_given_one": chances @ counts / chances[counts > 0].sum(),
        "expected_loss": chances @ losses,
        "distress_premium": chances @ (losses * (losses >= distress)),
        "value_at_risk": [at_risk],
        "expected_shortfall": [taken @ losses / (1 - level)],
        "contributions": [taken @ failed * stakes / (1 - level)],
    }


def many_banks(banks, seed=0):
    generator = np.random.default_rng(seed)
    sizes = generator.lognormal(6, 0.8, banks)
    debtors, creditors = np.nonzero(~np.eye(banks, dtype=bool))
    network = Network.from_totals(
        total_assets=sizes,
        equity=0.1 * sizes,
        debtors=debtors,
        creditors=creditors,
        amounts=0.05 * sizes[creditors] / banks,
    )
    risk = {"recovery": 0.4, "volatility": 0.024, "correlation": 0.5, "debt": "rolled_over"}
    return network, risk | {"shock_intensity": 0.004, "spillover_intensity": 0.004}


@pytest.mark.parametrize("case", SYSTEM_CASES, ids=case_name)
def test_reference_systems(case):
    network, risk = network_and_risk(case["request"])
    found = simulate(network, paths=1_000_000, loss_levels=[0.95], **risk).systemic
    for name in case["expected"].keys() & FIGURES:
        error = np.hypot(getattr(found.standard_errors, name), case["standard_error"][name])
        miss = np.abs(getattr(found, name) - case["expected"][name])
        assert (miss <= 4 * error + 1e-5).all(), name


@pytest.mark.parametrize("level", [0.5, 0.9, 0.99])
@pytest.mark.parametrize("owed", [[100, 100, 100, 100, 100], [30, 70, 100, 170, 0]])
def test_a_markov_chain_whose_losses_tie(owed, level):
    own = np.array([0.01, 0.02, 0.03, 0.015, 0.04])
    chain = Chain(own, 0.001, 0.03 * (1 - np.eye(5)))
    stakes = 0.6 * np.array(owed)
    exact = by_definition(chain.failed, chain.chances(5), stakes, level, round(0.24 * sum(owed), 6))
    found = simulate(
        Network(external_assets=[100] * 5, external_liabilities=owed),
        [1, 5],
        debt="rolled_over",
        recovery=0.4,
        volatility=0.1,
        correlation=0,
        barrier_ratio=0,
        shock_intensity=own,
        common_shock_intensity=0.001,
        spillover_intensity=0.03,
        loss_levels=level,
        distress_threshold=0.24,  # Just what two of the equal banks lose.
        paths=400_000,
    ).systemic
    for name in FIGURES:
        miss = np.abs(getattr(found, name)[1] - exact[name])
        assert (miss <= 4 * getattr(found.standard_errors, name)[1] + 1e-6).all(), name


@pytest.mark.parametrize("banks", [3, 14, 30])
def test_the_measures_are_those_of_the_default_times(banks):
    """Thirty banks' losses are binned, which may move a figure by the width of a bin."""
    network, risk = many_banks(banks)
    found = simulate(network, 5, loss_levels=[0.97], paths=5_000, **risk).systemic
    failed = simulated_default_times(network, 5, paths=5_000, **risk) <= 5
    owed = network.external_liabilities
    chances = np.full(5_000, 1 / 5_000)
    expected = by_definition(1.0 * failed, chances, 0.6 * owed, 0.97, 0.15 * owed.sum())
    for name in FIGURES:
        closeness = 1e-7 if banks < 30 else 0.02 if name == "contributions" else 3e-4
        np.testing.assert_allclose(
            getattr(found, name)[0], expected[name], rtol=closeness, atol=1e-9
        )
    beyond = [(failed @ (0.6 * owed) > loss * (1 + 1e-12)).mean() for loss in found.loss[0]]
    np.testing.assert_allclose(found.exceedance[0], beyond, atol=1e-3)


def test_on_due_debt_a_failure_in_clearing_counts_at_its_own_maturity_alone():
    network, risk = network_and_risk(FOUR_BANKS["request"])
    result = simulate(network, **risk | {"maturities": [3, 1, 3]}, loss_levels=[0.9], paths=20_000)
    stakes = (1 - np.array(risk["recovery"])) * network.external_liabilities
    assert result.systemic.expected_loss == pytest.approx(
        result.prices.default_probability @ stakes
    )


@pytest.mark.slow
@pytest.mark.parametrize("banks", [5, 20])
def test_standard_errors_are_the_scatter_over_seeds(banks):
    network, risk = many_banks(banks)
    runs = [
        simulate(network, 5, loss_levels=[0.95], paths=8_000, seed=seed, **risk).systemic
        for seed in range(100)
    ]
    for name in FIGURES:
        scatter = np.std([getattr(run, name) for run in runs], axis=0, ddof=1).ravel()
        errors = np.array([getattr(run.standard_errors, name) for run in runs])
        stated = np.sqrt((errors**2).mean(axis=0)).ravel()
        ratios = scatter[scatter > 1e-9] / stated[scatter > 1e-9]
        assert 0.75 < np.median(ratios) < 1.25, name
        assert ratios.max() < 1.4, name


def test_neither_the_measures_nor_the_threads_change_a_path():
    network, risk = many_banks(18)
    plain = simulate(network, [1, 5], paths=20_000, **risk)
    one, two = (
        simulate(network, [1, 5], paths=20_000, loss_levels=[0.9], threads=threads, **risk)
        for threads in (1, 2)
    )
    assert (plain.prices.default_probability == one.prices.default_probability).all()
    assert (one.systemic.contributions == two.systemic.contributions).all()


def test_figures_that_few_paths_support_are_masked():
    network, risk = many_banks(3)
    risk |= {"volatility": [0.03, 0.03, 0.001], "shock_intensity": 0, "spillover_intensity": 0}
    found = simulate(network, 5, loss_levels=[0.975, 0.976], paths=1_000, **risk).systemic
    assert found.value_at_risk.mask.tolist() == [[False, True]]
    assert found.contributions.mask.all(axis=2).tolist() == [[False, True]]
    assert found.conditional_default.mask.all(axis=2).tolist() == [[False, False, True]]
    assert found.standard_errors.at_least[0, 2] == pytest.approx(1 / 1_000)


@pytest.mark.parametrize("level", [0, 1, 99, -0.5, np.nan])
def test_a_level_outside_the_open_range_is_refused(level):
    network, risk = many_banks(3)
    with pytest.raises(InputError, match=r"loss_levels\[1\]"):
        simulate(network, 5, loss_levels=[0.9, level], **risk)
