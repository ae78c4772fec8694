"""Rolled-over debt and its survival curves, as a caller of the library meets them."""

import pickle

import numpy as np
import pytest

from pricing import InputError, Intensity, price, survival_curves
from tests.support.reference import ROLLED_OVER_CASES, case_name, figures, pair_of, paper_pair

PIECES = Intensity(until=[1, 5], intensity=[0.02, 0.01])
PAIR = paper_pair(debt="rolled_over", shock_intensity=[PIECES, 0.03], common_shock_intensity=0.002)


@pytest.mark.parametrize("case", ROLLED_OVER_CASES, ids=case_name)
def test_the_curves_pass_through_the_reference_values(case):
    curves, (maturity,) = survival_curves(pair_of(case["request"])), case["request"]["maturities"]
    expected, error = case["expected"], curves.error_estimate(maturity) + 1e-11
    assert curves.survival(maturity) == pytest.approx(expected["survival"], abs=error)
    assert curves.joint_survival(maturity) == pytest.approx(expected["joint_survival"], abs=error)


def test_the_curves_take_times_in_any_shape_and_order():
    curves, times = survival_curves(PAIR), np.array([[5, 0, 50], [1e-12, 5, 1]])
    assert curves.survival(times).shape == (2, 3, 2)
    assert curves.default_causes(times).shape == (2, 3, 2, 6)
    assert curves.joint_survival([]).shape == (0,)
    assert curves.joint_survival(times).ravel().tolist() == [
        curves.joint_survival(time) for time in times.flat
    ]
    assert curves.survival(0).tolist() == [1, 1]
    assert curves.default_probability(1e-6) == pytest.approx([0.022e-6, 0.032e-6], rel=1e-6)
    for outside in (-1e-9, 50.1, np.nan):
        with pytest.raises(InputError, match="times: must be from 0 to 50"):
            curves.survival(outside)


def test_debt_that_is_due_has_no_curves_and_no_causes():
    assert price(paper_pair(), 1).default_causes is None
    with pytest.raises(InputError, match="debt: must be 'rolled_over'"):
        survival_curves(paper_pair())


def test_intensities_broadcast_like_any_other_field():
    pairs = PAIR.replace(
        shock_intensity=[[[0.0, 0.1]], [[PIECES, 0.03]]], common_shock_intensity=[0.5, 0.002, 0]
    )
    assert pairs.shape == (2, 3)
    assert (figures(price(pairs, 5))[1, 1] == figures(price(PAIR, 5))).all()
    assert price(PAIR, []).default_causes.shape == (0, 2, 6)


def test_a_pair_keeps_its_reading_until_it_is_changed():
    copies = PAIR.netted(), PAIR[None][0], pickle.loads(pickle.dumps(PAIR))
    assert [copy.shock_intensity[0] for copy in copies] == [PIECES] * 3
    assert PAIR.replace(barrier_ratio=0.8).netted().boundaries.barrier.tolist() == [44, 60]
    assert (figures(price(PAIR.replace(debt="due"), 5)) == figures(price(paper_pair(), 5))).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"debt": "rolling"}, "debt: must be 'due' or 'rolled_over'"),
        ({"debt": "due", "barrier_ratio": 1}, "barrier_ratio: applies to rolled-over debt only"),
        ({"debt": "due", "volatility": 1e-4}, "volatility: must be from 0.001"),
        ({"volatility": 9e-5}, "volatility: must be from 0.0001"),
        ({"barrier_ratio": [1, 1.01]}, r"barrier_ratio\[1\]: must be from 0 to 1"),
        ({"shock_intensity": [0, -0.01]}, r"shock_intensity\[1\]: must be from 0 to 10"),
        ({"shock_intensity": [0, 0, 0]}, "shock_intensity: needs a last axis for two banks"),
        ({"common_shock_intensity": np.nan}, "common_shock_intensity: must be from 0 to 10"),
        ({"common_shock_intensity": [{"until": 1}]}, "each piece needs just"),
        ({"external_assets": [100, 75]}, r"external_assets\[1\]: .* `barrier_ratio` of 0.999 "),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        price(PAIR.replace(**change), 1)


@pytest.mark.parametrize(
    ("until", "intensity", "message"),
    [
        ([1, 5, 5], [0, 0, 0], r"until\[2\]: must be after the piece before, which ends at 5"),
        ([0, 5], [0, 0], r"until\[0\]: must be from"),
        ([1, 5], [0], "intensity: needs one number for each of the 2 pieces"),
        (range(1, 402), [0] * 401, "at most 400 pieces"),
    ],
)
def test_bad_pieces_are_named(until, intensity, message):
    with pytest.raises(InputError, match=message):
        Intensity(until=until, intensity=intensity)
