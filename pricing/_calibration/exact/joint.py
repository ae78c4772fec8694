"""Looking for any match of two curves, by moving all intensities and volatilities at once."""

import functools
from collections.abc import Collection, Iterator

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._calibration.exact.bounded import exact_fit
from pricing._calibration.exact.curve_problem import CurveProblem, Engine, Trial
from pricing._calibration.feasible_risk import HIGHEST, LOWEST, Root
from pricing._calibration.quotes import MATCHED_BP
from pricing._model.pair import BankPair

# Roughly what each moves a spread by.
_BP_PER_INTENSITY = 1e3
_BP_PER_LOG = 30.0
# Of the first guesses at the log volatilities. Strong contagion makes several valleys.
_LOWERINGS = (
    (0.3, 0.3),
    (0.0, 0.0),
    (0.1, 1.5),
    (1.5, 0.1),
    (0.0, 0.8),
    (0.8, 0.0),
    (1.0, 1.0),
    (2.2, 2.2),
)


def further_starts(problem: CurveProblem, free: Collection[int]) -> Iterator[Trial]:
    first = problem.first_trial(free)
    for lowering in dict.fromkeys(tuple(both[bank] for bank in free) for both in _LOWERINGS):
        logs = np.subtract([root.log_risk for root in first.roots.values()], lowering)
        roots = {bank: Root(log, 0.0) for bank, log in zip(free, logs, strict=True)}
        yield first._replace(roots=roots)


def any_match(
    problem: CurveProblem, pair: BankPair, start: Trial, within_bp: float
) -> Trial | None:
    sizes = [len(own) for own in start.intensities.values()]
    free = list(start.roots)
    scales = np.repeat([_BP_PER_INTENSITY, _BP_PER_LOG], [sum(sizes), len(free)])
    bounds = [ranges.INTENSITY] * sum(sizes) + [ranges.Range(LOWEST, HIGHEST)] * len(free)

    def trial_at(point: Floats) -> Trial:
        *intensities, logs = np.split(point / scales, np.cumsum(sizes))
        roots = {bank: Root(log, 0.0) for bank, log in zip(free, logs, strict=True)}
        return Trial(dict(zip(start.intensities, intensities, strict=True)), roots)

    @functools.lru_cache(4)
    def engine(*roots: tuple[int, Root]) -> Engine:
        return problem.engine(Trial({}, dict(roots)).applied_to(pair))

    def misses(point: Floats) -> Floats:
        trial = trial_at(point)
        return problem.misses_bp(engine(*trial.roots.items()), trial)

    logs = [root.log_risk for root in start.roots.values()]
    low, high = np.transpose(bounds) * scales
    point = (np.concatenate([*start.intensities.values(), logs]) * scales).clip(low, high)
    point, worst = exact_fit(misses, point, low, high, within_bp)
    return trial_at(point) if worst < MATCHED_BP / 2 else None
