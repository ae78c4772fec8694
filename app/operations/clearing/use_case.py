"""Clearing a network now: as it is, under scenarios, and with each bank failed in turn."""

import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, cast

import numpy as np

import pricing
from app.operations.clearing.plan import PlannedClearing, equity_of, plan_clearing
from app.operations.common.rebuilding import refusing_totals, scaling_warnings
from app.operations.common.units import unit_warnings
from app.problems import invalid, time_limit
from app.runtime.settings import Limits
from pricing._internal import (
    Settler,
    Stress,
    cleared_on_draws,
    equal_stages,
    no_stress,
    ranked,
    stage,
    with_debts,
)
from schemas.clearing import (
    BankRanges,
    Cascade,
    ClearingRequest,
    ClearingResponse,
    ClearingScenario,
    RankedBank,
)
from schemas.rows import rows_of

_FEW_NETWORKS = 40  # With fewer, the 5% point rests on one network or two.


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
        "outside_losses": float(cleared.outside_loss.sum()),
        "banks": banks,
    }


def _cleared(
    plan: PlannedClearing, stresses: Sequence[Stress], progress: pricing.Progress
) -> Iterator[tuple[pricing.Clearing, dict[str, Any]]]:
    """The clearing under each stress, and what `fail_each` adds to its reply."""
    network = plan.network
    recovery, *costs, fail_each = plan.terms
    settler = Settler(network, *costs)
    first = 1 / (1 + len(network) * fail_each)
    for stress, own in zip(stresses, equal_stages(progress, len(stresses)), strict=True):
        cleared = settler.under(stress, recovery, stage(own, 0.0, first))
        more = {}
        if fail_each:
            ranking = ranked(network, settler, stress, recovery, cleared, stage(own, first, 1.0))
            columns = {field: column.tolist() for field, column in ranking.to_columns().items()}
            more["ranking"] = cast(list[RankedBank], rows_of(columns))
        yield cleared, more


def _on_one_network(
    plan: PlannedClearing, stresses: Sequence[Stress], progress: pricing.Progress
) -> ClearingResponse:
    names = plan.network.names.tolist()
    cases = _cleared(plan, stresses, progress)
    cleared, more = next(cases)
    reply: Any = {
        "banks": _banks(cleared, names),
        "total_shortfall": float(cleared.shortfall.sum()),
        "outside_losses": float(cleared.outside_loss.sum()),
    }
    for name, (stressed, ranking) in zip(plan.scenarios, cases, strict=True):
        reply.setdefault("scenarios", []).append({**_cascade(name, stressed, names), **ranking})
    return cast(ClearingResponse, reply | more)


def _ranges(drawn: pricing.DrawnClearings) -> list[BankRanges]:
    columns = {"name": drawn.bank.tolist(), "failure_frequency": drawn.failure_frequency.tolist()}
    for figure, points in drawn.points().items():
        columns[figure] = rows_of({point: column.tolist() for point, column in points.items()})
    return cast(list[BankRanges], rows_of(columns))


def _warnings_of_draws(request: ClearingRequest, even: pricing.Exposures) -> Iterator[str]:
    lent = [bank.interbank_assets or 0.0 for bank in request.banks]
    borrowed = [bank.interbank_liabilities or 0.0 for bank in request.banks]
    yield from scaling_warnings(lent, borrowed, even, "")
    largest = np.minimum(even.matrix.sum(axis=0), even.matrix.sum(axis=1).max())
    if request.max_exposure is None and (
        count := (largest > np.maximum(equity_of(request), 0.0)).sum()
    ):
        yield (
            f"Banks that may lend more than their whole equity to one borrower: {count:,}. That "
            "overstates contagion: set `max_exposure`, such as 0.25."
        )
    if (request.networks or 0) < _FEW_NETWORKS:
        yield f"With under {_FEW_NETWORKS} networks, the 5% and 95% points are rough: draw more."


def _on_drawn_networks(
    request: ClearingRequest,
    plan: PlannedClearing,
    stresses: Sequence[Stress],
    progress: pricing.Progress,
) -> ClearingResponse:
    assert plan.totals
    assert request.networks
    first = 1 / (1 + request.networks)
    random = np.random.default_rng(request.seed)
    with refusing_totals(plan.network.names.tolist()):
        even = plan.totals.rebuilt("maximum_entropy", random, lambda _: progress(0.0))
    central = plan._replace(network=with_debts(plan.network, even))
    reply = _on_one_network(central, stresses, stage(progress, 0.0, first))
    draws = request.networks, request.seed
    rest = stage(progress, first, 1.0)
    drawn = cleared_on_draws(plan.network, plan.totals, stresses, plan.terms, *draws, rest)
    reply["networks"], reply["seed"] = draws
    cases: list[Any] = [reply, *reply.get("scenarios", ())]
    for case, own in zip(cases, drawn, strict=True):
        case["ranges"] = _ranges(own)
    reply["warnings"] = list(_warnings_of_draws(request, even))
    return reply


def _unused_totals(request: ClearingRequest) -> Iterator[str]:
    if request.max_exposure is not None:
        yield "`max_exposure` is not used: it caps only the debts that `networks` draws."
    if not request.liabilities and any(bank.interbank_assets for bank in request.banks):
        yield (
            "The banks' interbank totals are not used, so no bank owes another: set `networks` to "
            "draw debts from them, or give `liabilities`."
        )


def clear(request: ClearingRequest, limits: Limits, progress: pricing.Progress) -> ClearingResponse:
    progress = _within_time_limit(limits, progress)
    plan = plan_clearing(request, limits)
    stresses = [no_stress(plan.network.external_assets), *plan.scenarios.values()]
    warnings = unit_warnings(request, balance_sheets=False)
    if request.networks:
        reply = _on_drawn_networks(request, plan, stresses, progress)
    else:
        reply = _on_one_network(plan, stresses, progress)
        warnings += _unused_totals(request)
    if warnings := warnings + reply.pop("warnings", []):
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
        worst = max(reply["ranking"], key=lambda one: one["total_losses"])["bank"]
        scenario = ClearingScenario(name="The costliest failure", defaults=[worst])
    changes = {"scenarios": [scenario], "fail_each": False, "networks": request.networks and 1}
    (cascade,) = clear(request.model_copy(update=changes), limits, progress)["scenarios"]
    cascade.pop("ranges", None)
    return {**reply, "scenarios": [cascade]}
