"""Each step's random numbers."""

import numba
import numpy as np
import pytest
from scipy import stats

from pricing._compiled.pack import LANES, store, widened
from pricing._engines.simulation.bridges import draw_noise, motion_of
from pricing._engines.simulation.streams import normal_pair, nth_word, uniforms

KEY = np.uint64(1234567)


def words(count):
    with np.errstate(over="ignore"):
        return np.array([nth_word(KEY, place) for place in range(count)])


@numba.njit
def packs(key, rows):
    drawn = np.empty((2, rows * LANES))
    for row in range(rows):
        store(drawn[0], row, uniforms(key, row))
        store(drawn[1], row, widened(normal_pair(key, row // 2)[row % 2]))
    return drawn


@numba.njit
def noises(motion, key, count):
    drawn = np.empty((count, len(motion.drift)), np.float32)
    for at in range(count):
        draw_noise(motion, nth_word(key, -1 - at), drawn[at])
    return drawn


def test_words_are_the_published_sequence_of_splitmix64():
    """The values are those of its reference implementation, for the seed 1234567."""
    assert words(5).tolist() == [
        6457827717110365317,
        3203168211198807973,
        9817491932198370423,
        4593380528125082431,
        16408922859458223821,
    ]


def test_packs_take_the_halves_of_those_words():
    expected = np.abs(words(LANES).view(np.int32) + 0.5) / 2**31
    assert packs(KEY, 2)[0] == pytest.approx(expected, rel=2e-7)


def test_normal_numbers_are_box_and_mullers_far_into_the_tails():
    shares, drawn = packs(KEY, 250_000)
    assert drawn.min() < -4.8 < 4.8 < drawn.max()
    radius, angle = shares.reshape(-1, 2, LANES).swapaxes(0, 1)
    expected = np.sqrt(-2 * np.log(radius)) * np.exp(0.5j * np.pi * angle)
    first, second = np.abs(drawn).reshape(-1, 2, LANES).swapaxes(0, 1)
    assert np.abs(first + 1j * second - expected)[radius < 0.999].max() < 1e-5
    assert stats.kstest(drawn, "norm").pvalue > 0.01


@pytest.mark.parametrize("banks", [2, 16, 19, 35])
@pytest.mark.parametrize("kind", ["one for all", "negative", "singular"])
def test_noise_has_the_correlation(banks, kind):
    loadings = np.random.default_rng(0).normal(size=(banks, 3))
    loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
    pairs = {"one for all": 0.6, "negative": -0.9 / banks, "singular": loadings @ loadings.T}
    correlation = np.where(np.eye(banks), 1.0, pairs[kind])
    drawn = noises(motion_of(np.ones(banks), correlation), KEY, 200_000)[:, :banks]
    np.testing.assert_allclose(np.cov(drawn.T), correlation, atol=0.013)
