"""What to know before relying on a simulation's figures."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from app.operations.prices.nulls import null_warnings
from pricing._internal import FEW_PATHS, System, some_of, stakes_of
from schemas.simulations import SimulatedResult, SimulationResult
from schemas.systemic import FailureImpact, SystemicMeasures

_SAME_CORRELATION = 1e-9
_TOO_FEW_PATHS = "it takes two banks that each default on several paths and survive on several"
_NEARLY_ALL = 0.95
_SURELY_APART = 2.0  # Standard errors.


def repair_warnings(given: object, used: Any) -> Iterator[str]:
    if isinstance(given, list) and (change := np.abs(used - given).max()) > _SAME_CORRELATION:
        yield (
            "The correlation matrix was not positive semidefinite, and was repaired within its "
            f"rounding: no entry moved by more than {change:.2g}."
        )


def _of_rare_events(result: SimulatedResult, paths: int, failed: Collection[str]) -> Iterator[str]:
    standing = [bank for bank in result["banks"] if bank["name"] not in failed]
    defaults = {bank["name"]: bank["default_probability"] * paths for bank in standing}
    survivals = {name: paths - count for name, count in defaults.items()}
    for outcome, counts in (("defaults", defaults), ("survives", survivals)):
        if rare := [name for name, count in counts.items() if round(count) < FEW_PATHS]:
            rows = "systemic" in result and outcome == "defaults"
            null = ", and its row of `conditional_default` is null" if rows else ""
            yield (
                f"each of {some_of(rare)} {outcome} on fewer than {FEW_PATHS} paths, so its "
                f"standard errors may be too small{null}. Use more paths."
            )


def _of_thin_tails(measures: SystemicMeasures, paths: int) -> Iterator[str]:
    for tail in measures["tail"]:
        level = tail["level"]
        if tail["value_at_risk"] is None:
            needed = math.ceil(round(FEW_PATHS / (1.0 - level), 3))
            yield (
                f"the tail at {level:.10g} is null: fewer than {FEW_PATHS} paths lie beyond that "
                f"level. Use at least {needed:,} paths, or a lower level."
            )
    if any(
        one["expected_shortfall"] is None and one["value_at_risk"] is not None
        for one in measures["tail"]
    ):
        yield (
            f"the expected shortfall and its contributions are null: fewer than {FEW_PATHS} paths "
            "have any loss. Use more paths."
        )
    if measures["failures_given_one"] is None:
        yield f"`failures_given_one` is null: fewer than {FEW_PATHS} paths have one."
    if measures["distress_premium"] is None:
        yield (
            f"`distress_premium` is null: fewer than {FEW_PATHS} paths reach its threshold. Use "
            "more paths, or a lower `distress_threshold`."
        )
    supported = sum(round(chance * paths) >= FEW_PATHS for chance in measures["at_least"])
    if 0 < supported < len(measures["at_least"]):
        yield (
            f"fewer than {FEW_PATHS} paths have {supported + 1} failures or more, so `at_least` is "
            "rough from there on."
        )


def _of_a_collapse(measures: SystemicMeasures, system: System) -> Iterator[str]:
    at_stake = stakes_of(system).sum()
    levels = [
        tail["level"]
        for tail in measures["tail"]
        if (shortfall := tail["expected_shortfall"]) and shortfall >= _NEARLY_ALL * at_stake
    ]
    if levels and len(system) > 1:
        yield (
            f"nearly every bank fails in the tail at {min(levels):.10g}, so the contributions only "
            "repeat each bank's size. A lower level or a shorter maturity may say more."
        )


def result_warnings(
    results: Sequence[SimulatedResult], system: System, paths: int, failed: Collection[str]
) -> Iterator[str]:
    """Those of one case's results, in which some banks may have `failed` at once."""
    if failed:
        yield (
            "A spread is null for a bank that defaults at once, and for a basket that it ends. So "
            "is any quoted spread that no flat hazard rate gives."
        )
    yield from null_warnings(results, _TOO_FEW_PATHS, failed)
    for result in results:
        found = [*_of_rare_events(result, paths, failed)]
        if "systemic" in result:
            found += _of_thin_tails(result["systemic"], paths)
            found += _of_a_collapse(result["systemic"], system)
        yield from (f"At {result['maturity']:g} years, {one}" for one in found)


def scenario_warnings(
    by_scenario: Mapping[str, Sequence[str]], known: Collection[str]
) -> list[str]:
    """Each warning that is not `known` from the base case, with the scenarios that have it."""
    holders: dict[str, list[str]] = {}
    for name, warnings in by_scenario.items():
        for warning in warnings:
            if warning not in known:
                holders.setdefault(warning, []).append(repr(name))
    return [f"Under {some_of(names)}: {warning}" for warning, names in holders.items()]


def _of_a_ranking(impact: FailureImpact) -> Iterator[str]:
    first, *others = impact["ranking"]
    close = [
        one["bank"]
        for one in others
        if first["expected_loss_rise"] - one["expected_loss_rise"]
        < _SURELY_APART * math.hypot(first["standard_error"], one["standard_error"])
    ]
    if close:
        yield (
            f"At {impact['maturity']:g} years, {first['bank']} ranks first in `impact`, but "
            f"{some_of(close)} cannot be told from it within two standard errors."
        )


def _ranks_small_banks_first(reply: SimulationResult, system: System) -> bool:
    sizes = dict(zip(system.names, system.banks.external_liabilities.tolist(), strict=True))
    ranked = [sizes[one["bank"]] for one in reply["impact"][0]["ranking"]]
    half = len(ranked) // 2
    return half > 1 and sum(ranked[:half]) < sum(ranked[-half:])


def impact_warnings(reply: SimulationResult, system: System) -> Iterator[str]:
    is_alike = system.spillovers.intensity > 0.0 and not system.spillovers.listed
    if is_alike and _ranks_small_banks_first(reply, system):
        yield (
            "The ranking in `impact` is no guide to which bank matters. One `spillover_intensity` "
            "makes every failure as alarming as any other, so small banks rank first: theirs leave "
            "the most still to lose. Give `spillovers` a row for each `failed` bank, or give the "
            "debts between them."
        )
    if not system.linked.any():
        yield (
            "No bank has a debt or a spillover with another, so no failure has any impact: give "
            "`liabilities` or a `spillover_intensity`."
        )
    rows = (row for impact in reply["impact"] for row in impact["par_spread_rise_bp"])
    if any(row.count(None) > 1 for row in rows):
        yield (
            "In `impact`, a spread is null for a bank that the failure brings down, or leaves too "
            "near to default to have an annuity."
        )
    for impact in reply["impact"]:
        yield from _of_a_ranking(impact)
