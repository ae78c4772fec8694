"""The bump behind each sensitivity, and the shocks of a scenario."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._base.checks import checked
from pricing._base.errors import InputError
from pricing._contracts.quoting import BASIS_POINT
from pricing._curves.market import with_par_rates_raised
from pricing._model.fields import supported_range
from pricing._model.pair import BankPair, in_pairs_order
from pricing._valuation.results import Scenario


class _Input(NamedTuple):
    field: str
    relative: bool

    def supported(self, pair: BankPair) -> ranges.Range:
        return supported_range(self.field, pair.debt)

    def moved(self, pair: BankPair, change: Floats) -> Floats:
        today, supported = getattr(pair, self.field), self.supported(pair)
        if self.relative:
            # All of a bank's assets may go, which leaves it the least that is priced.
            return np.maximum(today * (1 + change), supported.low)
        nearest = np.clip(today + change, *supported)  # 0.98 + 0.01 may round past 0.99.
        return np.where(np.abs(today + change - nearest) < 1e-14, nearest, today + change)


_ASSETS = _Input("external_assets", relative=True)
_LIABILITIES = _Input("interbank_liabilities", relative=True)
_VOLATILITY = _Input("volatility", relative=False)
_RECOVERY = _Input("recovery", relative=False)
_CORRELATION = _Input("correlation", relative=False)
_RATE = _Input("rate", relative=False)

BUMPS = {
    "asset_sensitivity": (_ASSETS, 0.01),
    "volatility_sensitivity": (_VOLATILITY, 0.01),
    "recovery_sensitivity": (_RECOVERY, 0.01),
    "correlation_sensitivity": (_CORRELATION, 0.01),
    "rate_sensitivity": (_RATE, 0.0001),
    "liability_sensitivity": (_LIABILITIES, 0.01),
}
ON_SAME_CURVES = {"recovery01": "recovery_sensitivity", "ir01": "rate_sensitivity"}
"""Measures that hold every par curve, each with the one whose bump it takes."""
_SHOCKS = {
    "asset_change": _ASSETS,
    "volatility_change": _VOLATILITY,
    "liability_change": _LIABILITIES,
    "correlation_change": _CORRELATION,
    "rate_change": _RATE,
}


class Bump(NamedTuple):
    bank: int | None
    pair: BankPair
    scale: float
    """The share of the stated bump that was made; negative if it had to go the other way."""


def bumps_for(measure: str, pair: BankPair, scale: float) -> Iterator[Bump]:
    """One bump for each bank, or one alone for an input that the banks share."""
    bumped, size = BUMPS[measure]
    for bank in range(pair.banks) if np.ndim(getattr(pair, bumped.field)) else (None,):
        change = np.asarray(size * scale) if bank is None else size * scale * np.eye(2)[bank]
        fits = (bumped.moved(pair, change) <= bumped.supported(pair).high).all()
        direction = 1.0 if fits else -1.0
        moved = bumped.moved(pair, direction * change)
        yield Bump(bank, pair.replace(**{bumped.field: moved}), direction * scale)


def bumps_on_same_curves(measure: str, pair: BankPair) -> list[Bump]:
    """`ir01` raises the par rates, where the discount curve was built from them."""
    if measure == "ir01" and (raised := with_par_rates_raised(pair.market, BASIS_POINT)):
        return [Bump(None, pair.replace(market=raised), 1.0)]
    return list(bumps_for(ON_SAME_CURVES[measure], pair, 1.0))


def in_banks_order(pair: BankPair, names: Sequence[str], scenario: Scenario) -> Scenario:
    by_bank = {
        field.name: in_pairs_order(pair, names, field.name, getattr(scenario, field.name), 0)
        for field in dataclasses.fields(scenario)
    }
    return Scenario(**by_bank)


def shocked(pair: BankPair, scenario: Scenario, position: int) -> BankPair:
    changes = {}
    for field, shock in _SHOCKS.items():
        try:
            limits = ranges.RELATIVE_CHANGE if shock.relative else ranges.Range(-np.inf, np.inf)
            change = checked(field, getattr(scenario, field), limits)
            changes[shock.field] = checked(
                shock.field, shock.moved(pair, change), shock.supported(pair)
            )
        except InputError as error:
            subject = "it" if error.field == field else f"after this shock, {error.field}"
            raise InputError(field, f"{subject} {error.reason}", (position, *error.index)) from None
    return pair.replace(**changes)
