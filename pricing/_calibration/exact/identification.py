"""Which fit to report, and how well the quotes determine each of its parameters."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._base.arrays import Floats
from pricing._calibration.diagnosis import IDENTIFIED_WITHIN
from pricing._calibration.exact.objective import CORRELATION, Objective
from pricing._calibration.exact.search import Solution
from pricing._calibration.quotes import FittedParameter

_RECOVERED_WITHIN = 5e-5
_AS_GOOD_BP = 1e-4  # Fits whose residuals differ by less are equally good.
_STEP = 1e-4
_ACCURACY = 1e-10


class Assessment(NamedTuple):
    """A fit, and how well the quotes determine it. Arrays have an element for each parameter."""

    solution: Solution
    change_per_bp: Floats
    """In log volatility, or in correlation."""
    free: NDArray[np.bool_]
    """The quotes say next to nothing about it."""
    loose: NDArray[np.bool_]
    at_bound: NDArray[np.bool_]
    unusual_slope: NDArray[np.bool_]
    """Its own quotes move the unusual way with it."""
    rivals: Floats
    """Its value in another fit that matches the quotes or nearly does, or NaN."""


def _has_unusual_slope(objective: Objective, slopes: Floats) -> NDArray[np.bool_]:
    """By parameter: whether a CDS narrows with volatility, or a first-to-default widens with ρ."""
    usual_sign = np.where(objective.fitted == CORRELATION, -1.0, 1.0)
    return np.less((slopes * objective.own_quotes).sum(axis=0) * usual_sign, -_AS_GOOD_BP)


def _assess(objective: Objective, solution: Solution, others: list[Solution]) -> Assessment:
    point = solution.point
    slopes = objective.slopes(point, _STEP, _ACCURACY)[0]
    # No parameter can move beyond its range. Without that prior, a parameter that the quotes leave
    # free would drag the others along through the slightest coupling.
    span = objective.high - objective.low
    prior = np.diag(1.0 / span)
    weighted = objective.root_weights[:, None] * slopes
    response = (
        np.linalg.pinv(np.vstack([weighted, prior]))[:, : len(slopes)] * objective.root_weights
    )
    change = np.linalg.norm(response, axis=1)
    doubt = np.linalg.norm(np.linalg.pinv(np.vstack([slopes, prior])), axis=1)

    values = objective.parameters(point)
    rivals = np.full(len(point), np.nan)
    per_unit = np.where(objective.fitted == CORRELATION, 1.0, values)
    for other in reversed(others):
        # A descent that stopped short, in the same valley, is not another fit.
        slack = 3.0 * doubt * per_unit * (other.worst_residual + solution.worst_residual)
        other_values = objective.parameters(other.point)
        differs = np.abs(other_values - values) > _RECOVERED_WITHIN + slack
        if not other.matched:
            differs &= np.abs(other.point - point) > IDENTIFIED_WITHIN
        rivals = np.where(differs, other_values, rivals)
    return Assessment(
        solution,
        change,
        free=doubt > span / 3,
        loose=np.maximum(change, doubt) > IDENTIFIED_WITHIN,
        at_bound=np.minimum(point - objective.low, objective.high - point) < 1e-6,
        unusual_slope=_has_unusual_slope(objective, slopes),
        rivals=rivals,
    )


def choose(objective: Objective, solutions: list[Solution]) -> Assessment:
    """Of the best fits, the one with the fewest unusual slopes, and then the most volatile."""
    best = solutions[0].cost ** 0.5 + _AS_GOOD_BP
    volatilities = objective.fitted != CORRELATION
    candidates = [
        _assess(objective, fit, solutions)
        for fit in solutions
        if fit.cost**0.5 <= best and fit.matched == solutions[0].matched
    ]
    return min(
        candidates,
        key=lambda fit: (fit.unusual_slope.sum(), -fit.solution.point[volatilities].sum()),
    )


def fitted_parameters(objective: Objective, fit: Assessment) -> list[FittedParameter]:
    identified = ~fit.loose & np.isnan(fit.rivals)
    if not fit.solution.matched:  # A bound, and not the quotes, has then set the value.
        identified &= ~fit.at_bound
    parameters = []
    for at, value in enumerate(objective.parameters(fit.solution.point).tolist()):
        bank = None if objective.fitted[at] == CORRELATION else int(objective.fitted[at])
        change = float(fit.change_per_bp[at]) * (1.0 if bank is None else value)
        parameters.append(
            FittedParameter(
                name="correlation" if bank is None else "volatility",
                bank=bank,
                value=value,
                change_per_bp=None if fit.free[at] else change,
                identified=bool(identified[at]),
            )
        )
    return parameters
