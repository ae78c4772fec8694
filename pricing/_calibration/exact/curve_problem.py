"""What is held fixed while whole curves are fitted, and the ways to try out the rest."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._calibration.bootstrap import Pieces, QuotedCurve
from pricing._calibration.targets import Targets
from pricing._calibration.volatility_rule import Root, first_guess
from pricing._contracts.payoffs import loss_at_default
from pricing._curves.intensity import Schedule, intensity_on
from pricing._engines.analytic.rolled_over.engine import curves_by_schedule
from pricing._engines.analytic.rolled_over.law import SurvivalCurves, unshocked_survival
from pricing._model.fields import COMMON
from pricing._model.pair import BankPair, on_barriers, shock_schedule, varied
from pricing._pricers.analytic import ACCURACY, contracts_on, curve_accuracy

Engine = Callable[[Schedule], SurvivalCurves]

_FINEST = 1e-10


class Trial(NamedTuple):
    """By bank. Only a bank whose volatility is fitted has a root."""

    intensities: dict[int, Floats]
    roots: dict[int, Root]

    def applied_to(self, pair: BankPair) -> BankPair:
        """The pair at these volatilities."""
        volatility = pair.volatility.copy()
        for bank, root in self.roots.items():
            volatility[bank] = np.exp(root.log_volatility).clip(*ranges.ROLLED_OVER_VOLATILITY)
        return varied(pair, (), volatility=volatility)


class CurveProblem:
    """For the intensities of some `banks`. It calls `heartbeat` whenever it prices."""

    def __init__(
        self,
        pair: BankPair,
        targets: Targets,
        banks: Collection[int],
        heartbeat: Callable[[], None],
    ) -> None:
        assert pair.shock_intensity is not None
        self._pair, self._targets, self._heartbeat = pair, targets, heartbeat
        self._contracts, losses = contracts_on(pair, targets.strip), loss_at_default(pair.recovery)
        self.curves = {bank: QuotedCurve(targets, bank, losses[bank]) for bank in banks}
        # A spread is a leg over the annuity, so short quotes need more digits.
        shortest = min(float(targets.strip.years[0]), 1.0)
        self._accuracy = max(curve_accuracy(self._contracts, ACCURACY * shortest), _FINEST)
        self._shocks = [0.0 if bank in banks else pair.shock_intensity[bank] for bank in range(2)]
        self._given = shock_schedule(pair.replace(shock_intensity=self._shocks))
        none = Trial({bank: np.zeros(len(own.ends.years)) for bank, own in self.curves.items()}, {})
        no_barriers = on_barriers(pair, np.zeros(2))
        self.hazards = {bank: self.pieces_on(no_barriers, none, bank).intensities for bank in banks}
        """The intensities that would match the quotes if there were no barriers."""

    def first_guess(self, bank: int) -> Root:
        return first_guess(self._pair, bank, self.curves[bank].ends.years, self.hazards[bank])

    def first_trial(self, free: Collection[int]) -> Trial:
        """For a fit of the volatilities of the `free` banks too."""
        halves = {bank: hazards / 2 for bank, hazards in self.hazards.items()}
        return Trial(halves, {bank: self.first_guess(bank) for bank in free})

    def engine(self, pair: BankPair) -> Engine:
        return curves_by_schedule(
            pair, self._contracts.horizon, self._accuracy, lambda _: self._heartbeat()
        )

    def _survival(self, engine: Engine, trial: Trial) -> SurvivalCurves:
        self._heartbeat()
        schedule = self._given
        for bank, curve in self.curves.items():
            schedule = schedule.plus(bank, curve.ends.years, trial.intensities[bank])
        return engine(schedule)

    def pieces_on(
        self, pair: BankPair, trial: Trial, bank: int, *, common_shock: bool = True
    ) -> Pieces:
        """One bank's intensities at the pair's volatilities, with the other's as in the trial."""
        survival = self._survival(self.engine(pair), trial)
        rule = self._contracts.rule_for(survival)
        otherwise = unshocked_survival(survival, rule.times, bank)
        if common_shock:
            otherwise *= np.exp(-self._given.integrated(rule.times)[COMMON])
        return self.curves[bank].bootstrap(
            self._contracts, rule, otherwise, trial.intensities[bank]
        )

    def misses_bp(self, engine: Engine, trial: Trial) -> Floats:
        """By bank and piece, in one row."""
        legs = self._contracts.legs(self._survival(engine, trial), self._pair.recovery)
        misses = self._targets.spreads_from(*map(self._targets.of_quotes, legs)).residuals
        return np.concatenate([curve.by_piece(misses) for curve in self.curves.values()])

    def fitted_pair(self, pair: BankPair, trial: Trial) -> BankPair:
        shocks = list(self._shocks)
        for bank, curve in self.curves.items():
            shocks[bank] = intensity_on(curve.ends, trial.intensities[bank].clip(*ranges.INTENSITY))
        return trial.applied_to(pair).replace(shock_intensity=shocks)
