"""All that the measures ask of an engine. One bank or two are analytic, and more are simulated."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from pricing._base.arrays import Flags, Floats
from pricing._base.progress import Progress
from pricing._curves.dates import Maturities
from pricing._curves.intensity import Schedule
from pricing._model.system import System
from pricing._valuation.figures import Change
from pricing._valuation.shocks import Bump
from pricing._valuation.states import State


class RaisedCurves(NamedTuple):
    """The intensities that raise each bank's whole par curve by 1 bp, and hold the others."""

    nodes: Sequence[Maturities]
    shifts: Floats
    """By raised bank, and then for each bank's nodes in turn."""
    known: Flags
    """By raised bank: whether any intensities do so."""


class Valuer(Protocol):
    """A book's legs, by replicate, maturity, contract and leg."""

    today: Floats
    errors: Floats
    """By maturity: today's error estimate, apart from any noise."""
    worst_error: float
    """The largest such estimate in any repricing so far."""

    @property
    def nodes(self) -> Sequence[Maturities]:
        """By bank: where its par curve is held or moved, unless other buckets are given."""

    @property
    def shocks(self) -> Schedule:
        """Today's intensities."""

    def price(
        self, states: Sequence[State], progress: Progress, *, of_many: bool = False
    ) -> Iterator[Floats]:
        """The legs in each state. With `of_many`, each is one bank's default in today's system."""

    def spread_effect(
        self, state: State, changes: Floats, position: int, progress: Progress
    ) -> tuple[Floats, bool]:
        """What a scenario's changes of spread add to its legs, and whether any survival rises."""

    def cs01(self, progress: Progress) -> Iterator[Change]:
        """By bank, the change for a rise of 1 bp in its spreads."""

    def cs01_by_maturity(
        self, bank: int, buckets: Maturities, progress: Progress
    ) -> Iterator[Change]:
        """By bucket, the change for a rise of 1 bp in a bank's spread there."""

    def on_same_curves(self, bump: Bump, progress: Progress) -> Change | None:
        """The change after a bump, if any intensities then give today's par curves."""

    def shocks_on_same_curves(
        self, system: System, start: Schedule, waiting: Progress
    ) -> Schedule | None:
        """The intensities, if any, that give a system with no contagion today's par curves."""

    def raised_curves(self, progress: Progress) -> RaisedCurves: ...
