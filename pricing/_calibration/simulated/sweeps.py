"""Alternating between one simulation of all banks and a closed-form fit of each.

The random numbers are the same in every sweep, so the sweeps converge. Steps are relaxed by
Aitken's rule, since banks that bring each other down would otherwise overshoot in turn.
"""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._base.progress import Progress, stage
from pricing._calibration.feasible_risk import HIGHEST, LOWEST
from pricing._calibration.problem import Problem
from pricing._calibration.simulated.sample import Sample, Trial, first_trial, sampled
from pricing._engines.simulation.blocks import Draws

# In standard errors. A path whose steps are halved differently is drawn anew, which leaves noise.
_SETTLED = 0.5
_ROUGHLY_SETTLED = 1.0
_MOST_SWEEPS = 40
_PATIENCE = 8
_USUAL_SWEEPS = 5  # For progress alone.
# The first sweeps need few paths.
_ROUGH_SHARE = 8
_LEAST_ROUGH_PATHS = 2_000
_LONGEST_STEP = 0.7  # In log risk.
_GAINS = ranges.Range(0.15, 3.0)
_LOG_PER_INTENSITY = 30.0  # Each then moves a spread by about as much.


class Solution(NamedTuple):
    samples: dict[int, Sample]
    distances: dict[int, float]
    """How far each bank is from fitted, in standard errors."""

    @property
    def trials(self) -> dict[int, Trial]:
        return {bank: sample.trial for bank, sample in self.samples.items()}


class _Stepper:
    """One bank's steps between sweeps. They grow while they repeat, and shrink if they reverse."""

    def __init__(self) -> None:
        self._gain = 1.0
        self._last = np.zeros(0)

    def _relaxed(self, step: Floats) -> float:
        if self._last.any() and (turn := self._last - step).any():
            growth = float(self._last @ turn / (turn @ turn))
            self._gain = float(np.clip(self._gain * (growth if growth > 0.0 else 1.0), *_GAINS))
        self._last = step
        return self._gain

    def next_trial(self, sample: Sample, wanted: float) -> Trial:
        if sample.is_exact:
            return sample.at(wanted)
        log_risk, rates = sample.trial
        rise = float(np.clip(wanted - log_risk, -_LONGEST_STEP, _LONGEST_STEP))
        changes = sample.at(log_risk + rise).rates - rates
        gain = self._relaxed(np.append(rise, _LOG_PER_INTENSITY * changes))
        rise = float(np.clip(gain * rise, -_LONGEST_STEP, _LONGEST_STEP))
        highest = sample.bank.barriers.highest
        # A barrier share that is feasible is met exactly, and not approached.
        at_share = wanted == highest != HIGHEST
        moved = highest if at_share else min(max(log_risk + rise, LOWEST), highest)
        return Trial(moved, (rates + gain * changes).clip(*ranges.INTENSITY))


def _sweep_until(
    settled: float,
    problem: Problem,
    trials: Mapping[int, Trial],
    free: Collection[int],
    draws: Draws,
    progress: Progress,
) -> Solution:
    """Sweep until every bank is within `settled` standard errors, or else give the best sweep."""
    steppers = {bank: _Stepper() for bank in trials}
    best = None
    least = math.inf
    best_at = 0
    for sweep in range(_MOST_SWEEPS):
        start, end = (1.0 - math.exp(-done / _USUAL_SWEEPS) for done in (sweep, sweep + 1))
        samples = sampled(problem, trials, draws, stage(progress, start, end))
        trials = {}
        distances = {}
        for bank, sample in samples.items():
            progress(end)
            wanted = sample.best_risk() if bank in free else sample.trial.log_risk
            distances[bank] = sample.distance_to(wanted)
            trials[bank] = steppers[bank].next_trial(sample, wanted)
        if best is None or max(distances.values()) < least:
            best = Solution(samples, distances)
            least = max(distances.values())
            best_at = sweep
        if least <= settled or sweep - best_at >= _PATIENCE:
            break
    assert best
    return best


def solve(problem: Problem, free: Collection[int], draws: Draws, progress: Progress) -> Solution:
    """Fit the quoted banks' intensities, and the log risks of the `free` ones."""
    trials = {bank: first_trial(problem, bank, free=bank in free) for bank in problem.quoted}
    free = [bank for bank in free if problem.system.highest_barriers[bank] > 0.0]
    if (rough := draws.paths // _ROUGH_SHARE) >= _LEAST_ROUGH_PATHS:
        few = draws._replace(paths=rough)
        first = stage(progress, 0.0, 0.2)
        trials = _sweep_until(_ROUGHLY_SETTLED, problem, trials, free, few, first).trials
    return _sweep_until(_SETTLED, problem, trials, free, draws, stage(progress, 0.2, 1.0))
