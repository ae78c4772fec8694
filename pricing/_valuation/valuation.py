"""Valuing a book on a system: its marks, scenarios, measures and counterparty risk."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._base.checks import checked
from pricing._base.progress import Progress, equal_stages, never_falling, stage
from pricing._contracts.trades import NO_COUNTERPARTY
from pricing._curves.dates import MaturityLike, read_maturity_list
from pricing._model.debt import require_rolled_over
from pricing._model.system import System
from pricing._pricers.analytic import ACCURACY
from pricing._valuation import marks
from pricing._valuation.book import Book, trades_on
from pricing._valuation.close_out import (
    close_out_loss,
    false_profit_warnings,
    jumps_after_close_out,
)
from pricing._valuation.counterparty_report import counterparty_risks
from pricing._valuation.measures import CALCULATORS, require_measures
from pricing._valuation.par_curves import once_each
from pricing._valuation.results import Scenario, ScenarioOutcome, Valuation
from pricing._valuation.revaluation import Revaluation
from pricing._valuation.shocks import shocked
from pricing._valuation.spread_scenarios import spread_changes, spread_effect
from pricing._valuation.states import State


def _outcomes(run: Revaluation, scenarios: Sequence[Scenario]) -> tuple[ScenarioOutcome, ...]:
    """Each scenario's outcome. It checks them all before it prices any."""
    states = [
        State(run.as_priced(shocked(run.mutual, one, at)), np.flatnonzero(one.defaults).tolist())
        for at, one in enumerate(scenarios)
    ]
    spread_moves = [spread_changes(run.mutual, one, at) for at, one in enumerate(scenarios)]
    legs = run.price(states, run.progress).legs
    for at, (state, move) in enumerate(zip(states, spread_moves, strict=True)):
        effect, doubts = spread_effect(state, move, at, run.trades, run.waiting)
        legs[at] += effect
        run.warnings += doubts
    has_counterparties = (run.trades.counterparties != NO_COUNTERPARTY).any()
    return tuple(
        ScenarioOutcome(
            profit,
            state.defaults,
            close_out_loss(run, own, state.failed) if has_counterparties else None,
        )
        for state, own, profit in zip(states, legs, run.changes(legs), strict=True)
    )


def _measures(run: Revaluation, wanted: set[str]) -> dict[str, Any]:
    if run.risk_maturities:
        wanted = wanted | {"cs01_by_maturity"}
    if "jump_to_default_after_close_out" in wanted:
        wanted = wanted | {"jump_to_default"}
    names = [name for name in CALCULATORS if name in wanted]
    figures: dict[str, Any] = {}
    for name, progress in zip(names, equal_stages(run.progress, len(names)), strict=True):
        run.progress = progress
        figures[name] = CALCULATORS[name].calculate(run, name)
    return figures


def value_on_system(
    system: System,
    book: Book,
    *,
    measures: Collection[str],
    scenarios: Sequence[Scenario],
    risk_maturities: MaturityLike | None,
    netted: bool,
    bump_scale: float,
    threads: int | None,
    progress: Progress,
) -> Valuation:
    """`value_book` on a system. It checks its arguments before it first reports progress."""
    require_measures(system, measures)
    require_rolled_over(system.debt, "risk_maturities", risk_maturities is not None)
    trades = trades_on(system, book)
    progress = never_falling(progress)
    buckets = None
    if risk_maturities is not None:
        today = system.market.valuation_date
        buckets = once_each(read_maturity_list("risk_maturities", risk_maturities, today))
    run = Revaluation(
        system,
        trades,
        netted=netted,
        bump_scale=float(checked("bump_scale", bump_scale, ranges.BUMP_SCALE)),
        risk_maturities=buckets,
        threads=threads,
        progress=stage(progress, 0.0, 0.4),
    )
    run.system.require_standing()
    outcomes = _outcomes(run, scenarios)

    run.progress = stage(progress, 0.4, 0.7)
    legs = marks.trade_legs(run)
    marks.warn_of_late_defaults(run)
    settlement = marks.settlement(run, legs)
    figures = _measures(run, set(measures))
    by_maturity = figures.pop("cs01_by_maturity", ())
    if run.worst_error > ACCURACY:
        run.warnings.append(
            f"An error estimate of {run.worst_error:.1e} exceeds the promised {ACCURACY:.0e}."
        )

    run.progress = stage(progress, 0.7, 1.0)
    counterparties = counterparty_risks(run)
    run.warnings += false_profit_warnings(outcomes)
    jumps: Floats | None = None
    if counterparties and "jump_to_default" in figures:
        jumps = jumps_after_close_out(run, figures["jump_to_default"].data.sum(axis=0))
    progress(1.0)
    return Valuation(
        trades.values(run.today.legs),
        legs,
        figures,
        outcomes,
        tuple(run.warnings),
        settlement,
        by_maturity,
        counterparties,
        jumps,
    )
