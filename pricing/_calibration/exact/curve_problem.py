"""What is held fixed while whole curves are fitted, and the ways to try out the rest."""

import functools
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._calibration.bootstrap import Pieces, QuotedCurve
from pricing._calibration.feasible_risk import LOWEST, Root, first_guess
from pricing._calibration.problem import Problem
from pricing._contracts.figures import PAIR_CONTRACTS, columns_of
from pricing._contracts.on_curves import StripPricer
from pricing._contracts.payoffs import loss_at_default
from pricing._curves.intensity import NO_SHOCK, Intensity, Schedule, intensity_on
from pricing._engines.analytic.rolled_over.engine import laws_by_schedule
from pricing._engines.analytic.rolled_over.law import PairLaw
from pricing._model.fields import COMMON, PAIR, PAIR_FIELDS
from pricing._model.pair import BankPair, pair_of, records_of, shock_schedule, varied
from pricing._pricers.analytic import ACCURACY

Engine = Callable[[Schedule], PairLaw]

_FINEST = 1e-10
_ENGINES_KEPT = 4


class Trial(NamedTuple):
    """Intensities and log risks to try, by bank.

    Only a bank whose volatility or barrier ratio is fitted has a root.
    """

    intensities: dict[int, Floats]
    roots: dict[int, Root]


class CurveProblem:
    """The curves of a problem on one bank or two. It calls `heartbeat` whenever it prices."""

    def __init__(self, problem: Problem, heartbeat: Callable[[], None]) -> None:
        system = problem.system
        losses = loss_at_default(system.banks.recovery)
        self._system = system
        self._pair = pair_of(system)
        self._targets = problem.targets
        self._columns = columns_of(problem.targets.contracts)
        self._heartbeat = heartbeat
        self._pricer = StripPricer(self._targets.strip, system.forwards)
        self.curves = {
            bank: QuotedCurve(self._targets, bank, losses[bank]) for bank in problem.curves
        }
        self.barriers = problem.barriers
        self.shares = problem.shares
        self._engine = functools.lru_cache(_ENGINES_KEPT)(self._new_engine)
        self.has_barrier = system.highest_barriers > 0.0
        # A spread is a leg over the annuity, so short quotes need more digits.
        shortest = min(float(self._targets.strip.years[0]), 1.0)
        self._accuracy = max(self._pricer.law_accuracy(ACCURACY * shortest), _FINEST)
        unshocked = self._with_intensities(dict.fromkeys(self.curves, NO_SHOCK))
        self._given = shock_schedule(pair_of(system.replace(shock_intensity=unshocked)))
        none = Trial({bank: np.zeros(len(own.ends.years)) for bank, own in self.curves.items()}, {})
        debts = {name: np.zeros(2) for name in ("external_liabilities", "interbank_liabilities")}
        no_debts = varied(self._pair, (), **debts)
        self.hazards = {
            bank: self.pieces_on(no_debts, none, bank).intensities for bank in self.curves
        }
        """The intensities that would match the quotes if there were no barriers."""

    def _with_intensities(self, fitted: Mapping[int, Intensity]) -> tuple[Intensity, ...]:
        given = enumerate(self._system.shock_intensity)
        return tuple(fitted.get(bank, intensity) for bank, intensity in given)

    def first_guess(self, bank: int) -> Root:
        if bank in self.shares:
            return Root(self.barriers[bank].highest, 0.0)
        if not self.has_barrier[bank]:
            return Root(LOWEST, 0.0)
        assets = self._system.banks.external_assets[bank]
        ends = self.curves[bank].ends.years
        barrier = self._system.barriers[bank]
        return first_guess(assets, barrier, self._system.clock, ends, self.hazards[bank])

    def first_trial(self, free: Collection[int]) -> Trial:
        """Where a fit starts, if it includes the log risks of the `free` banks."""
        halves = {bank: hazards / 2 for bank, hazards in self.hazards.items()}
        return Trial(halves, {bank: self.first_guess(bank) for bank in free})

    def at_risks(self, pair: BankPair, trial: Trial) -> BankPair:
        """The pair at the trial's volatilities and barrier ratios."""
        volatility = pair.volatility.copy()
        ratio = pair.barrier_ratio.copy()
        for bank, root in trial.roots.items():
            volatility[bank], ratio[bank], _ = self.barriers[bank].at(root.log_risk)
        return varied(pair, (), volatility=volatility, barrier_ratio=ratio)

    def _new_engine(self, numbers: bytes) -> Engine:
        (record,) = np.frombuffer(numbers, PAIR)
        pair = varied(self._pair, (), **{name: record[name] for name in PAIR_FIELDS})
        horizon = self._pricer.horizon
        return laws_by_schedule(pair, horizon, self._accuracy, lambda _: self._heartbeat())

    def engine(self, pair: BankPair) -> Engine:
        """The pair's law under any intensities. At a barrier share, each turn has the same."""
        return self._engine(records_of(pair, ()).tobytes())

    def _law(self, engine: Engine, trial: Trial) -> PairLaw:
        self._heartbeat()
        schedule = self._given
        for bank, curve in self.curves.items():
            schedule = schedule.plus(bank, curve.ends.years, trial.intensities[bank])
        return engine(schedule)

    def pieces_on(self, pair: BankPair, trial: Trial, bank: int) -> Pieces:
        """One bank's intensities at the pair's volatilities, with the other's as in the trial."""
        law = self._law(self.engine(pair), trial)
        rule = self._pricer.rule_for(law)
        otherwise = law.survival_without_shocks(bank, rule.times)
        otherwise *= np.exp(-self._given.integrated(rule.times)[COMMON])
        bootstrap = self.curves[bank].on_rule(self._pricer, rule)
        self._heartbeat()
        return bootstrap.solved(otherwise, trial.intensities[bank])

    def misses_bp(self, engine: Engine, trial: Trial) -> Floats:
        """The model's spreads less the quotes, by bank and piece in one row."""
        law = self._law(engine, trial)
        legs = self._pricer.legs(law, PAIR_CONTRACTS, self._system.banks.recovery)
        quoted = (leg[self._targets.terms, self._columns] for leg in legs)
        misses = self._targets.spreads_from(*quoted).residuals
        return np.concatenate([curve.by_piece(misses) for curve in self.curves.values()])

    def by_spillovers(self, pair: BankPair, trial: Trial, bank: int, times: Floats) -> Floats:
        """The bank's chance of default with no barrier and no shock but its spillover."""
        ratios = np.where(np.arange(2) == bank, 0.0, pair.barrier_ratio)
        law = self._law(self.engine(varied(pair, (), barrier_ratio=ratios)), trial)
        return 1.0 - law.survival_without_shocks(bank, times)

    def fitted_pair(self, pair: BankPair, trial: Trial) -> BankPair:
        fitted = {
            bank: intensity_on(curve.ends, trial.intensities[bank].clip(*ranges.INTENSITY))
            for bank, curve in self.curves.items()
        }
        return self.at_risks(pair, trial).replace(shock_intensity=self._with_intensities(fitted))
