"""The contracts' legs in many states of the world at once, defaults included."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._contracts.alone import price_alone
from pricing._contracts.kinds import FIRST_TO_DEFAULT, legs_by_contract
from pricing._model import columns
from pricing._model.pair import BankPair, flatten, stack_pairs
from pricing._pricers.analytic import price_table
from pricing._valuation.book import Default

# A risk is a difference of prices, so prices need more digits than a quote does.
ACCURACY = 1e-9


class State(NamedTuple):
    pair: BankPair
    forced: tuple[bool, bool] = (False, False)
    """The banks that default now, whatever their assets."""

    def defaults(self) -> tuple[Default, ...]:
        below = self.pair.in_default
        first = [
            Default(bank, "scenario" if self.forced[bank] else "barrier")
            for bank in range(2)
            if self.forced[bank] or below[bank]
        ]
        if len(first) == 1:
            other = 1 - first[0].bank
            if (
                self.pair.external_assets[other]
                <= self.pair.boundaries.barrier_after_default[other]
            ):
                first.append(Default(other, "contagion"))
        return tuple(first)


class Priced(NamedTuple):
    legs: Floats
    """By state, maturity, contract and leg. A payout is a protection leg with no annuity."""
    errors: Floats
    """By state and maturity."""


def _legs_after_default(pair: BankPair, defaults: Sequence[Default], maturities: Floats) -> Floats:
    legs, losses = np.zeros((len(maturities), 3, 2)), 1.0 - pair.recovery
    legs[:, :2, 0] = losses
    legs[:, FIRST_TO_DEFAULT, 0] = max(
        losses[bank] for bank, cause in defaults if cause != "contagion"
    )
    if len(defaults) == 1:
        survivor, levels = 1 - defaults[0].bank, pair.boundaries
        alone = price_alone(
            assets=pair.external_assets[survivor],
            barrier=levels.barrier_after_default[survivor],
            threshold=levels.threshold_after_default[survivor],
            recovery=pair.recovery[survivor],
            volatility=pair.volatility[survivor],
            rate=pair.rate,
            years=maturities,
        )
        legs[:, survivor, 0], legs[:, survivor, 1] = alone.protection_leg, alone.annuity
    return legs


def price_states(states: Sequence[State], maturities: Floats, threads: int | None) -> Priced:
    """Closed forms where a bank has defaulted, and one batch through the core for all the rest."""
    shape = (len(states), len(maturities))
    legs, errors, standing = np.empty((*shape, 3, 2)), np.zeros(shape), []
    for index, state in enumerate(states):
        if defaults := state.defaults():
            legs[index] = _legs_after_default(state.pair, defaults, maturities)
        else:
            standing.append(index)
    rows, times = flatten(
        stack_pairs([states[index].pair for index in standing])[:, None], maturities
    )
    table = price_table(rows, times.ravel(), ACCURACY, threads).reshape(*times.shape, -1)
    legs[standing], errors[standing] = legs_by_contract(table), table[..., columns.ERROR]
    return Priced(legs, errors)
