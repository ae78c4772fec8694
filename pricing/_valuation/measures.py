"""The risk measures, and the table from each one's name to its calculator.

Every measure is a change in the legs, so all the trades in one contract and maturity share it.
"""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from pricing._base.arrays import Floats, MaskedFloats
from pricing._base.errors import InputError
from pricing._contracts.quoting import BASIS_POINT
from pricing._curves.dates import days_of
from pricing._curves.market import with_par_rates_raised
from pricing._model.system import System
from pricing._pricers.engines import engine_for
from pricing._valuation import shocks
from pricing._valuation.results import Buckets
from pricing._valuation.revaluation import Revaluation
from pricing._valuation.spread_risk import SpreadRisk, spread_risk
from pricing._valuation.states import State

_OnEitherDebt = Literal[
    "cs01",
    "asset_sensitivity",
    "volatility_sensitivity",
    "recovery_sensitivity",
    "correlation_sensitivity",
    "rate_sensitivity",
    "liability_sensitivity",
    "jump_to_default",
    "mutual_obligations",
]
_WithCounterparties = Literal[
    "cva",
    "cva_without_contagion",
    "cva_on_same_curves",
    "close_out_loss",
    "jump_to_default_after_close_out",
]
"""A book with counterparties always has these, whether or not they are asked for."""
Measure = Literal[_OnEitherDebt, "cs01_by_maturity", "recovery01", "ir01", _WithCounterparties]
MEASURES: tuple[Measure, ...] = get_args(_OnEitherDebt)
"""The default measures of `value_book`, which both models of debt have."""


def _by_trade(changes: Floats, by_bank: bool) -> MaskedFloats:
    """A measure's figures, from changes in value by bump and trade."""
    figures: MaskedFloats = np.ma.asarray(changes.T + 0.0)
    return figures if by_bank else figures[:, 0]


def _where_determined(run: Revaluation, risk: SpreadRisk, by_bank: bool = True) -> MaskedFloats:
    unknown = ~risk.determined[:, run.trades.terms] & run.trades.running
    figures: MaskedFloats = np.ma.MaskedArray(run.trades.values(risk.change).T, unknown.T)
    return figures if by_bank else figures[:, 0]


def _warn_of_nulls(run: Revaluation, subject: str, known: NDArray[np.bool_], reason: str) -> None:
    if not known.all():
        maturities = run.listed(run.trades.maturities, ~known)
        run.warnings.append(f"{subject} is null at {maturities}: {reason}.")


def _warn_of_default(run: Revaluation, cause: str, state: State) -> None:
    if state.defaults:
        run.warnings.append(
            f"{cause} puts {run.names[state.defaults[0].bank]} at or below its barrier, so the "
            "figure includes that default."
        )


def _cs01(run: Revaluation, name: str) -> MaskedFloats:
    if engine_for(run.system).laws:
        risk = run.curves.whole()
        reason = "no intensities raise its curve"
    else:
        risk = spread_risk(run.system, run.trades, run.threads, run.progress)
        reason = "no nearby volatilities raise its spread"
    reason += " by 1 bp and leave the other's in place"
    for bank, known in enumerate(risk.determined):
        _warn_of_nulls(run, run.subject(name, bank), known, reason)
    return _where_determined(run, risk)


def _cs01_by_maturity(run: Revaluation, name: str) -> tuple[Buckets, ...]:
    by_bank = []
    for bank in range(len(run.system)):
        nodes = run.risk_maturities or run.curves.nodes[bank]
        risk = run.curves.by_maturity(bank, nodes)
        reason = "no intensities raise its spread at each of the risk maturities alone"
        known = np.logical_and.reduce(risk.determined)
        _warn_of_nulls(run, f"some of {run.subject(name, bank)}", known, reason)
        dates = days_of(nodes, run.system.market.valuation_date)
        by_bank.append(Buckets(nodes.years, dates, _where_determined(run, risk)))
    return tuple(by_bank)


def _sensitivity(bumped: shocks.Input, size: float, run: Revaluation, name: str) -> MaskedFloats:
    """The change in value by a full repricing, after a bump of this size to one input."""
    bumps = list(shocks.bumps(run.mutual, bumped, size, run.bump_scale))
    states = [State(run.as_priced(bump.system)) for bump in bumps]
    for bump, state in zip(bumps, states, strict=True):
        subject = f"The bump behind {run.subject(name, bump.bank)}"
        if bump.scale < 0:
            run.warnings.append(
                f"{subject} would leave the supported range, so it is the change from one bump "
                "below up to today's input."
            )
        _warn_of_default(run, subject, state)
    changes = run.changes(run.price(states, run.progress).legs)
    return _by_trade(changes / [[bump.scale] for bump in bumps], bumped.is_by_bank)


def _jump_to_default(run: Revaluation, _name: str) -> MaskedFloats:
    _, legs = run.each_default
    return _by_trade(run.changes(legs), by_bank=True)


def _mutual_obligations(run: Revaluation, name: str) -> MaskedFloats:
    netted = State(run.mutual.netted())
    _warn_of_default(run, f"The netting behind {name}", netted)
    return _by_trade(-run.changes(run.price([netted]).legs), by_bank=False)


def _on_same_curves(run: Revaluation, name: str, bumps: Sequence[shocks.Bump]) -> MaskedFloats:
    """The change after each bump, with intensities solved again for today's par curves."""
    changes = np.zeros((len(bumps), *run.today.legs.shape))
    known = np.ones(changes.shape[:2], bool)
    for at, bump in enumerate(bumps):
        if (change := run.curves.change_on_same_curves(bump.system)) is None:
            subject = run.subject(name, bump.bank)
            run.warnings.append(f"{subject} is null: no intensities then hold the par curves.")
            known[at] = False
        else:
            changes[at] = change / bump.scale
    return _where_determined(run, SpreadRisk(changes, known), bumps[0].bank is not None)


def _recovery01(run: Revaluation, name: str) -> MaskedFloats:
    return _on_same_curves(run, name, list(shocks.bumps(run.system, shocks.RECOVERY, 0.01)))


def _ir01(run: Revaluation, name: str) -> MaskedFloats:
    """The change for 1 bp more on the par rates, if there are any, or else on all rates."""
    if raised := with_par_rates_raised(run.system.market, BASIS_POINT):
        return _on_same_curves(
            run, name, [shocks.Bump(None, run.system.replace(market=raised), 1.0)]
        )
    return _on_same_curves(run, name, list(shocks.bumps(run.system, shocks.RATE, BASIS_POINT)))


class Calculator(NamedTuple):
    calculate: Callable[[Revaluation, str], MaskedFloats | tuple[Buckets, ...]]
    """From a book and the measure's name, money by trade, and then by bank if each has its own."""
    needs_curves: bool = False
    """Whether it moves survival curves, which only rolled-over debt has."""


CALCULATORS: dict[Measure, Calculator] = {
    "cs01": Calculator(_cs01),
    "asset_sensitivity": Calculator(partial(_sensitivity, shocks.ASSETS, 0.01)),
    "volatility_sensitivity": Calculator(partial(_sensitivity, shocks.VOLATILITY, 0.01)),
    "recovery_sensitivity": Calculator(partial(_sensitivity, shocks.RECOVERY, 0.01)),
    "correlation_sensitivity": Calculator(partial(_sensitivity, shocks.CORRELATION, 0.01)),
    "rate_sensitivity": Calculator(partial(_sensitivity, shocks.RATE, BASIS_POINT)),
    "liability_sensitivity": Calculator(partial(_sensitivity, shocks.LIABILITIES, 0.01)),
    "jump_to_default": Calculator(_jump_to_default),
    "mutual_obligations": Calculator(_mutual_obligations),
    "cs01_by_maturity": Calculator(_cs01_by_maturity, needs_curves=True),
    "recovery01": Calculator(_recovery01, needs_curves=True),
    "ir01": Calculator(_ir01, needs_curves=True),
}


def measures_on(system: System) -> list[Measure]:
    """Every measure that the system's engine can give."""
    engine = engine_for(system)
    own = [name for name, one in CALCULATORS.items() if engine.laws or not one.needs_curves]
    return [*own, *(get_args(_WithCounterparties) if engine.cva else ())]


def require_measures(system: System, measures: Collection[str]) -> None:
    if unknown := sorted(set(measures) - set(get_args(Measure))):
        known = ", ".join(get_args(Measure))
        raise InputError("measures", f"must be among {known}, not {unknown[0]!r}")
    if others := sorted(set(measures) - set(measures_on(system))):
        raise InputError("measures", f"{others[0]} needs `debt` to be 'rolled_over'")
