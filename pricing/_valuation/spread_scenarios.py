"""A scenario's change of spreads, which comes on top of its other shocks."""

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats, Integers
from pricing._base.checks import per_bank
from pricing._base.errors import ConvergenceError, InputError
from pricing._base.progress import Progress
from pricing._contracts.trades import Trades
from pricing._curves.dates import Maturities, joined, label_of
from pricing._model.debt import require_rolled_over
from pricing._model.system import System
from pricing._valuation.par_curves import ParCurves, default_nodes
from pricing._valuation.results import Scenario
from pricing._valuation.states import State

_FIELD = "spread_change_bp"


def spread_changes(system: System, scenario: Scenario, position: int) -> Floats:
    try:
        changes = per_bank(_FIELD, scenario.spread_change_bp, ranges.SPREAD_CHANGE_BP, len(system))
        require_rolled_over(system.debt, _FIELD, bool(changes.any()))
    except InputError as error:
        raise InputError(_FIELD, error.reason, (position, *error.index)) from None
    return changes


def require_positive(
    spreads_bp: Floats,
    changes: Floats,
    owners: Integers,
    nodes: Maturities,
    system: System,
    position: int,
) -> None:
    """Refuse changes by bank that take a spread below zero. The `owners` have the nodes."""
    moved = spreads_bp + changes[owners]
    if moved[lowest := int(moved.argmin())] < 0.0 and changes[owners[lowest]] < 0.0:
        maturity = label_of(nodes.at(lowest), system.market.valuation_date)
        raise InputError(
            _FIELD,
            f"it would make a spread negative: that to {maturity} is only "
            f"{spreads_bp[lowest]:.6g} bp",
            (position, int(owners[lowest])),
        )


def unreachable(position: int) -> InputError:
    reason = "no intensities move the par curves by this much: try a smaller change"
    return InputError(_FIELD, reason, (position,))


def rising_survival_warning(position: int) -> str:
    return (
        f"The spreads of scenario {position} (counting from 0) need a negative hazard rate at some "
        "times. Its result follows from the same formulas, but no law of default has those spreads."
    )


def spread_effect(
    state: State, changes: Floats, position: int, trades: Trades, waiting: Progress
) -> tuple[Floats, bool]:
    """What the changes add to the legs of one bank or two, and whether any survival then rises.

    A failed bank has no spread.
    """
    failed = state.failed
    system = state.system.after_defaults(failed)
    nodes = [
        default_nodes(system, bank).at(np.s_[: 0 if bank in failed else None])
        for bank in range(len(system))
    ]
    curves = ParCurves(system, nodes, trades, waiting)
    every_node = joined(*curves.nodes)
    require_positive(curves.spreads_bp, changes, curves.banks, every_node, system, position)
    try:
        change = curves.moved(changes[curves.banks]) - curves.today
    except ConvergenceError:
        raise unreachable(position) from None
    effect = np.zeros_like(change)
    running = state.running(trades.contracts)
    effect[:, running] = change[:, running]
    return effect, curves.survival_rises()
