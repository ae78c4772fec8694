"""The library beside pandas: frames in, flat columns out, and results that read well."""

import copy
import inspect
import json
import pickle
import pydoc

import numpy as np
import pandas as pd
import pytest

import pricing
from tests.support.bank_curves import REAL_PAIRS, as_network, fit_curves, real_pair
from tests.support.reference import paper_pair

DATED, QUOTES = real_pair(REAL_PAIRS[1])
DATED = DATED.replace(volatility=0.02, shock_intensity=0.005)
NETWORK = pricing.Network(
    names=["A", "B", "C"],
    external_assets=[100, 100, 90],
    external_liabilities=70,
    debtors=["A", "B", "C"],
    creditors=["B", "C", "A"],
    amounts=[10, 15, 20],
)
TRADES = pd.DataFrame(
    {
        "contract": ["cds", "first_to_default", "cds"],
        "bank": [0, None, 1],
        "maturity": ["5Y", 3, pd.Timestamp("2019-12-20")],
        "notional": [1e6, -2e6, 3e6],
        "coupon_bp": [500, None, 100],
        "counterparty": [1, None, None],
    },
    index=[7, 0, 3],
)


def valuation(trades=TRADES):
    book = pricing.Book(**trades, valuation_date=DATED.market.valuation_date)
    stress = pricing.Scenario(asset_change=(-0.01, 0.0))
    return pricing.value_book(DATED, book, scenarios=[stress], risk_maturities=["1Y", "5Y"])


def simulation():
    return pricing.simulate(NETWORK, [1, 5], recovery=0.7, volatility=0.2, correlation=0.4)


def network_fit():
    network, terms = as_network(DATED)
    return pricing.calibrate_network(network, QUOTES, paths=1_000, **terms)


SWEEP = paper_pair().replace(correlation=np.linspace(-0.9, 0.9, 500)[:, None])
RESULTS = {
    "one price": (lambda: pricing.price(paper_pair(), 5), 1),
    "many prices": (lambda: pricing.price(SWEEP, [1, 5]), 1_000),
    "one bank": (lambda: pricing.price(DATED.replace(banks=1), ["1Y", "5Y"]), 2),
    "legs": (lambda: pricing.price(DATED, ["1Y", "5Y"]).cds, 4),
    "pairs": (lambda: SWEEP, 500),
    "surface": (lambda: pricing.surface(paper_pair(), 5, assets=([1, 90, 99], [80, 90])), 6),
    "conversion": (
        lambda: pricing.convert(DATED.market, "5Y", coupon_bp=100, recovery=0.4, upfront=0.01),
        1,
    ),
    "fit": (lambda: fit_curves(DATED, QUOTES), len(QUOTES)),
    "network fit": (network_fit, len(QUOTES)),
    "valuation": (valuation, 3),
    "network": (lambda: NETWORK, 3),
    "clearing": (lambda: pricing.clear(NETWORK, defaults=["A"]), 3),
    "ranking": (lambda: pricing.fail_each(NETWORK), 3),
    "debts": (
        lambda: pricing.rebuild_debts(interbank_assets=[1] * 40, interbank_liabilities=1),
        1560,
    ),
    "simulation": (simulation, 6),
}


@pytest.mark.parametrize("name", RESULTS)
def test_every_result_is_a_frame_with_a_short_repr(name):
    make, rows = RESULTS[name]
    frame, shown = pd.DataFrame((result := make()).to_columns()), repr(result)
    assert len(frame) == rows
    assert len(shown) < 1_100
    assert not any(
        private in shown for private in ("_error=", "masked_array", "functools", " at 0x")
    )


def test_columns_hold_the_figures_that_they_name():
    prices = pricing.price(SWEEP, [1, 5])
    row = pd.DataFrame(prices.to_columns()).set_index(["axis_0", "axis_1"]).loc[(123, 1)]
    assert row["maturity"] == 5
    assert row["cds_par_spread_bp_1"] == prices.cds.par_spread_bp[123, 1, 1]

    simulated = simulation()
    banks = pd.DataFrame(simulated.to_columns()).set_index(["maturity", "bank"])
    assert banks.loc[(5, "B"), "own_barrier"] == simulated.default_causes[1, 1, 0]
    nth = pd.DataFrame(simulated.to_columns("nth_to_default")).set_index(["maturity", "n"])
    assert nth.loc[(1, 2), "par_spread_bp"] == simulated.nth_to_default.par_spread_bp[0, 1]

    valued = valuation()
    assert pd.DataFrame(valued.to_columns())["cva"].isna().tolist() == [False, True, True]
    buckets = pd.DataFrame(valued.to_columns("cs01_by_maturity")).query("trade == 2 and bank == 1")
    assert buckets["cs01"].tolist() == valued.cs01_by_maturity[1].cs01[2].tolist()

    curves = pricing.survival_curves(DATED)
    assert (
        curves.to_columns([1, 5])["survival_1"].tolist() == curves.survival([1, 5])[:, 1].tolist()
    )


@pytest.mark.parametrize("trades", [TRADES, TRADES.convert_dtypes()])
def test_a_book_takes_a_frame_with_gaps(trades):
    plain = {
        "contract": ["cds", "first_to_default", "cds"],
        "bank": [0, None, 1],
        "maturity": ["5Y", 3, "2019-12-20"],
        "notional": [1e6, -2e6, 3e6],
        "coupon_bp": [500, 100, 100],
        "counterparty": [1, None, None],
    }
    assert pd.DataFrame(valuation(trades).to_columns()).equals(
        pd.DataFrame(valuation(plain).to_columns())
    )


def test_markets_intensities_and_quotes_take_frames_with_gaps():
    rows = [{"maturity": "1Y", "zero_rate": 0.01}, {"maturity": "10Y", "discount_factor": 0.8}]
    pieces = [{"until": "1Y", "intensity": 0.01}, {"until": "5Y", "intensity": 0.02}]

    def spreads(table, holidays, gap):
        market = pricing.Market(
            valuation_date="2015-06-30", discount_curve=table(rows), holidays=holidays
        )
        pair = DATED.replace(market=market, common_shock_intensity=table(pieces), **gap)
        return pricing.price(pair, "5Y").cds.par_spread_bp.tolist()

    gaps = {"shock_intensity": pd.Series([0.01, None]), "barrier_ratio": pd.Series([None, 0.9])}
    assert spreads(pd.DataFrame, pd.Series(pd.to_datetime(["2015-09-21", None])), gaps) == spreads(
        list, ["2015-09-21"], {"shock_intensity": [0.01, 0], "barrier_ratio": [1, 0.9]}
    )
    quotes = [
        {"bank": 0, "maturity": "5Y", "par_spread_bp": 80},
        {"bank": 1, "maturity": "5Y", "upfront": 0.01, "coupon_bp": 100},
    ]
    expected = fit_curves(DATED, [pricing.Quote(contract="cds", **quote) for quote in quotes])
    assert fit_curves(DATED, pd.DataFrame(quotes)).quotes == expected.quotes


def test_a_gap_that_has_no_default_is_refused():
    with pytest.raises(pricing.InputError, match=r"notional\[1\]"):
        valuation(TRADES.assign(notional=[1, None, 1]))


def scalar_figures():
    prices = pricing.price(DATED, "5Y")
    converted = pricing.convert(DATED.market, "5Y", coupon_bp=100, recovery=0.4, upfront=0.01)
    yield from (prices.maturity, prices.joint_survival, prices.error_estimate)
    yield from (prices.default_correlation, prices.survival[0], prices.cds.par_spread_bp[0])
    for legs in (prices.first_to_default, prices.cds[0]):
        yield from (legs.protection_leg, legs.annuity, legs.par_spread_bp, legs.value(100))
        yield from (legs.upfront(100), legs.accrued(100), legs.quoted_spread_bp(100))
    yield from (converted.quoted_spread_bp, converted.upfront, converted.accrued)
    yield pricing.price_on_grid(paper_pair(), 1, grid=pricing.Grid(nodes=(100, 100))).joint_survival


def test_scalar_input_gives_floats_that_still_act_as_arrays():
    for figure in scalar_figures():
        assert (
            json.loads(json.dumps(figure))
            == float(figure)
            == pytest.approx(round(figure, 9), abs=1e-9)
        )
        assert (figure.shape, figure.ndim, figure.ravel().tolist()) == ((), 0, [figure.item()])
        assert figure[()] == figure[..., None][0] == figure.tolist()


def test_a_scalar_that_might_be_masked_keeps_the_methods_of_one_that_is():
    spread = pricing.price(paper_pair(), 5).first_to_default.par_spread_bp
    for same in (spread, copy.deepcopy(spread), pickle.loads(pickle.dumps(spread))):
        assert same.filled(np.nan) == same.data == float(spread)
        assert (bool(same.mask), np.ma.is_masked(same)) == (False, False)
    assert np.ma.is_masked(pricing.price(DATED.replace(banks=1), 5).default_correlation)


@pytest.mark.parametrize("name", pricing.__all__)
def test_help_is_written_and_spells_out_no_type_alias(name):
    thing = getattr(pricing, name)
    if inspect.isfunction(thing) or inspect.isclass(thing):
        assert not thing.__doc__.startswith(f"{name}(")
        text = pydoc.plain(pydoc.render_doc(thing))
        assert "_SupportsArray" not in text
        assert "numpy.dtype[" not in text
