"""The contracts' legs in many states of the world at once, defaults included."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._base.progress import Progress
from pricing._contracts.alone import after_default, price_alone
from pricing._contracts.figures import legs_by_contract
from pricing._contracts.payoffs import first_loss, loss_at_default
from pricing._model.pair import BankPair, stack_pairs
from pricing._pricers.analytic import analytic_figures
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
    fallen = defaults[0].bank
    if len(defaults) == 1:
        survivor = price_alone(pair, 1 - fallen, maturities, after_default=True)
        return legs_by_contract(after_default(pair, fallen, survivor, np.zeros(())))
    legs, losses = np.zeros((len(maturities), 3, 2)), loss_at_default(pair.recovery)
    together = defaults[1].cause != "contagion"
    legs[..., 0] = *losses, first_loss(*losses) if together else losses[fallen]
    return legs


def price_states(
    states: Sequence[State], maturities: Floats, threads: int | None, progress: Progress
) -> Priced:
    """Closed forms where a bank has defaulted, and one batch through the core for all the rest."""
    shape = (len(states), len(maturities))
    legs, errors, standing = np.empty((*shape, 3, 2)), np.zeros(shape), []
    for index, state in enumerate(states):
        if defaults := state.defaults():
            legs[index] = _legs_after_default(state.pair, defaults, maturities)
        else:
            standing.append(index)
    pairs = stack_pairs([states[index].pair for index in standing])[:, None]
    figures = analytic_figures(
        pairs, np.tile(maturities, (len(standing), 1)), ACCURACY, threads, progress
    )
    legs[standing], errors[standing] = legs_by_contract(figures), figures["error_estimate"]
    return Priced(legs, errors)
