"""The contracts' legs in many states of the world at once, defaults included."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._base.progress import Progress, ignore_progress
from pricing._contracts.alone import Alone, after_default, price_alone
from pricing._contracts.figures import legs_by_contract
from pricing._contracts.kinds import FIRST_TO_DEFAULT
from pricing._contracts.payoffs import losses_by_trigger
from pricing._curves.dates import undated
from pricing._model.pair import BankPair, stack_pairs, varied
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


def _survivor(pair: BankPair, bank: int, maturities: Floats) -> Alone:
    """The CDS on a bank just after the other's default."""
    if pair.debt == "due":
        return price_alone(pair, bank, maturities, after_default=True)
    # With shocks it has no closed form. Price it on its raised barrier, beside a bank with none.
    barriers = np.where(np.arange(2) == bank, pair.boundaries.barrier_after_default, 0.0)
    alone = varied(
        pair,
        (),
        external_liabilities=barriers,
        interbank_liabilities=np.zeros(2),
        barrier_ratio=np.ones(2),
    )
    figures = analytic_figures(alone, undated(maturities), ACCURACY, 1, ignore_progress)
    return Alone(*(figures[name][:, bank] for name in Alone._fields))


def _legs_after_default(pair: BankPair, defaults: Sequence[Default], maturities: Floats) -> Floats:
    fallen = defaults[0].bank
    if len(defaults) == 1:
        survivor = _survivor(pair, 1 - fallen, maturities)
        return legs_by_contract(after_default(pair, fallen, survivor, np.zeros(())))
    legs, losses = np.zeros((len(maturities), 3, 2)), losses_by_trigger(pair.recovery)
    legs[..., 0] = losses
    if defaults[1].cause == "contagion":
        legs[:, FIRST_TO_DEFAULT, 0] = losses[fallen]
    return legs


def price_states(
    states: Sequence[State], maturities: Floats, threads: int | None, progress: Progress
) -> Priced:
    """One bank alone where the other has defaulted, and one batch for all the rest."""
    shape = (len(states), len(maturities))
    legs, errors, standing = np.empty((*shape, 3, 2)), np.zeros(shape), []
    for index, state in enumerate(states):
        if defaults := state.defaults():
            progress(0.0)
            legs[index] = _legs_after_default(state.pair, defaults, maturities)
        else:
            standing.append(index)
    pairs = stack_pairs([states[index].pair for index in standing])[:, None]
    figures = analytic_figures(
        pairs, undated(np.tile(maturities, (len(standing), 1))), ACCURACY, threads, progress
    )
    legs[standing], errors[standing] = legs_by_contract(figures), figures["error_estimate"]
    return Priced(legs, errors)
