"""What happens on one path when a bank defaults.

The rule is the paper's `defBoundMutual`. A bank's `position` is the logarithm of its external
assets over today's, divided by its volatility.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._base.arrays import Flags, Floats, Integers
from pricing._compiled.decorators import entry_point, formula, routine
from pricing._compiled.pack import load, maximum, store, where_less
from pricing._compiled.rows import copy_packs, new_packs, pack_count, padded_length
from pricing._compiled.special import log
from pricing._contracts.payoffs import loss_at_default
from pricing._model import rules
from pricing._model.causes import CONTAGION
from pricing._model.fields import Banks

STANDING = -1
EARLIER = -2  # The cause of a default from before a path's start.
NO_BARRIER = -1e100  # Far enough never to be touched, and small enough to square.


class Balances(NamedTuple):
    """What the defaults so far have made of each bank's barrier. The arrays are in whole packs."""

    level: Floats
    """The barrier over today's external assets. It is not positive if there is none."""
    barrier: Floats
    """As a position; `NO_BARRIER` if there is none, or the bank has defaulted."""
    rises: Floats
    """By defaulter and survivor: the rise in the level. It and the next never change."""
    per_volatility: Floats


class Defaults(NamedTuple):
    """One path's defaults so far, by bank."""

    cause: Integers
    time: Floats
    loss: Floats
    barrier: Floats
    """Its barrier when it defaulted, as a position."""
    order: Integers
    """The banks that have defaulted, first to last."""


@routine
def no_defaults(size: int) -> Defaults:
    causes = np.full(size, STANDING)
    return Defaults(causes, np.empty(size), np.empty(size), np.empty(size), np.empty_like(causes))


@formula
def _move_barriers(balances: Balances) -> None:
    """Put every barrier at its level."""
    for row in range(pack_count(balances.level)):
        level = load(balances.level, row)
        position = log(maximum(level, 1e-300)) * load(balances.per_volatility, row)
        store(balances.barrier, row, where_less(0.0, level, position, NO_BARRIER))


@formula
def remove_barrier(balances: Balances, bank: int) -> None:
    balances.level[bank] = -math.inf
    balances.barrier[bank] = NO_BARRIER


@routine
def opening_balances(banks: Banks) -> Balances:
    size = len(banks.recovery)
    owes = banks.interbank_liabilities
    rises = new_packs(size * padded_length(size)).reshape(size, padded_length(size))
    balances = Balances(new_packs(size), new_packs(size), rises, new_packs(size))
    for bank in range(size):
        ratio = banks.barrier_ratio[bank]
        assets = banks.external_assets[bank]
        debt = banks.external_liabilities[bank] + owes[bank].sum()
        balances.level[bank] = rules.barrier(ratio, debt, owes[:, bank].sum()) / assets
        balances.per_volatility[bank] = 1.0 / banks.volatility[bank]
        for debtor in range(size):
            # A barrier is linear in the debt and the claims, so it takes their changes.
            change = rules.debt_after_default(0.0, owes[debtor, bank], banks.recovery[debtor])
            rises[debtor, bank] = rules.barrier(ratio, change, -owes[debtor, bank]) / assets
        if ratio * debt == 0.0:  # Or the rounding of its rises could give it a barrier.
            remove_barrier(balances, bank)
    _move_barriers(balances)
    return balances


@entry_point
def opening_barriers(banks: Banks) -> Floats:
    """Each bank's barrier while all the others stand, as a position."""
    return opening_balances(banks).barrier[: len(banks.recovery)]


@formula
def larger_loss_first(defaults: Defaults, first: int, end: int) -> None:
    order = defaults.order
    for placed in range(first + 1, end):
        bank = order[placed]
        at = placed
        while at > first and defaults.loss[bank] > defaults.loss[order[at - 1]]:
            order[at] = order[at - 1]
            at -= 1
        order[at] = bank


@formula
def record(defaults: Defaults, count: int, bank: int, cause: int, time: float, loss: float) -> int:
    defaults.cause[bank] = cause
    defaults.time[bank] = time
    defaults.loss[bank] = loss
    defaults.order[count] = bank
    return count + 1


@formula
def _settle_estate(balances: Balances, defaulter: int) -> None:
    for row in range(pack_count(balances.level)):
        store(balances.level, row, load(balances.level, row) + load(balances.rises[defaulter], row))
    remove_barrier(balances, defaulter)


@formula
def absorb_default(balances: Balances, defaulter: int) -> None:
    """Settle a failed bank's debts with the banks that stand, and move their barriers."""
    _settle_estate(balances, defaulter)
    _move_barriers(balances)


@formula
def copy_into(source: NDArray[Any], target: NDArray[Any]) -> None:
    for index in range(min(len(source), len(target))):
        target[index] = source[index]


@formula
def copy_balances(source: Balances, target: Balances) -> None:
    copy_packs(source.level, target.level)
    copy_packs(source.barrier, target.barrier)


@formula
def absorb_earlier(balances: Balances, causes: Integers, failed: Flags) -> None:
    """Turn opening balances into those after some defaults, whose order does not matter."""
    for bank in range(len(failed)):
        causes[bank] = EARLIER if failed[bank] else STANDING
    for bank in range(len(failed)):
        if failed[bank]:
            _settle_estate(balances, bank)
    _move_barriers(balances)


@formula
def fail(
    banks: Banks,
    balances: Balances,
    defaults: Defaults,
    count: int,
    bank: int,
    cause: int,
    time: float,
) -> int:
    """Add a default before maturity if the bank still stands, and return their new number."""
    if defaults.cause[bank] != STANDING:
        return count
    defaults.barrier[bank] = balances.barrier[bank]
    return record(defaults, count, bank, cause, time, loss_at_default(banks.recovery[bank]))


@formula
def fail_at_opening(
    banks: Banks, balances: Balances, defaults: Defaults, causes: Integers, time: float
) -> int:
    """Add a path's first defaults, of the banks that have a cause, and return their number."""
    count = 0
    for bank in range(len(causes)):
        if causes[bank] != STANDING:
            count = fail(banks, balances, defaults, count, bank, causes[bank], time)
    return count


@formula
def cascade(
    banks: Banks,
    balances: Balances,
    defaults: Defaults,
    absorbed: int,
    count: int,
    time: float,
    positions: Floats,
) -> int:
    """Settle the defaults beyond those `absorbed`, and wave by wave those that they bring."""
    while absorbed < count:
        larger_loss_first(defaults, absorbed, count)
        for at in range(absorbed, count):
            _settle_estate(balances, defaults.order[at])
        _move_barriers(balances)
        absorbed = count
        for bank in range(len(defaults.cause)):
            if positions[bank] <= balances.barrier[bank]:
                count = fail(banks, balances, defaults, count, bank, CONTAGION, time)
    return count
