"""Collateral, and the claim that it leaves at close-out (docs/book.md, "Close-out")."""

from __future__ import annotations

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._base.checks import checked
from pricing._base.frames import is_gap
from pricing._contracts.kinds import bank_position
from pricing._curves.dates import DAYS_A_YEAR


@dataclasses.dataclass(frozen=True, slots=True, kw_only=True)
class Agreement:
    """The terms on which collateral is exchanged with one counterparty. Amounts are money.

    A data frame's gap counts as left out.

    Attributes:
        counterparty: The bank's position.
        threshold: What it may owe us before it posts collateral.
        own_threshold: What we may owe it before we do.
        minimum_transfer: It is added to both thresholds.
        initial_margin: What it has posted apart.
        own_initial_margin: What we have.
        margin_period_days: The calendar days from a default to close-out.

    Example:
        >>> from pricing import Agreement
        >>> Agreement(counterparty=1, threshold=250_000).margin_period_days
        14.0
    """

    counterparty: int
    threshold: float = 0.0
    own_threshold: float = 0.0
    minimum_transfer: float = 0.0
    initial_margin: float = 0.0
    own_initial_margin: float = 0.0
    margin_period_days: float = 14.0

    def __post_init__(self) -> None:
        position = bank_position("counterparty", self.counterparty, ())
        object.__setattr__(self, "counterparty", position)
        for field in dataclasses.fields(self)[1:]:
            given: Any = getattr(self, field.name)
            given = field.default if is_gap(given) else given
            is_period = field.name == "margin_period_days"
            supported = ranges.MARGIN_PERIOD_DAYS if is_period else ranges.MONEY
            figure = checked(field.name, given, supported)
            object.__setattr__(self, field.name, float(figure))


class Tangent(NamedTuple):
    """A claim near some values, where it is linear in them. Values lie along a last axis."""

    level: Floats
    slopes: Floats

    def at(self, values: Floats) -> Floats:
        return self.level + (self.slopes * values).sum(axis=-1)


class Collateral(NamedTuple):
    """What protects us from one counterparty. With infinite thresholds, nothing does."""

    threshold: float = np.inf
    own_threshold: float = np.inf
    initial_margin: float = 0.0
    own_initial_margin: float = 0.0
    margin_period: float = 0.0
    """In years."""

    @property
    def is_posted(self) -> bool:
        return bool(self.threshold < np.inf)

    def from_the_other_side(self) -> Collateral:
        return Collateral(
            self.own_threshold,
            self.threshold,
            self.own_initial_margin,
            self.initial_margin,
            self.margin_period,
        )

    def tangent(self, values: Floats, discount: Floats | float = 1.0) -> Tangent:
        """The claim max(X − C − initial margin, 0), near values of V and then X.

        V is the trades' value before the default, which sets the collateral C, and X is their value
        at close-out. Values and the claim are discounted to today from the default.
        """
        before = values[..., 0]
        owed = before.clip(-self.own_threshold * discount, self.threshold * discount)
        is_called = owed != before
        level = np.where(is_called, owed, 0.0) - self.initial_margin * discount
        is_claim = values[..., 1] - is_called * before + level > 0.0
        slopes = np.stack([-1.0 * (is_claim & is_called), 1.0 * is_claim], axis=-1)
        return Tangent(is_claim * level, slopes)

    def claim(self, before: Floats, closed: Floats, discount: Floats | float = 1.0) -> Floats:
        values = np.stack(np.broadcast_arrays(before, closed), axis=-1)
        return self.tangent(values, discount).at(values)


NO_COLLATERAL = Collateral()


def collateral_under(agreement: Agreement) -> Collateral:
    return Collateral(
        agreement.threshold + agreement.minimum_transfer,
        agreement.own_threshold + agreement.minimum_transfer,
        agreement.initial_margin,
        agreement.own_initial_margin,
        agreement.margin_period_days / DAYS_A_YEAR,
    )
