"""The law of default through time, as polynomials on panels.

A curve has a kink wherever an intensity changes, and a term in (time since)^(3/2) after it. So a
panel's variable is its `root`: the square root of the time since the last such change, its origin.
"""

import math

import numpy as np

from pricing._base.arrays import Floats, Record, Records
from pricing._compiled.decorators import entry_point, formula, routine
from pricing._compiled.legendre import RECURRENCE
from pricing._compiled.pack import LANES, Pack, load, maximum, minimum, total

SPAN = np.dtype(
    [(name, np.float64) for name in ("start", "end", "origin", "low_root", "high_root", "error")]
)
"""A panel's times, and the error estimate of its probabilities."""

_CURVES = {
    # For each bank and then for the pair: the integrated intensity of the shocks that strike it,
    "shocks": 3,
    # and its chance of default by then if none of those comes.
    "otherwise": 3,
    # The chance that the first default has come: from each bank, and from the common shock.
    "first": 3,
    # Each bank's chance of default from these causes.
    "contagion": 2,
    "own_shock": 2,
    "common_shock": 2,
    "spillover": 2,
}
VALUES = np.dtype([(name, np.float64, (count,)) for name, count in _CURVES.items()])
COEFFICIENTS = np.dtype([(name, np.float64, (count, LANES)) for name, count in _CURVES.items()])
_CURVE_COUNT = sum(_CURVES.values())


@formula
def share_of(span: Record, root: Pack) -> Pack:
    """How far through a panel a root lies."""
    return minimum(maximum((root - span.low_root) / (span.high_root - span.low_root), 0.0), 1.0)


@routine
def with_capacity(panels: Records, count: int) -> Records:
    """The array, or a longer copy if it is full after its first `count` elements."""
    if count < len(panels):
        return panels
    longer = np.zeros(2 * len(panels), panels.dtype)
    for index in range(count):
        longer[index] = panels[index]
    return longer


@entry_point
def evaluate(spans: Records, coefficients: Records, times: Floats) -> Records:
    """Every curve at each of the times, which the panels cover."""
    values = np.zeros(len(times), VALUES)
    basis = np.ones(LANES)
    table = coefficients.view(np.float64)
    results = values.view(np.float64)
    panel = 0
    for index, time in enumerate(times):
        while time > spans[panel].end:  # Times mostly ascend, so the search is short.
            panel += 1
        while time <= spans[panel].start and panel > 0:
            panel -= 1
        span = spans[panel]
        root = math.sqrt(time - span.origin)
        x = min(2.0 * (root - span.low_root) / (span.high_root - span.low_root) - 1.0, 1.0)
        basis[1] = x
        for degree in range(1, LANES - 1):
            up, down = RECURRENCE[degree]
            basis[degree + 1] = up * x * basis[degree] - down * basis[degree - 1]
        for curve in range(_CURVE_COUNT if time > 0.0 else 0):
            polynomial = load(table, panel * _CURVE_COUNT + curve)
            results[index * _CURVE_COUNT + curve] = total(polynomial * load(basis, 0))
    return values
