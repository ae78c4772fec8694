"""One bank in one simulation: how far it is from fitted, and what to try next."""

import functools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._base.progress import Progress
from pricing._calibration.barriers import Barrier, with_barriers
from pricing._calibration.bootstrap import Pieces
from pricing._calibration.feasible_risk import (
    HIGHEST,
    LOWEST,
    Root,
    first_guess,
    highest_feasible_risk,
    least_over_risks,
)
from pricing._calibration.problem import Problem
from pricing._calibration.quoted_bank import QuotedBank
from pricing._contracts.quoting import BASIS_POINT
from pricing._engines.simulation.blocks import Draws
from pricing._engines.simulation.contagion import simulate_contagion
from pricing._model.system import System

_EXACT_BP = 1e-3  # Stands in for the standard error of a bank that feels no contagion.
_MOST_GROWTH = 20.0  # Of the contagion term, in a guess at another volatility.


class Trial(NamedTuple):
    log_risk: float
    rates: Floats
    """Its intensity at each quoted maturity. They are unused if the intensity is given."""


class Felt(NamedTuple):
    """The contagion that one simulation gave a bank, at its times."""

    by_group: Floats
    by_spillovers: Floats
    raised_barrier: float
    """The barrier on which contagion typically makes it default."""
    paths: int


class Sample:
    """One bank at a trial, with the contagion that it `felt`: `None` if it can feel none."""

    def __init__(self, bank: QuotedBank, trial: Trial, felt: Felt | None) -> None:
        self.bank = bank
        self.trial = trial
        self.barrier = bank.barriers.at(trial.log_risk)
        self.is_exact = felt is None
        none = np.zeros((2, len(bank.times)))
        by_group, self.by_spillovers, raised, self._paths = felt or Felt(none, none[0], 0.0, 1)
        self._rise = raised - self.barrier.level
        self._touched = bank.touched(self.barrier)
        mean = by_group.mean(axis=0)
        self.contagion = np.maximum(mean, 0.0)
        self.on_barrier = np.minimum(self._touched + self.contagion, 1.0)
        self.without_each = self.on_barrier + (mean - by_group) / (len(by_group) - 1)
        """`on_barrier` with each group left out in turn, for the jackknife."""

    def noise(self, without_each: Floats) -> Floats:
        """The standard error of a figure, from its values without each group."""
        return without_each.std(axis=0) * np.sqrt(len(without_each) - 1)

    @functools.cached_property
    def one_default_bp(self) -> Floats:
        """What one more path with a default would add to each quote."""
        _, annuity = self.bank.legs(self.on_barrier, self.trial.rates)
        annuity = np.maximum(annuity, ranges.MATURITY.low)
        return (0.0 if self.is_exact else self.bank.loss) / annuity / BASIS_POINT / self._paths

    @functools.cached_property
    def errors_bp(self) -> Floats:
        """Each quote's standard error.

        One more default is allowed for, since a short contract may have seen none.
        """
        residuals = self.bank.spreads(self.without_each, self.trial.rates).residuals
        return np.hypot(self.noise(residuals), self.one_default_bp)

    @functools.cached_property
    def piece_errors_bp(self) -> Floats:
        return np.maximum(self.bank.curve.by_piece(self.errors_bp), _EXACT_BP)

    @functools.cached_property
    def pieces(self) -> Pieces:
        return self.bank.pieces(self.on_barrier, self.trial.rates)

    def guessed_on_barrier(self, log_risk: float) -> Floats:
        """A guess at `on_barrier` at another log risk.

        Contagion through debts is scaled as the effect of one typical rise in the barrier would
        be, and that through spillovers as the bank's survival. That only steers the search: at the
        sample's own log risk it is exact.
        """
        barrier = self.bank.barriers.at(log_risk)
        touched = self.bank.touched(barrier)
        if not self.contagion.any():
            return touched
        growth = (self._touched_if_raised(barrier) - touched + 1e-12) / self._effect_of_rise
        by_debts = (self.contagion - self.by_spillovers) * growth.clip(0.0, _MOST_GROWTH)
        survival = (1.0 - touched + 1e-12) / (1.0 - self._touched + 1e-12)
        by_spillovers = self.by_spillovers * survival.clip(0.0, _MOST_GROWTH)
        return np.minimum(touched + by_debts + by_spillovers, 1.0)

    def _touched_if_raised(self, barrier: Barrier) -> Floats:
        return self.bank.touched(barrier._replace(level=barrier.level + max(self._rise, 0.0)))

    @functools.cached_property
    def _effect_of_rise(self) -> Floats:
        return np.maximum(self._touched_if_raised(self.barrier) - self._touched, 0.0) + 1e-12

    def at(self, log_risk: float) -> Trial:
        """A trial at this log risk, with the intensities that should match its quotes there."""
        if self.bank.given:
            return Trial(log_risk, self.trial.rates)
        pieces = self.bank.pieces(self.guessed_on_barrier(log_risk), self.trial.rates)
        return Trial(log_risk, pieces.intensities)

    def by_rule(self, allowance_bp: Floats | float = 0.0) -> float:
        """The highest feasible log risk, with this much added to each piece's slack."""

        @functools.cache
        def slack(log_risk: float) -> float:
            pieces = self.bank.pieces(self.guessed_on_barrier(log_risk), self.trial.rates)
            return float(((pieces.slack_bp + allowance_bp) / self.piece_errors_bp).min()) + 0.02

        start = Root(self.trial.log_risk, 0.0)
        return highest_feasible_risk(slack, start, 0.01, self.bank.barriers.highest).log_risk

    def _by_least_squares(self) -> float:
        def cost(log_risk: float) -> float:
            spreads = self.bank.spreads(self.guessed_on_barrier(log_risk), self.trial.rates)
            return float(self.bank.targets.weights @ spreads.residuals**2)

        return least_over_risks(cost, 1e-10, HIGHEST)

    def best_risk(self) -> float:
        """The log risk to try next: by the rule, or by least squares on a given intensity."""
        return self._by_least_squares() if self.bank.given else self.by_rule()

    def distance_to(self, log_risk: float) -> float:
        """How many standard errors it is from fitted, if this is the log risk to try next."""
        moved = log_risk != self.trial.log_risk
        if self.bank.given:
            now, then = (
                self.bank.spreads(on_barrier, self.trial.rates).residuals
                for on_barrier in (self.on_barrier, self.guessed_on_barrier(log_risk))
            )
            return float((np.abs(then - now) / np.maximum(self.errors_bp, _EXACT_BP)).max())
        pieces = self.pieces
        errors = self.piece_errors_bp
        misses = np.abs(pieces.slopes @ (pieces.intensities - self.trial.rates)) / errors
        return float(max(misses.max(), abs((pieces.slack_bp / errors).min()) * moved))


def first_trial(problem: Problem, bank: int, *, free: bool) -> Trial:
    """Where a bank's fit starts. A `free` log risk starts as that of a stand-alone bank."""
    system = problem.system
    quoted = problem.quoted[bank]
    ends = quoted.curve.ends.years
    hazards = quoted.pieces(np.zeros_like(quoted.times), np.zeros(len(ends))).intensities
    log_risk = float(np.log(system.banks.volatility[bank]))
    if bank in problem.shares:
        alone = Sample(quoted, Trial(quoted.barriers.highest, hazards), None)
        log_risk = alone.by_rule()
    elif free:
        assets = system.banks.external_assets[bank]
        opening = system.barriers[bank]
        barrier = opening if opening > 0.0 else system.highest_barriers[bank]
        guess = first_guess(assets, min(barrier, 0.999 * assets), system.clock, ends, hazards)
        log_risk = guess.log_risk if barrier > 0.0 else LOWEST
    return Sample(quoted, Trial(log_risk, hazards), None).at(log_risk)


def system_at(problem: Problem, trials: Mapping[int, Trial]) -> System:
    intensities = list(problem.system.shock_intensity)
    for bank, trial in trials.items():
        intensities[bank] = problem.quoted[bank].intensity(trial.rates)
    chosen = {bank: problem.barriers[bank].at(trial.log_risk) for bank, trial in trials.items()}
    return with_barriers(problem.system, chosen).replace(shock_intensity=tuple(intensities))


def shared_times(problem: Problem) -> Floats:
    return np.unique(np.concatenate([quoted.times for quoted in problem.quoted.values()]))


def sampled(
    problem: Problem, trials: Mapping[int, Trial], draws: Draws, progress: Progress
) -> dict[int, Sample]:
    """One simulation of all the banks."""
    system = system_at(problem, trials)
    times = shared_times(problem)
    by_group, by_spillovers, raised = simulate_contagion(system, times, draws, progress)
    exposed = (system.claims > 0.0) & (system.highest_barriers > system.barriers)
    exposed |= system.spillovers.matrix(len(system)).any(axis=0)
    samples = {}
    for bank, quoted in problem.quoted.items():
        own = times.searchsorted(quoted.times)
        felt = Felt(by_group[:, bank, own], by_spillovers[bank, own], raised[bank], draws.paths)
        samples[bank] = Sample(quoted, trials[bank], felt if exposed[bank] else None)
    return samples
