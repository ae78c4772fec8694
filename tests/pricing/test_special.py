import mpmath
import numba
import numpy as np
import pytest

from pricing._compiled.pack import fill, lane, narrowed
from pricing._compiled.special import (
    angle_above,
    exp,
    exp_from_above,
    log,
    mills_ratio,
    sine_and_cosine,
)


@numba.njit
def evaluate(x):
    sine, cosine = sine_and_cosine(fill(x))
    return lane(exp(fill(x)), 3), lane(mills_ratio(fill(x)), 15), lane(sine, 0), lane(cosine, 8)


def test_exp():
    points = np.linspace(-299, 700, 2001)
    assert [evaluate(x)[0] for x in points] == pytest.approx(np.exp(points), rel=1e-15, abs=0)
    assert evaluate(-1e9)[0] == 0


def test_mills_ratio():
    with mpmath.workdps(40):
        for x in [0.0, *np.geomspace(1e-6, 1e6, 200)]:
            expected = float(mpmath.ncdf(-mpmath.mpf(x)) / mpmath.npdf(mpmath.mpf(x)))
            assert evaluate(x)[1] == pytest.approx(expected, rel=2e-15, abs=0)


def test_sine_and_cosine():
    for x in np.linspace(0, np.pi, 200):
        assert evaluate(x)[2:] == pytest.approx((np.sin(x), np.cos(x)), abs=6e-16)


@numba.njit
def angle(along, across):
    return lane(angle_above(fill(along), across, fill(np.hypot(along, across))), 5)


def test_angle_above():
    for along in [0.0, *np.geomspace(1e-9, 1e9, 200), *-np.geomspace(1e-9, 1e9, 200)]:
        assert angle(along, 1.0) == pytest.approx(np.arctan2(1.0, along), rel=1e-14, abs=0)


@numba.njit
def logarithm_and_bound(x):
    return lane(log(fill(x)), 1), lane(exp_from_above(narrowed(fill(-x))), 2)


def test_log():
    for x in [*np.geomspace(1e-300, 1e300, 501), *(1 + np.geomspace(1e-15, 1, 50)), 1 - 1e-12]:
        assert logarithm_and_bound(x)[0] == pytest.approx(np.log(x), rel=1e-15, abs=0)


def test_the_bound_on_exp_is_above_it_and_close():
    points = np.linspace(1e-9, 57, 5_000)
    ratios = np.array([logarithm_and_bound(x)[1] for x in points]) / np.exp(-points)
    assert 1 < ratios.min() < ratios.max() < 1.07
    assert 0 < logarithm_and_bound(1e200)[1] < 1e-25
