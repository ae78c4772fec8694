"""A request for a clearing, as the library takes it. Nothing here takes long."""

from typing import NamedTuple

import numpy as np

import pricing
from app.operations.common.rebuilding import refusing_totals
from app.operations.common.stresses import stresses_of
from app.operations.common.systems import BankIndex
from app.problems import enforce
from app.runtime.settings import Limits
from pricing._internal import ClearingTerms, Rebuilder, Stress
from schemas.clearing import ClearingRequest


class PlannedClearing(NamedTuple):
    network: pricing.Network
    """If there are `totals`, it has no debts yet."""
    totals: Rebuilder | None
    scenarios: dict[str, Stress]
    terms: ClearingTerms


def equity_of(request: ClearingRequest) -> list[float]:
    """Each bank's, in a request that has interbank totals."""
    return [
        (bank.external_assets or 0.0)
        + (bank.interbank_assets or 0.0)
        - (bank.external_liabilities or 0.0)
        - (bank.interbank_liabilities or 0.0)
        for bank in request.banks
    ]


def _totals(request: ClearingRequest, banks: BankIndex, limits: Limits) -> Rebuilder:
    size = len(request.banks)
    results = (request.networks or 0) * size * (1 + len(request.scenarios))
    enforce(limits, "max_rebuilt_banks", size, "the number of banks", ("banks",))
    what = "networks × banks × (scenarios + 1)"
    enforce(limits, "max_drawn_results", results, what, ("networks",))
    debtors, creditors, amounts = banks.debt_columns(request.liabilities).values() or [()] * 3
    with refusing_totals(banks.names):
        return Rebuilder(
            [bank.interbank_assets or 0.0 for bank in request.banks],
            [bank.interbank_liabilities or 0.0 for bank in request.banks],
            (debtors, creditors, amounts),
            banks.names,
            equity_of(request),
            request.max_exposure,
        )


def plan_clearing(request: ClearingRequest, limits: Limits) -> PlannedClearing:
    banks = BankIndex(request.banks)
    results = len(request.banks) * len(request.scenarios)
    enforce(limits, "max_bank_scenarios", results, "banks × scenarios", ("scenarios",))
    totals = _totals(request, banks, limits) if request.networks else None
    # Business with banks that are not in the system is as external as any other.
    lent_outside, borrowed_outside = totals.outside if totals else (0.0, 0.0)
    assets = np.array([bank.external_assets or 0.0 for bank in request.banks]) + lent_outside
    owed = np.array([bank.external_liabilities or 0.0 for bank in request.banks]) + borrowed_outside
    scenarios = stresses_of(request.scenarios, banks, assets)
    debts = {} if totals else banks.debt_columns(request.liabilities)
    network = pricing.Network(
        names=banks.names, external_assets=assets, external_liabilities=owed, **debts
    )
    recovery = np.array([bank.recovery or 0.0 for bank in request.banks])
    costs = request.external_recovery, request.interbank_recovery
    return PlannedClearing(
        network, totals, scenarios, ClearingTerms(recovery, *costs, request.fail_each)
    )
