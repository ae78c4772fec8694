"""What the rebuilding methods are asked to meet."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._base.arrays import Floats

NEGLIGIBLE = 1e-13  # A smaller share of a total is only its rounding.


class Totals(NamedTuple):
    """By bank, beyond its known debts. The two sides have the same sum, but for rounding."""

    to_borrow: Floats
    to_lend: Floats
    taken: Any
    """Sparse, with 1 at (i, j) if i may not be given a debt to j: it is known, or i is j."""
    whole: Floats
    """The totals with the known debts in them, as a borrower and then as a lender."""

    def open_pairs(self) -> NDArray[np.bool_]:
        """By borrower and lender, whether a debt may be placed there."""
        return ~self.taken.astype(bool).toarray()

    def without_dust(self, matrix: Floats) -> Floats:
        """Drop the debts that are lost in the rounding of both their banks' totals."""
        debtors, creditors = np.nonzero(matrix)
        least = NEGLIGIBLE * np.minimum(self.whole[0, debtors], self.whole[1, creditors])
        dust = matrix[debtors, creditors] < least
        matrix[debtors[dust], creditors[dust]] = 0.0
        return matrix
