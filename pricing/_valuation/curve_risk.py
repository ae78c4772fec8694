"""Risk on rolled-over debt in terms of par curves: one rises by 1 bp, or all are held."""

from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from pricing._base.arrays import Flags, Floats
from pricing._base.errors import ConvergenceError
from pricing._base.progress import Progress
from pricing._contracts.trades import Trades
from pricing._curves.dates import Maturities, joined
from pricing._curves.intensity import Schedule
from pricing._model.system import System
from pricing._valuation.par_curves import ParCurves, default_nodes, shared_nodes
from pricing._valuation.spread_risk import SpreadRisk

_ADDS_UP = 0.005  # Of the whole curve's CS01.
_LEG_WEIGHTS = np.array([1.0, 0.05])  # As at a coupon of 500 bp.


class Movable(Protocol):
    """Par curves, and legs by maturity with two more axes."""

    nodes: list[Maturities]
    today: Floats

    def moved(self, changes_bp: Floats) -> Floats: ...

    def slope(self, changes_bp: Floats) -> Floats: ...


def bumped(curves: Movable, bumps: Floats, years: Floats) -> SpreadRisk:
    """The change in the legs for each row of `bumps`, at the curves' own maturities."""
    change = np.zeros((len(bumps), *curves.today.shape))
    determined = np.ones(change.shape[:2], bool)
    nodes = joined(*curves.nodes).years
    shared = shared_nodes(curves.nodes)
    for at, bump in enumerate(bumps):
        first = nodes[bump > 0.0].min(initial=np.inf)
        felt = years > max((node for node in shared if node < first), default=0)
        try:
            change[at, felt] = (curves.moved(bump) - curves.today)[felt]
        except ConvergenceError:
            determined[at] = ~felt
    return SpreadRisk(change, determined)


def adding_up(curves: Movable, bumps: Floats, years: Floats) -> SpreadRisk:
    """Full bumps, or else local slopes at the maturities where those do not add up to the whole.

    To raise one spread alone beside a short piece, that piece's intensity must move by hundreds of
    basis points. The last piece goes on for ever, and a longer trade is far from linear in it.
    """
    each = bumped(curves, bumps, years)
    whole = bumped(curves, bumps.sum(axis=0)[None], years)

    def size(legs: Floats) -> Floats:
        return (np.abs(legs) @ _LEG_WEIGHTS).max(axis=-1)

    def adds_up(parts: Floats) -> NDArray[np.bool_]:
        return size(parts.sum(axis=0) - whole.change[0]) <= _ADDS_UP * size(whole.change[0])

    slopes = np.array([curves.slope(bump) for bump in bumps])
    sound = each.determined.all(axis=0) & adds_up(each.change)
    by_slopes = ~sound & whole.determined[0] & adds_up(slopes)
    each.change[:, by_slopes] = slopes[:, by_slopes]
    each.determined[:, by_slopes] = True
    return each


class CurveRisk:
    """Changes in the legs of some trades' contracts."""

    def __init__(self, system: System, trades: Trades, waiting: Progress) -> None:
        self._system = system
        self._trades = trades
        self._waiting = waiting

    @cached_property
    def nodes(self) -> list[Maturities]:
        return [default_nodes(self._system, bank) for bank in range(len(self._system))]

    @cached_property
    def _curves(self) -> ParCurves:
        return ParCurves(self._system, self.nodes, self._trades, self._waiting)

    def whole(self) -> SpreadRisk:
        """The change for a rise of 1 bp in each bank's whole curve."""
        bumps = np.equal.outer(np.arange(len(self._system)), self._curves.banks).astype(float)
        return bumped(self._curves, bumps, self._trades.maturities.years)

    def shifts_for_whole(self) -> tuple[list[Maturities], Floats, Flags]:
        """The nodes, the shifts that raise each bank's curve by 1 bp, and whether any do."""
        curves = self._curves
        shifts = np.zeros((len(self._system), len(curves.banks)))
        known = np.ones(len(shifts), bool)
        for bank in range(len(shifts)):
            try:
                curves.moved(1.0 * (curves.banks == bank))
                shifts[bank] = curves.shifts
            except ConvergenceError:
                known[bank] = False
        return curves.nodes, shifts, known

    def _held(self, system: System, shocks: Schedule | None = None) -> tuple[Floats, Schedule]:
        curves = ParCurves(system, self.nodes, self._trades, self._waiting, shocks)
        return curves.moved(self._curves.spreads_bp - curves.spreads_bp), curves.shocks

    def change_on_same_curves(self, system: System) -> Floats | None:
        """The change on another system whose intensities are solved for today's par curves."""
        try:
            return self._held(system)[0] - self._curves.today
        except ConvergenceError:
            return None

    def shocks_on_same_curves(self, system: System, start: Schedule) -> Schedule | None:
        """The intensities that give another system today's par curves."""
        try:
            return self._held(system, start)[1]
        except ConvergenceError:
            return None

    def by_maturity(self, bank: int, buckets: Maturities) -> SpreadRisk:
        """The change for a rise of 1 bp at each bucket.

        The other banks' curves are held at their nodes.
        """
        if buckets is self.nodes[bank]:
            curves = self._curves
        else:
            nodes = [buckets if at == bank else own for at, own in enumerate(self.nodes)]
            curves = ParCurves(self._system, nodes, self._trades, self._waiting)
        bumps = np.zeros((len(buckets.years), len(curves.banks)))
        places = np.flatnonzero(curves.banks == bank)
        bumps[np.arange(len(places)), places] = 1.0
        return adding_up(curves, bumps, self._trades.maturities.years)
