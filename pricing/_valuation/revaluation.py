"""A book on a system, ready to be priced again in other states. Every measure starts from here."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._base.progress import Progress
from pricing._curves.dates import Maturities, label_of
from pricing._model.system import System
from pricing._pricers.engines import is_analytic
from pricing._pricers.many_banks.curves import Quoted
from pricing._valuation.analytic_valuer import AnalyticValuer
from pricing._valuation.asked import Plan
from pricing._valuation.close_out import CloseOut
from pricing._valuation.figures import Change, Figures, figures_of
from pricing._valuation.simulated_valuer import SimulatedValuer
from pricing._valuation.states import State
from pricing._valuation.valuer import Valuer

_MOST_LISTED = 6


class EachDefault(NamedTuple):
    """What the default of each of some banks does now. Losses are by replicate and bank."""

    banks: list[int]
    jumps: Figures
    own_losses: Floats
    """At close-out, with the bank itself."""
    losses: Floats
    """With every counterparty that falls in the cascade."""


class Revaluation:
    """A book on a system, which gathers the `warnings` of each repricing.

    If the plan is `netted`, the `mutual` system is netted after each bump or shock.
    """

    def __init__(
        self, mutual: System, plan: Plan, quoted: Mapping[int, Quoted], progress: Progress
    ) -> None:
        self.mutual = mutual
        self.plan = plan
        self.trades = plan.trades
        self.progress = progress
        """The progress of the stage that is under way."""
        self.system = self.as_priced(mutual)
        self.is_simulated = not is_analytic(mutual)
        self.names = mutual.names
        self.warnings = list(plan.warnings)
        self._quoted = quoted

    def as_priced(self, system: System) -> System:
        return system.netted() if self.plan.netted else system

    def waiting(self, _share: float = 0.0) -> None:
        """Let the work be stopped, where there is no telling how far it has come."""
        self.progress(0.0)

    @cached_property
    def valuer(self) -> Valuer:
        plan = self.plan
        if not self.is_simulated:
            return AnalyticValuer(self.system, self.trades, plan.draws.threads, self.waiting)
        valuer = SimulatedValuer(
            self.system, self.trades, plan.buckets, self._quoted, plan.draws, self.progress
        )
        self.warnings += valuer.warnings
        return valuer

    @cached_property
    def close_out(self) -> CloseOut:
        return CloseOut(self.system, self.trades, self.plan.collateral, self.valuer.today)

    def figures(self, changes: Iterable[Change], count: int) -> Figures:
        return figures_of(self.trades, changes, count)

    def changes_in(self, states: Sequence[State], scales: Sequence[float]) -> Figures:
        """The change in value from today to each state, over its scale."""
        today = self.valuer.today
        priced = zip(self.valuer.price(states, self.progress), scales, strict=True)
        return self.figures((Change((legs - today) / scale) for legs, scale in priced), len(states))

    @cached_property
    def each_default(self) -> EachDefault:
        """The default of every bank if that measure is wanted, and else of each counterparty."""
        wanted = "jump_to_default" in self.plan.measures
        banks = list(range(len(self.system)) if wanted else self.plan.collateral)
        states = [State(self.system, [bank]) for bank in banks]
        own_losses, losses = np.zeros((2, len(self.valuer.today), len(banks)))

        def changes() -> Iterator[Change]:
            for at, legs in enumerate(self.valuer.price(states, self.progress, of_many=True)):
                own_losses[:, at] = self.close_out.loss(legs, [banks[at]])
                losses[:, at] = self.close_out.loss(legs, states[at].failed)
                yield Change(legs - self.valuer.today)

        return EachDefault(banks, self.figures(changes(), len(banks)), own_losses, losses)

    def subject(self, measure: str, bank: int | None) -> str:
        return measure if bank is None else f"{measure} for {self.names[bank]}"

    def listed(self, maturities: Maturities, which: Any) -> str:
        """Some of these maturities, in words."""
        distinct, _ = maturities.at(which).distinct()
        count = len(distinct.years)
        today = self.system.market.valuation_date
        labels = ", ".join(
            label_of(distinct.at(at), today) for at in range(min(count, _MOST_LISTED))
        )
        more = f" and {count - _MOST_LISTED} more" if count > _MOST_LISTED else ""
        return (
            labels + more if distinct.dated.any() else f"{labels.replace(' years', '')}{more} years"
        )
