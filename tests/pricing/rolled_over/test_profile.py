"""The volatility profile, in every engine."""

import numpy as np
import pytest

from pricing import (
    STANDARD_PROFILE,
    InputError,
    Market,
    VolatilityProfile,
    price,
    price_on_grid,
    simulated_par_spreads,
    survival_curves,
)
from tests.support.bank_curves import USD_CURVE
from tests.support.day_by_day import Day
from tests.support.reference import (
    ROLLED_OVER_CASES,
    expected_figures,
    figures,
    network_and_risk,
    pair_of,
    paper_pair,
)
from tests.support.rolled_over_oracle import solve
from tests.support.rolled_over_systems import moderate_request


def with_profile(request, scales=(0.7, 1.6, 0.3)):
    ends = np.multiply([0.3, 0.55, 2], request["maturities"][0]).tolist()
    pieces = [{"until": end, "scale": scale} for end, scale in zip(ends, scales, strict=True)]
    return request | {"volatility_profile": pieces}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_seeded_case_against_the_oracle(seed):
    request = with_profile(moderate_request(seed)) | {"spillover_intensity": 0.1 * (seed % 2)}
    (maturity,) = request["maturities"]
    prices = price(pair_of(request), maturity)
    expected = expected_figures(solve(request, maturity), maturity)
    assert figures(prices) == pytest.approx(expected, abs=prices.error_estimate + 2e-9)


@pytest.mark.parametrize("scale", [0.05, 5])
def test_one_scale_multiplies_the_volatilities(scale):
    case = ROLLED_OVER_CASES[1]
    pair = pair_of(case["request"])
    scaled = pair.replace(
        volatility=pair.volatility / scale if scale > 1 else 3,
        volatility_profile=[{"until": 1, "scale": scale}],
    )
    plain = scaled.replace(volatility=scaled.volatility * scale, volatility_profile=None)
    assert figures(price(scaled, [1, 50])) == pytest.approx(
        figures(price(plain, [1, 50])), abs=2e-8
    )


def test_with_no_shocks_it_is_a_change_of_clock():
    pair = paper_pair(debt="rolled_over", volatility=0.2)
    slowed = survival_curves(pair.replace(volatility_profile=STANDARD_PROFILE))
    expected = survival_curves(pair).default_causes([3, 5, 5.5, 6.25, 7.5, 8.75])
    assert slowed.default_causes([3, 5, 7, 10, 30, 50]) == pytest.approx(expected, abs=1e-8)


def test_standard_contracts_stay_in_calendar_time():
    market = {"valuation_date": "2015-06-30", "discount_curve": USD_CURVE}
    profile = [{"until": "2016-02-11", "scale": 2}, {"until": "5Y", "scale": 0.5}]
    pair = paper_pair(debt="rolled_over", volatility=0.15, market=Market(**market))
    pair = pair.replace(volatility_profile=profile, spillover_intensity=0.05)
    assert pair.volatility_profile.until[0] == pytest.approx(226 / 365)
    curves = survival_curves(pair)
    paid, annuity = Day(market).legs("2018-06-20", lambda times: curves.survival(times)[:, 0])
    cds = price(pair, "2018-06-20").cds[0]
    assert cds.protection_leg == pytest.approx(0.6 * paid, abs=1e-7)
    assert cds.annuity == pytest.approx(annuity, abs=3 * 1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("scales", [(1, 0.5, 0.25), (0.05, 2, 0.05), (1.5, 0.05, 1)])
@pytest.mark.parametrize("seed", [1, 2])
def test_finite_differences(seed, scales):
    request = with_profile(moderate_request(seed), scales)
    arguments = pair_of(request), request["maturities"][0]
    prices = price_on_grid(*arguments)
    error = np.abs(figures(prices) - figures(price(*arguments))).max()
    assert error < prices.error_estimate < 2e-3


def test_spreads_with_only_contagion_simulated():
    request = with_profile(moderate_request(3), (0.05, 3, 0.5)) | {"spillover_intensity": 0.05}
    network, risk = network_and_risk(request)
    del risk["debt"]
    runs = [simulated_par_spreads(network, paths=20_000, seed=seed, **risk) for seed in range(12)]
    exact = price(pair_of(request), request["maturities"]).cds.par_spread_bp
    assert (np.abs(np.mean(runs, 0) - exact) < 4 * np.std(runs, 0, ddof=1) / 12**0.5).all()


@pytest.mark.parametrize(
    ("profile", "message"),
    [
        ([{"until": 1, "scale": 0.04}], r"scale\[0\]: must be from 0.05 to 5"),
        ([{"until": 2, "scale": 1}, {"until": 1, "scale": 1}], "after the piece before"),
        ([{"until": 1}], "each piece needs just `until` and `scale`"),
        ([], "until"),
        (0.5, "must be a `VolatilityProfile`"),
    ],
)
def test_refusal(profile, message):
    with pytest.raises(InputError, match=f"volatility_profile: .*{message}"):
        paper_pair(debt="rolled_over", volatility_profile=profile)


def test_debt_that_is_due_has_none():
    profile = VolatilityProfile(until=[1], scale=[2])
    with pytest.raises(InputError, match="rolled-over debt only"):
        paper_pair(volatility_profile=profile)
    pair = paper_pair(debt="rolled_over", volatility_profile=profile)
    assert pair.replace(debt="due").volatility_profile is None
