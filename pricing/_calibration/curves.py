"""Fitting both banks' curves together (docs/calibration.md, "Whole curves").

Each bank's defaults are part of the other's spread, so they are fitted in turns until neither
moves. Where each default all but fells the other bank, turns may stall, and all is moved at once.
"""

import copy
import functools
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._calibration.bootstrap import Pieces, QuotedCurve
from pricing._calibration.bounded import exact_fit
from pricing._calibration.quotes import MATCHED_BP
from pricing._calibration.targets import Targets
from pricing._calibration.volatility_rule import (
    HIGHEST,
    LOWEST,
    Root,
    first_guess,
    highest_volatility,
)
from pricing._contracts.payoffs import loss_at_default
from pricing._curves.intensity import Schedule, intensity_on
from pricing._engines.analytic.rolled_over.engine import curves_by_schedule
from pricing._model.fields import COMMON
from pricing._model.pair import BankPair, shock_schedule, varied
from pricing._model.survival import SurvivalCurves, unshocked_survival
from pricing._pricers.analytic import ACCURACY, contracts_on, curve_accuracy

SETTLED_BP = 1e-5
# A quote may be exceeded by this much, so a piece that is zero at any volatility stops nothing.
_SLACK_BP = 2e-5
_MOST_ROUNDS = 12  # Real banks settle in five.
_EARLY_SHARE = 0.01  # While the curves still move, a volatility is found to this share of the move.
_FINEST = 1e-10
_BP_PER_INTENSITY, _BP_PER_LOG = 1e3, 30.0  # Roughly what each moves a spread by.
_LOWERINGS = (0.2, 1.0)  # Of the log volatilities, for further starts.


class CurveFit(NamedTuple):
    pair: BankPair
    pieces: dict[int, Pieces]


class CurveFitter:
    """It fits the intensities of `banks`, and the volatilities of those that are `free`.

    Each fit starts from the one before.
    """

    def __init__(
        self,
        pair: BankPair,
        targets: Targets,
        banks: Collection[int],
        free: Collection[int],
        heartbeat: Callable[[], None],
    ) -> None:
        self._heartbeat, self._contracts = heartbeat, contracts_on(pair, targets.strip)
        losses = loss_at_default(pair.recovery).tolist()
        self.curves = {bank: QuotedCurve(targets, bank, losses[bank]) for bank in banks}
        # A spread is a leg over the annuity, so short quotes need more digits.
        shortest = min(float(targets.strip.years[0]), 1.0)
        self._accuracy = max(curve_accuracy(self._contracts, ACCURACY * shortest), _FINEST)
        shocks = [0.0 if bank in banks else pair.shock_intensity[bank] for bank in range(2)]  # type: ignore[index]
        self._given = shock_schedule(pair.replace(shock_intensity=shocks))
        self._intensities = {
            bank: np.zeros(len(one.ends.years)) for bank, one in self.curves.items()
        }
        self._pair, self._targets = pair, targets
        self._roots = {bank: self._first_guess(bank) for bank in free}

    def _first_guess(self, bank: int) -> Root:
        curve = self.curves[bank]
        return first_guess(
            self._pair, bank, curve.ends.years, curve.rough_intensities(self._contracts)
        )

    def is_free(self, bank: int) -> bool:
        return bank in self._roots

    def with_free(self, bank: int) -> "CurveFitter":
        """A copy that fits this bank's volatility too."""
        other = copy.copy(self)
        other._intensities = dict(self._intensities)
        other._roots = self._roots | {bank: self._first_guess(bank)}
        return other

    def _schedule(self) -> Schedule:
        schedule = self._given
        for bank, curve in self.curves.items():
            schedule = schedule.plus(bank, curve.ends.years, self._intensities[bank])
        return schedule

    def _with_volatilities(self, pair: BankPair, roots: dict[int, Root]) -> BankPair:
        volatility = pair.volatility.copy()
        for bank, root in roots.items():
            volatility[bank] = np.exp(root.log_volatility).clip(*ranges.ROLLED_OVER_VOLATILITY)
        return varied(pair, (), volatility=volatility)

    def pieces_on(self, pair: BankPair, bank: int, *, common_shock: bool = True) -> Pieces:
        """One bank's intensities on this pair, with the other's as they stand."""
        self._heartbeat()
        contracts, schedule = self._contracts, self._schedule()
        curves = curves_by_schedule(pair, contracts.horizon, self._accuracy)(schedule)
        rule = contracts.rule_for(curves)
        otherwise = unshocked_survival(curves, rule.times, bank)
        if common_shock:
            otherwise *= np.exp(-self._given.integrated(rule.times)[COMMON])
        return self.curves[bank].bootstrap(contracts, rule, otherwise, self._intensities[bank])

    def _turn(self, pair: BankPair, bank: int, tolerance: float) -> tuple[Pieces, float]:
        """Fit one bank, and say how far in basis points that moved its curve."""
        before = self._intensities[bank]

        @functools.cache
        def pieces_at(log_volatility: float) -> Pieces:
            roots = self._roots | {bank: Root(log_volatility, 0.0)}
            pieces = self.pieces_on(self._with_volatilities(pair, roots), bank)
            self._intensities[bank] = pieces.intensities
            return pieces

        def room(log_volatility: float) -> float:
            return float(pieces_at(log_volatility).room_bp.min()) + _SLACK_BP

        moved = 0.0
        if start := self._roots.get(bank):
            root = self._roots[bank] = highest_volatility(pair, bank, room, start, tolerance)
            pieces = pieces_at(root.log_volatility)
            moved = abs(room(root.log_volatility) - room(start.log_volatility))
        else:
            pieces = self.pieces_on(self._with_volatilities(pair, self._roots), bank)
        self._intensities[bank] = pieces.intensities
        return pieces, max(moved, np.abs(pieces.slopes @ (pieces.intensities - before)).max())

    def _in_turns(self, pair: BankPair, settled_bp: float) -> tuple[dict[int, Pieces], bool]:
        """Each bank's pieces, and whether the turns came to rest."""
        pieces, moves = {}, [1.0]
        for _ in range(_MOST_ROUNDS):
            tolerance, moved = max(_EARLY_SHARE * min(moves), settled_bp), {}
            for bank in self.curves:
                pieces[bank], moved[bank] = self._turn(pair, bank, tolerance)
            moves.append(max(moved.values()))
            if tolerance == settled_bp and moves[-1] <= settled_bp:
                return pieces, True
        return pieces, False

    def _jointly(self, pair: BankPair, settled_bp: float) -> bool:
        """Look for any match, moving everything at once. If there is one, keep it."""
        contracts, sizes = self._contracts, [len(one) for one in self._intensities.values()]
        trial, bounds = copy.copy(self), [ranges.INTENSITY] * sum(sizes)
        bounds += [ranges.Range(LOWEST, HIGHEST)] * len(self._roots)
        scales = np.array([_BP_PER_INTENSITY] * sum(sizes) + [_BP_PER_LOG] * len(self._roots))

        def move_to(point: Floats) -> None:
            *intensities, logs = np.split(point / scales, np.cumsum(sizes))
            trial._intensities = dict(zip(self.curves, intensities, strict=True))
            trial._roots = {
                bank: Root(log, 0.0) for bank, log in zip(self._roots, logs, strict=True)
            }

        @functools.lru_cache(4)
        def engine(*_roots: Root) -> Callable[[Schedule], SurvivalCurves]:
            moved = self._with_volatilities(pair, trial._roots)
            return curves_by_schedule(moved, contracts.horizon, self._accuracy)

        def residuals(point: Floats) -> Floats:
            self._heartbeat()
            move_to(point)
            legs = contracts.legs(engine(*trial._roots.values())(trial._schedule()), pair.recovery)
            misses = self._targets.spreads_from(*map(self._targets.of_quotes, legs)).residuals
            return np.concatenate([one.by_piece(misses) for one in self.curves.values()])

        guesses = np.array([self._first_guess(bank).log_volatility for bank in self._roots])
        halves = [one.rough_intensities(contracts) / 2 for one in self.curves.values()]
        starts: list[Any] = [
            [*self._intensities.values(), [root[0] for root in self._roots.values()]]
        ]
        starts += [[*halves, guesses - lower] for lower in (_LOWERINGS if self._roots else (0.0,))]
        low, high = np.transpose(bounds) * scales
        for start in starts:
            point = (np.concatenate(start) * scales).clip(low, high)
            point, worst = exact_fit(residuals, point, low, high, settled_bp)
            if worst < MATCHED_BP / 2:
                move_to(point)
                self._intensities = {
                    bank: one.clip(*ranges.INTENSITY) for bank, one in trial._intensities.items()
                }
                self._roots = trial._roots
                return True
        return False

    def fit(self, pair: BankPair, settled_bp: float = SETTLED_BP) -> CurveFit:
        """The pair's own values of what is fitted are ignored."""
        pieces, settled = self._in_turns(pair, settled_bp)
        exceeded = min(one.room_bp.min() for one in pieces.values()) < -MATCHED_BP / 2
        coupled = len(pieces) == 2 and pair.interbank_liabilities.any()
        if coupled and (exceeded or not settled) and self._jointly(pair, settled_bp):
            fitted = self._with_volatilities(pair, self._roots)
            pieces = {bank: self.pieces_on(fitted, bank) for bank in self.curves}
        return CurveFit(self._fitted_pair(pair), pieces)

    def _fitted_pair(self, pair: BankPair) -> BankPair:
        assert pair.shock_intensity is not None
        shocks = pair.shock_intensity.tolist()
        for bank, curve in self.curves.items():
            shocks[bank] = intensity_on(curve.ends, self._intensities[bank])
        return self._with_volatilities(pair, self._roots).replace(shock_intensity=shocks)
