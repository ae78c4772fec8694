"""Levenberg–Marquardt within bounds, for an exact fit in which some parameters may end on theirs.

SciPy's own methods stay inside the bounds, and take hundreds of steps to approach such a fit.
"""

from collections.abc import Callable

import numpy as np
import scipy

from pricing._base.arrays import Floats

_STEP = 1e-3  # Of the differences, in units of the point.
_MOST_STEPS = 60
_MOST_RETRIES = 8
# So many steps must cut the cost to this share, or it gives up.
_PATIENCE = 6
_LEAST_GAIN = 0.9


def exact_fit(
    residuals: Callable[[Floats], Floats], point: Floats, low: Floats, high: Floats, within: float
) -> tuple[Floats, float]:
    """The best point found, and its worst residual. A unit step should move one by about 1."""
    misses = residuals(point)
    damping = 0.1
    identity = np.eye(len(point))
    costs = [misses @ misses]
    while len(costs) < _MOST_STEPS and np.abs(misses).max() > within:
        if len(costs) > _PATIENCE and costs[-1] > _LEAST_GAIN * costs[-1 - _PATIENCE]:
            break
        slopes = np.transpose([residuals(point + _STEP * unit) - misses for unit in identity])
        for _ in range(_MOST_RETRIES):
            step = scipy.optimize.lsq_linear(
                np.vstack([slopes / _STEP, damping * identity]),
                np.append(-misses, np.zeros(len(point))),
                (low - point, high - point),
                method="bvls",
            ).x
            tried = residuals(moved := (point + step).clip(low, high))
            if tried @ tried < costs[-1]:
                point = moved
                misses = tried
                damping = damping / 5
                break
            damping *= 5
        else:
            break
        costs.append(misses @ misses)
    return point, float(np.abs(misses).max())
