"""What trades on one bank are worth by the time of its default, as polynomials on short cells.

Contracts write these and the analytic engine reads them, for counterparty risk. Everything is
discounted to today, and is weighted by the chance that no shock has struck the bank by then. That
includes its spillover, as if from today, and the cells' `spared` makes up for that.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from pricing._base.arrays import Floats, Records
from pricing._compiled.legendre import gauss_rule
from pricing._compiled.pack import LANES

LEGS = 2
"""The protection, and the premium."""

# Four nodes integrate over a cell that is further off than its own length, to 1e-7 of its share.
FAR_NODES, (FAR_WEIGHTS, *_) = gauss_rule(4)
AT_FAR_NODES = legendre.legvander(2 * FAR_NODES - 1, LANES - 1).T

CELLS = np.dtype(
    [
        ("start", np.float64),
        ("end", np.float64),
        # The intensities of the counterparty's shock, the reference bank's and the common one,
        ("own_shock", np.float64),
        ("reference_shock", np.float64),
        ("common_shock", np.float64),
        # and what the counterparty's default adds to the reference bank's.
        ("spillover", np.float64),
        # The chance that the counterparty's has not come by the start, over that of no spillover.
        ("spared", np.float64),
        # Legendre coefficients by leg: what is paid at a default,
        ("payout", np.float64, (LEGS, LANES)),
        # and that less all that would have been paid later, if the bank touches its barrier then.
        ("if_touched", np.float64, (LEGS, LANES)),
        ("far", np.float64, (LEGS, len(FAR_NODES))),  # The latter, at the `FAR_NODES`.
    ]
)


class CloseOut(NamedTuple):
    cells: Records
    sizes: Floats
    """By leg: a bound on its value at any time."""
