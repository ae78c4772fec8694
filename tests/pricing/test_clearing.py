import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pricing import InputError, Network, clear
from tests.support.oracles import (
    clearing_by_iteration,
    clearing_by_linear_program,
    clearing_in_fractions,
)
from tests.support.random_systems import degenerate_debts, leaky_ring, random_debts


def test_the_example_of_the_r_package_systemicrisk():
    cleared = clear(
        Network(
            external_assets=[1 / 2, 5 / 8, 3 / 4],
            external_liabilities=[3 / 2, 1 / 2, 1 / 2],
            debtors=[0, 0, 1, 1, 2, 2],
            creditors=[1, 2, 0, 2, 0, 1],
            amounts=[0.5] * 6,
        )
    )
    assert cleared.payment_ratio == pytest.approx([33 / 56, 53 / 56, 1], abs=1e-14)
    assert cleared.status.tolist() == ["outright", "contagion", "solvent"]
    assert cleared.round.tolist() == [1, 2, 0]
    assert cleared.shortfall == pytest.approx([2.5 * 23 / 56, 1.5 * 3 / 56, 0])
    assert cleared.equity == pytest.approx([0, 0, 0.75 + 86 / 112 - 1.5])


@pytest.mark.parametrize("leak", [1, 1e-3])
@pytest.mark.parametrize("seed", range(4))
def test_random_networks_against_a_linear_program(seed, leak):
    debts = random_debts(150, 900, seed)
    debts["external_assets"] *= leak**1.3
    debts["external_liabilities"] *= leak
    expected = clearing_by_linear_program(*debts.values())
    assert clear(Network(**debts)).payment_ratio == pytest.approx(expected, abs=1e-8)


AMOUNTS = st.sampled_from([0, 0, 0.1, 0.3, 1, 7])


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(
    st.lists(st.tuples(AMOUNTS, AMOUNTS), min_size=5, max_size=5),
    st.lists(st.tuples(st.integers(0, 4), st.integers(1, 4), AMOUNTS), min_size=1, max_size=12),
)
def test_cycles_ties_and_empty_balance_sheets(banks, debts):
    assets, external = np.transpose(banks).astype(float)
    debtors, offsets, amounts = map(np.array, zip(*debts, strict=True))
    creditors, amounts = (debtors + offsets) % 5, amounts.astype(float)
    network = Network(
        external_assets=assets,
        external_liabilities=external,
        debtors=debtors,
        creditors=creditors,
        amounts=amounts,
    )
    expected = clearing_by_linear_program(assets, external, debtors, creditors, amounts)
    cleared = clear(network)
    assert cleared.payment_ratio == pytest.approx(expected, abs=1e-9)
    assert ((cleared.round > 0) == (expected < 1 - 1e-9)).all()


def test_a_bank_that_only_lends_is_solvent_when_its_debtors_pay_nothing():
    debts = {"debtors": [0, 1], "creditors": [2, 2], "amounts": [0.8, 0.6]}
    cleared = clear(Network(external_assets=[0, 0, 0], external_liabilities=0, **debts))
    assert cleared.status.tolist() == ["outright", "outright", "solvent"]
    assert cleared.payment_ratio.tolist() == [0, 0, 1]
    assert cleared.shortfall.sum() == pytest.approx(1.4)


@pytest.mark.parametrize("first", range(0, 1_000, 250))
def test_degenerate_networks_against_exact_fractions(first):
    for seed in range(first, first + 250):
        debts = degenerate_debts(seed)
        ratios, rounds = clearing_in_fractions(**debts)
        cleared = clear(Network(**debts))
        assert cleared.payment_ratio == pytest.approx(ratios, abs=1e-12), seed
        assert cleared.round.tolist() == rounds, seed
        assert np.isfinite([cleared.equity, cleared.shortfall]).all()


def test_a_ring_of_very_uneven_debts_leaves_each_failed_bank_paying_all_it_has():
    debts = leaky_ring(2_000)
    ratio = clear(Network(**debts)).payment_ratio
    debtors, creditors, amounts = debts["debtors"], debts["creditors"], debts["amounts"]
    owes = debts["external_liabilities"] + np.bincount(debtors, amounts)
    has = debts["external_assets"] + np.bincount(creditors, amounts * ratio[debtors])
    assert ratio == pytest.approx(np.minimum(has / owes, 1), rel=1e-9)
    assert (ratio < 1).sum() > 1_900


def chain(banks, closed, first_external):
    debts = banks if closed else banks - 1
    return Network(
        external_assets=np.eye(1, banks)[0] * 0.5,
        external_liabilities=np.eye(1, banks)[0] * first_external,
        debtors=np.arange(debts),
        creditors=(np.arange(debts) + 1) % banks,
        amounts=np.full(debts, 1e6),
    )


def test_a_long_cascade_takes_one_round_a_bank():
    assert clear(chain(20_000, False, 0)).round.tolist() == [*range(1, 20_000), 0]


def test_a_ring_that_barely_leaks_is_solved_exactly():
    assert clear(chain(300, True, 2)).payment_ratio == pytest.approx(0.25, abs=1e-8)


def test_a_bank_cannot_owe_itself():
    with pytest.raises(InputError, match=r"creditors\[1\]: a bank cannot owe itself"):
        Network(
            external_assets=[1, 1],
            external_liabilities=1,
            debtors=[0, 1],
            creditors=[1, 1],
            amounts=[1, 1],
        )


def test_a_round_that_is_paused_to_report_goes_on_where_it_was():
    debts = random_debts(3_000, 400_000, seed=1)
    debts["external_assets"] *= 0.25
    debts["external_liabilities"] *= 0.3
    debtors, creditors, amounts = debts["debtors"], debts["creditors"], debts["amounts"]
    owes = debts["external_liabilities"] + np.bincount(debtors, amounts)

    def means(ratio):
        return debts["external_assets"] + np.bincount(creditors, amounts * ratio[debtors])

    ratio, rounds = np.ones(3_000), np.zeros(3_000, int)
    while (falling := (means(ratio) < owes) & (rounds == 0)).any():
        rounds[falling], before = rounds.max() + 1, 2
        while np.max(before - ratio) > 1e-14:
            before, ratio = ratio, np.where(rounds, means(ratio) / owes, 1)
    shares = []
    cleared = clear(Network(**debts), progress=shares.append)
    assert len(shares) > len(set(shares))
    assert cleared.round.tolist() == rounds.tolist()
    assert cleared.payment_ratio == pytest.approx(ratio, abs=1e-11)


@pytest.mark.parametrize(("costs", "pays"), [({}, 0.1), ({"external_recovery": 0.5}, 0.05)])
def test_failing_a_bank_never_raises_what_it_pays(costs, pays):
    debt = {"debtors": [0], "creditors": [1], "amounts": [10]}
    network = Network(external_assets=[1, 5], external_liabilities=[0, 8], **debt)
    cleared = clear(network, defaults=[0], recovery=0.4, **costs)
    assert (cleared.payment_ratio[0], cleared.round[1] > 0) == (pytest.approx(pays), True)


@pytest.mark.parametrize("names", [None, ["A", "B"]])
def test_a_ragged_list_of_banks_is_refused_by_its_field(names):
    debts = {"debtors": [[0], [0, 1]], "creditors": [1, 0], "amounts": [1, 1]}
    with pytest.raises(InputError) as refusal:
        Network(external_assets=[1, 1], external_liabilities=[1, 1], names=names, **debts)
    assert refusal.value.field == "debtors"


@pytest.mark.parametrize("leak", [1, 1e-3])
@pytest.mark.parametrize("seed", range(6))
def test_a_failed_bank_pays_no_more_than_its_own_cascade_leaves_it(seed, leak):
    debts = random_debts(12, 60, seed)
    debts["external_assets"] *= leak**1.3
    debts["external_liabilities"] *= leak
    assets, external, debtors, creditors, amounts = debts.values()
    np.add.at(owes := np.zeros((12, 12)), (debtors, creditors), amounts)
    expected = clearing_by_iteration(assets, external, owes, imposed={0: 0.9, 1: 0.9})
    cleared = clear(Network(**debts), defaults=[0, 1], recovery=0.9)
    assert cleared.payment_ratio == pytest.approx(expected, abs=1e-9)
