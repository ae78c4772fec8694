"""Hundsdorfer and Verwer's alternating-direction scheme, written for the change in each step."""

import math

import numpy as np

from pricing._base.arrays import Floats
from pricing._compiled.decorators import entry_point, formula, routine
from pricing._engines.grid.mesh import Stencils

_THETA = 0.5 + math.sqrt(3.0) / 6.0  # Stable for any correlation and step (in 't Hout and Welfert).


@formula
def _apply_generator(
    values: Floats, first: Stencils, second: Stencils, correlation: float, result: Floats
) -> None:
    """The full operator, mixed derivative included, away from the two barriers."""
    last_row = values.shape[0] - 1
    last = values.shape[1] - 1
    left = second.generator[0]
    middle = second.generator[1]
    right = second.generator[2]
    to_left = second.slope[0]
    to_middle = second.slope[1]
    to_right = second.slope[2]
    for i in range(1, last_row + 1):
        below = values[i - 1]
        here = values[i]
        above = values[min(i + 1, last_row)]
        out = result[i]
        down = first.generator[0, i]
        level = first.generator[1, i]
        up = first.generator[2, i]
        to_down = first.slope[0, i]
        to_level = first.slope[1, i]
        to_up = first.slope[2, i]
        for before in range(last - 1):
            j = before + 1
            after = before + 2
            mixed = (
                to_left[j]
                * (to_down * below[before] + to_level * here[before] + to_up * above[before])
                + to_middle[j] * (to_down * below[j] + to_level * here[j] + to_up * above[j])
                + to_right[j]
                * (to_down * below[after] + to_level * here[after] + to_up * above[after])
            )
            along_first = down * below[j] + level * here[j] + up * above[j]
            along_second = left[j] * here[before] + middle[j] * here[j] + right[j] * here[after]
            out[j] = along_first + along_second + correlation * mixed
        out[last] = down * below[last] + level * here[last] + up * above[last]


@routine
def _factorise(generator: Floats, weight: float) -> Floats:
    """Thomas's elimination for 1 − weight × generator: lower, reciprocal pivot and upper terms."""
    factors = np.zeros_like(generator)
    for node in range(1, generator.shape[1]):
        lower = -weight * generator[0, node]
        pivot = 1.0 - weight * generator[1, node] - lower * factors[2, node - 1]
        factors[0, node] = lower
        factors[1, node] = 1.0 / pivot
        factors[2, node] = -weight * generator[2, node] / pivot
    return factors


@formula
def _solve_along_rows(factors: Floats, values: Floats) -> None:
    """Solve in place along the first axis, for every column but the first at once."""
    rows = values.shape[0]
    others = values.shape[1] - 1
    for i in range(1, rows):
        lower = factors[0, i]
        scale = factors[1, i]
        for j in range(others):
            values[i, j + 1] = (values[i, j + 1] - lower * values[i - 1, j + 1]) * scale
    for i in range(rows - 2, 0, -1):
        upper = factors[2, i]
        for j in range(others):
            values[i, j + 1] -= upper * values[i + 1, j + 1]


@formula
def _add_sources(by_column: Floats, by_row: Floats, scale: float, rate: Floats) -> None:
    for i in range(1, rate.shape[0]):
        for j in range(1, rate.shape[1]):
            rate[i, j] += scale * (by_row[i] + by_column[j])


@entry_point
def roll_back(
    values: Floats,
    barrier_values: tuple[Floats, Floats],
    sources: tuple[Floats, Floats],
    times: Floats,
    first: Stencils,
    second: Stencils,
    correlation: float,
) -> None:
    """Step the values in place towards today. `times` is the share of the maturity that is left.

    `sources` may be empty. They are added over each step: one along each barrier, across the grid.
    """
    rate = np.zeros_like(values)
    predicted = np.zeros_like(values)
    correction = np.zeros_like(values)
    flat_values = values.reshape(-1)
    flat_rate = rate.reshape(-1)
    flat_predicted = predicted.reshape(-1)
    flat_correction = correction.reshape(-1)
    for step in range(1, len(times)):
        length = times[step] - times[step - 1]
        along_first = _factorise(first.generator, _THETA * length)
        along_second = _factorise(second.generator, _THETA * length)

        _apply_generator(values, first, second, correlation, rate)
        if sources[0].size:
            _add_sources(sources[0][step - 1], sources[1][step - 1], 1.0 / length, rate)
        for node in range(values.size):
            flat_predicted[node] = length * flat_rate[node]
        predicted[0, :] = barrier_values[0][step] - values[0, :]
        predicted[:, 0] = barrier_values[1][step] - values[:, 0]
        _solve_along_rows(along_first, predicted)
        _solve_along_rows(along_second, predicted.T)

        _apply_generator(predicted, first, second, correlation, correction)
        for node in range(values.size):
            trapezoid = length * (flat_rate[node] + 0.5 * flat_correction[node])
            flat_correction[node] = trapezoid - flat_predicted[node]
        correction[0, :] = 0.0
        correction[:, 0] = 0.0
        _solve_along_rows(along_first, correction)
        _solve_along_rows(along_second, correction.T)
        for node in range(values.size):
            flat_values[node] += flat_predicted[node] + flat_correction[node]
