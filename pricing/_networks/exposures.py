"""Debts between banks, rebuilt from each bank's totals (docs/system.md, "Rebuilding")."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from pricing import ranges
from pricing._base.arrays import Floats, Integers
from pricing._base.checks import checked, checked_list, checked_seed, first_index, per_bank
from pricing._base.columns import Columns, shown
from pricing._base.errors import ConvergenceError, InputError
from pricing._base.labels import Spellings, aligned, spellings_of
from pricing._base.progress import Progress, ignore_progress, stage
from pricing._model.network import Names, checked_debts, checked_names
from pricing._networks.capped_entropy import under_caps
from pricing._networks.entropy import by_newton, by_scaling
from pricing._networks.few_links import few_links
from pricing._networks.totals import NEGLIGIBLE, Totals

RebuildMethod = Literal["maximum_entropy", "minimum_density"]


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Exposures:
    """Rebuilt debts, as money. `debtors`, `creditors` and `amounts` are as `Network` takes them.

    Attributes:
        bank: The banks' names, or else their positions.
        matrix: Element (i, j) is what bank i owes bank j.
        assets_outside: What each bank is taken to have lent to banks that are not in the system.
        liabilities_outside: What each is taken to have borrowed from them.

    Example:
        >>> from pricing import rebuild_debts
        >>> debts = rebuild_debts(interbank_assets=[0, 30], interbank_liabilities=[20, 0])
        >>> print(debts.amounts.round(6), debts.assets_outside.round(6))
        [20.] [ 0. 10.]
    """

    bank: Names
    matrix: Floats
    assets_outside: Floats
    liabilities_outside: Floats

    @property
    def debtors(self) -> Integers:
        """The position of each debt's borrower."""
        return np.nonzero(self.matrix)[0]

    @property
    def creditors(self) -> Integers:
        """The position of each debt's lender."""
        return np.nonzero(self.matrix)[1]

    @property
    def amounts(self) -> Floats:
        """The amount of each debt."""
        return self.matrix[self.matrix > 0.0]

    def to_columns(self) -> Columns:
        """A row for each debt, ready for `pandas.DataFrame`."""
        debts = np.nonzero(self.matrix)
        debtors, creditors = (self.bank[banks] for banks in debts)
        return {"debtor": debtors, "creditor": creditors, "amount": self.matrix[debts]}

    def __repr__(self) -> str:
        return shown(f"Exposures among {len(self.bank):,} banks", self.to_columns())


def _beyond_known(field: str, totals: Floats, known: Floats) -> Floats:
    if (over := known > totals * (1.0 + ranges.TOTALS_TOLERANCE)).any():
        at = first_index(over)
        reason = (
            f"{totals[at]:,.10g} is less than its known debts, which add up to {known[at]:,.10g}"
        )
        raise InputError(field, reason, at)
    return np.where(totals - known > NEGLIGIBLE * totals, totals - known, 0.0)


def _scaled_down(totals: Floats, known: Floats, wanted: float) -> Floats:
    """The totals beyond the known debts, scaled by one factor so that they sum to `wanted`.

    A bank whose known debts would not fit in its share keeps just those.
    """
    scaled = totals > known
    while scaled.any():
        factor = (wanted + math.fsum(known[scaled])) / math.fsum(totals[scaled])
        rest = np.where(scaled, factor * totals - known, 0.0)
        if (fits := scaled & (rest > NEGLIGIBLE * totals))[scaled].all():
            return rest
        scaled = fits
    return np.zeros_like(totals)


class _Known(NamedTuple):
    debtors: Integers
    creditors: Integers
    amounts: Floats


def _known(debtors: ArrayLike, creditors: ArrayLike, amounts: ArrayLike, banks: Names) -> _Known:
    """The known debts, one for each pair. With none, it skips the slow sparse matrix."""
    if not any(np.size(given) for given in (debtors, creditors, amounts)):
        return _Known(np.arange(0), np.arange(0), np.zeros(0))
    debts = checked_debts(debtors, creditors, amounts, banks).tocoo()
    return _Known(*(part[debts.row != debts.col] for part in (*debts.coords, debts.data)))


def _to_place(lent: Floats, borrowed: Floats, known: _Known) -> Totals:
    known_borrowed, known_lent = (
        np.bincount(side, known.amounts, len(lent)).astype(float) for side in known[:2]
    )
    to_lend = _beyond_known("interbank_assets", lent, known_lent)
    to_borrow = _beyond_known("interbank_liabilities", borrowed, known_borrowed)
    supply = float(to_lend.sum())
    demand = float(to_borrow.sum())
    if supply - demand > NEGLIGIBLE * lent.sum():
        to_lend = _scaled_down(lent, known_lent, demand)
    elif demand - supply > NEGLIGIBLE * borrowed.sum():
        to_borrow = _scaled_down(borrowed, known_borrowed, supply)
    whole = np.array([to_borrow + known_borrowed, to_lend + known_lent])
    return Totals(to_borrow, to_lend, known[:2], whole)


def _caps(equity: Any, max_exposure: float, totals: Totals, spellings: Spellings) -> Floats:
    """Each lender's cap, refusing one under which it plainly cannot lend its total."""
    share = float(checked("max_exposure", max_exposure, ranges.MAX_EXPOSURE))
    if equity is None:
        raise InputError("equity", "`max_exposure` is a share of each lender's, so give it")
    given = per_bank(
        "equity", aligned("equity", equity, spellings), ranges.EQUITY, len(totals.to_lend)
    )
    caps = share * given.clip(0.0)
    room = np.minimum(totals.open_pairs() * totals.to_borrow[:, None], caps).sum(axis=0)
    uncapped = totals.to_borrow @ totals.open_pairs()
    if (
        short := np.minimum(totals.to_lend, uncapped) > room * (1.0 + ranges.TOTALS_TOLERANCE)
    ).any():
        at = first_index(short)
        more = f"; the same goes for {short.sum() - 1:,} more" if short.sum() > 1 else ""
        reason = (
            f"it has {totals.to_lend[at]:,.10g} to lend, but at {share:g} of its equity of "
            f"{given[at]:,.10g} for each borrower it can lend only {room[at]:,.10g}{more}: raise "
            "`max_exposure`, or lower its total"
        )
        raise InputError("interbank_assets", reason, at)
    return caps


def _placed(
    totals: Totals, method: RebuildMethod, random: np.random.Generator, progress: Progress
) -> Floats:
    """The matrix of rebuilt debts. Unless scaling has settled, it is checked against the totals."""
    caps = totals.caps
    is_even = method == "maximum_entropy"
    matrix = by_scaling(totals, progress) if is_even else None
    if matrix is not None and (caps is None or (matrix <= caps).all()):
        return matrix
    # This also finds a bank whose totals cannot be met, or else totals free of rounding.
    matrix = few_links(totals, random, stage(progress, 0.0, 0.9))
    if is_even and caps is None:
        matrix = by_newton(totals, matrix, lambda _: progress(0.9))
    elif is_even and caps is not None:
        matrix = under_caps(totals, matrix, caps, lambda _: progress(0.9))
    misses = np.array([matrix.sum(axis=1) - totals.to_borrow, matrix.sum(axis=0) - totals.to_lend])
    if not (np.abs(misses) <= ranges.TOTALS_TOLERANCE * totals.whole).all():
        raise ConvergenceError("the totals differ too much in size to be met to 1e-9")
    return matrix


class Rebuilder:
    """Totals that are checked once, to be met by any number of networks."""

    def __init__(
        self,
        interbank_assets: ArrayLike,
        interbank_liabilities: ArrayLike,
        known: tuple[ArrayLike, ArrayLike, ArrayLike],
        names: Sequence[str] | None,
        equity: ArrayLike | None,
        max_exposure: float | None,
    ) -> None:
        spellings = spellings_of(names, interbank_assets, interbank_liabilities)
        interbank_assets = aligned("interbank_assets", interbank_assets, spellings)
        interbank_liabilities = aligned("interbank_liabilities", interbank_liabilities, spellings)
        lent = checked_list("interbank_assets", interbank_assets, ranges.MONEY)
        borrowed = per_bank("interbank_liabilities", interbank_liabilities, ranges.MONEY, len(lent))
        self._banks = checked_names(names, len(lent))
        self._known = _known(*known, self._banks)
        totals = _to_place(lent, borrowed, self._known)
        if max_exposure is not None:
            totals = totals._replace(caps=_caps(equity, max_exposure, totals, spellings))
        self._totals = totals
        published = np.array([lent, borrowed])
        outside = published - totals.whole[::-1]
        self.outside = np.where(outside > NEGLIGIBLE * published, outside, 0.0)
        """What each bank has lent to banks that are not in the system, and then borrowed."""

    def rebuilt(
        self, method: RebuildMethod, random: np.random.Generator, progress: Progress
    ) -> Exposures:
        matrix = _placed(self._totals, method, random, progress)
        matrix[self._totals.known] = self._known.amounts
        progress(1.0)
        return Exposures(self._banks, matrix, *self.outside)


def rebuild_debts(
    *,
    interbank_assets: ArrayLike,
    interbank_liabilities: ArrayLike,
    method: RebuildMethod = "maximum_entropy",
    debtors: ArrayLike = (),
    creditors: ArrayLike = (),
    amounts: ArrayLike = (),
    names: Sequence[str] | None = None,
    equity: ArrayLike | None = None,
    max_exposure: float | None = None,
    seed: int = 0,
    progress: Progress = ignore_progress,
) -> Exposures:
    """Debts that meet what each bank has lent to banks and borrowed from them, to 1e-9 of each.

    If lending and borrowing differ in sum, the larger side is scaled down.

    Args:
        interbank_assets: What each bank has lent to banks, as money of shape (banks,).
        interbank_liabilities: What each has borrowed from them.
        method: "maximum_entropy" spreads the debts as evenly as the totals allow, and tends to
            understate contagion. "minimum_density" draws few links, and tends to overstate it.
        debtors: With the next two, any known debts, as for a `Network`. They are kept exactly, and
            one of zero rules its pair out.
        creditors: The lender of each known debt.
        amounts: The amount of each known debt.
        names: A different text for each bank.
        equity: Each bank's, which `max_exposure` needs.
        max_exposure: The most that a rebuilt debt may be, as a share of the lender's equity.
        seed: That of the draws for "minimum_density".
        progress: Is told the share of the work that is done, and may raise to stop it.

    Example:
        >>> from pricing import rebuild_debts
        >>> rebuild_debts(interbank_assets=[10, 20], interbank_liabilities=[20, 10]).matrix.round(6)
        array([[ 0., 20.],
               [10.,  0.]])
    """
    if method not in get_args(RebuildMethod):
        choices = " or ".join(map(repr, get_args(RebuildMethod)))
        raise InputError("method", f"must be {choices}, not {method!r}")
    known = debtors, creditors, amounts
    totals = Rebuilder(interbank_assets, interbank_liabilities, known, names, equity, max_exposure)
    return totals.rebuilt(method, np.random.default_rng(checked_seed(seed)), progress)
