"""Valuing a book on a system: its marks, scenarios, measures and counterparty risk."""

from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np

from pricing._base.arrays import Floats
from pricing._base.progress import (
    Progress,
    equal_stages,
    never_falling,
    stage,
    stages_in_proportion,
)
from pricing._base.replicates import standard_error
from pricing._model.system import System
from pricing._pricers.analytic import ACCURACY
from pricing._pricers.many_banks.curves import Quoted
from pricing._valuation import marks
from pricing._valuation.asked import Plan
from pricing._valuation.close_out import false_jump_warnings, false_profit_warnings
from pricing._valuation.counterparty_report import counterparty_risks
from pricing._valuation.figures import Change, Figures
from pricing._valuation.measures import CALCULATORS
from pricing._valuation.results import ScenarioOutcome, Valuation
from pricing._valuation.revaluation import Revaluation
from pricing._valuation.shocks import shocked
from pricing._valuation.spread_scenarios import rising_survival_warning, spread_changes
from pricing._valuation.states import State
from pricing._valuation.work import work_of

_NOT_QUOTED: Mapping[int, Quoted] = MappingProxyType({})


def _shocked_states(run: Revaluation) -> tuple[list[State], list[Floats]]:
    """Each scenario's state, and its changes of spread. It checks them, and prices nothing."""
    scenarios = list(enumerate(run.plan.scenarios))
    states = [
        State(run.as_priced(shocked(run.mutual, one, at)), np.flatnonzero(one.defaults).tolist())
        for at, one in scenarios
    ]
    return states, [spread_changes(run.mutual, one, at) for at, one in scenarios]


def _outcomes(
    run: Revaluation, states: Sequence[State], moves: Sequence[Floats]
) -> Iterator[ScenarioOutcome]:
    valuer = run.valuer
    priced = valuer.price(states, run.waiting if run.is_simulated else run.progress)
    stages = equal_stages(run.progress, len(states))
    for at, (state, move, legs) in enumerate(zip(states, moves, priced, strict=True)):
        if np.delete(move, state.failed).any():
            effect, survival_rises = valuer.spread_effect(state, move, at, stages[at])
            legs = legs + effect
            run.warnings += [rising_survival_warning(at)] * survival_rises
        stages[at](1.0)
        profit = run.figures([Change(legs - valuer.today)], 1).only()
        loss = run.close_out.loss(legs, state.failed)
        totals = {"profit_and_loss": profit.totals}
        totals |= {"close_out_loss": loss} if run.plan.collateral else {}
        errors = {name: float(standard_error(own)) for name, own in totals.items()}
        yield ScenarioOutcome(
            profit.by_trade.data,
            state.defaults,
            float(loss[0]) if run.plan.collateral else None,
            *((profit.errors, errors) if run.is_simulated else ()),
        )


def _measures(run: Revaluation, seconds: Mapping[str, float]) -> dict[str, Any]:
    names = [name for name in CALCULATORS if name in run.plan.measures]
    stages = stages_in_proportion(run.progress, [seconds[name] for name in names])
    figures: dict[str, Any] = {}
    for name, progress in zip(names, stages, strict=True):
        run.progress = progress
        figures[name] = CALCULATORS[name](run, name)
    return figures


def value_on_system(
    system: System, plan: Plan, progress: Progress, quoted: Mapping[int, Quoted] = _NOT_QUOTED
) -> Valuation:
    """`value_book` on a system. It checks its scenarios before it first reports progress.

    With three banks or more, the CDS that are `quoted` are marked with no noise.
    """
    progress = never_falling(progress)
    run = Revaluation(system, plan, quoted, stage(progress, 0.0, 0.0))
    run.system.require_standing()
    states, moves = _shocked_states(run)
    work = work_of(run.system, plan)
    seconds = work.marks, work.scenarios, sum(work.measures.values()), sum(work.counterparties)
    stages = iter(stages_in_proportion(progress, seconds))

    run.progress = next(stages)
    values = run.figures([Change(run.valuer.today)], 1).only()
    run.progress = next(stages)
    outcomes = tuple(_outcomes(run, states, moves))

    run.progress = next(stages)
    legs, errors = marks.trade_legs(run)
    marks.warn_of_late_defaults(run)
    settlement = marks.settlement(run, legs)
    figures = _measures(run, work.measures)
    by_maturity = figures.pop("cs01_by_maturity", ())
    if (worst := run.valuer.worst_error) > ACCURACY:
        run.warnings.append(
            f"An error estimate of {worst:.1e} exceeds the promised {ACCURACY:.0e}."
        )

    run.progress = next(stages)
    counterparties = counterparty_risks(run, work.counterparties)
    run.warnings += false_profit_warnings(outcomes)
    every: dict[str, Figures] = {"value": values} | figures
    totals = {name: own.totals for name, own in every.items()}
    after_close_out = None
    if counterparties and "jump_to_default" in figures:
        jumps = totals["jump_to_default"]
        losses = run.each_default.losses
        run.warnings += false_jump_warnings(run.names, jumps[0], losses[0])
        totals["jump_to_default_after_close_out"] = jumps - losses
        after_close_out = jumps[0] - losses[0]
    errors |= {name: own.errors for name, own in every.items()}
    total_errors = {name: standard_error(own) for name, own in totals.items()}
    progress(1.0)
    return Valuation(
        values.by_trade.data,
        legs,
        {name: own.by_trade for name, own in figures.items()},
        outcomes,
        tuple(run.warnings),
        settlement,
        by_maturity,
        counterparties,
        after_close_out,
        *((errors, total_errors) if run.is_simulated else ()),
    )
