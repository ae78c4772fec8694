"""Clearing a network now: as it is, under scenarios, and with each bank failed in turn."""

import time
from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np

import pricing
from app.operations.common.systems import BankIndex, positions_of
from app.operations.common.units import unit_warnings
from app.problems import enforce, invalid, time_limit
from app.runtime.settings import Limits
from pricing._internal import stage
from schemas.clearing import (
    Cascade,
    ClearingRequest,
    ClearingResponse,
    ClearingScenario,
    RankedBank,
)
from schemas.rows import rows_of


def _shocks(scenario: ClearingScenario, position: int, banks: BankIndex) -> dict[str, Any]:
    path = "scenarios", position
    changes = np.full(len(banks.names), scenario.common_asset_change)
    for name, change in scenario.asset_change.items():
        changes[banks.find(name, *path, "asset_change", name)] = change
    named = enumerate(scenario.defaults)
    defaults = [banks.find(name, *path, "defaults", at) for at, name in named]
    return {"asset_change": changes, "defaults": defaults}


def plan_clearing(
    request: ClearingRequest, limits: Limits
) -> tuple[pricing.Network, dict[str, dict[str, Any]]]:
    """The network, and each scenario's shocks under its name."""
    banks = BankIndex(request.banks)
    scenarios = request.scenarios
    results = len(request.banks) * len(scenarios)
    enforce(limits, "max_bank_scenarios", results, "banks × scenarios", ("scenarios",))
    names = positions_of([scenario.name for scenario in scenarios], "scenarios", "name")
    shocks = {name: _shocks(scenarios[at], at, banks) for name, at in names.items()}
    network = pricing.Network(
        names=banks.names,
        external_assets=[bank.external_assets or 0.0 for bank in request.banks],
        external_liabilities=[bank.external_liabilities or 0.0 for bank in request.banks],
        **banks.debt_columns(request.liabilities),
    )
    return network, shocks


def _within_time_limit(limits: Limits, progress: pricing.Progress) -> pricing.Progress:
    deadline = time.monotonic() + limits.max_clearing_seconds

    def stop_when_late(share: float) -> None:
        progress(share)
        if time.monotonic() > deadline:
            limit = time_limit(limits, "max_clearing_seconds")
            raise invalid(
                ("liabilities",),
                f"this network did not clear within the limit of {limit}: send it as a job, with "
                "`Prefer: respond-async`",
            )

    return stop_when_late


def _banks(cleared: pricing.Clearing, names: Sequence[str], *more: str) -> list[Any]:
    figures = ("payment_ratio", "status", "equity", "shortfall", *more)
    columns = {"name": names} | {field: getattr(cleared, field).tolist() for field in figures}
    return rows_of(columns | {"round": [failed_in or None for failed_in in cleared.round.tolist()]})


def _cascade(name: str, cleared: pricing.Clearing, names: Sequence[str]) -> Cascade:
    banks = _banks(cleared, names, "interbank_loss")
    causes = cleared.brought_down_by
    for victim in np.flatnonzero(causes >= 0):
        banks[victim]["brought_down_by"] = names[causes[victim]]
    return {
        "name": name,
        "failures": int(np.count_nonzero(cleared.round)),
        "rounds": int(cleared.round.max()),
        "total_shortfall": float(cleared.shortfall.sum()),
        "interbank_losses": float(cleared.interbank_loss.sum()),
        "banks": banks,
    }


def clear(request: ClearingRequest, limits: Limits, progress: pricing.Progress) -> ClearingResponse:
    progress = _within_time_limit(limits, progress)
    network, scenarios = plan_clearing(request, limits)
    names = network.names.tolist()
    turns = len(network) * request.fail_each
    clearings = 1 + len(scenarios) + turns
    terms: dict[str, Any] = {
        "recovery": np.array([bank.recovery or 0.0 for bank in request.banks]),
        "external_recovery": request.external_recovery,
        "interbank_recovery": request.interbank_recovery,
    }
    cleared = pricing.clear(network, progress=stage(progress, 0.0, 1 / clearings), **terms)
    reply: ClearingResponse = {
        "banks": _banks(cleared, names),
        "total_shortfall": float(cleared.shortfall.sum()),
    }
    for done, (name, shocks) in enumerate(scenarios.items(), start=1):
        own = stage(progress, done / clearings, (done + 1) / clearings)
        stressed = pricing.clear(network, progress=own, **shocks, **terms)
        reply.setdefault("scenarios", []).append(_cascade(name, stressed, names))
    if turns:
        rest = stage(progress, 1.0 - turns / clearings, 1.0)
        ranking = pricing.fail_each(network, progress=rest, **terms).to_columns()
        rows = rows_of({field: column.tolist() for field, column in ranking.items()})
        reply["ranking"] = cast(list[RankedBank], rows)
    if warnings := unit_warnings(request, balance_sheets=False):
        reply["warnings"] = warnings
    return reply


def traced(
    request: ClearingRequest | None,
    reply: Mapping[str, Any],
    limits: Limits,
    progress: pricing.Progress,
) -> Mapping[str, Any]:
    """The reply, with a scenario to draw.

    With no scenario to draw, the costliest failure is drawn, or else the network as it is. A stored
    job has only its reply.
    """
    if request is None or request.scenarios:
        return reply
    scenario = ClearingScenario(name="The network as it is")
    if request.fail_each:
        worst = reply["ranking"][0]["bank"]
        scenario = ClearingScenario(name="The costliest failure", defaults=[worst])
    one = request.model_copy(update={"scenarios": [scenario], "fail_each": False})
    return {**reply, "scenarios": clear(one, limits, progress)["scenarios"]}
