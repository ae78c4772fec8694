"""The contracts' legs in many states of the world at once, defaults included."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats, Records
from pricing._base.progress import Progress
from pricing._base.threads import map_in_threads
from pricing._contracts.figures import legs_by_contract
from pricing._contracts.kinds import FIRST_TO_DEFAULT
from pricing._contracts.payoffs import losses_by_trigger
from pricing._contracts.stand_alone import Alone, after_default, price_alone
from pricing._contracts.strip import Strip
from pricing._curves.dates import undated
from pricing._model.pair import BankPair, on_barriers, stack_pairs
from pricing._pricers.analytic import analytic_figures, strip_figures
from pricing._valuation.par_curves import ACCURACY
from pricing._valuation.results import Default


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


def survivor_pair(pair: BankPair, fallen: int) -> BankPair:
    """The other bank on its raised barrier, beside a bank with none."""
    return on_barriers(pair, pair.boundaries.barrier_after_default * (np.arange(2) != fallen))


def _survivor(pair: BankPair, bank: int, strip: Strip, waiting: Progress) -> Alone:
    """The CDS on a bank just after the other's default. With shocks it has no closed form."""
    if pair.debt == "due":
        return price_alone(pair, bank, strip.years, after_default=True)
    figures = strip_figures(survivor_pair(pair, 1 - bank), strip, ACCURACY, waiting)
    return Alone(*(figures[name][:, bank] for name in Alone._fields))


def legs_after_default(
    pair: BankPair, defaults: Sequence[Default], strip: Strip, waiting: Progress
) -> Floats:
    fallen = defaults[0].bank
    if len(defaults) == 1:
        survivor = _survivor(pair, 1 - fallen, strip, waiting)
        return legs_by_contract(after_default(pair, fallen, survivor, np.zeros(())))
    legs, losses = np.zeros((len(strip.years), 3, 2)), losses_by_trigger(pair.recovery)
    legs[..., 0] = losses
    if defaults[1].cause == "contagion":
        legs[:, FIRST_TO_DEFAULT, 0] = losses[fallen]
    return legs


def _standing_figures(
    pairs: Sequence[BankPair], strip: Strip, threads: int | None, progress: Progress
) -> Records:
    if pairs[0].debt == "due":
        maturities = undated(np.tile(strip.years, (len(pairs), 1)))
        return analytic_figures(
            stack_pairs(pairs)[:, None], maturities, ACCURACY, threads, progress
        )
    priced = map_in_threads(
        lambda pair, waiting: strip_figures(pair, strip, ACCURACY, waiting),
        pairs,
        threads=threads,
        progress=progress,
    )
    return np.stack(list(priced))


def price_states(
    states: Sequence[State], strip: Strip, threads: int | None, progress: Progress
) -> Priced:
    """One bank alone where the other has defaulted, and one batch for all the rest."""
    shape = (len(states), len(strip.years))
    legs, errors, standing = np.empty((*shape, 3, 2)), np.zeros(shape), []
    for index, state in enumerate(states):
        if defaults := state.defaults():
            progress(0.0)
            legs[index] = legs_after_default(state.pair, defaults, strip, progress)
        else:
            standing.append(index)
    pairs = [states[index].pair for index in standing]
    figures = _standing_figures(pairs, strip, threads, progress)
    legs[standing], errors[standing] = legs_by_contract(figures), figures["error_estimate"]
    return Priced(legs, errors)
