"""Joining where a bank is at the other's default to what trades on it are then worth."""

import numpy as np

from pricing._base.arrays import Floats
from pricing._base.errors import ConvergenceError
from pricing._base.progress import Progress
from pricing._curves.close_out import CloseOut
from pricing._engines.analytic.rolled_over.exposure import exposures
from pricing._engines.analytic.rolled_over.whereabouts import Whereabouts

_WORK_PER_TASK = 20_000  # Stretches × (cells + mixes): some tens of milliseconds.


def expected_exposures(
    places: Whereabouts, close_out: CloseOut, mixes: Floats, tolerance: float, progress: Progress
) -> tuple[Floats, Floats]:
    """E[P(τ) max(V, 0)] for each mix of the legs, and its error estimate."""
    patches = places.patches
    ends = np.sqrt(close_out.cells["end"])
    edges = np.unique(np.concatenate([[0.0], ends, patches["low_root"], patches["high_root"]]))
    edges = edges[edges <= ends[-1]]
    cell_of = ends.searchsorted(edges[1:])
    sizes = np.maximum(np.abs(mixes) @ close_out.sizes, 1e-300)
    scaled = mixes / sizes[:, None]
    sums = np.zeros(len(mixes))
    error = places.error + tolerance  # The latter for what was too small to be looked at.
    stride = max(_WORK_PER_TASK // (len(ends) + len(mixes)), 1)
    for first in range(0, len(cell_of), stride):
        progress(first / len(cell_of))
        own_edges = edges[first:][: stride + 1]
        own_cells = cell_of[first:][:stride]
        part, local_error = exposures(
            patches, places.drift, close_out, own_edges, own_cells, scaled, tolerance
        )
        sums = sums + part
        error = error + local_error
    if not np.isfinite(sums.sum() + error):
        raise ConvergenceError("the counterparty risk did not converge")
    return sums.clip(0.0) * sizes, error * sizes
