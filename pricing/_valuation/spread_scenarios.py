"""A scenario's change of spreads, which comes on top of its other shocks."""

from collections.abc import Sequence

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._base.checks import checked
from pricing._base.errors import ConvergenceError, InputError
from pricing._base.progress import Progress
from pricing._curves.dates import Maturities, joined, label_of
from pricing._model.debt import checked_debt
from pricing._model.pair import BankPair
from pricing._valuation.par_curves import ParCurves, default_nodes
from pricing._valuation.results import Scenario
from pricing._valuation.states import State, survivor_pair

_FIELD = "spread_change_bp"


def spread_changes(pair: BankPair, scenario: Scenario, position: int) -> Floats:
    try:
        changes = np.full(2, checked(_FIELD, scenario.spread_change_bp, ranges.SPREAD_CHANGE_BP))
        checked_debt(pair.debt, spread_change_bp=changes.any() or None)
    except InputError as error:
        raise InputError(_FIELD, error.reason, (position, *error.index)) from None
    return changes


def _require_positive(curves: ParCurves, changes: Floats, pair: BankPair, position: int) -> None:
    spreads = curves.spreads_bp + changes
    if spreads[lowest := int(spreads.argmin())] < 0.0 and changes[lowest] < 0.0:
        maturity = label_of(joined(*curves.nodes).at(lowest), pair.market.valuation_date)
        raise InputError(
            _FIELD,
            f"it would make a spread negative: that to {maturity} is only "
            f"{curves.spreads_bp[lowest]:.6g} bp",
            (position, int(curves.banks[lowest])),
        )


def spread_effect(
    state: State, changes: Floats, position: int, wanted: Maturities, waiting: Progress
) -> tuple[Floats, Sequence[str]]:
    """What the changes add to the state's legs, and any warning. Fallen banks have no spread."""
    pair, fallen = state.pair, [default.bank for default in state.defaults()]
    standing = [bank for bank in range(pair.banks) if bank not in fallen]
    effect = np.zeros((len(wanted.years), 3, 2))
    if not changes[standing].any():
        return effect, ()
    nodes = [
        default_nodes(pair, bank).at(np.s_[: None if bank in standing else 0])
        for bank in range(pair.banks)
    ]
    curves = ParCurves(survivor_pair(pair, *fallen) if fallen else pair, nodes, wanted, waiting)
    _require_positive(curves, changes[curves.banks], pair, position)
    try:
        change = curves.moved(changes[curves.banks]) - curves.today
    except ConvergenceError:
        reason = "no intensities move the par curves by this much: try a smaller change"
        raise InputError(_FIELD, reason, (position,)) from None
    running = standing if fallen else slice(None)
    effect[:, running] = change[:, running]
    if not curves.survival_rises():
        return effect, ()
    return effect, [
        f"The spreads of scenario {position} (counting from 0) need a negative hazard rate at some "
        "times. Its result follows from the same formulas, but no law of default has those spreads."
    ]
