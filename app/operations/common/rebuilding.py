"""What rebuilding debts from totals refuses and warns of, in any request that does it."""

import contextlib
import math
from collections.abc import Iterator, Sequence

import numpy as np

import pricing
from app.problems import invalid


@contextlib.contextmanager
def refusing_totals(names: Sequence[str]) -> Iterator[None]:
    """Point the library's refusal of some totals at the bank that has them."""
    try:
        yield
    except pricing.InputError as error:
        (bank,) = error.index
        raise invalid(("banks", bank, error.field), f"{names[bank]!r}: {error.reason}") from None


def scaling_warnings(
    lent: Sequence[float], borrowed: Sequence[float], rebuilt: pricing.Exposures, then: str
) -> Iterator[str]:
    if outside := (rebuilt.assets_outside + rebuilt.liabilities_outside).sum():
        lending = math.fsum(lent)
        borrowing = math.fsum(borrowed)
        larger = "Lending" if lending > borrowing else "Borrowing"
        yield (
            f"The banks lend {lending:,.10g} and borrow {borrowing:,.10g}. {larger} is scaled down "
            f"by {100 * outside / max(lending, borrowing):.3g}%, and {outside:,.6g} is left "
            f"outside the system{then}."
        )


def large_loan_warnings(
    rebuilt: pricing.Exposures, equity: Sequence[float | None]
) -> Iterator[str]:
    """A warning of the loans that are above the lender's equity, where that is known."""
    known = np.array([math.inf if one is None else max(one, 0.0) for one in equity])
    if count := np.count_nonzero(excess := (rebuilt.matrix - known).clip(0.0)):
        debtor, creditor = np.unravel_index(excess.argmax(), excess.shape)
        yield (
            f"Loans that are above the lender's whole equity: {count:,} of "
            f"{np.count_nonzero(rebuilt.matrix):,}. {rebuilt.bank[creditor]!r} lends "
            f"{rebuilt.matrix[debtor, creditor]:,.6g} to {rebuilt.bank[debtor]!r}, on equity of "
            f"{equity[creditor]:,.6g}. That overstates contagion: set `max_exposure`, such as 0.25."
        )
