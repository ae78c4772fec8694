"""Least squares from several starts, because more than one fit may reprice the quotes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy

from pricing._base.arrays import Floats
from pricing._calibration.exact.objective import CORRELATION, Objective
from pricing._calibration.exact.starts import starting_points
from pricing._calibration.quotes import MATCHED_BP
from pricing._contracts.kinds import Cds
from pricing._contracts.stand_alone import price_stand_alone
from pricing._pricers.analytic import ACCURACY

_STEP = 1e-4  # Of the forward differences: well above the engine's noise, well below curvature.
_EXACT_BP = 1e-6
_SAME_PLACE = 3e-3  # A descent this close to a known solution will end there.
_EVALUATIONS = 40
_INSIDE = 0.995  # Starts keep off the bounds, where the change of variable has no slope.
_PROBE = 0.01
_FOLD_REACH = 0.8
_POLISHED = 3
_NEAR_MISS_BP = 0.5  # A descent that stalls this close may have been on its way to another fit.
_OWN_SHARE = 0.6
_SHARE_OF_STARTS = 0.9  # Of the work; folds and polishing take the rest.


class Solution(NamedTuple):
    point: Floats
    worst_residual: float
    cost: float

    @property
    def matched(self) -> bool:
        return self.worst_residual <= MATCHED_BP


class _Arrived(Exception):  # noqa: N818 - It ends a descent that succeeded.
    pass


def _solution(objective: Objective, point: Floats, residuals: Floats) -> Solution:
    cost = np.sum((objective.root_weights * residuals) ** 2)
    return Solution(point, float(np.abs(residuals).max()), float(cost))


def _descend(objective: Objective, start: Floats, known: list[Solution]) -> Solution | None:
    """Levenberg–Marquardt on the log residuals; `None` if it only finds a known solution again.

    MINPACK has little overhead but no bounds, so it moves angles whose sines span them.
    """
    middle = (objective.high + objective.low) / 2
    half = (objective.high - objective.low) / 2
    exact = [solution.point for solution in known if solution.worst_residual < _EXACT_BP]
    visited: list[Solution | None] = []

    def point_at(angles: Floats) -> Floats:
        return np.clip(middle + half * np.sin(angles), objective.low, objective.high)

    def residuals(angles: Floats) -> Floats:
        point = point_at(angles)
        if any(np.abs(point - other).max() < _SAME_PLACE for other in exact):
            visited.append(None)
            raise _Arrived
        spreads = objective.spreads(point[None])
        visited.append(solution := _solution(objective, point, spreads.residuals[0]))
        if solution.worst_residual < _EXACT_BP:
            raise _Arrived
        return spreads.log_residuals[0]

    def jacobian(angles: Floats) -> Floats:
        return objective.slopes(point_at(angles), _STEP, ACCURACY)[1] * half * np.cos(angles)

    # Shifted by a whole turn, because MINPACK sizes its first step by the start's magnitude.
    angles = np.arcsin(np.clip((start - middle) / half, -_INSIDE, _INSIDE)) + 2 * np.pi
    try:
        scipy.optimize.leastsq(
            residuals,
            angles,
            Dfun=jacobian,
            full_output=True,
            ftol=1e-6,
            xtol=1e-12,
            maxfev=_EVALUATIONS,
            factor=0.04,
            diag=half,
        )
    except _Arrived:
        return visited[-1]
    return min(filter(None, visited), key=lambda solution: solution.cost)


def _across_folds(objective: Objective, point: Floats) -> Iterator[Floats]:
    """Where other solutions lie, if the residuals turn back along a principal direction."""
    responses, _, directions = np.linalg.svd(objective.slopes(point, _STEP, ACCURACY)[1])
    for direction, response in zip(directions, responses.T, strict=False):
        probes = point + np.outer([-_PROBE, 0.0, _PROBE], direction)
        if (probes < objective.low).any() or (probes > objective.high).any():
            continue
        before, at, after = objective.spreads(probes).log_residuals @ response
        slope = (after - before) / (2 * _PROBE)
        curvature = (after - 2 * at + before) / _PROBE**2
        if 2 * abs(slope) < _FOLD_REACH * abs(curvature):
            yield point - 2 * slope / curvature * direction


def _polish(objective: Objective, solution: Solution) -> Solution:
    """Minimise the weighted squares themselves, which differ once no exact fit exists."""
    weights = objective.root_weights

    def jacobian(point: Floats) -> Floats:
        return weights[:, None] * objective.slopes(point, _STEP / 10, ACCURACY)[0]

    with np.errstate(divide="ignore", invalid="ignore"):  # SciPy copes with a flat objective.
        result = scipy.optimize.least_squares(
            lambda point: weights * objective.spreads(point[None]).residuals[0],
            solution.point,
            jacobian,
            bounds=(objective.low, objective.high),
            ftol=1e-12,
            xtol=1e-11,
            gtol=1e-14,
            max_nfev=5 * _EVALUATIONS,
        )
    polished = _solution(objective, result.x, result.fun / weights)
    return min(solution, polished, key=lambda candidate: candidate.cost)


def _ruled_by_own_risk(objective: Objective, solution: Solution) -> bool:
    """Whether each fitted bank would stay solvent alone, and its own risk sets most of its quote.

    Its spread then rises with its volatility, and the likely starts cover every branch.
    """
    pair = objective.pair_at(solution.point)
    levels = pair.boundaries
    highest = np.maximum(levels.threshold_after_default, levels.barrier_after_default)
    for bank in objective.fitted[objective.fitted != CORRELATION].tolist():
        spreads = objective.spreads_alone(bank, price_stand_alone(pair, bank, objective.maturities))
        explained = (spreads.model >= _OWN_SHARE * spreads.market) & objective.targets.on(Cds(bank))
        if pair.external_assets[bank] <= highest[bank] or not explained.any():
            return False
    return True


def search(objective: Objective) -> list[Solution]:
    """The fits that match the quotes and then the near misses, or else the closest fit alone."""
    starts = starting_points(objective)
    found: list[Solution] = []
    for done, start in enumerate([*starts.likely, *starts.others]):
        if done == len(starts.likely):
            best = min(found, key=lambda solution: solution.cost)
            if best.worst_residual < _EXACT_BP and _ruled_by_own_risk(objective, best):
                break
        objective.share_done = _SHARE_OF_STARTS * done / (len(starts.likely) + len(starts.others))
        if solution := _descend(objective, start, found):
            found.append(solution)
    objective.share_done = _SHARE_OF_STARTS
    found.sort(key=lambda solution: solution.cost)
    for near in found[:_POLISHED]:  # Two solutions close together draw every start to one of them.
        for beyond in _across_folds(objective, near.point) if near.matched else ():
            if solution := _descend(objective, beyond, found):
                found.append(solution)
    found.sort(key=lambda solution: solution.cost)
    if found[0].worst_residual >= _EXACT_BP:
        found[:_POLISHED] = [_polish(objective, best) for best in found[:_POLISHED]]
        found.sort(key=lambda solution: solution.cost)
    if not (matched := [solution for solution in found if solution.matched]):
        return found[:1]
    return matched + [one for one in found if MATCHED_BP < one.worst_residual < _NEAR_MISS_BP]
