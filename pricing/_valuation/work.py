"""How long each part of a valuation should take. It shares out the progress, and sets the limit.

Times are seconds on one core. On the benchmarks' books they are from half to six times the truth.
"""

from typing import Any, NamedTuple

import numpy as np

from pricing._base.progress import Progress, stages_in_proportion
from pricing._base.replicates import LEFT_OUT
from pricing._contracts.kinds import Cds
from pricing._model.system import System
from pricing._pricers.engines import is_analytic
from pricing._pricers.many_banks import defaulter, exposure, pricer
from pricing._valuation.asked import Plan

_UNASKED_SHARE = 1 / 8
_ANALYTIC_STEP = 0.01
_BY_BANK = ("asset", "volatility", "recovery", "liability")

# In seconds, on a path:
_FOR_A_BANK = 0.1e-6  # for each bank,
_AT_A_DEFAULT = 0.15e-6  # more for each bank at each default,
_FOR_A_FACTOR = 2e-9  # and more again for each pair, if the correlation is a matrix.
_FOR_A_JUMP = 0.01e-6  # For each name and cell of a law that a default moves.
_FOR_A_TRADE = 0.02e-6  # At each counterparty's default, and in each repricing's replicates.
_FOR_A_CURVE = 500e-6  # With a few maturities, and
_FOR_A_MATURITY = 5e-6  # for each one more.


def share_for_comparison(plan: Plan, measure: str) -> float:
    """The share of the paths for a CVA without contagion, which a book has even if unasked."""
    return 1.0 if measure in plan.measures else _UNASKED_SHARE


class CounterpartyWork(NamedTuple):
    """Seconds for each step, or else each one's `Progress`."""

    defaults: Any
    slopes: Any
    cva: Any
    cs01: Any
    comparisons: Any
    exposure: Any

    def stages(self, progress: Progress) -> list[Progress]:
        return stages_in_proportion(progress, self)


class Work(NamedTuple):
    marks: float
    scenarios: float
    measures: dict[str, float]
    counterparties: CounterpartyWork

    @property
    def seconds(self) -> float:
        return self.marks + self.scenarios + sum(self.measures.values()) + sum(self.counterparties)


class _Costs:
    def __init__(self, system: System, plan: Plan) -> None:
        trades = plan.trades
        self.size = size = len(system)
        horizon = float(trades.maturities.years[-1])
        spilled = system.spillovers.matrix(size).max(axis=0) * horizon / 2
        self.chances = 1.0 - (1.0 - system.rough_default_probabilities(horizon)) * np.exp(-spilled)
        self.is_uniform = len(np.unique(system.correlation)) <= 2
        self.linked = int(system.linked.sum())
        self.baskets = sum(not isinstance(one, Cds) for one in trades.contracts)
        self.names = len(trades.contracts) - self.baskets
        self.cells = min(len(trades.maturities.years), 96) + 3 * horizon
        self.curve = _FOR_A_CURVE + _FOR_A_MATURITY * len(trades.maturities.years)
        self.values = (1 + LEFT_OUT) * _FOR_A_TRADE * len(trades)
        self.paths = plan.draws.paths

    def path(self, banks: int) -> float:
        """That of one path of so many of the banks."""
        defaults = self.chances.mean() * banks
        each = _AT_A_DEFAULT + _FOR_A_FACTOR * banks * (not self.is_uniform)
        return float(banks * (_FOR_A_BANK + (0.2 + defaults) * each))

    def jumps(self, names: int) -> float:
        """That of one path of the linked banks, with its jumps in so many names' laws."""
        moves = names * self.cells * (0.2 + self.chances.mean() * self.linked)
        return self.path(self.size if self.baskets else self.linked) + float(_FOR_A_JUMP * moves)

    def repricing(self, share: float = 1.0) -> float:
        paths = self.path(self.linked) + self.path(self.size) * (self.baskets > 0)
        return share * self.paths * paths + self.names * self.curve + self.values

    def on_marks(self) -> float:
        return (pricer.SWEEPS + 1) * (self.repricing() + 4 * self.size * self.curve)

    def responses(self) -> float:
        return self.paths / pricer.RESPONSE_SHARE * self.jumps(self.linked) + self.size * self.curve

    def each_default(self) -> float:
        return self.repricing(pricer.share_for_each_default(self.size, self.linked))


def _of_measures(costs: _Costs, plan: Plan) -> dict[str, float]:
    size = costs.size
    baskets = (costs.responses() + costs.repricing()) * (costs.baskets > 0)
    held = costs.on_marks() if costs.baskets else 4 * costs.curve + costs.values
    buckets = len(plan.buckets.years) if plan.buckets else 10
    once = ("correlation_sensitivity", "rate_sensitivity", "mutual_obligations")
    return (
        dict.fromkeys(once, costs.repricing())
        | {f"{name}_sensitivity": size * costs.repricing() for name in _BY_BANK}
        | {
            "cs01": baskets + 4 * size * costs.curve,
            "cs01_by_maturity": baskets * bool(plan.buckets) + 4 * size * buckets * costs.curve,
            "jump_to_default": size * costs.each_default(),
            "recovery01": size * held,
            "ir01": held + 4 * size * costs.curve,
        }
    )


def _of_counterparties(costs: _Costs, plan: Plan, *, is_exact: bool) -> CounterpartyWork:
    if not plan.collateral:
        return CounterpartyWork(*[0.0] * len(CounterpartyWork._fields))
    own_chance = 0.0 if plan.own_bank is None else costs.chances[plan.own_bank]
    onward = (defaulter.EFFORT_WITH_BASKETS if costs.baskets else defaulter.EFFORT).mean_paths
    nested = 0.0
    frozen = 0.0
    for bank, terms in plan.collateral.items():
        defaults = costs.paths * min(costs.chances[bank] + own_chance + 0.02, 1.0)
        states = 1 + terms.is_posted + (terms.margin_period > 0.0)
        trades = _FOR_A_TRADE * len(plan.trades.rows_with(bank)) * (not is_exact)
        frozen += defaults * (trades + states * costs.names * costs.cells * _FOR_A_JUMP)
        nested += defaults * states * onward * costs.jumps(costs.names)
    outer = costs.paths * costs.path(costs.size)
    shares = [
        share_for_comparison(plan, f"cva_{one}") for one in ("without_contagion", "on_same_curves")
    ]
    unlinked = outer + frozen + nested * (costs.baskets > 0)
    days = len(plan.exposure_maturities.years) if plan.exposure_maturities else 0
    margins = len({0.0, *(terms.margin_period for terms in plan.collateral.values())})
    states = days * margins * exposure.paths_for_exposures(costs.paths)
    analytic = _ANALYTIC_STEP * is_exact
    is_drawn = not is_exact or any(terms.is_posted for terms in plan.collateral.values())
    return CounterpartyWork(
        len(plan.collateral) * costs.each_default() * ("jump_to_default" not in plan.measures),
        analytic if is_exact else costs.responses(),
        4 * analytic + (outer + frozen + nested) * (is_drawn or days > 0 or own_chance > 0),
        3 * analytic,
        6 * analytic + (shares[0] + 2 * shares[1]) * unlinked * is_drawn,
        states * exposure.onward_paths(has_baskets=costs.baskets > 0) * costs.jumps(costs.names),
    )


def work_of(system: System, plan: Plan) -> Work:
    if is_analytic(system):
        counterparties = CounterpartyWork(*[0.0] * len(CounterpartyWork._fields))
        if plan.collateral:
            counterparties = _of_counterparties(_Costs(system, plan), plan, is_exact=True)
        measures = dict.fromkeys(plan.measures, _ANALYTIC_STEP)
        return Work(_ANALYTIC_STEP, _ANALYTIC_STEP * len(plan.scenarios), measures, counterparties)
    costs = _Costs(system, plan)
    moves = sum(np.any(scenario.spread_change_bp) for scenario in plan.scenarios)
    each_move = costs.on_marks() if costs.baskets else 4 * costs.size * costs.curve
    measures = _of_measures(costs, plan)
    return Work(
        costs.repricing() + 4 * costs.size * costs.curve,
        len(plan.scenarios) * costs.repricing() + int(moves) * each_move,
        {name: measures.get(name, 0.0) for name in plan.measures},
        _of_counterparties(costs, plan, is_exact=False),
    )
