"""Eisenberg and Noe's clearing payments, by their fictitious default algorithm.

Each round settles the banks known to fail, assuming that the others pay in full, and finds whom
that brings down. Payments only ever fall, so the result is the greatest solution.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from pricing._base.arrays import Floats, Integers
from pricing._base.progress import Progress, ignore_progress
from pricing._compiled.decorators import entry_point, formula
from pricing._model import rules
from pricing._model.network import Network, liability_matrix
from pricing._networks.circular_debts import Circle, payment_ratios

_SETTLED = 1e-15  # A payment that falls by a smaller share of itself is only rounded.
_PATIENCE = 300  # Updates of one bank in one round before the round is solved as a linear system.
_WORK_BETWEEN_REPORTS = 4_000_000  # Debts visited: under a tenth of a second.
_MOST_PAUSES = 5  # Within one round, before it is solved as a linear system.
_DONE, _PAUSED, _MID_ROUND, _STALLED = range(4)


@dataclass(frozen=True, slots=True, eq=False)
class Clearing:
    """Each bank after clearing."""

    payment_ratio: Floats
    equity: Floats
    shortfall: Floats
    round: Integers
    """0 if it is solvent, 1 if it fails even when paid in full, and later for contagion."""

    @property
    def status(self) -> NDArray[np.str_]:
        return np.array(["solvent", "outright", "contagion"])[np.minimum(self.round, 2)]


class _Debts(NamedTuple):
    """In compressed rows: a bank's are the entries from its start up to the next bank's."""

    starts: Integers
    others: Integers
    amounts: Floats


def _debts(matrix: sparse.csr_array) -> _Debts:
    return _Debts(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data)


class _Ledger(NamedTuple):
    """The network, and the state of its settlement."""

    owes: _Debts
    owed: _Debts
    assets: Floats
    debt: Floats
    group: Integers
    may_fail: Integers
    """By group, how many more of its banks can fail."""
    resources: Floats
    counted: Floats
    """The resources when they were last summed afresh."""
    ratio: Floats
    round: Integers


def _groups(network: Network) -> tuple[Integers, Integers]:
    """Banks that can all reach each other along debts, and how many in each group can fail.

    If they owe nobody else, whatever they pay comes back to them, so one of them pays in full
    (Eisenberg and Noe's Lemma 1). It may have nothing to spare, and rounding must not fell it.
    """
    owes = liability_matrix(network) > 0.0
    count, group = csgraph.connected_components(owes, connection="strong")
    debtors, creditors = (group[banks] for banks in owes.tocoo().coords)
    closed = np.ones(count, bool)
    closed[debtors[debtors != creditors]] = closed[group[network.external_liabilities > 0]] = False
    return group.astype(np.int64), np.bincount(group).astype(np.int64) - closed


@formula
def _recount(ledger: _Ledger, bank: int) -> int:
    """Sum a bank's resources afresh, and return the work that it took."""
    owed, resources = ledger.owed, ledger.assets[bank]
    for entry in range(owed.starts[bank], owed.starts[bank + 1]):
        resources += owed.amounts[entry] * ledger.ratio[owed.others[entry]]
    ledger.resources[bank] = ledger.counted[bank] = resources
    return owed.starts[bank + 1] - owed.starts[bank]


@formula
def _fails(ledger: _Ledger, bank: int) -> bool:
    if ledger.round[bank] or not ledger.may_fail[ledger.group[bank]]:
        return False
    if not rules.cannot_pay(ledger.resources[bank], ledger.debt[bank]):
        return False
    _recount(ledger, bank)
    return rules.cannot_pay(ledger.resources[bank], ledger.debt[bank])


@formula
def _pass_on(ledger: _Ledger, bank: int, ratio: float) -> int:
    """Lower a bank's payments, and return the work that it took."""
    owes, fall, work = ledger.owes, ledger.ratio[bank] - ratio, 0
    ledger.ratio[bank] = ratio
    for entry in range(owes.starts[bank], owes.starts[bank + 1]):
        creditor, work = owes.others[entry], work + 1
        ledger.resources[creditor] -= fall * owes.amounts[entry]
        # What is left of a large claim would otherwise be lost in its rounding.
        if ledger.resources[creditor] < 0.5 * ledger.counted[creditor]:
            work += _recount(ledger, creditor)
    return work


@entry_point
def _run_rounds(ledger: _Ledger, mid_round: bool) -> int:
    """Pass each fall in a payment on to the creditors, so that work follows the losses alone."""
    banks, current, work, owes = len(ledger.debt), ledger.round.max(), 0, ledger.owes
    suspects = list(range(banks))
    listed, updates, updated_in = np.ones(banks, np.bool_), np.zeros(banks), np.zeros(banks)
    for bank in suspects:
        _recount(ledger, bank)
    falling = [bank for bank in suspects if mid_round and ledger.round[bank]]
    while work < _WORK_BETWEEN_REPORTS or falling:
        if not falling:
            current += 1
            for bank in suspects:
                listed[bank] = _fails(ledger, bank)
                if listed[bank]:
                    ledger.round[bank] = current
                    ledger.may_fail[ledger.group[bank]] -= 1
                    falling.append(bank)
            if not falling:
                return _DONE
            suspects.clear()
        while falling:
            wave, falling = falling, falling[:0]
            for bank in wave:
                listed[bank] = False
                ratio = ledger.resources[bank] / ledger.debt[bank]
                if ratio >= ledger.ratio[bank] * (1.0 - _SETTLED):
                    continue
                updates[bank] = updates[bank] + 1 if updated_in[bank] == current else 1
                updated_in[bank] = current
                if updates[bank] > _PATIENCE:
                    return _STALLED
                if work > 2 * _WORK_BETWEEN_REPORTS:
                    return _MID_ROUND
                work += _pass_on(ledger, bank, ratio)
                for creditor in owes.others[owes.starts[bank] : owes.starts[bank + 1]]:
                    if not listed[creditor]:
                        listed[creditor] = True
                        (falling if ledger.round[creditor] else suspects).append(creditor)
    return _PAUSED


def _circle(network: Network, failed: NDArray[np.bool_]) -> Circle:
    owes = liability_matrix(network)
    return Circle(
        owes[failed][:, failed],
        (network.external_liabilities + owes @ ~failed)[failed],
        (network.external_assets + ~failed @ owes)[failed],
    )


def clear(network: Network, *, progress: Progress = ignore_progress) -> Clearing:
    """Settle every debt now, with all creditors ranking equally.

    `progress` is told the share of the banks that have failed so far.
    """
    owes, assets, debt = liability_matrix(network), network.external_assets, network.debt
    owed, banks = sparse.csr_array(owes.T), len(network)
    ratio, rounds = np.ones(banks), np.zeros(banks, np.int64)
    resources, counted = np.empty((2, banks))
    fixed = _debts(owes), _debts(owed), assets, debt
    ledger = _Ledger(*fixed, *_groups(network), resources, counted, ratio, rounds)

    def report() -> None:
        progress(np.count_nonzero(rounds) / banks)

    outcome, pauses = _PAUSED, 0
    while outcome != _DONE:
        report()
        outcome = _run_rounds(ledger, pauses > 0)
        pauses = pauses + 1 if outcome == _MID_ROUND else 0
        if outcome == _STALLED or pauses == _MOST_PAUSES:
            failed, pauses = rounds > 0, 0
            settled = payment_ratios(_circle(network, failed), ratio[failed], report)
            ratio[failed] = settled.clip(0.0, ratio[failed])
    equity = np.where(rounds, 0.0, np.maximum(assets + owed @ ratio - debt, 0.0))
    return Clearing(ratio, equity, (1 - ratio) * debt, rounds)
