"""Standard errors by the jackknife.

A simulated figure comes as `replicates` along its first axis: the estimate, and then the estimate
with each group of paths left out in turn. Whatever is worked out from it is worked out for each
replicate, so any result has its standard error. An exact figure has the estimate alone.
"""

import numpy as np

from pricing._base.arrays import Floats

LEFT_OUT = 32
"""The groups that are left out. A standard error is then itself good to about an eighth."""


def replicates_of(by_group: Floats) -> Floats:
    """The replicates of a mean, from the means of equal groups. Their number divides by 32."""
    merged = by_group.reshape(LEFT_OUT, len(by_group) // LEFT_OUT, *by_group.shape[1:]).mean(axis=1)
    mean = merged.mean(axis=0, keepdims=True)
    return np.concatenate([mean, mean + (mean - merged) / (LEFT_OUT - 1)])


def standard_error(replicates: Floats) -> Floats:
    if len(replicates) == 1:
        return np.zeros(replicates.shape[1:])
    # Differences from one of them leave an exact figure with no rounding to scatter.
    return (replicates[1:] - replicates[1]).std(axis=0) * np.sqrt(len(replicates) - 2)
