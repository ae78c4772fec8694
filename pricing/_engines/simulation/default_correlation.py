"""The default correlation of any number of banks, and its standard error (docs/networks.md)."""

import numpy as np

from pricing._base.arrays import Floats, MaskedFloats
from pricing._engines.simulation.blocks import GROUPS
from pricing._engines.simulation.tally import Tally


def _correlation(defaults: Floats, squares: Floats, paths: Floats) -> MaskedFloats:
    """The mean default correlation, from what all pairs add to the variance of the count."""
    chances = defaults / paths[..., None]
    variances = chances * (1.0 - chances)
    covariances = squares / paths - chances.sum(-1) ** 2 - variances.sum(-1)
    at_most = np.sqrt(variances).sum(-1) ** 2 - variances.sum(-1)
    known = np.count_nonzero(variances, axis=-1) > 1
    return np.ma.MaskedArray((covariances / np.where(known, at_most, np.inf)).clip(-1, 1), ~known)


class Groups:
    """Sums over groups of paths, by maturity."""

    def __init__(self, maturities: int, banks: int) -> None:
        self._defaults = np.zeros((GROUPS, maturities, banks))
        self._squares, self._paths = np.zeros((2, GROUPS, maturities))
        self._squared_counts = np.arange(banks + 1.0) ** 2

    def add(self, group: int, tally: Tally) -> None:
        self._defaults[group] += tally.causes.sum(-1)
        self._squares[group] += tally.counts @ self._squared_counts
        self._paths[group] += tally.counts.sum(-1)

    def default_correlation(self) -> tuple[MaskedFloats, MaskedFloats]:
        """The estimate, and its standard error by leaving out each group in turn."""
        filled = self._paths.any(axis=1)
        sums = [part[filled] for part in (self._defaults, self._squares, self._paths)]
        whole = _correlation(*(part.sum(0) for part in sums))
        without = _correlation(*(part.sum(0) - part for part in sums))
        weights = 1.0 - sums[-1] / sums[-1].sum(0)
        error = np.sqrt((weights * (without.data - whole.data) ** 2).sum(0))
        unknown = np.ma.getmaskarray(without).any(0)
        return np.ma.MaskedArray(whole.data, unknown), np.ma.MaskedArray(error, unknown)
