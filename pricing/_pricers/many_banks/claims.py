"""The mean of a claim whose values are known only with noise (docs/method.md, "Claims").

A claim is piecewise linear in the trades' values, so noise in those would bias it. Each claim is
therefore taken along its tangent at rough values, which have no noise. A few also get many paths,
and measure what that tangent leaves out.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats, Integers
from pricing._contracts.collateral import Tangent

Rows = Integers | slice
EVERY_ROW = np.s_[:]


class Effort(NamedTuple):
    """How many paths are drawn onward from each state."""

    for_each: int
    for_a_few: int
    one_in: int
    """How few those are."""

    @property
    def mean_paths(self) -> float:
        return self.for_each + self.for_a_few / self.one_in


class Values(NamedTuple):
    """Values in some states, with a last axis for those that one claim depends on."""

    rough: Floats
    noisy: Floats
    """They have no bias."""
    halves: Floats
    """Along a new first axis, those of the few states from each half of their many paths."""


class Claims(NamedTuple):
    """Estimates whose mean over all states is right, though any one may be far off."""

    amounts: Floats
    slopes: Floats
    """In the values."""
    bias: Floats
    """Its mean bounds what the noise of the many paths still adds or takes away."""


def claims_of(
    tangent: Callable[[Floats, Rows], Tangent], values: Values, few: Integers, one_in: int
) -> Claims:
    """The claims, from a function that gives their tangents at the values of some of the states."""
    rough = tangent(values.rough, EVERY_ROW)
    amounts = rough.at(values.noisy)
    first, second = values.halves
    mean = (first + second) / 2
    fine = tangent(mean, few)
    # Noise biases the claim at the mean one way. It biases it the other way, and twice as far, if
    # each half takes the other's tangent.
    high = fine.at(mean)
    low = (tangent(first, few).at(second) + tangent(second, few).at(first)) / 2
    left_out = (2 * high + low) / 3 - Tangent(rough.level[few], rough.slopes[few]).at(mean)
    amounts[few] += one_in * left_out
    rough.slopes[few] += one_in * (fine.slopes - rough.slopes[few])
    bias = np.zeros_like(amounts)
    bias[few] = one_in * np.abs(high - low) * 2 / 3
    return Claims(amounts, rough.slopes, bias)


def if_positive(values: Floats, _states: Rows) -> Tangent:
    """The tangent of a claim with no collateral, which depends on one value."""
    return Tangent(np.zeros((len(values), 1)), (values > 0.0).astype(float))
