"""Whatever is labelled by bank is matched to the banks by name, or refused."""

import numpy as np
import pandas as pd
import pytest

import pricing
from pricing import InputError

NAMES = ["B", "A", "C"]
BANKS = pd.DataFrame(
    {
        "assets": [110.0, 100.0, 120.0],
        "owed": [100.0, 90.0, 95.0],
        "recovery": [0.3, 0.4, 0.5],
        "volatility": [0.05, 0.1, 0.2],
        "barrier_ratio": [1.0, 0.9, 0.8],
        "shock_intensity": [0.01, 0.02, 0.05],
    },
    NAMES,
)
SORTED = BANKS.sort_index()
RISK = ["recovery", "volatility", "barrier_ratio", "shock_intensity"]
CORRELATION = pd.DataFrame([[1, 0.8, 0.1], [0.8, 1, 0.3], [0.1, 0.3, 1]], NAMES, NAMES)
DEBTS = {"debtors": [0, 1], "creditors": [1, 2], "amounts": [5, 8]}


def network(assets=tuple(BANKS.assets), owed=tuple(BANKS.owed), names=NAMES):
    return pricing.Network(external_assets=assets, external_liabilities=owed, names=names, **DEBTS)


@pytest.mark.parametrize("form", [pd.Series, dict])
@pytest.mark.parametrize("change", [{"A": -0.5, "B": 0, "C": 0}, {"A": -0.5}])
def test_the_bank_that_is_named_is_shocked(form, change):
    cleared = pricing.clear(network(), asset_change=form(change))
    assert cleared.payment_ratio == pytest.approx([1, 55 / 98, 1])


def test_an_index_of_numbers_goes_by_position():
    change = pd.Series([0, -0.5, 0], [7, 0, 2])
    assert pricing.clear(network(), asset_change=change).round.tolist() == [0, 1, 0]


def test_a_networks_own_columns_are_matched():
    tickers = BANKS.assign(name=NAMES).set_axis(["b", "a", "c"])
    for built, change in (
        (network(SORTED.assets, SORTED.owed), {"A": -0.5}),
        (network(BANKS.assets, SORTED.owed, names=None), {"A": -0.5}),
        (network(tickers.assets, tickers.owed.sort_index(), tickers["name"]), {"a": -0.5}),
    ):
        assert built.external_liabilities.tolist() == [100, 90, 95]
        assert pricing.clear(built, asset_change=pd.Series(change)).round.tolist() == [0, 1, 0]
    totals = pricing.Network.from_totals(total_assets=BANKS.assets, equity=SORTED.recovery)
    assert totals.external_liabilities == pytest.approx([109.7, 99.6, 119.5])


def test_simulations_and_fits():
    by_position = {field: BANKS[field].tolist() for field in RISK}
    by_position["correlation"] = CORRELATION.to_numpy()
    by_label = {field: SORTED[field] for field in RISK}
    by_label["correlation"] = CORRELATION.loc[["C", "A", "B"], ["A", "C", "B"]]
    quote = pricing.Quote(contract="cds", bank=1, maturity=5, par_spread_bp=400)

    def figures(risk):
        simulated = pricing.simulate(network(), [5], debt="rolled_over", paths=2_000, **risk)
        free = risk | {"shock_intensity": None}
        fit = pricing.calibrate_network(network(), [quote], paths=500, **free)
        return simulated.default_count_distribution.tolist(), fit.shock_intensity

    assert figures(by_label) == figures(by_position)


def test_rankings_and_rebuilt_debts():
    ranking = pricing.fail_each(network(), recovery=SORTED.recovery)
    assert ranking.losses == pytest.approx([0.7 * 5, 0.6 * 8, 0])
    totals = {
        "interbank_assets": pd.Series({"A": 3, "B": 0}),
        "interbank_liabilities": {"B": 3, "A": 0},
    }
    debts = pd.DataFrame(pricing.rebuild_debts(**totals, names=["B", "A"]).to_columns())
    assert debts.to_numpy().tolist() == [["B", "A", 3]]


def test_a_pair_follows_its_first_labels():
    first, swapped = BANKS[:2], SORTED[:2]
    pair = pricing.BankPair(
        external_assets=first.assets,
        external_liabilities=swapped.owed,
        correlation=0.5,
        debt="rolled_over",
        **{field: swapped[field] for field in RISK},
    )
    assert (pair.volatility.tolist(), pair.barrier_ratio.tolist()) == ([0.05, 0.1], [1, 0.9])
    assert pair.shock_intensity[0].intensity == (0.01,)
    many = pair.netted().replace(volatility=pd.DataFrame({"A": [0.3, 0.4], "B": [0.1, 0.2]}))
    assert many.volatility.tolist() == [[0.1, 0.3], [0.2, 0.4]]
    mapped = pricing.surface(pair, 5, assets={"A": [95, 99], "B": [105, 110, 115]})
    assert mapped.values.shape == (3, 2)
    book = pricing.Book(contract="cds", bank=1, maturity=5, notional=1)
    scenario = pricing.Scenario(asset_change=pd.Series({"A": -0.9, "B": 0}))
    (outcome,) = pricing.value_book(pair, book, measures=[], scenarios=[scenario]).scenarios
    assert outcome.defaults == ((1, "barrier"),)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: pricing.clear(network(), asset_change={"D": -0.5}), "no bank is named 'D'"),
        (lambda: pricing.clear(network(names=None), asset_change=SORTED.owed), "no names"),
        (lambda: pricing.clear(network(), recovery=pd.Series(0, ["A", "A", "B"])), "'A' twice"),
        (lambda: pricing.clear(network(), defaults=BANKS.owed > 99), "true or false"),
        (lambda: network(owed=BANKS.owed[:2]), "no figure for 'C'"),
        (lambda: pricing.correlation_matrix(CORRELATION.set_axis([*"XYZ"]), banks=3), "named"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_the_bank_that_is_named_is_fitted():
    sheets = {"external_assets": 100, "external_liabilities": 60, "recovery": 0.4}
    pair = pricing.BankPair(**sheets, volatility=0.2, correlation=0.5)
    quote = pricing.Quote(contract="cds", bank=1, maturity=5, par_spread_bp=300)
    chosen = {"fit_volatility": pd.Series({"A": True, "B": False}), "fit_correlation": False}
    fit = pricing.calibrate(pair, [quote], names=("B", "A"), **chosen)
    assert (fit.matched, fit.pair.volatility[0]) == (True, 0.2)


def test_a_row_of_a_flat_table_goes_by_position():
    row = pd.Series({"assets_1": 100, "assets_2": 120, "owed_1": 60, "owed_2": 70})
    risk = {"recovery": 0.4, "volatility": 0.2, "correlation": 0}
    pair = pricing.BankPair(external_assets=row[:2], external_liabilities=row[2:], **risk)
    assert pair.external_liabilities.tolist() == [60, 70]


def test_a_book_takes_one_value_for_all_its_trades():
    book = pricing.Book(
        contract="cds", bank=np.int64(0), counterparty=1, maturity=[1, 5], notional=1
    )
    assert book.years.tolist() == [1, 5]
    assert len(pricing.Book(contract="first_to_default", bank=None, maturity=5, notional=1)) == 1
