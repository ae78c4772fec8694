"""A scenario's change of spreads, which comes on top of its other shocks."""

from collections.abc import Sequence

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._base.checks import per_bank
from pricing._base.errors import ConvergenceError, InputError
from pricing._base.progress import Progress
from pricing._contracts.trades import Trades
from pricing._curves.dates import joined, label_of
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


def _require_positive(curves: ParCurves, changes: Floats, system: System, position: int) -> None:
    spreads = curves.spreads_bp + changes
    if spreads[lowest := int(spreads.argmin())] < 0.0 and changes[lowest] < 0.0:
        maturity = label_of(joined(*curves.nodes).at(lowest), system.market.valuation_date)
        raise InputError(
            _FIELD,
            f"it would make a spread negative: that to {maturity} is only "
            f"{curves.spreads_bp[lowest]:.6g} bp",
            (position, int(curves.banks[lowest])),
        )


def spread_effect(
    state: State, changes: Floats, position: int, trades: Trades, waiting: Progress
) -> tuple[Floats, Sequence[str]]:
    """What the changes add to the state's legs, and any warning. A failed bank has no spread."""
    failed = state.failed
    effect = np.zeros((len(trades.maturities.years), len(trades.contracts), 2))
    if not np.delete(changes, failed).any():
        return effect, ()
    system = state.system.after_defaults(failed)
    nodes = [
        default_nodes(system, bank).at(np.s_[: 0 if bank in failed else None])
        for bank in range(len(system))
    ]
    curves = ParCurves(system, nodes, trades, waiting)
    _require_positive(curves, changes[curves.banks], system, position)
    try:
        change = curves.moved(changes[curves.banks]) - curves.today
    except ConvergenceError:
        reason = "no intensities move the par curves by this much: try a smaller change"
        raise InputError(_FIELD, reason, (position,)) from None
    running = state.running(trades.contracts)
    effect[:, running] = change[:, running]
    if not curves.survival_rises():
        return effect, ()
    return effect, [
        f"The spreads of scenario {position} (counting from 0) need a negative hazard rate at some "
        "times. Its result follows from the same formulas, but no law of default has those spreads."
    ]
