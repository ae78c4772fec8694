"""Eisenberg and Noe's clearing payments, by their fictitious default algorithm.

Each round settles the banks known to fail, assuming that the others pay in full, and finds whom
that brings down. Payments only ever fall, so the result is the greatest solution. That holds with
Rogers and Veraart's default costs too, which make a payment drop at the moment of failure.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from pricing import ranges
from pricing._base.arrays import Floats, Integers
from pricing._base.checks import checked, per_bank
from pricing._base.frames import with_default
from pricing._base.progress import Progress, ignore_progress
from pricing._compiled.decorators import entry_point, formula
from pricing._model import rules
from pricing._model.network import Network, in_order, liability_matrix
from pricing._model.stress import Stress, checked_stress
from pricing._networks.circular_debts import Circle, payment_ratios
from pricing._networks.cleared import Clearing

_SETTLED = 1e-15  # A payment that falls by a smaller share of itself is only rounded.
_PATIENCE = 300  # Updates of one bank in one round before the round is solved as a linear system.
_WORK_BETWEEN_REPORTS = 4_000_000  # Debts visited: under a tenth of a second.
_MOST_PAUSES = 5  # Within one round, before it is solved as a linear system.
_DONE, _PAUSED, _MID_ROUND, _STALLED = range(4)
_NOT_FAILED = -1.0


class _Debts(NamedTuple):
    """Debts in compressed rows: a bank's are the entries from its start to the next bank's."""

    starts: Integers
    others: Integers
    amounts: Floats


def _debts(matrix: scipy.sparse.csr_array) -> _Debts:
    return _Debts(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data)


class _Ledger(NamedTuple):
    """The network, and the state of its settlement."""

    owes: _Debts
    owed: _Debts
    assets: Floats
    debt: Floats
    external_recovery: float
    interbank_recovery: float
    imposed: Floats
    """The most that a bank that is failed by decree pays of each debt, or else `_NOT_FAILED`."""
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
    (Eisenberg and Noe's Lemma 1). It may have nothing to spare, and rounding must not fail it.
    The lemma fails once default costs or a decree take something out of the circle.
    """
    owes = liability_matrix(network) > 0.0
    count, group = scipy.sparse.csgraph.connected_components(owes, connection="strong")
    debtors, creditors = (group[banks] for banks in owes.tocoo().coords)
    closed = np.ones(count, bool)
    closed[debtors[debtors != creditors]] = closed[group[network.external_liabilities > 0]] = False
    return group.astype(np.int64), np.bincount(group).astype(np.int64) - closed


@formula
def _recount(ledger: _Ledger, bank: int) -> int:
    """Sum a bank's resources afresh, and return the work that it took."""
    owed = ledger.owed
    resources = ledger.assets[bank]
    for entry in range(owed.starts[bank], owed.starts[bank + 1]):
        resources += owed.amounts[entry] * ledger.ratio[owed.others[entry]]
    ledger.resources[bank] = ledger.counted[bank] = resources
    return owed.starts[bank + 1] - owed.starts[bank]


@formula
def _fails(ledger: _Ledger, bank: int) -> bool:
    if ledger.imposed[bank] != _NOT_FAILED:
        return not ledger.round[bank]
    if ledger.round[bank] or not ledger.may_fail[ledger.group[bank]]:
        return False
    if not rules.cannot_pay(ledger.resources[bank], ledger.debt[bank]):
        return False
    _recount(ledger, bank)
    return rules.cannot_pay(ledger.resources[bank], ledger.debt[bank])


@formula
def _ratio_in_default(ledger: _Ledger, bank: int) -> float:
    """A failed bank's payment ratio. It realises only a share of its assets and its receipts."""
    imposed = ledger.imposed[bank]
    resources = max(ledger.resources[bank], 0.0)
    if imposed != _NOT_FAILED:
        return resources / ledger.debt[bank] if resources < imposed * ledger.debt[bank] else imposed
    on_assets = (ledger.external_recovery - ledger.interbank_recovery) * ledger.assets[bank]
    realised = ledger.interbank_recovery * ledger.resources[bank] + on_assets
    return max(realised, 0.0) / ledger.debt[bank]


@formula
def _pass_on(ledger: _Ledger, bank: int, ratio: float) -> int:
    """Lower a bank's payments, and return the work that it took."""
    owes = ledger.owes
    fall = ledger.ratio[bank] - ratio
    work = 0
    ledger.ratio[bank] = ratio
    for entry in range(owes.starts[bank], owes.starts[bank + 1]):
        creditor = owes.others[entry]
        work = work + 1
        ledger.resources[creditor] -= fall * owes.amounts[entry]
        # What is left of a large claim would otherwise be lost in its rounding.
        if ledger.resources[creditor] < 0.5 * ledger.counted[creditor]:
            work += _recount(ledger, creditor)
    return work


@entry_point
def _run_rounds(ledger: _Ledger, mid_round: bool) -> int:
    """Pass each fall in a payment on to the creditors, so that work follows the losses alone."""
    banks = len(ledger.debt)
    current = ledger.round.max()
    work = 0
    owes = ledger.owes
    suspects = list(range(banks))
    listed = np.ones(banks, np.bool_)
    updates = np.zeros(banks)
    updated_in = np.zeros(banks)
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
            wave = falling
            falling = falling[:0]
            for bank in wave:
                listed[bank] = False
                ratio = _ratio_in_default(ledger, bank)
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


class Settler:
    """A network made ready once, to be cleared in many states."""

    def __init__(
        self, network: Network, external_recovery: float, interbank_recovery: float
    ) -> None:
        self._network = network
        self._owes = liability_matrix(network)
        self._debt = network.debt
        self._recoveries = (
            float(checked("external_recovery", external_recovery, ranges.RECOVERY)),
            float(checked("interbank_recovery", interbank_recovery, ranges.RECOVERY)),
        )
        self._owed = scipy.sparse.csr_array(self._owes.T)
        self._debts = _debts(self._owes), _debts(self._owed)
        self._group, self._may_fail = _groups(network)

    def _ledger(self, assets: Floats, failed: Integers, recovery: Floats) -> _Ledger:
        banks = len(assets)
        may_fail = self._may_fail.copy()
        imposed = np.full(banks, _NOT_FAILED)
        imposed[failed] = recovery[failed]
        may_fail[self._group[failed] if self._recoveries[1] == 1.0 else ...] = banks
        fixed = *self._debts, assets, self._debt, *self._recoveries, imposed, self._group
        state = np.empty(banks), np.empty(banks), np.ones(banks), np.zeros(banks, np.int64)
        return _Ledger(*fixed, may_fail, *state)

    def _circle(self, ledger: _Ledger, among: NDArray[np.bool_]) -> Circle:
        """The equations of some failed banks. Default costs leak out of their circle."""
        owes = self._owes
        by_decree = ledger.imposed != _NOT_FAILED
        of_assets, of_payments = (np.where(by_decree, 1.0, share) for share in self._recoveries)
        inside = owes[among][:, among]
        kept = of_payments[among]
        outside = (self._network.external_liabilities + owes @ ~among)[among]
        income = of_assets * ledger.assets + of_payments * ((ledger.ratio * ~among) @ owes)
        leak = outside + inside @ (1.0 - kept)
        return Circle(scipy.sparse.csr_array(inside * kept), leak, income[among])

    def settle(
        self, assets: Floats, failed: Integers, recovery: Floats, progress: Progress
    ) -> Clearing:
        """Clear on these external assets. Each of the `failed` pays its `recovery` at most."""
        ledger = self._ledger(assets.copy(), failed, recovery)
        ratio = ledger.ratio
        rounds = ledger.round
        debt = self._debt

        def report() -> None:
            progress(np.count_nonzero(rounds) / len(rounds))

        outcome = _PAUSED
        pauses = 0
        while outcome != _DONE:
            report()
            outcome = _run_rounds(ledger, pauses > 0)
            pauses = pauses + 1 if outcome == _MID_ROUND else 0
            if outcome == _STALLED or pauses == _MOST_PAUSES:
                ratio[failed] = np.minimum(ratio, recovery)[failed]
                among = (rounds > 0) & (ratio != ledger.imposed)
                pauses = 0
                settled = payment_ratios(self._circle(ledger, among), ratio[among], report)
                ratio[among] = settled.clip(0.0, ratio[among])
        equity = np.where(rounds, 0.0, np.maximum(assets + self._owed @ ratio - debt, 0.0))
        return Clearing(ratio, equity, (1 - ratio) * debt, rounds, _network=self._network)

    def under(self, stress: Stress, recovery: Floats, progress: Progress) -> Clearing:
        """Clear under a stress, whose decree never makes a bank pay more than it would have."""
        failed = np.flatnonzero(stress.decreed)
        # With default costs, a bank that fails by itself pays less than it has.
        if recovery[failed].any() and min(self._recoveries) < 1.0:
            anyway = self.settle(stress.assets, failed[:0], recovery, lambda _: progress(0.0))
            recovery = np.minimum(recovery, anyway.payment_ratio)
        return self.settle(stress.assets, failed, recovery, progress)


def decreed_recovery(network: Network, recovery: ArrayLike) -> Floats:
    recovery = with_default(in_order(network, "recovery", recovery, 0.0), 0.0)
    return per_bank("recovery", recovery, ranges.RECOVERY, len(network))


def clear(
    network: Network,
    *,
    asset_change: ArrayLike = 0.0,
    asset_loss: ArrayLike = 0.0,
    defaults: ArrayLike = (),
    recovery: ArrayLike = 0.0,
    external_recovery: float = 1.0,
    interbank_recovery: float = 1.0,
    progress: Progress = ignore_progress,
) -> Clearing:
    """Settle every debt now, with all creditors ranking equally, as Eisenberg and Noe describe.

    Args:
        network: The banks and their debts.
        asset_change: The relative change in external assets first, for all banks or for each: −0.1
            is a fall of 10%.
        asset_loss: What is then taken from external assets as money, for all banks or for each.
        defaults: The banks that fail whatever they own, by position or by name.
        recovery: The share of each debt that those pay, for all banks or for each. They never pay
            more than they have, or than they would have paid anyway.
        external_recovery: The share of its external assets that any other failed bank realises.
        interbank_recovery: The share that it realises of what it is paid.
        progress: Is told the share of the banks that have failed, and may raise to stop the work.

    Example:
        >>> from pricing import Network, clear
        >>> network = Network(external_assets=[50, 95], external_liabilities=[60, 100],
        ...     debtors=[0], creditors=[1], amounts=[20])
        >>> print(clear(network).payment_ratio)  # The first has 50, and owes 80.
        [0.625 1.   ]
    """
    stress = checked_stress(network, asset_change, asset_loss, defaults)
    settler = Settler(network, external_recovery, interbank_recovery)
    return settler.under(stress, decreed_recovery(network, recovery), progress)
