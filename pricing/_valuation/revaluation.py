"""A book on a system, ready to be priced again in other states. Every measure starts from here."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from pricing._base.arrays import Floats
from pricing._base.progress import Progress
from pricing._contracts.strip import strip_of
from pricing._contracts.trades import Trades
from pricing._curves.dates import Maturities, label_of
from pricing._model.system import System
from pricing._pricers.engines import Priced
from pricing._valuation.curve_risk import CurveRisk
from pricing._valuation.states import State, price_states

_MOST_LISTED = 6


class Revaluation:
    """A book on a system, which gathers the `warnings` and `worst_error` of each repricing.

    With `netted`, the `mutual` system is netted after each bump or shock.
    """

    def __init__(
        self,
        mutual: System,
        trades: Trades,
        *,
        netted: bool,
        bump_scale: float,
        risk_maturities: Maturities | None,
        threads: int | None,
        progress: Progress,
    ) -> None:
        self.mutual = mutual
        self.trades = trades
        self.bump_scale = bump_scale
        self.risk_maturities = risk_maturities
        self.threads = threads
        self.progress = progress
        """The progress of the stage that is under way."""
        self._netted = netted
        self.system = self.as_priced(mutual)
        self.names = mutual.names
        self.strip = strip_of(mutual.market, trades.maturities)
        self.warnings: list[str] = []
        self.worst_error = 0.0

    def as_priced(self, system: System) -> System:
        return system.netted() if self._netted else system

    def waiting(self, _share: float = 0.0) -> None:
        """Let the work be stopped, where there is no telling how far it has come."""
        self.progress(0.0)

    def price(self, states: Sequence[State], progress: Progress | None = None) -> Priced:
        trades = self.trades
        priced = price_states(
            states, trades.maturities, trades.contracts, self.threads, progress or self.waiting
        )
        self.worst_error = max(self.worst_error, priced.errors.max(initial=0.0))
        return priced

    @cached_property
    def today(self) -> Priced:
        """Today's legs by maturity and contract, and their errors by maturity."""
        legs, errors = self.price([State(self.system)])
        return Priced(legs[0], errors[0])

    def changes(self, legs: Floats) -> Floats:
        """By state and trade: the change in value from today."""
        return self.trades.values(legs - self.today.legs)

    @cached_property
    def each_default(self) -> tuple[list[State], Floats]:
        """For each bank, the state in which it defaults now, and the legs there."""
        states = [State(self.system, [bank]) for bank in range(len(self.system))]
        return states, self.price(states).legs

    @cached_property
    def curves(self) -> CurveRisk:
        return CurveRisk(self.system, self.trades, self.waiting)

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
