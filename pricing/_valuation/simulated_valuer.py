"""The `Valuer` for three banks or more."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from pricing._base.arrays import Floats, Integers
from pricing._base.errors import ConvergenceError
from pricing._base.progress import Progress, equal_stages, stage
from pricing._contracts.payoffs import loss_at_default
from pricing._contracts.trades import Trades
from pricing._curves.dates import Maturities
from pricing._curves.intensity import Schedule, intensities_in
from pricing._model.system import System
from pricing._pricers.many_banks import Draws
from pricing._pricers.many_banks.curves import Marks, Quoted
from pricing._pricers.many_banks.pricer import ManyBanks
from pricing._valuation.curve_risk import adding_up, bumped
from pricing._valuation.figures import Change
from pricing._valuation.par_curves import default_nodes
from pricing._valuation.shocks import Bump
from pricing._valuation.spread_risk import SpreadRisk
from pricing._valuation.spread_scenarios import require_positive, unreachable
from pricing._valuation.states import State
from pricing._valuation.valuer import RaisedCurves


def _in_reach(nodes: Maturities, horizon: float) -> Maturities:
    """The nodes up to the first at or after the horizon. No later one moves a contract."""
    return nodes.at(np.s_[: nodes.years.searchsorted(horizon) + 1])


def _owners(nodes: Sequence[Maturities]) -> Integers:
    return np.repeat(np.arange(len(nodes)), [len(own.years) for own in nodes])


class SimulatedValuer:
    def __init__(
        self,
        system: System,
        trades: Trades,
        buckets: Maturities | None,
        quoted: Mapping[int, Quoted],
        draws: Draws,
        progress: Progress,
    ) -> None:
        self._trades = trades
        self._last = last = float(trades.maturities.years[-1])
        self.nodes = [
            quoted[bank].nodes if bank in quoted else default_nodes(system, bank)
            for bank in range(len(system))
        ]
        near = [_in_reach(own, last) for own in self.nodes]
        self._buckets = [_in_reach(buckets, last)] * len(system) if buckets else near
        marks = {bank: own.marks_at(len(near[bank].years)) for bank, own in quoted.items()}
        horizon = max(last, *(own.years[-1] for own in (*near, *self._buckets)))
        self._pricer = ManyBanks(system, trades, near, marks, horizon, draws, progress)
        self.today = self._pricer.today
        self.shocks = self._pricer.shocks
        self.warnings = [
            f"{system.names[bank]} is marked up to {miss:,.3g} bp off its quotes, which is more "
            "than noise explains."
            for bank, miss in self._pricer.missed_bp.items()
        ]
        self.errors = np.zeros(len(trades.maturities.years))
        self.worst_error = 0.0
        self._responses: dict[int, Floats] = {}
        self._basket_risks: dict[int, dict[int, Floats]] = {}

    def price(
        self, states: Sequence[State], progress: Progress, *, of_many: bool = False
    ) -> Iterator[Floats]:
        for state, own_progress in zip(states, equal_stages(progress, len(states)), strict=True):
            own_progress(0.0)
            failed = state.failed
            legs = self._pricer.legs(state.system, failed, own_progress, of_many=of_many)
            losses = loss_at_default(state.system.banks.recovery)
            for kind, contract in enumerate(self._trades.contracts):
                if (bank := contract.trigger(failed)) is not None:
                    legs[:, :, kind] = losses[bank], 0.0
            yield legs

    def _change(self, legs: Floats, before: Floats, banks: Sequence[int]) -> Floats:
        """The change in the legs of the baskets, and of the CDS on these banks."""
        change = legs - before
        change[:, :, [kind for bank, kind in self._pricer.kind_of.items() if bank not in banks]] = 0
        return change

    def spread_effect(
        self, state: State, changes: Floats, position: int, progress: Progress
    ) -> tuple[Floats, bool]:
        pricer = self._pricer
        failed = state.failed
        system = state.system.after_defaults(failed)
        contagion = pricer.contagion_in(system, stage(progress, 0.0, 0.0))
        moved = np.flatnonzero(changes).tolist()
        marks = {}
        # A basket also feels the intensities that hold the other curves.
        for bank in sorted({*(range(len(system)) if pricer.baskets else moved)} - {*failed}):
            progress(0.0)
            curve = pricer.curve(bank, None, system, contagion)
            spreads_bp = curve.spreads_bp[0]
            owners = np.full(len(spreads_bp), bank)
            require_positive(spreads_bp, changes, owners, curve.layout.nodes, system, position)
            marks[bank] = curve.at_par(changes[bank])
        before = pricer.legs(state.system, failed, stage(progress, 0.0, 0.2))
        try:
            rest = stage(progress, 0.2, 1.0)
            legs, held = pricer.legs_on_marks(system, failed, contagion, marks, rest)
        except ConvergenceError:
            raise unreachable(position) from None
        rises = any(held.curves[bank].survival_rises() for bank in marks.keys() & moved)
        return self._change(legs, before, list(marks)), rises

    def _todays_marks(self, banks: Sequence[int]) -> dict[int, Marks]:
        return {bank: self._pricer.curve(bank).at_par() for bank in banks}

    def _baskets_on_same_curves(self, system: System, progress: Progress) -> dict[int, Floats]:
        """The change in each basket's legs at today's intensities, less that from the spreads."""
        pricer = self._pricer
        slopes, spreads, paths = equal_stages(progress, 3)
        by_node = self._basket_risk(pricer.nodes, slopes)
        contagion = pricer.contagion_in(system, spreads)
        rises_bp = []
        for bank in range(len(system)):
            spreads(1.0)
            rise = (
                pricer.curve(bank, None, system, contagion).spreads_bp
                - pricer.curve(bank).spreads_bp
            )
            rises_bp.append(np.broadcast_to(rise, (len(self.today), rise.shape[1])))
        priced = pricer.basket_legs(system, self.shocks, (), pricer.draws, paths)
        return {
            kind: own.legs
            - self.today[:, pricer.baskets[kind].terms, kind]
            - np.einsum("rtln,rn->rtl", by_node[kind], np.hstack(rises_bp))
            for kind, own in priced.items()
        }

    def on_same_curves(self, bump: Bump, progress: Progress) -> Change | None:
        pricer = self._pricer
        marks = self._todays_marks([one for one in pricer.kind_of if bump.bank in (None, one)])
        try:
            held = pricer.held(bump.system, pricer.contagion, marks, stage(progress, 0.0, 0.0))
        except ConvergenceError:
            return None
        change = self._change(pricer.filled(held.curves, {}), self.today, list(marks))
        if pricer.baskets:
            for kind, own in self._baskets_on_same_curves(bump.system, progress).items():
                change[:, pricer.baskets[kind].terms, kind] = own
        return Change(change)

    def shocks_on_same_curves(
        self, system: System, start: Schedule, waiting: Progress
    ) -> Schedule | None:
        pricer = self._pricer
        *own, common = intensities_in(start)
        system = system.replace(shock_intensity=tuple(own), common_shock_intensity=common)
        marks = self._todays_marks(range(len(system)))
        try:
            return pricer.held(system, pricer.contagion_in(system, waiting), marks, waiting).shocks
        except ConvergenceError:
            return None

    def _responses_at(self, nodes: Sequence[Maturities], progress: Progress) -> Floats:
        if id(nodes) not in self._responses:
            self._responses[id(nodes)] = self._pricer.responses(nodes, progress)
        return self._responses[id(nodes)]

    def _basket_risk(self, nodes: Sequence[Maturities], progress: Progress) -> dict[int, Floats]:
        """The change in each basket's legs, along a last axis for 1 bp more at each node."""
        if self._pricer.baskets and id(nodes) not in self._basket_risks:
            responses = self._responses_at(nodes, stage(progress, 0.0, 0.5))
            slopes = self._pricer.basket_slopes(nodes, stage(progress, 0.5, 1.0))
            self._basket_risks[id(nodes)] = {kind: own @ responses for kind, own in slopes.items()}
        return self._basket_risks.get(id(nodes), {})

    def _changes(
        self, bank: int, nodes: Sequence[Maturities], whole: bool, progress: Progress
    ) -> Iterator[Change]:
        """The changes for 1 bp more on a bank's whole curve, or else at each of its nodes."""
        pricer = self._pricer
        count = len(nodes[bank].years)
        bumps = np.ones((1, count)) if whole else np.eye(count)
        baskets = self._basket_risk(nodes, progress)
        progress(1.0)
        risk = SpreadRisk(np.zeros((len(bumps), 1, 1, 2)), np.ones((len(bumps), 1), bool))
        if bank in pricer.kind_of or baskets:
            years = self._trades.maturities.years
            risk = (bumped if whole else adding_up)(pricer.curve(bank, nodes[bank]), bumps, years)
        own_kind = [pricer.kind_of[bank]] if bank in pricer.kind_of else []
        kinds = [*own_kind, *baskets]
        own_nodes = _owners(nodes) == bank
        for bump, change, known in zip(bumps, *risk, strict=True):
            legs = np.zeros((*self.today.shape[:2], len(kinds), 2))
            legs[:, :, : len(own_kind)] = change.swapaxes(0, 1)[:, :, None]
            for column, (kind, by_node) in enumerate(baskets.items(), len(own_kind)):
                legs[:, pricer.baskets[kind].terms, column] = by_node[..., own_nodes] @ bump
            yield Change(legs, known, kinds)

    def cs01(self, progress: Progress) -> Iterator[Change]:
        self._basket_risk(self._pricer.nodes, progress)
        for bank in range(len(self.nodes)):
            yield from self._changes(bank, self._pricer.nodes, True, stage(progress, 1.0, 1.0))

    def cs01_by_maturity(
        self, bank: int, buckets: Maturities, progress: Progress
    ) -> Iterator[Change]:
        yield from self._changes(bank, self._buckets, False, progress)
        beyond = len(buckets.years) - len(self._buckets[bank].years)
        yield from [Change(self.today[:, :, :0], kinds=[])] * beyond

    def raised_curves(self, progress: Progress) -> RaisedCurves:
        nodes = self._pricer.nodes
        responses = self._responses_at(nodes, progress)
        owned = np.equal.outer(np.arange(len(nodes)), _owners(nodes))
        stuck = ~responses.any(axis=0)
        return RaisedCurves(nodes, owned @ responses.T, (owned & stuck).sum(axis=1) == 0)
