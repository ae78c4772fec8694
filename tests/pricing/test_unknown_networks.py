"""Caps on rebuilt debts, rankings under stress, and clearings on many drawn networks."""

import numpy as np
import pytest
from scipy import optimize

from pricing import InputError, Network, clear_drawn_networks, fail_each, rebuild_debts
from tests.support.oracles import clearing_by_iteration

METHODS = ["maximum_entropy", "minimum_density"]


def random_totals(seed):
    generator = np.random.default_rng(seed)
    banks = generator.integers(4, 16)
    lent, borrowed = generator.lognormal(0, 0.6, (2, banks))
    equity = lent * generator.uniform(0.5, 2, banks)
    return {
        "interbank_assets": lent,
        "interbank_liabilities": borrowed * lent.sum() / borrowed.sum(),
        "equity": equity,
    }


def least_cap(totals):
    """The least `max_exposure` that any network meets, by a linear program."""
    lent, borrowed, equity = totals.values()
    banks = len(lent)
    debtors, creditors = np.nonzero(~np.eye(banks, dtype=bool))
    sums = np.vstack([np.eye(banks)[debtors].T, np.eye(banks)[creditors].T])
    solution = optimize.linprog(
        np.append(np.zeros(len(debtors)), 1),
        A_ub=np.column_stack([np.eye(len(debtors)), -equity[creditors]]),
        b_ub=np.zeros(len(debtors)),
        A_eq=np.pad(sums, ((0, 0), (0, 1))),
        b_eq=np.append(borrowed, lent),
    )
    return solution.x[-1]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", [*range(14), *range(15, 26)])  # No network at all meets the other.
def test_a_cap_is_met_whenever_any_network_meets_it(seed, method):
    totals = random_totals(seed)
    least = least_cap(totals)
    for cap in least * np.array([1 + 1e-13, 1 + 1e-6, 1.01, 1.5]):
        matrix = rebuild_debts(**totals, max_exposure=cap, method=method, seed=seed).matrix
        assert (matrix <= cap * totals["equity"] * (1 + 1e-12)).all()
        assert not matrix.diagonal().any()
        assert matrix.sum(axis=0) == pytest.approx(totals["interbank_assets"], rel=1e-9)
        assert matrix.sum(axis=1) == pytest.approx(totals["interbank_liabilities"], rel=1e-9)
    with pytest.raises(InputError, match=r"interbank_\w+\[\d+\].*max_exposure"):
        rebuild_debts(**totals, max_exposure=0.999 * least, method=method)


@pytest.mark.parametrize("seed", range(6))
def test_capped_debts_have_the_most_entropy(seed):
    """Dykstra's projections find the same, in logarithms."""
    totals = random_totals(seed)
    lent, borrowed, equity = totals.values()
    cap = 1.15 * least_cap(totals)
    matrix = 1 - np.eye(len(lent))
    cut = np.ones_like(matrix)
    for _ in range(3_000):
        matrix *= (borrowed / matrix.sum(axis=1))[:, None]
        matrix *= lent / matrix.sum(axis=0)
        uncapped = matrix * cut
        matrix = np.minimum(uncapped, cap * equity)
        cut = np.maximum(uncapped / (cap * equity), 1)
    assert cut.max() > 1
    np.testing.assert_allclose(rebuild_debts(**totals, max_exposure=cap).matrix, matrix, atol=1e-8)


@pytest.mark.parametrize("method", METHODS)
def test_a_known_debt_may_be_above_the_cap(method):
    totals = {"interbank_assets": [12, 4, 4, 4], "interbank_liabilities": [4, 12, 4, 4]}
    known = {"debtors": [1], "creditors": [0], "amounts": [9]}
    matrix = rebuild_debts(**totals, **known, equity=8, max_exposure=0.25, method=method).matrix
    assert np.argwhere(matrix > 2).tolist() == [[1, 0]]


def stressed_system(seed):
    totals = random_totals(seed)
    sizes = 4 * (totals["interbank_assets"] + totals["interbank_liabilities"])
    return totals | {"total_assets": sizes, "equity": 0.06 * sizes}


@pytest.mark.parametrize("seed", range(8))
def test_a_ranking_within_a_scenario_agrees_with_plain_iteration(seed):
    lent, borrowed, equity, sizes = stressed_system(seed).values()
    totals = {"interbank_assets": lent, "interbank_liabilities": borrowed}
    debts = rebuild_debts(**totals, method="minimum_density")
    links = {name: getattr(debts, name) for name in ("debtors", "creditors", "amounts")}
    network = Network.from_totals(total_assets=sizes, equity=equity, **links)
    owed = network.external_liabilities
    ranking = fail_each(
        network,
        asset_change=-0.03,
        asset_loss={1: 0.1},
        defaults=[0],
        recovery=0.5,
        external_recovery=0.9,
    )
    assets = 0.97 * network.external_assets - 0.1 * (np.arange(len(sizes)) == 1)

    def ratios(imposed):
        return clearing_by_iteration(
            assets, owed, debts.matrix, recoveries=(0.9, 1), imposed=imposed
        )

    before = ratios({0: 0.5})
    for bank in range(len(sizes)):
        falls = before - ratios({0: 0.5, bank: min(0.5, before[bank])})
        others = np.arange(len(sizes)) != bank
        expected = (falls @ debts.matrix)[others].sum(), (falls * owed)[others].sum()
        found = ranking.losses[bank], ranking.outside_losses[bank]
        assert found == pytest.approx(expected, abs=1e-9)
        assert ranking.own_outside_losses[bank] == pytest.approx(falls[bank] * owed[bank], abs=1e-9)
    assert ranking.total_rank[np.argmax(ranking.losses + ranking.outside_losses)] == 1


def test_three_equal_banks_have_two_rings_for_networks():
    """The failed bank owes all of its 10 to one of the others, which then fails too."""
    drawn = clear_drawn_networks(
        total_assets=[100] * 3,
        equity=5,
        interbank_assets=[10] * 3,
        interbank_liabilities=10,
        defaults=[0],
        networks=200,
        fail_each=True,
    )
    assert drawn.fails.sum(axis=1).tolist() == [2] * 200
    assert drawn.failure_frequency == pytest.approx([1, 0.5, 0.5], abs=0.12)
    columns = drawn.to_columns()
    assert columns["loss_p95"][1:] == pytest.approx([10, 10])
    assert columns["loss_p5"][1:] == pytest.approx([10 * 5 / 95] * 2)
    assert (columns["rank_p5"].tolist(), columns["rank_p95"].tolist()) == ([3, 1, 1], [3, 2, 2])


def test_a_cap_that_leaves_one_network_leaves_no_range():
    totals = {"interbank_assets": [10] * 3, "interbank_liabilities": 10, "total_assets": [100] * 3}
    drawn = clear_drawn_networks(**totals, equity=20, max_exposure=0.25, defaults=[0], networks=5)
    np.testing.assert_allclose(drawn.loss, [[0, 5, 5]] * 5)


def test_the_seed_fixes_each_network_whatever_their_number():
    few, more, other = (
        clear_drawn_networks(**stressed_system(0), defaults=[0], networks=count, seed=seed).loss
        for count, seed in ((5, 1), (9, 1), (5, 2))
    )
    assert (few == more[:5]).all()
    assert (few != other).any()
