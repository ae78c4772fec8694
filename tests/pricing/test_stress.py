"""Clearing under shocks, decreed failures and default costs."""

import numpy as np
import pytest

from pricing import InputError, Network, clear, fail_each
from pricing._networks import clearing
from tests.support.oracles import clearing_by_iteration
from tests.support.random_systems import degenerate_debts, random_debts

COSTS = [(1, 1), (0.6, 1), (1, 0.7), (0.5, 0.9), (0, 1), (0, 0), (1, 0.999)]


def dense(debts):
    assets = np.asarray(debts["external_assets"], float)
    owes = np.zeros((len(assets), len(assets)))
    np.add.at(owes, (debts["debtors"], debts["creditors"]), debts["amounts"])
    return assets, np.asarray(debts["external_liabilities"], float), owes


def as_options(costs):
    return dict(zip(("external_recovery", "interbank_recovery"), costs, strict=True))


@pytest.mark.parametrize("costs", COSTS)
@pytest.mark.parametrize("leak", [1, 1e-2])
def test_scenarios_against_plain_iteration(costs, leak):
    for seed in range(12):
        random, debts = np.random.default_rng(seed), random_debts(40, 200, seed)
        debts["external_assets"] *= leak**1.2
        debts["external_liabilities"] *= leak
        (assets, external, owes), change = dense(debts), random.uniform(-0.3, 0.3, 40)
        failed, recovery = random.choice(40, seed % 4, replace=False), random.random(40)
        expected = clearing_by_iteration(
            assets * (1 + change),
            external,
            owes,
            recoveries=costs,
            imposed={bank: recovery[bank] for bank in failed},
        )
        cleared = clear(
            Network(**debts),
            asset_change=change,
            defaults=failed,
            recovery=recovery,
            **as_options(costs),
        )
        assert cleared.payment_ratio == pytest.approx(expected, abs=1e-10)
        assert cleared.interbank_loss == pytest.approx((1 - expected) @ owes, abs=1e-8)


@pytest.mark.parametrize("costs", COSTS)
def test_closed_circles_and_ties_against_plain_iteration(costs):
    for seed in range(150):
        debts, imposed = degenerate_debts(seed), {0: 0.25} if seed % 2 else {}
        expected = clearing_by_iteration(*dense(debts), recoveries=costs, imposed=imposed)
        cleared = clear(Network(**debts), defaults=[*imposed], recovery=0.25, **as_options(costs))
        assert cleared.payment_ratio == pytest.approx(expected, abs=1e-9), seed


def test_costs_and_decrees_enter_the_linear_system(monkeypatch):
    solved, solve = [], clearing.payment_ratios
    monkeypatch.setattr(clearing, "payment_ratios", lambda *all: solved.append(1) or solve(*all))
    debts = {
        "external_assets": [0.001, 0.002, 0.001, 5],
        "external_liabilities": [0.01, 0.01, 0.01, 1],
        "debtors": [0, 1, 2, 3],
        "creditors": [1, 2, 0, 0],
        "amounts": [10, 10, 10, 0.01],
    }
    expected = clearing_by_iteration(*dense(debts), recoveries=(0.5, 0.999), imposed={3: 0.4})
    cleared = clear(Network(**debts), defaults=[3], recovery=0.4, **as_options((0.5, 0.999)))
    assert solved
    assert cleared.payment_ratio == pytest.approx(expected, abs=1e-11)


def test_with_costs_the_answer_is_still_the_greatest():
    """Rogers and Veraart's point: both banks failing is consistent too, and is not chosen."""
    network = Network(
        external_assets=[1, 1],
        external_liabilities=0.9,
        debtors=[0, 1],
        creditors=[1, 0],
        amounts=[5, 5],
    )
    assert clear(network, **as_options((0.5, 0.5))).payment_ratio.tolist() == [1, 1]


def chain():
    return Network(
        names=["A", "B", "C", "D"],
        external_assets=[20, 11, 10, 30],
        external_liabilities=[5, 10, 12, 10],
        debtors=["A", "B", "A", "C"],
        creditors=["B", "C", "C", "D"],
        amounts=[10, 8, 1, 6],
    )


def test_a_cascade_by_hand():
    cleared = clear(chain(), defaults=["A"])
    assert cleared.round.tolist() == [1, 2, 3, 0]
    assert cleared.brought_down_by.tolist() == [-1, 0, 1, -1]
    assert cleared.payment_ratio == pytest.approx([0, 11 / 18, (10 + 8 * 11 / 18) / 18, 1])
    with pytest.raises(InputError, match=r"defaults\[0\]: no bank is named 'E'"):
        clear(chain(), defaults=["E"])


@pytest.mark.parametrize("costs", COSTS[:4])
def test_each_failure_against_plain_iteration(costs):
    debts = random_debts(30, 150, 3)
    assets, external, owes = dense(debts)
    before = clearing_by_iteration(assets, external, owes, recoveries=costs)
    ranking = fail_each(Network(**debts), recovery=0.3, **as_options(costs))
    for bank in range(30):
        imposed, others = {bank: min(0.3, before[bank])}, np.arange(30) != bank
        after = clearing_by_iteration(assets, external, owes, recoveries=costs, imposed=imposed)
        losses = ((before - after) @ owes)[others].sum()
        assert ranking.losses[bank] == pytest.approx(losses, abs=1e-9)
        assert ranking.banks_brought_down[bank] == ((after < 1) & (before == 1) & others).sum()
    assert ranking.losses[ranking.order].tolist() == sorted(ranking.losses, reverse=True)
