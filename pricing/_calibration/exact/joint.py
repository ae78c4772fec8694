"""Looking for any match of two curves, by moving all intensities and log risks at once."""

from collections.abc import Collection, Iterator

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._calibration.exact.bounded import exact_fit
from pricing._calibration.exact.curve_problem import CurveProblem, Trial
from pricing._calibration.feasible_risk import LOWEST, Root
from pricing._calibration.quotes import MATCHED_BP
from pricing._model.pair import BankPair

# Roughly what each moves a spread by.
_BP_PER_INTENSITY = 1e3
_BP_PER_LOG = 30.0
# Of the first guesses at the log risks. Strong contagion makes several valleys.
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
    problem: CurveProblem,
    pair: BankPair,
    start: Trial,
    within_bp: float,
    held: Collection[int] = (),
) -> Trial | None:
    """A trial that matches both curves, or `None`. The log risks of the `held` banks stay."""
    sizes = [len(own) for own in start.intensities.values()]
    free = [bank for bank in start.roots if bank not in held]
    scales = np.repeat([_BP_PER_INTENSITY, _BP_PER_LOG], [sum(sizes), len(free)])
    bounds = [ranges.INTENSITY] * sum(sizes)
    # A hair of room, since a search cannot take bounds that meet.
    bounds += [ranges.Range(LOWEST - 1e-9, problem.barriers[bank].highest) for bank in free]

    def trial_at(point: Floats) -> Trial:
        *intensities, logs = np.split(point / scales, np.cumsum(sizes))
        roots = {bank: Root(log, 0.0) for bank, log in zip(free, logs, strict=True)}
        return Trial(dict(zip(start.intensities, intensities, strict=True)), start.roots | roots)

    def misses(point: Floats) -> Floats:
        trial = trial_at(point)
        return problem.misses_bp(problem.engine(problem.at_risks(pair, trial)), trial)

    logs = [start.roots[bank].log_risk for bank in free]
    low, high = np.transpose(bounds) * scales
    point = (np.concatenate([*start.intensities.values(), logs]) * scales).clip(low, high)
    point, worst = exact_fit(misses, point, low, high, within_bp)
    return trial_at(point) if worst < MATCHED_BP / 2 else None
