"""All that a contract on rolled-over debt needs from an engine."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from pricing._base.arrays import Floats
from pricing._contracts.kinds import Contract


class Quadrature(NamedTuple):
    """A rule for integrating a law times a smooth function. A row is an interval."""

    times: Floats
    weights: Floats
    ends: Floats


class Triggered(NamedTuple):
    """The state of some contracts, with a row for each time and a column for each contract."""

    probability: Floats
    """The chance that a default has ended the contract."""
    payout: Floats
    """What its protection is expected to have paid, undiscounted and per unit notional."""


class DefaultLaw(Protocol):
    """The law of the times at which a system's banks default."""

    def quadrature(self, cuts: Floats) -> Quadrature:
        """A rule from today to the last of the `cuts`, which ascend and each end an interval."""

    def triggered(self, contracts: Sequence[Contract], losses: Floats, times: Floats) -> Triggered:
        """The contracts' state by each time. `losses` has each bank's loss at default."""
