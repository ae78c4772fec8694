import numpy as np
import pytest

from pricing import Book, InputError, Quote, Scenario, calibrate, price, value_book
from tests.support import oracles
from tests.support.reference import example, pair_of, paper_pair

NOTIONALS, COUPONS = np.array([1e6, -2e6, 3e6]), np.array([100, 500, 250])
BOOK = Book(
    contract=["cds", "cds", "first_to_default"],
    bank=[0, 1, None],
    maturity=5,
    notional=NOTIONALS,
    coupon_bp=COUPONS,
)
PAIRS = {
    "paper": paper_pair(rate=0.03),
    "real banks": pair_of(example("unicredit_santander")),
    "near a barrier": paper_pair(external_assets=[100, 29.5]),
    "no barrier": paper_pair(recovery=[0.1, 0.45], correlation=-0.99, rate=-0.1),
}


def repriced(pair):
    prices = price(pair, 5, accuracy=1e-10)
    return NOTIONALS * np.append(
        prices.cds.value(COUPONS[:2]), prices.first_to_default.value(COUPONS[2])
    )


def close_to(expected):
    return pytest.approx(expected, rel=1e-3, abs=0.01)


@pytest.mark.parametrize("pair", PAIRS.values(), ids=PAIRS)
def test_sensitivities_are_bump_and_reprice(pair):
    measures, today = value_book(pair, BOOK).measures, repriced(pair)
    for bank, bump in enumerate(0.01 * np.eye(2)):
        for measure, change in {
            "asset": {"external_assets": pair.external_assets * (1 + bump)},
            "liability": {"interbank_liabilities": pair.interbank_liabilities * (1 + bump)},
            "volatility": {"volatility": pair.volatility + bump},
            "recovery": {"recovery": pair.recovery + bump},
        }.items():
            found = measures[f"{measure}_sensitivity"][:, bank].data
            assert found == close_to(repriced(pair.replace(**change)) - today)
    for field, size in (("correlation", 0.01), ("rate", 1e-4)):
        bumped = pair.replace(**{field: getattr(pair, field) + size})
        assert measures[f"{field}_sensitivity"].data == close_to(repriced(bumped) - today)


@pytest.mark.parametrize("pair", PAIRS.values(), ids=PAIRS)
@pytest.mark.parametrize("bank", [0, 1])
def test_cs01_is_a_recalibration(pair, bank):
    spreads = price(pair, 5).cds.par_spread_bp + np.eye(2)[bank]
    quotes = [
        Quote(contract="cds", bank=at, maturity=5, par_spread_bp=spreads[at]) for at in (0, 1)
    ]
    refit = calibrate(pair, quotes, fit_correlation=False)
    found = value_book(pair, BOOK, measures=["cs01"]).measures["cs01"][:, bank]
    assert found.tolist() == pytest.approx(
        repriced(refit.pair) - repriced(pair), rel=1e-3, abs=0.05
    )


def test_cs01_beside_a_bank_that_is_about_to_default():
    pair = paper_pair(external_assets=[100, 28.25 * 1.002])
    assert price(pair, 5).cds.par_spread_bp[1] > 1e5
    spreads = price(pair, 5).cds.par_spread_bp + np.array([1, 0])
    quotes = [
        Quote(contract="cds", bank=at, maturity=5, par_spread_bp=spreads[at]) for at in (0, 1)
    ]
    expected = repriced(calibrate(pair, quotes, fit_correlation=False).pair) - repriced(pair)
    assert value_book(pair, BOOK).measures["cs01"][:, 0].tolist() == close_to(expected)


def test_a_par_cds_gains_its_annuity_per_basis_point():
    prices = price(PAIRS["paper"], 5)
    at_par = Book(
        contract=["cds"], bank=[0], maturity=5, notional=1e6, coupon_bp=prices.cds.par_spread_bp[0]
    )
    cs01 = value_book(PAIRS["paper"], at_par).measures["cs01"][0]
    assert cs01.tolist() == pytest.approx([100 * prices.cds.annuity[0], 0], rel=1e-3, abs=0.01)


def test_cs01_is_masked_only_for_a_spread_that_cannot_move():
    valuation = value_book(paper_pair(recovery=[0.4, 1]), BOOK, names=("A", "B"))
    assert valuation.measures["cs01"].mask.tolist() == [[False, True]] * 3
    assert any("cs01 for B is null at 5 years" in warning for warning in valuation.warnings)


def test_a_bump_that_would_leave_the_range_is_taken_from_below():
    edge = paper_pair(correlation=0.99)
    valuation = value_book(edge, BOOK, measures=["correlation_sensitivity"])
    expected = repriced(edge) - repriced(edge.replace(correlation=0.98))
    assert valuation.measures["correlation_sensitivity"].data == close_to(expected)
    assert "would leave the supported range" in valuation.warnings[0]


def test_a_bump_across_a_barrier_is_a_default_unless_it_is_scaled_down():
    pair, options = paper_pair(external_assets=[100, 28.5]), {"measures": ["recovery_sensitivity"]}
    crossed = value_book(pair, BOOK, **options)
    assert crossed.measures["recovery_sensitivity"][1, 1] + crossed.value[1] == pytest.approx(
        -2e6 * 0.54
    )
    assert "at or below its barrier" in crossed.warnings[0]
    local = value_book(pair, BOOK, bump_scale=0.001, **options).measures["recovery_sensitivity"]
    up, down = (repriced(pair.replace(recovery=[0.4, 0.45 + step])) for step in (1e-5, -1e-5))
    assert local[:, 1].data == close_to((up - down) * 500)


def test_jump_to_default_is_the_one_bank_closed_form():
    pair = PAIRS["paper"]
    _, protection, annuity = oracles.one_bank(100, 25.3, 63.25, 0.3, 0.03, 5, 0.4)
    after = NOTIONALS * [protection - 0.01 * annuity, 0.55, 0.55]
    assert value_book(pair, BOOK).measures["jump_to_default"][:, 1].data == close_to(
        after - repriced(pair)
    )


def test_mutual_obligations_are_mutual_less_netted():
    netted = paper_pair(external_liabilities=[55, 75], interbank_liabilities=0)
    found = value_book(paper_pair(), BOOK).measures["mutual_obligations"]
    assert found.data == close_to(repriced(paper_pair()) - repriced(netted))
    assert not value_book(paper_pair(), BOOK, netted=True).measures["mutual_obligations"].any()


@pytest.mark.parametrize(
    ("scenario", "defaults", "first_loss"),
    [
        (Scenario(asset_change=(-0.8, -0.75)), [(1, "barrier"), (0, "contagion")], 0.55),
        (
            Scenario(asset_change=(-0.8, 0), defaults=(False, True)),
            [(1, "scenario"), (0, "contagion")],
            0.55,
        ),
        (Scenario(asset_change=(-1, -1)), [(0, "barrier"), (1, "barrier")], 0.6),
    ],
)
def test_a_shock_through_a_barrier_is_a_default_with_its_cascade(scenario, defaults, first_loss):
    valuation = value_book(paper_pair(), BOOK, measures=[], scenarios=[scenario])
    (outcome,) = valuation.scenarios
    assert list(outcome.defaults) == defaults
    assert outcome.profit_and_loss + valuation.value == close_to(
        NOTIONALS * [0.6, 0.55, first_loss]
    )


def test_a_scenario_applies_every_shock():
    scenario = Scenario(
        asset_change=(-0.1, 0.2),
        volatility_change=(0.05, 0),
        liability_change=(1, -1),
        correlation_change=-0.7,
        rate_change=0.02,
    )
    stressed = paper_pair(
        external_assets=[90, 120],
        volatility=[0.35, 0.4],
        interbank_liabilities=[20, 0],
        correlation=-0.2,
        rate=0.02,
    )
    (outcome,) = value_book(paper_pair(), BOOK, scenarios=[scenario]).scenarios
    assert outcome.profit_and_loss == close_to(repriced(stressed) - repriced(paper_pair()))
    with pytest.raises(InputError, match=r"correlation_change\[0\]: after this shock"):
        value_book(paper_pair(), BOOK, scenarios=[Scenario(correlation_change=0.6)])
