"""The `Valuer` for one bank or two."""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from pricing._base.arrays import Floats
from pricing._base.progress import Progress
from pricing._contracts.kinds import standard_contracts
from pricing._contracts.trades import Trades
from pricing._curves.dates import Maturities
from pricing._curves.intensity import Schedule
from pricing._model.system import System
from pricing._pricers.engines import engine_for
from pricing._valuation.curve_risk import CurveRisk
from pricing._valuation.figures import Change
from pricing._valuation.shocks import Bump
from pricing._valuation.spread_risk import SpreadRisk, spread_risk
from pricing._valuation.spread_scenarios import spread_effect
from pricing._valuation.states import State, price_states
from pricing._valuation.valuer import RaisedCurves


class AnalyticValuer:
    """The trades list the standard contracts, and then any second-to-default."""

    def __init__(
        self, system: System, trades: Trades, threads: int | None, waiting: Progress
    ) -> None:
        standard = standard_contracts(len(system))
        self._has_second = len(trades.contracts) > len(standard)
        self._system = system
        self._trades = dataclasses.replace(trades, contracts=standard)
        self._threads = threads
        self._waiting = waiting
        self._curves = CurveRisk(system, self._trades, waiting)
        priced = price_states([State(system)], trades.maturities, standard, threads, waiting)
        self.today = self._of_all(priced.legs[0])
        self.errors = priced.errors[0]
        self.worst_error = float(self.errors.max())

    @property
    def nodes(self) -> Sequence[Maturities]:
        return self._curves.nodes

    @property
    def shocks(self) -> Schedule:
        return self._system.shocks

    def _of_all(self, legs: Floats) -> Floats:
        """Every contract's legs, from those of the standard ones."""
        if self._has_second:
            # Both banks' CDS together pay what the first and the second to default do.
            second = legs[:, :2].sum(axis=1, keepdims=True) - legs[:, 2:]
            legs = np.concatenate([legs, second], axis=1)
        return legs[None]

    def _changes(self, risk: SpreadRisk) -> Iterator[Change]:
        return map(Change, map(self._of_all, risk.change), risk.determined)

    def price(
        self, states: Sequence[State], progress: Progress, *, of_many: bool = False
    ) -> Iterator[Floats]:
        trades = self._trades
        priced = price_states(states, trades.maturities, trades.contracts, self._threads, progress)
        self.worst_error = max(self.worst_error, priced.errors.max(initial=0.0))
        return map(self._of_all, priced.legs)

    def spread_effect(
        self, state: State, changes: Floats, position: int, progress: Progress
    ) -> tuple[Floats, bool]:
        effect, rises = spread_effect(state, changes, position, self._trades, self._waiting)
        return self._of_all(effect), rises

    def cs01(self, progress: Progress) -> Iterator[Change]:
        if engine_for(self._system).laws:
            return self._changes(self._curves.whole())
        return self._changes(spread_risk(self._system, self._trades, self._threads, progress))

    def cs01_by_maturity(
        self, bank: int, buckets: Maturities, progress: Progress
    ) -> Iterator[Change]:
        return self._changes(self._curves.by_maturity(bank, buckets))

    def on_same_curves(self, bump: Bump, progress: Progress) -> Change | None:
        change = self._curves.change_on_same_curves(bump.system)
        return None if change is None else Change(self._of_all(change))

    def shocks_on_same_curves(
        self, system: System, start: Schedule, waiting: Progress
    ) -> Schedule | None:
        return self._curves.shocks_on_same_curves(system, start)

    def raised_curves(self, progress: Progress) -> RaisedCurves:
        return RaisedCurves(*self._curves.shifts_for_whole())
