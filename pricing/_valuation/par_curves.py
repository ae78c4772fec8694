"""Moving the banks' par curves on rolled-over debt: volatilities are held, and intensities move.

A curve is held or moved at its `nodes`, by a change of intensity that is constant between them. An
intensity may go negative.
"""

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._base.errors import ConvergenceError
from pricing._base.progress import Progress
from pricing._contracts.law import DefaultLaw
from pricing._contracts.on_curves import StripPricer
from pricing._contracts.quoting import par_spreads_bp
from pricing._contracts.strip import strip_of
from pricing._contracts.trades import Trades
from pricing._curves.dates import Maturities, is_standard, joined, read_maturity_list
from pricing._curves.intensity import Schedule, piece_ends
from pricing._model.system import System
from pricing._pricers.engines import RISK_ACCURACY, engine_for

_QUOTED_YEARS = (0.5, 1, 2, 3, 4, 5, 7, 10, 20, 30)
_STEP = 1e-6  # In an intensity, for the slopes.
_NEAR_BP = 2e-3  # From this close, the slopes take a solution the rest of the way.
_SLOW = 0.1  # A step that leaves this share of the miss calls for new slopes.
_MOST_STEPS = 30
_MOST_HALVINGS = 6
_MOST_GROWTH = 30.0  # The logarithm of what negative intensities may multiply a survival by.


def default_nodes(system: System, bank: int) -> Maturities:
    """The ends of the bank's pieces, or the usual tenors if its intensity is a constant."""
    ends = piece_ends(system.shock_intensity[bank])
    today = system.market.valuation_date
    ends = ends.at(ends.years >= ranges.MATURITY.low)
    if not ends.years.size:
        tenors = [f"{round(12 * years)}M" for years in _QUOTED_YEARS]
        return read_maturity_list("", _QUOTED_YEARS if today is None else tenors, today)
    beyond = ends.years > ranges.DATED_MATURITY.high
    years = np.where(beyond, ranges.MATURITY.high, ends.years)
    return once_each(Maturities(years, ends.dated | is_standard(years, today)))


def once_each(nodes: Maturities) -> Maturities:
    return nodes.at(np.unique(nodes.years, return_index=True)[1])


def shared_nodes(nodes: Sequence[Maturities]) -> set[float]:
    """The nodes that every bank has. No change after one moves a contract that ends by it."""
    return set.intersection(*(set(own.years.tolist()) for own in nodes if own.years.size))


def _in_reach(nodes: Sequence[Maturities], horizon: float) -> list[Maturities]:
    last = min((years for years in shared_nodes(nodes) if years >= horizon), default=np.inf)
    return [own.at(own.years <= last) for own in nodes]


class ParCurves:
    """The legs of some trades' contracts, by maturity, contract and leg, as the par spreads move.

    Spreads and changes are in basis points, at each bank's `nodes` in turn. Any `shocks` take the
    place of the system's own intensities.
    """

    def __init__(
        self,
        system: System,
        nodes: Sequence[Maturities],
        trades: Trades,
        waiting: Progress,
        shocks: Schedule | None = None,
    ) -> None:
        wanted = trades.maturities
        self.nodes = _in_reach(nodes, float(wanted.years.max()))
        self.banks = np.repeat(np.arange(len(nodes)), [len(own.years) for own in self.nodes])
        priced, places = joined(wanted, *self.nodes).distinct()
        self._wanted, self._quoted = np.split(places, [len(wanted.years)])
        self._contracts = trades.contracts
        self._pricer = pricer = StripPricer(strip_of(system.market, priced), system.forwards)
        laws = engine_for(system).laws
        assert laws
        self._law_under = laws(system, pricer.horizon, pricer.law_accuracy(RISK_ACCURACY), waiting)
        self._shocks = shocks or system.shocks
        self._recovery = system.banks.recovery
        self._waiting = waiting
        self.shifts = np.zeros(len(self.banks))
        """Those of the intensities after the last move, for each bank's nodes in turn."""
        self._legs = self._legs_at(self.shifts)
        self._slopes = self._slopes_at(self.shifts, self._legs)
        self.spreads_bp = self._spreads(self._legs)
        self.today = self._legs[self._wanted]

    def _shocks_at(self, shifts: Floats) -> Schedule:
        shocks = self._shocks
        for bank, own in enumerate(self.nodes):
            shocks = shocks.plus(bank, own.years, shifts[self.banks == bank])
        return shocks

    @property
    def shocks(self) -> Schedule:
        """The intensities after the last move."""
        return self._shocks_at(self.shifts)

    def _law_at(self, shifts: Floats) -> DefaultLaw:
        self._waiting(0.0)
        shocks = self._shocks_at(shifts)
        turning_points = np.append(shocks.starts, self._pricer.horizon)
        if shocks.integrated(turning_points).min() < -_MOST_GROWTH:
            raise ConvergenceError("the intensities are far below zero")
        return self._law_under(shocks)

    def _legs_at(self, shifts: Floats) -> Floats:
        legs = self._pricer.legs(self._law_at(shifts), self._contracts, self._recovery)
        return np.stack(legs, axis=-1)

    def _spreads(self, legs: Floats) -> Floats:
        # The contracts begin with the CDS on each bank.
        quoted = legs[..., self._quoted, self.banks, :]
        return par_spreads_bp(quoted[..., 0], quoted[..., 1])

    def _slopes_at(self, shifts: Floats, legs: Floats) -> tuple[Floats, Any]:
        """The legs' slopes by each shift, and the matrix from changes of spread to shifts."""
        moved = np.array([self._legs_at(shifts + step) for step in _STEP * np.eye(len(shifts))])
        of_spreads = (self._spreads(moved) - self._spreads(legs)).T / _STEP
        return (moved - legs) / _STEP, np.linalg.pinv(of_spreads, rcond=1e-8)

    def _step(
        self, shifts: Floats, step: Floats, targets: Floats, miss: float
    ) -> tuple[Floats, Floats]:
        """The shifts and legs after this step, or after as much of it as comes nearer."""
        for _ in range(_MOST_HALVINGS):
            if np.abs(shifts + step).max() <= 2.0 * ranges.INTENSITY.high:
                with contextlib.suppress(ConvergenceError):
                    legs = self._legs_at(shifts + step)
                    if np.abs(targets - self._spreads(legs)).max() < miss:
                        return shifts + step, legs
            step = step / 2.0
        raise ConvergenceError("no intensities give these spreads")

    def moved(self, changes_bp: Floats) -> Floats:
        """The legs once the spreads have changed. It raises `ConvergenceError` if they cannot."""
        targets = self.spreads_bp + changes_bp
        shifts = np.zeros(len(self.banks))
        legs = self._legs
        of_legs, inverse = self._slopes
        before = np.inf
        for _ in range(_MOST_STEPS):
            misses = targets - self._spreads(legs)
            if (miss := float(np.abs(misses).max())) <= _NEAR_BP:
                self.shifts = shifts + inverse @ misses
                return (legs + np.tensordot(inverse @ misses, of_legs, 1))[self._wanted]
            if miss > _SLOW * before:
                of_legs, inverse = self._slopes_at(shifts, legs)
            shifts, legs = self._step(shifts, inverse @ misses, targets, miss)
            before = miss
        raise ConvergenceError("no intensities give these spreads")

    def slope(self, changes_bp: Floats) -> Floats:
        """The change in the legs, to first order."""
        of_legs, inverse = self._slopes
        return np.tensordot(inverse @ changes_bp, of_legs, 1)[self._wanted]

    def survival_rises(self) -> bool:
        """Whether the last move gave a bank a negative hazard rate."""
        law = self._law_at(self.shifts)
        times = np.sort(self._pricer.rule_for(law).times)
        defaults = law.triggered(self._contracts, 1.0 - self._recovery, times).probability
        rise = np.maximum.accumulate(defaults.clip(0.0)) - defaults
        return bool(rise.max() > 100 * RISK_ACCURACY)
