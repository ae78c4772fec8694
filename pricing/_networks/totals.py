"""What the rebuilding methods are asked to meet."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._base.arrays import Floats, Integers

NEGLIGIBLE = 1e-13  # A smaller share of a total is only its rounding.


class Totals(NamedTuple):
    """What each bank has lent and borrowed beyond its known debts.

    The two sides have the same sum, but for rounding.
    """

    to_borrow: Floats
    to_lend: Floats
    known: tuple[Integers, Integers]
    """The borrower and the lender of each known debt. Like a bank and itself, they get no other."""
    whole: Floats
    """The totals with the known debts in them, as a borrower and then as a lender."""
    caps: Floats | None = None
    """By lender: the most that it may lend to one bank, if there is a limit."""

    def open_pairs(self) -> NDArray[np.bool_]:
        """By borrower and lender, whether a debt may be placed there."""
        pairs = ~np.eye(len(self.to_lend), dtype=bool)
        pairs[self.known] = False
        return pairs

    def without_dust(self, matrix: Floats) -> Floats:
        """Drop the debts that are lost in the rounding of both their banks' totals."""
        debtors, creditors = np.nonzero(matrix)
        least = NEGLIGIBLE * np.minimum(self.whole[0, debtors], self.whole[1, creditors])
        dust = matrix[debtors, creditors] < least
        matrix[debtors[dust], creditors[dust]] = 0.0
        return matrix
