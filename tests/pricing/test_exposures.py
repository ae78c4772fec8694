"""Debts rebuilt from totals."""

import numpy as np
import pytest

from pricing import InputError, rebuild_debts
from tests.support.oracles import entropy_by_dense_scaling, totals_can_be_met

METHODS = ["maximum_entropy", "minimum_density"]


def rebuilt(lent, borrowed, known=None, **options):
    """`known` maps (debtor, creditor) to an amount."""
    if known:
        debtors, creditors = zip(*known, strict=True)
        options |= {"debtors": debtors, "creditors": creditors, "amounts": list(known.values())}
    return rebuild_debts(interbank_assets=lent, interbank_liabilities=borrowed, **options)


def assert_meets(matrix, lent, borrowed):
    assert matrix.sum(axis=0) == pytest.approx(lent, rel=1e-9, abs=0)
    assert matrix.sum(axis=1) == pytest.approx(borrowed, rel=1e-9, abs=0)
    assert matrix.min() == matrix.diagonal().max() == 0


def hidden_network(seed):
    """Of any density and spread of sizes, with some debts known. Many leave no room to spare."""
    random = np.random.default_rng(seed)
    banks, shape = (size := random.integers(2, 25)), (size, size)
    owes = random.lognormal(0, random.choice([0.5, 2, 4]), shape) * 10.0 ** random.integers(-3, 12)
    owes *= random.random(shape) < random.choice([0.1, 0.4, 1])
    if random.random() < 0.3:  # One bank is on one side of all debts, or of very nearly all.
        owes[1:, 1:] *= random.choice([0, 1e-12, 1e-8, 1e-4])
    np.fill_diagonal(owes, 0)
    told = (random.random(shape) < random.choice([0, 0.1, 0.6])) & ~np.eye(banks, dtype=bool)
    return owes, {(i, j): owes[i, j] for i, j in zip(*np.nonzero(told), strict=True)}


def test_the_example_of_the_r_package_network_risk_measures():
    matrix = rebuilt([7, 5, 3, 1, 3, 0, 1], [4, 5, 5, 0, 0, 2, 4]).matrix
    assert matrix[:, 0] == pytest.approx([0, 2.53, 2.18, 0, 0, 0.74, 1.55], abs=0.005)


@pytest.mark.parametrize("method", METHODS)
def test_totals_are_met_and_known_debts_kept(method):
    for seed in range(300):
        owes, known = hidden_network(seed)
        lent, borrowed = owes.sum(axis=0), owes.sum(axis=1)
        matrix = rebuilt(lent, borrowed, known, method=method, seed=seed).matrix
        assert_meets(matrix, lent, borrowed)
        assert {pair: matrix[pair] for pair in known} == known
        if method == "minimum_density":
            new_links = np.count_nonzero(matrix) - np.count_nonzero(list(known.values()))
            assert new_links < max(np.count_nonzero([lent, borrowed]), 1)


@pytest.mark.parametrize("hub", [1, 300])
@pytest.mark.parametrize("seed", range(5))
def test_maximum_entropy_is_that_of_plain_scaling(seed, hub):
    random = np.random.default_rng(seed)
    owes = random.lognormal(0, 1, (12, 12)) * ~np.eye(12, dtype=bool)
    owes[0] *= hub
    owes[:, 0] *= hub
    open_pairs = (random.random(owes.shape) < 0.8) & (owes > 0)
    known = {pair: owes[pair] for pair in zip(*np.nonzero(~open_pairs), strict=True)}
    rest = owes * open_pairs
    expected = entropy_by_dense_scaling(rest.sum(axis=0), rest.sum(axis=1), open_pairs)
    matrix = rebuilt(owes.sum(axis=0), owes.sum(axis=1), known).matrix
    assert matrix == pytest.approx(expected + owes - rest, rel=1e-8)


@pytest.mark.parametrize("method", METHODS)
def test_totals_with_one_answer_give_it(method):
    matrix = rebuilt([5, 2, 1], [3, 1, 4], method=method).matrix
    assert matrix == pytest.approx(np.array([[0, 2, 1], [1, 0, 0], [4, 0, 0]]), rel=1e-11, abs=0)


@pytest.mark.parametrize("method", METHODS)
def test_totals_are_refused_just_when_a_linear_program_fails(method):
    outcomes = set()
    for seed in range(150):
        random = np.random.default_rng(seed)
        lent, borrowed = (random.multinomial(12, random.dirichlet([1] * 4)) for _ in range(2))
        open_pairs = (random.random((4, 4)) < 0.85) & ~np.eye(4, dtype=bool)
        known = dict.fromkeys(zip(*np.nonzero(~open_pairs), strict=True), 0)
        outcomes.add(possible := totals_can_be_met(lent, borrowed, open_pairs))
        if possible:
            assert_meets(rebuilt(lent, borrowed, known, method=method).matrix, lent, borrowed)
        else:
            with pytest.raises(InputError, match="no network meets"):
                rebuilt(lent, borrowed, known, method=method)
    assert outcomes == {True, False}


def test_a_refusal_names_the_bank():
    with pytest.raises(InputError, match=r"liabilities\[1\].* 8 to borrow.* only 2 to lend"):
        rebuilt([1, 8, 1], [1, 8, 1])
    with pytest.raises(InputError, match=r"assets\[2\]: 1 is less than its known debts"):
        rebuilt([3, 3, 1], [3, 3, 1], {(0, 2): 2})


@pytest.mark.parametrize("method", METHODS)
def test_the_larger_side_is_scaled_down(method):
    debts = rebuilt([8, 8, 4], [4, 3, 3], method=method)
    assert_meets(debts.matrix, [4, 4, 2], [4, 3, 3])
    assert debts.assets_outside == pytest.approx([4, 4, 2])
    assert not debts.liabilities_outside.any()
    # Half of the third bank's lending would not hold its known claim, so it keeps just that.
    debts = rebuilt([8, 8, 4], [4, 3, 3], {(0, 2): 3}, method=method)
    assert_meets(debts.matrix, [3.5, 3.5, 3], [4, 3, 3])


def test_a_seed_fixes_the_links():
    totals = np.arange(1.0, 31)
    first, again, other = (
        rebuilt(totals, totals[::-1], method="minimum_density", seed=seed).matrix
        for seed in (1, 1, 2)
    )
    assert (first == again).all()
    assert (first != other).any()


def test_totals_whose_ratio_would_overflow():
    totals = {"interbank_assets": [7e29, 1e-307, 5e29], "interbank_liabilities": [2e29, 7e29, 3e29]}
    debts = rebuild_debts(**totals, method="minimum_density").to_columns()
    assert np.bincount(debts["debtor"], debts["amount"]) == pytest.approx([2e29, 7e29, 3e29])
