"""How the survivors on one path clear, when their debts fall due (the paper's `gamProblem`)."""

from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats, Integers
from pricing._compiled.decorators import formula, routine
from pricing._compiled.pack import LANES, fill, load, store
from pricing._compiled.rows import new_packs, pack_count, padded_length
from pricing._compiled.special import exp
from pricing._contracts.payoffs import loss_at_maturity
from pricing._engines.simulation.cascades import (
    STANDING,
    Balances,
    Defaults,
    copy_into,
    larger_loss_first,
    record,
)
from pricing._model import rules
from pricing._model.causes import CONTAGION_AT_MATURITY, OUTRIGHT
from pricing._model.fields import Banks

_SHEET_ROWS = 5
_ASSETS, _VOLATILITY, _EXTERNAL, _INTERBANK_DEBT, _CLAIMS = range(_SHEET_ROWS)


class Workspace(NamedTuple):
    """The banks' balance sheets and room to clear them, by bank in whole packs."""

    sheets: Floats
    owed_by: Floats
    """A row for each debtor."""
    owed_to: Floats
    """A row for each creditor."""
    external: Floats
    debt: Floats
    resources: Floats
    ratio: Floats
    equations: Floats


@routine
def new_workspace(banks: Banks) -> Workspace:
    size = len(banks.recovery)
    width = padded_length(size)
    work = Workspace(
        np.zeros((_SHEET_ROWS, width)),
        np.zeros((size, width)),
        np.zeros((size, width)),
        new_packs(size),
        new_packs(size),
        new_packs(size),
        new_packs(size),
        np.zeros((size, padded_length(size + 1))),
    )
    copy_into(banks.external_assets, work.sheets[_ASSETS])
    copy_into(banks.volatility, work.sheets[_VOLATILITY])
    copy_into(banks.external_liabilities, work.sheets[_EXTERNAL])
    for debtor in range(size):
        for creditor in range(size):
            amount = banks.interbank_liabilities[debtor, creditor]
            work.owed_by[debtor, creditor] = work.owed_to[creditor, debtor] = amount
            work.sheets[_INTERBANK_DEBT, debtor] += amount
            work.sheets[_CLAIMS, creditor] += amount
    return work


@formula
def _open_books(banks: Banks, work: Workspace, failed: Integers, positions: Floats) -> None:
    """Find what each bank owes, and what it has if all that have not `failed` pay it in full."""
    sheets = work.sheets
    for row in range(pack_count(positions)):
        external = load(sheets[_EXTERNAL], row)
        interbank_debt = load(sheets[_INTERBANK_DEBT], row)
        claims = load(sheets[_CLAIMS], row)
        for defaulter in failed:
            owes = load(work.owed_to[defaulter], row)
            claim = load(work.owed_by[defaulter], row)
            external = rules.debt_after_default(external + owes, claim, banks.recovery[defaulter])
            interbank_debt -= owes
            claims -= claim
        growth = exp(load(sheets[_VOLATILITY], row) * load(positions, row))
        store(work.external, row, external)
        store(work.debt, row, interbank_debt)
        store(work.resources, row, load(sheets[_ASSETS], row) * growth + claims)
    for bank in range(len(banks.recovery)):
        work.debt[bank], cash = rules.debt_in_clearing(work.external[bank], work.debt[bank])
        work.resources[bank] += cash
        work.ratio[bank] = 1.0


@formula
def _settle(banks: Banks, work: Workspace, failed: Integers) -> None:
    """Solve for what the failed banks pay, and pass the change on to every creditor.

    The matrix is diagonally dominant by columns, so elimination needs no pivoting.
    """
    size = len(failed)
    equations = work.equations
    for row in range(size):
        bank = failed[row]
        store(equations[row], size // LANES, fill(0.0))
        for column in range(size):
            equations[row, column] = -banks.interbank_liabilities[failed[column], bank]
        equations[row, row] = work.debt[bank]
        equations[row, size] = work.ratio[bank] * work.debt[bank] - work.resources[bank]
    for pivot in range(size):
        for row in range(pivot + 1, size):
            factor = equations[row, pivot] / equations[pivot, pivot]
            if factor != 0.0:
                # What lies to the left of the pivot is never read again, so whole packs will do.
                for pack in range(pivot // LANES, size // LANES + 1):
                    reduced = load(equations[row], pack) - factor * load(equations[pivot], pack)
                    store(equations[row], pack, reduced)
    for row in range(size - 1, -1, -1):
        shortfall = equations[row, size] / equations[row, row]
        for earlier in range(row):
            equations[earlier, size] -= equations[earlier, row] * shortfall
        work.ratio[failed[row]] -= shortfall
        for pack in range(pack_count(work.resources)):
            lost = shortfall * load(work.owed_by[failed[row]], pack)
            store(work.resources, pack, load(work.resources, pack) - lost)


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
    _open_books(banks, work, defaults.order[:early], positions)
    count = early
    cause = OUTRIGHT
    while True:
        settled = count
        for bank in range(len(defaults.cause)):
            # One branch in place of two, since neither can be foreseen.
            is_short = rules.cannot_pay(work.resources[bank], work.debt[bank])
            if is_short & (defaults.cause[bank] == STANDING):
                defaults.barrier[bank] = balances.barrier[bank]
                count = record(defaults, count, bank, cause, time, 0.0)
        if count == settled:
            break
        _settle(banks, work, defaults.order[early:count])
        cause = CONTAGION_AT_MATURITY
    for bank in defaults.order[early:count]:
        defaults.loss[bank] = loss_at_maturity(max(work.ratio[bank], 0.0), banks.recovery[bank])
    larger_loss_first(defaults, early, count)
    return count
