import numpy as np
import pytest
from scipy import optimize

from pricing import InputError, Quote, calibrate, price
from tests.support.random_systems import quoted_systems
from tests.support.reference import TWO_BANK_CASES, paper_pair

PAPER = paper_pair(external_assets=300, volatility=1, correlation=0)


def cds(bank, spread, maturity=5, **more):
    return Quote(contract="cds", bank=bank, maturity=maturity, par_spread_bp=spread, **more)


def first_to_default(spread):
    return Quote(contract="first_to_default", maturity=5, par_spread_bp=spread)


def reference_upfronts(years):
    name = f"paper calibration point, {years}y"
    known = next(case["expected"] for case in TWO_BANK_CASES if case["name"] == name)
    protections = [*known["cds_protection"], known["ftd_protection"]]
    annuities = [*known["cds_annuity"], known["ftd_annuity"]]
    return [
        Quote(
            contract="first_to_default" if bank is None else "cds",
            bank=bank,
            maturity=years,
            upfront=protection - 0.05 * annuity,
            coupon_bp=500,
        )
        for bank, protection, annuity in zip((0, 1, None), protections, annuities, strict=True)
    ]


def values(fit):
    return [parameter.value for parameter in fit.parameters]


def test_the_papers_five_year_experiment():
    mutual, netted = (calibrate(pair, reference_upfronts(5)) for pair in (PAPER, PAPER.netted()))
    assert values(mutual) == pytest.approx([0.3, 0.4, 0.5], abs=2e-6)
    assert values(netted)[:2] == pytest.approx([0.30743, 0.39828], abs=5e-6)
    assert values(netted)[2] == pytest.approx(0.5740, abs=5e-5)
    assert all(parameter.identified for parameter in mutual.parameters)
    assert mutual.warnings == ()
    assert mutual.quotes[0].model_upfront == pytest.approx(-0.239887, abs=1e-6)


def test_the_papers_one_year_case_does_not_determine_everything():
    fit = calibrate(PAPER, reference_upfronts(1), names=("A", "B"))
    assert fit.matched
    assert [parameter.identified for parameter in fit.parameters] == [False, True, False]
    assert values(fit)[1] == pytest.approx(0.4, abs=1e-5)
    assert any("volatility of A is not identified" in warning for warning in fit.warnings)


@pytest.mark.slow
@pytest.mark.parametrize(("count", "unknowns"), [(500, 3), (200, 2)])
def test_round_trips(count, unknowns):
    identified = trips = 0
    for pair, quotes in quoted_systems(count, seed=unknowns):
        blank = pair.replace(volatility=1, correlation=0 if unknowns == 3 else pair.correlation)
        fit = calibrate(blank, quotes[:unknowns], fit_correlation=unknowns == 3)
        prices = price(fit.pair, quotes[0].maturity)
        spreads = [*prices.cds.par_spread_bp, prices.first_to_default.par_spread_bp][:unknowns]
        assert fit.matched
        assert spreads == pytest.approx(
            [quote.par_spread_bp for quote in quotes[:unknowns]], abs=0.01
        )
        for parameter, truth in zip(
            fit.parameters, [*pair.volatility, pair.correlation], strict=False
        ):
            assert not parameter.identified or abs(parameter.value - truth) < 1e-4
            identified += parameter.identified
        trips += 1
    assert trips == count
    assert identified > 1.5 * count  # Or flagging nothing would pass.


@pytest.mark.parametrize("spread", [0.1, 5_000, 15_000])
@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_any_spread_in_any_money_unit(spread, unit):
    pair = paper_pair(
        external_assets=100 * unit,
        external_liabilities=[60 * unit, 70 * unit],
        interbank_liabilities=[10 * unit, 15 * unit],
    )
    assert calibrate(pair, [cds(0, spread), cds(1, 0.9 * spread)], fit_correlation=False).matched


def test_change_per_bp_is_what_a_refit_shows():
    quotes, options = [cds(0, 100)], {"fit_volatility": (True, False), "fit_correlation": False}
    (fitted,) = calibrate(paper_pair(), quotes, **options).parameters
    below, above = (values(calibrate(paper_pair(), [cds(0, s)], **options))[0] for s in (99, 101))
    assert fitted.change_per_bp == pytest.approx((above - below) / 2, rel=2e-3)


def test_several_maturities_are_a_weighted_least_squares():
    quotes = [cds(0, 50, 2), cds(0, 300, 5, weight=4), cds(0, 350, 10)]

    def cost(volatility):
        spreads = price(paper_pair(volatility=[volatility, 0.4]), [2, 5, 10]).cds.par_spread_bp[
            :, 0
        ]
        return np.dot([1, 4, 1], (spreads - [50, 300, 350]) ** 2)

    best = optimize.minimize_scalar(cost, bounds=(0.05, 1), options={"xatol": 1e-8})
    fit = calibrate(paper_pair(), quotes, fit_volatility=(True, False), fit_correlation=False)
    assert values(fit) == pytest.approx([best.x], abs=1e-5)
    assert not fit.matched
    assert "more quotes (3) than fitted parameters (1)" in fit.warnings[0]


def test_of_two_solutions_it_takes_the_rising_branch_and_says_so():
    ailing = paper_pair(external_assets=[52, 300], volatility=[0.02, 0.2])
    quote = cds(0, float(price(ailing, 5).cds.par_spread_bp[0]))
    fit = calibrate(ailing, [quote], fit_volatility=(True, False), fit_correlation=False)
    assert fit.matched
    assert values(fit)[0] > 0.2
    assert not fit.parameters[0].identified
    assert "a fit with 0.02 matches the quotes too" in fit.warnings[0]


@pytest.mark.parametrize(
    ("pair", "quotes", "reason"),
    [
        (
            PAPER,
            [cds(0, 100), cds(1, 200), first_to_default(150)],
            "below the 5-year CDS on bank 1",
        ),
        (PAPER, [cds(0, 100), cds(1, 200), first_to_default(400)], "above the two CDS together"),
        (PAPER, [cds(0, 1e6), cds(1, 200), first_to_default(1e6)], "at its bound of 3"),
        (PAPER.replace(recovery=1), [cds(0, 9), cds(1, 9), first_to_default(9)], "recovery of 1"),
    ],
)
def test_unreachable_quotes_are_explained(pair, quotes, reason):
    fit = calibrate(pair, quotes)
    assert not fit.matched
    assert reason in " ".join(fit.warnings)


def test_a_repeated_contract_does_not_count_twice():
    with pytest.raises(InputError, match=r"3 unknown parameters need .* not 2"):
        calibrate(PAPER, [cds(0, 100), cds(0, 101), cds(1, 200)])
