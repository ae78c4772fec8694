"""CS01 on rolled-over debt: a bank's par curve rises by 1 bp, whole or at one maturity."""

from functools import cached_property

import numpy as np

from pricing._base.arrays import Floats
from pricing._base.errors import ConvergenceError
from pricing._base.progress import Progress, stage
from pricing._curves.dates import Maturities, joined
from pricing._model.pair import BankPair
from pricing._valuation.par_curves import ParCurves, default_nodes, shared_nodes
from pricing._valuation.spread_risk import SpreadRisk


def _bumped(curves: ParCurves, bumps: Floats, years: Floats) -> SpreadRisk:
    """For each row of `bumps`, at the maturities that the curves were made for."""
    change = np.zeros((len(bumps), *curves.today.shape))
    determined, nodes = np.ones(change.shape[:2], bool), joined(*curves.nodes).years
    shared = shared_nodes(curves.nodes)
    for at, bump in enumerate(bumps):
        first = nodes[bump > 0.0].min(initial=np.inf)
        felt = years > max((node for node in shared if node < first), default=0)
        try:
            change[at, felt] = (curves.moved(bump) - curves.today)[felt]
        except ConvergenceError:
            determined[at] = ~felt
    return SpreadRisk(change, determined)


class CurveRisk:
    def __init__(self, pair: BankPair, wanted: Maturities, progress: Progress) -> None:
        self._pair, self._wanted, self._waiting = pair, wanted, stage(progress, 0.0, 0.0)

    @cached_property
    def nodes(self) -> list[Maturities]:
        return [default_nodes(self._pair, bank) for bank in range(self._pair.banks)]

    @cached_property
    def _curves(self) -> ParCurves:
        return ParCurves(self._pair, self.nodes, self._wanted, self._waiting)

    def whole(self) -> SpreadRisk:
        """By bank."""
        bumps = np.equal.outer(np.arange(self._pair.banks), self._curves.banks).astype(float)
        return _bumped(self._curves, bumps, self._wanted.years)

    def by_maturity(self, bank: int, buckets: Maturities) -> SpreadRisk:
        """By bucket. The other bank's curve is held at its own nodes."""
        if buckets is self.nodes[bank]:
            curves = self._curves
        else:
            nodes = [buckets if at == bank else own for at, own in enumerate(self.nodes)]
            curves = ParCurves(self._pair, nodes, self._wanted, self._waiting)
        bumps = np.zeros((len(buckets.years), len(curves.banks)))
        places = np.flatnonzero(curves.banks == bank)
        bumps[np.arange(len(places)), places] = 1.0
        return _bumped(curves, bumps, self._wanted.years)
