"""Valuing a book. Every measure is a change in the legs, so trades at one maturity share it."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple, get_args

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats, MaskedFloats
from pricing._base.checks import checked, first_index
from pricing._base.errors import InputError
from pricing._base.progress import Progress, ignore_progress, stage
from pricing._contracts.strip import strip_of
from pricing._curves.dates import MaturityLike, read_maturity_list
from pricing._model.debt import checked_debt
from pricing._model.pair import BankPair, require_single
from pricing._pricers.analytic import ACCURACY
from pricing._valuation.book import Book, trade_values
from pricing._valuation.close_out import CloseOuts
from pricing._valuation.counterparty_report import CounterpartyReport
from pricing._valuation.curve_risk import CurveRisk
from pricing._valuation.par_curves import once_each
from pricing._valuation.reports import Reporter
from pricing._valuation.results import MEASURES, Measure, Scenario, ScenarioOutcome, Valuation
from pricing._valuation.shocks import BUMPS, ON_SAME_CURVES, bumps_for, in_banks_order, shocked
from pricing._valuation.spread_scenarios import spread_changes, spread_effect
from pricing._valuation.states import State, price_states


class _Repricing(NamedTuple):
    """A measure, or one bank's part of it: the change in value in a state, over `scale`."""

    measure: str
    bank: int | None
    state: State
    scale: float


def _as_priced(pair: BankPair, netted: bool) -> BankPair:
    return pair.netted() if netted else pair


def _repricings(
    pair: BankPair, measure: str, netted: bool, bump_scale: float
) -> Iterator[_Repricing]:
    if measure in BUMPS:
        for bank, bumped, scale in bumps_for(measure, pair, bump_scale):
            yield _Repricing(measure, bank, State(_as_priced(bumped, netted)), scale)
    elif measure == "jump_to_default":
        for bank in range(pair.banks):
            yield _Repricing(
                measure, bank, State(_as_priced(pair, netted), (bank == 0, bank == 1)), 1.0
            )
    elif measure == "mutual_obligations":
        yield _Repricing(measure, None, State(pair.netted()), -1.0)


def _repricing_warnings(repricings: Sequence[_Repricing], names: Sequence[str]) -> Iterator[str]:
    for measure, bank, state, scale in repricings:
        subject = measure if bank is None else f"{measure} for {names[bank]}"
        if measure in BUMPS and scale < 0:
            yield (
                f"The bump behind {subject} would leave the supported range, so it is the change "
                "from one bump below up to today's input."
            )
        if measure != "jump_to_default" and (defaults := state.defaults()):
            cause = "The bump behind" if measure in BUMPS else "The netting behind"
            yield (
                f"{cause} {subject} puts {names[defaults[0].bank]} at or below its barrier, so the "
                "figure includes that default."
            )


def _require_valuable(
    pair: BankPair, book: Book, measures: Collection[str], risk_maturities: MaturityLike | None
) -> None:
    require_single(pair)
    if unknown := sorted(set(measures) - set(get_args(Measure))):
        known = ", ".join(get_args(Measure))
        raise InputError("measures", f"must be among {known}, not {unknown[0]!r}")
    if pair.debt == "due" and (others := sorted(set(measures) - set(MEASURES))):
        raise InputError("measures", f"{others[0]} needs `debt` to be 'rolled_over'")
    checked_debt(pair.debt, risk_maturities=risk_maturities)
    if book._given.dated.any() and book._today != pair.market.valuation_date:
        raise InputError("valuation_date", "the book and the pair's market must have the same one")
    if book._exposed.any() and (pair.debt == "due" or pair.banks == 1):
        reason = "needs two banks, and `debt` to be 'rolled_over'"
        raise InputError("counterparty", reason, first_index(book._exposed))
    if pair.banks == 1 and (book._contracts == 1).any():
        raise InputError("bank", "must be 0: there is one", first_index(book._contracts == 1))


def _repriced_measures(
    repricings: Sequence[_Repricing], changes: Floats
) -> dict[str, MaskedFloats]:
    measures = {}
    for measure in dict.fromkeys(one.measure for one in repricings):
        own = [at for at, one in enumerate(repricings) if one.measure == measure]
        parts = changes[own].T / [repricings[at].scale for at in own] + 0.0
        measures[measure] = np.ma.MaskedArray(
            parts[:, 0] if repricings[own[0]].bank is None else parts
        )
    return measures


def value_book(
    pair: BankPair,
    book: Book,
    *,
    measures: Collection[str] = MEASURES,
    scenarios: Sequence[Scenario] = (),
    risk_maturities: MaturityLike | None = None,
    netted: bool = False,
    bump_scale: float = 1.0,
    names: tuple[str, str] = ("bank 0", "bank 1"),
    threads: int | None = None,
    progress: Progress = ignore_progress,
) -> Valuation:
    """Each trade's value, the chosen `MEASURES`, and its profit and loss in each scenario.

    A sensitivity is a full repricing after its bump; `bump_scale` shrinks the bump and scales the
    change back up. With `netted`, the pair is netted after each bump or shock. Warnings call the
    banks by `names`.

    Rolled-over debt also has the measures "recovery01" and "ir01", which hold every par curve, and
    "cs01_by_maturity", which `risk_maturities` implies; those are by default the ends of each
    bank's pieces. A book with counterparties always has their CVA and close-out losses.
    """
    _require_valuable(pair, book, measures, risk_maturities)
    bump_scale = float(checked("bump_scale", bump_scale, ranges.BUMP_SCALE))
    today, maturities, buckets = _as_priced(pair, netted), book._maturities, None
    today.require_standing()
    if risk_maturities is not None:
        given = read_maturity_list("risk_maturities", risk_maturities, pair.market.valuation_date)
        buckets = once_each(given)
    scenarios = [in_banks_order(pair, names, scenario) for scenario in scenarios]
    if "jump_to_default_after_close_out" in measures:
        measures = [*measures, "jump_to_default"]
    chosen = [measure for measure in MEASURES if measure in measures]
    repricings = [
        one for measure in chosen for one in _repricings(pair, measure, netted, bump_scale)
    ]
    stressed = [
        State(_as_priced(shocked(pair, scenario, at), netted), scenario.defaults)
        for at, scenario in enumerate(scenarios)
    ]
    spread_moves = [spread_changes(pair, scenario, at) for at, scenario in enumerate(scenarios)]

    report, first_scenario = Reporter(today, book, names, threads), 1 + len(repricings)
    report.warnings += _repricing_warnings(repricings, names)
    states = [State(today), *(one.state for one in repricings), *stressed]
    strip = strip_of(pair.market, maturities)
    legs, errors = price_states(states, strip, threads, stage(progress, 0.0, 0.4))
    waiting = stage(progress, 0.4, 0.4)
    for at, (state, move) in enumerate(zip(stressed, spread_moves, strict=True)):
        effect, doubts = spread_effect(state, move, at, maturities, waiting)
        legs[first_scenario + at] += effect
        report.warnings += doubts
    changes = trade_values(book, legs[1:] - legs[0])
    trade_legs = report.legs(legs[0], errors[0])
    report.warn_of_late_defaults(legs[0], waiting)
    settlement = report.settlement(trade_legs, waiting)

    results, by_maturity = _repriced_measures(repricings, changes), []
    curves = CurveRisk(today, maturities, waiting) if pair.debt == "rolled_over" else None
    if "cs01" in chosen:
        results = {"cs01": report.cs01(curves, stage(progress, 0.4, 0.7))} | results
    if curves and (buckets or "cs01_by_maturity" in measures):
        by_maturity = [report.buckets(curves, bank, buckets) for bank in range(pair.banks)]
    for measure in ON_SAME_CURVES:
        if curves and measure in measures:
            results[measure] = report.on_same_curves(measure, curves)
    if errors.max() > ACCURACY:
        report.warnings.append(
            f"An error estimate of {errors.max():.1e} exceeds the promised {ACCURACY:.0e}."
        )
    profits = zip(changes[len(repricings) :], stressed, strict=True)
    valuation = Valuation(
        trade_values(book, legs[0]),
        trade_legs,
        results,
        tuple(ScenarioOutcome(profit, state.defaults()) for profit, state in profits),
        tuple(report.warnings),
        settlement,
        tuple(by_maturity),
    )
    if curves and book._exposed.any():
        close_outs = CloseOuts(today, book, strip, waiting)
        counterparties = CounterpartyReport(today, book, curves, names)
        risks = counterparties.risks(close_outs.own, threads, stage(progress, 0.7, 1.0))
        warnings = (*valuation.warnings, *counterparties.warnings)
        valuation = dataclasses.replace(valuation, counterparties=risks, warnings=warnings)
        valuation = close_outs.added_to(valuation, legs[first_scenario:], names)
    progress(1.0)
    return valuation
