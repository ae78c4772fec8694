"""The default correlation of any number of banks, and its standard error (docs/system.md)."""

import numpy as np

from pricing._base.arrays import Floats, MaskedFloats
from pricing._engines.simulation.groups import GroupSums


def _correlation(defaults: Floats, squares: Floats, paths: Floats) -> MaskedFloats:
    """The mean default correlation, from what all pairs add to the variance of the count."""
    chances = defaults / paths[..., None]
    variances = chances * (1.0 - chances)
    covariances = squares / paths - chances.sum(-1) ** 2 - variances.sum(-1)
    at_most = np.sqrt(variances).sum(-1) ** 2 - variances.sum(-1)
    known = np.count_nonzero(variances, axis=-1) > 1
    return np.ma.MaskedArray((covariances / np.where(known, at_most, np.inf)).clip(-1, 1), ~known)


def default_correlation(replicates: GroupSums) -> tuple[MaskedFloats, MaskedFloats]:
    """The estimate by maturity, and its standard error."""
    paths = replicates.paths
    each = _correlation(replicates.defaults, replicates.squared_counts, paths)
    error = np.sqrt((paths / paths[0] * (each.data - each.data[0]) ** 2).sum(axis=0))
    unknown = np.ma.getmaskarray(each).any(axis=0)
    return np.ma.MaskedArray(each.data[0], unknown), np.ma.MaskedArray(error, unknown)
