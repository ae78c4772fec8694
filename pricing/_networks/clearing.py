"""Eisenberg and Noe's clearing payments, by their fictitious default algorithm.

Each round settles the banks known to fail, assuming that the others pay in full, and finds whom
that brings down. Payments only ever fall, so the result is the greatest solution.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import linalg

from pricing._base.arrays import Floats, Integers
from pricing._base.progress import Progress, ignore_progress
from pricing._compiled.decorators import entry_point, formula
from pricing._model import rules
from pricing._model.network import Network, liability_matrix

_SETTLED = 1e-15  # A smaller fall in a payment ratio is rounding.
_PATIENCE = 300  # Updates of one bank in one round before the round is solved as a linear system.
_RESIDUAL = 1e-14
_WORK_BETWEEN_REPORTS = 50_000_000
_DONE, _PAUSED, _STALLED = range(3)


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


class _Ledger(NamedTuple):
    """The debts in compressed rows, and the state of the settlement."""

    row_starts: Integers
    creditors: Integers
    amounts: Floats
    debt: Floats
    resources: Floats
    ratio: Floats
    round: Integers


@formula
def _pass_on(ledger: _Ledger, bank: int, fall: float) -> None:
    ledger.ratio[bank] -= fall
    for entry in range(ledger.row_starts[bank], ledger.row_starts[bank + 1]):
        ledger.resources[ledger.creditors[entry]] -= fall * ledger.amounts[entry]


@entry_point
def _run_rounds(ledger: _Ledger) -> int:
    """Pass each fall in a payment on to the creditors, so that work follows the losses alone."""
    banks, current, work = len(ledger.debt), ledger.round.max(), 0
    suspects = list(range(banks))
    listed, updates, updated_in = np.ones(banks, np.bool_), np.zeros(banks), np.zeros(banks)
    while work < _WORK_BETWEEN_REPORTS:
        current += 1
        falling = []
        for bank in suspects:
            listed[bank] = ledger.round[bank] == 0 and rules.cannot_pay(
                ledger.resources[bank], ledger.debt[bank]
            )
            if listed[bank]:
                ledger.round[bank] = current
                falling.append(bank)
        if not falling:
            return _DONE
        suspects.clear()
        while falling:
            wave, falling = falling, falling[:0]
            for bank in wave:
                listed[bank] = False
                fall = ledger.ratio[bank] - max(ledger.resources[bank], 0.0) / ledger.debt[bank]
                if fall < _SETTLED:
                    continue
                updates[bank] = updates[bank] + 1 if updated_in[bank] == current else 1
                updated_in[bank] = current
                if updates[bank] > _PATIENCE:
                    return _STALLED
                _pass_on(ledger, bank, fall)
                for creditor in ledger.creditors[
                    ledger.row_starts[bank] : ledger.row_starts[bank + 1]
                ]:
                    work += 1
                    if not listed[creditor]:
                        listed[creditor] = True
                        (falling if ledger.round[creditor] else suspects).append(creditor)
    return _PAUSED


def _solve_round(ledger: _Ledger, owed: sparse.csr_array, assets: Floats) -> None:
    """Settle failed banks that mostly owe each other, where losses circle for too long."""
    failed = np.flatnonzero(ledger.round)
    per_debt = sparse.diags_array(1 / ledger.debt[failed])
    system = sparse.eye_array(len(failed)) - per_debt @ owed[failed][:, failed]
    income = per_debt @ (assets + owed @ (ledger.round == 0))[failed]
    # Elimination can fill a well-connected network's matrix, but there Krylov methods are quick.
    ratio, _ = linalg.lgmres(system, income, ledger.ratio[failed], rtol=_RESIDUAL, maxiter=10)
    if not np.abs(system @ ratio - income).max() <= _RESIDUAL * np.abs(ratio).max():
        ratio = linalg.spsolve(sparse.csc_array(system), income)
    ledger.ratio[failed] = np.clip(ratio, 0.0, ledger.ratio[failed])


def clear(network: Network, *, progress: Progress = ignore_progress) -> Clearing:
    """Settle every debt now, with all creditors ranking equally.

    `progress` is told the share of the banks that have failed so far.
    """
    owes, assets, debt = liability_matrix(network), network.external_assets, network.debt
    owed, banks = sparse.csr_array(owes.T), len(network)
    ledger = _Ledger(
        owes.indptr.astype(np.int64),
        owes.indices.astype(np.int64),
        owes.data,
        debt,
        np.empty(banks),
        np.ones(banks),
        np.zeros(banks, np.int64),
    )
    outcome = _PAUSED
    while outcome != _DONE:
        progress(np.count_nonzero(ledger.round) / banks)
        ledger.resources[:] = assets + owed @ ledger.ratio
        outcome = _run_rounds(ledger)
        if outcome == _STALLED:
            _solve_round(ledger, owed, assets)
    ratio = ledger.ratio.clip(0.0, 1.0)
    equity = np.where(ledger.round, 0.0, np.maximum(assets + owed @ ratio - debt, 0.0))
    return Clearing(ratio, equity, (1 - ratio) * debt, ledger.round)
