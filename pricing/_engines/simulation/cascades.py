"""What happens on one path when a bank defaults, and when the survivors clear at maturity.

The rules are the paper's `defBoundMutual` and `gamProblem`. A bank's `position` is the logarithm of
its external assets over today's, divided by its volatility.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._base.arrays import Flags, Floats, Integers
from pricing._compiled.decorators import formula, routine
from pricing._contracts.payoffs import loss_at_default, loss_at_maturity
from pricing._model import rules
from pricing._model.causes import COMMON_SHOCK, CONTAGION, CONTAGION_AT_MATURITY, OUTRIGHT
from pricing._model.fields import Banks

STANDING = -1
EARLIER = -2  # The cause of a default from before a path's start.
NO_BARRIER = -1e100  # Far enough never to be touched, and small enough to square.


class Balances(NamedTuple):
    """What the defaults so far have made of each bank."""

    external: Floats
    interbank_debt: Floats
    claims: Floats
    barrier: Floats
    """As a position; `NO_BARRIER` if there is none, or the bank has defaulted."""


class Defaults(NamedTuple):
    """One path's defaults so far, by bank."""

    cause: Integers
    time: Floats
    loss: Floats
    barrier: Floats
    """Its barrier when it defaulted, as a position."""
    order: Integers
    """The banks that have defaulted, first to last."""


class Workspace(NamedTuple):
    debt: Floats
    resources: Floats
    ratio: Floats
    equations: Floats


@formula
def _move_barrier(banks: Banks, balances: Balances, bank: int) -> None:
    debt = balances.external[bank] + balances.interbank_debt[bank]
    level = rules.barrier(banks.barrier_ratio[bank], debt, balances.claims[bank])
    balances.barrier[bank] = NO_BARRIER
    if level > 0.0:
        balances.barrier[bank] = (
            math.log(level / banks.external_assets[bank]) / banks.volatility[bank]
        )


@routine
def opening_balances(banks: Banks) -> Balances:
    external = banks.external_liabilities.copy()
    interbank_debt = banks.interbank_liabilities.sum(axis=1)
    claims = banks.interbank_liabilities.sum(axis=0)
    balances = Balances(external, interbank_debt, claims, np.empty(len(claims)))
    for bank in range(len(claims)):
        _move_barrier(banks, balances, bank)
    return balances


@formula
def _larger_loss_first(defaults: Defaults, first: int, end: int) -> None:
    order = defaults.order
    for placed in range(first + 1, end):
        bank = order[placed]
        at = placed
        while at > first and defaults.loss[bank] > defaults.loss[order[at - 1]]:
            order[at] = order[at - 1]
            at -= 1
        order[at] = bank


@formula
def _record(defaults: Defaults, count: int, bank: int, cause: int, time: float, loss: float) -> int:
    defaults.cause[bank] = cause
    defaults.time[bank] = time
    defaults.loss[bank] = loss
    defaults.order[count] = bank
    return count + 1


@formula
def absorb_default(banks: Banks, balances: Balances, causes: Integers, defaulter: int) -> None:
    """Settle a failed bank's debts with the banks that stand, and move their barriers."""
    balances.barrier[defaulter] = NO_BARRIER
    for bank in range(len(banks.external_assets)):
        owes = banks.interbank_liabilities[bank, defaulter]
        claim = banks.interbank_liabilities[defaulter, bank]
        if causes[bank] == STANDING and owes + claim > 0.0:
            external = balances.external[bank] + owes
            balances.external[bank] = rules.debt_after_default(
                external, claim, banks.recovery[defaulter]
            )
            balances.interbank_debt[bank] -= owes
            balances.claims[bank] -= claim
            _move_barrier(banks, balances, bank)


@formula
def copy_into(source: NDArray[Any], target: NDArray[Any]) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@formula
def copy_balances(source: Balances, target: Balances) -> None:
    for field in range(len(source)):
        copy_into(source[field], target[field])


@formula
def absorb_earlier(banks: Banks, balances: Balances, causes: Integers, failed: Flags) -> None:
    """Turn opening balances into those after some defaults, whose order does not matter."""
    for bank in range(len(failed)):
        causes[bank] = EARLIER if failed[bank] else STANDING
    for bank in range(len(failed)):
        if failed[bank]:
            absorb_default(banks, balances, causes, bank)


@formula
def cascade(
    banks: Banks,
    balances: Balances,
    defaults: Defaults,
    count: int,
    first: int,
    cause: int,
    time: float,
    positions: Floats,
) -> int:
    """Default the `first` bank for this cause, and wave by wave those that it takes down."""
    absorbed = count
    defaults.barrier[first] = balances.barrier[first]
    count = _record(defaults, count, first, cause, time, loss_at_default(banks.recovery[first]))
    while absorbed < count:
        for at in range(absorbed, count):
            absorb_default(banks, balances, defaults.cause, defaults.order[at])
        absorbed = count
        for bank in range(len(positions)):
            if positions[bank] <= balances.barrier[bank]:
                loss = loss_at_default(banks.recovery[bank])
                defaults.barrier[bank] = balances.barrier[bank]
                count = _record(defaults, count, bank, CONTAGION, time, loss)
        _larger_loss_first(defaults, absorbed, count)
    return count


@formula
def default_all(
    banks: Banks, balances: Balances, defaults: Defaults, before: int, time: float
) -> int:
    """Default every bank that stands, as the common shock does."""
    count = before
    for bank in range(len(banks.external_assets)):
        if defaults.cause[bank] == STANDING:
            loss = loss_at_default(banks.recovery[bank])
            defaults.barrier[bank] = balances.barrier[bank]
            balances.barrier[bank] = NO_BARRIER
            count = _record(defaults, count, bank, COMMON_SHOCK, time, loss)
    _larger_loss_first(defaults, before, count)
    return count


@formula
def _settle(banks: Banks, work: Workspace, failed: Integers) -> None:
    """Solve for what the failed banks pay, and pass the change on to every creditor.

    The matrix is diagonally dominant by columns, so elimination needs no pivoting.
    """
    size = len(failed)
    equations = work.equations
    for row in range(size):
        bank = failed[row]
        for column in range(size):
            equations[row, column] = -banks.interbank_liabilities[failed[column], bank]
        equations[row, row] = work.debt[bank]
        equations[row, size] = work.ratio[bank] * work.debt[bank] - work.resources[bank]
    for pivot in range(size):
        pivot_row = equations[pivot, pivot : size + 1]
        for row in range(pivot + 1, size):
            target = equations[row, pivot : size + 1]
            factor = target[0] / pivot_row[0]
            if factor != 0.0:
                for column in range(len(target)):
                    target[column] -= factor * pivot_row[column]
    for row in range(size - 1, -1, -1):
        shortfall = equations[row, size] / equations[row, row]
        for earlier in range(row):
            equations[earlier, size] -= equations[earlier, row] * shortfall
        work.ratio[failed[row]] -= shortfall
        for creditor in range(len(work.resources)):
            work.resources[creditor] -= (
                shortfall * banks.interbank_liabilities[failed[row], creditor]
            )


@formula
def clear_at_maturity(
    banks: Banks,
    balances: Balances,
    defaults: Defaults,
    early: int,
    time: float,
    positions: Floats,
    work: Workspace,
) -> int:
    """Add the banks that fail in clearing to the `early` defaults, and return the new count."""
    for bank in range(len(positions)):
        debt, cash = rules.debt_in_clearing(balances.external[bank], balances.interbank_debt[bank])
        assets = banks.external_assets[bank] * math.exp(banks.volatility[bank] * positions[bank])
        work.debt[bank] = debt
        work.ratio[bank] = 1.0
        work.resources[bank] = assets + cash + balances.claims[bank]
    count = early
    cause = OUTRIGHT
    while True:
        settled = count
        for bank in range(len(positions)):
            if defaults.cause[bank] == STANDING and rules.cannot_pay(
                work.resources[bank], work.debt[bank]
            ):
                defaults.barrier[bank] = balances.barrier[bank]
                count = _record(defaults, count, bank, cause, time, 0.0)
        if count == settled:
            break
        _settle(banks, work, defaults.order[early:count])
        cause = CONTAGION_AT_MATURITY
    for bank in defaults.order[early:count]:
        defaults.loss[bank] = loss_at_maturity(max(work.ratio[bank], 0.0), banks.recovery[bank])
    _larger_loss_first(defaults, early, count)
    return count
