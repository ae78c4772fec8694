"""Clearing a network now."""

import time
from collections.abc import Sequence

import pricing
from app.problems import invalid, time_limit
from app.runtime.settings import Limits
from app.use_cases.systems import BankIndex
from schemas.clearing import ClearingRequest, ClearingResponse
from schemas.system import BalanceSheet, Liability


def network_of(banks: Sequence[BalanceSheet], liabilities: Sequence[Liability]) -> pricing.Network:
    debts = list(BankIndex(banks).debts(liabilities))
    return pricing.Network(
        names=[bank.name for bank in banks],
        external_assets=[bank.external_assets or 0.0 for bank in banks],
        external_liabilities=[bank.external_liabilities or 0.0 for bank in banks],
        debtors=[debtor for debtor, _, _ in debts],
        creditors=[creditor for _, creditor, _ in debts],
        amounts=[amount for _, _, amount in debts],
    )


def check_network(request: ClearingRequest, _limits: Limits) -> None:
    network_of(request.banks, request.liabilities)


def clear(request: ClearingRequest, limits: Limits, progress: pricing.Progress) -> ClearingResponse:
    deadline = time.monotonic() + limits.max_clearing_seconds

    def stop_when_late(failed: float) -> None:
        progress(failed)
        if time.monotonic() > deadline:
            limit = time_limit(limits, "max_clearing_seconds")
            raise invalid(
                ("liabilities",),
                f"this network did not clear within the limit of {limit}: send it as a job, with "
                "`Prefer: respond-async`",
            )

    cleared = pricing.clear(network_of(request.banks, request.liabilities), progress=stop_when_late)
    columns = (
        cleared.payment_ratio,
        cleared.status,
        cleared.equity,
        cleared.shortfall,
        cleared.round,
    )
    return {
        "banks": [
            {
                "name": bank.name,
                "payment_ratio": ratio,
                "status": status,
                "equity": equity,
                "shortfall": shortfall,
                "round": failed_in or None,
            }
            for bank, ratio, status, equity, shortfall, failed_in in zip(
                request.banks, *(column.tolist() for column in columns), strict=True
            )
        ],
        "total_shortfall": float(cleared.shortfall.sum()),
    }
