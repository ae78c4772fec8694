"""From legs and their changes to what each trade reports, with a warning for each null."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pricing._base.arrays import Floats, MaskedFloats
from pricing._base.progress import Progress
from pricing._contracts.prices import Legs
from pricing._contracts.quoting import BASIS_POINT, Quoting, quoted_recoveries
from pricing._curves.dates import Maturities, days_of, label_of
from pricing._model.pair import BankPair
from pricing._pricers.late_default import BENCHMARK_YEARS, late_default_warnings
from pricing._valuation.book import Book, for_each_trade, trade_risks
from pricing._valuation.curve_risk import CurveRisk
from pricing._valuation.results import Buckets, Settlement
from pricing._valuation.shocks import bumps_on_same_curves
from pricing._valuation.spread_risk import SpreadRisk, spread_risk

_MOST_LISTED = 6


def _listed(maturities: Maturities, pair: BankPair) -> str:
    count, today = len(maturities.years), pair.market.valuation_date
    labels = [label_of(maturities.at(at), today) for at in range(min(count, _MOST_LISTED))]
    more = f" and {count - _MOST_LISTED} more" if count > _MOST_LISTED else ""
    if maturities.dated.any():
        return ", ".join(labels) + more
    return f"{', '.join(labels).replace(' years', '')}{more} years"


class Reporter:
    """For one book on one pair, as it is priced."""

    def __init__(
        self, pair: BankPair, book: Book, names: Sequence[str], threads: int | None
    ) -> None:
        self._pair, self._book, self._names, self._threads = pair, book, names, threads
        self.warnings: list[str] = []

    def _maturities_of(self, trades: Any) -> str:
        return _listed(self._book._given.at(trades).distinct()[0], self._pair)

    def legs(self, legs: Floats, errors: Floats) -> Legs:
        """Per unit notional. A trade that has matured has none."""
        book, pair, running = self._book, self._pair, self._book.years > 0.0
        protection, annuity = (for_each_trade(book, legs[..., leg]) * running for leg in range(2))
        recovery = quoted_recoveries(pair.recovery)[book._contracts]
        priced = Maturities(np.where(running, book.years, 1.0), book._given.dated & running)
        quoting = Quoting(pair.market, priced, pair.rate, recovery)
        each = Legs(protection, annuity, (errors * book.maturities)[book._terms], quoting)
        if (unresolved := each.par_spread_bp.mask & running).any():
            self.warnings.append(
                f"par_spread_bp is null at {self._maturities_of(unresolved)}: default is so near "
                "that the annuity is lost in the error."
            )
        if matured := np.count_nonzero(~running):
            subject = "1 trade has" if matured == 1 else f"{matured:,} trades have"
            when = "on" if book._given.dated[~running].all() else "at"
            self.warnings.append(
                f"{subject} matured, {when} {self._maturities_of(~running)}. Such a trade is worth "
                "0, and its spreads are null."
            )
        return each

    def warn_of_late_defaults(self, legs: Floats, progress: Progress) -> None:
        book, held = self._book, self._book._notionals != 0.0
        names = [*(f"the CDS on {name}" for name in self._names), "the first-to-default"]
        for contract, name in enumerate(names if self._pair.debt == "due" else ()):
            terms = np.unique(book._terms[held & (book._contracts == contract)])
            self.warnings += late_default_warnings(
                self._pair,
                contract,
                name,
                book.maturities[terms],
                BENCHMARK_YEARS,
                progress,
                legs[terms, contract],
            )

    def settlement(self, legs: Legs, progress: Progress) -> Settlement | None:
        book = self._book
        if not book._given.dated.any():
            return None
        # Trades of one kind share a search for the quoted spread.
        kinds = 3 * book._terms + book._contracts + 1j * book._coupons
        _, first, kind_of = np.unique(
            np.where(book.years > 0.0, kinds, -1.0), return_index=True, return_inverse=True
        )
        own, coupons_bp = legs[first], book._coupons[first] / BASIS_POINT
        quoted = own.quoted_spread_bp(coupons_bp, progress=progress)[kind_of]
        quoted[book.years <= 0.0] = np.ma.masked
        if (unquoted := np.ma.getmaskarray(quoted) & (book.years > 0.0) & book._given.dated).any():
            dates = self._maturities_of(unquoted)
            self.warnings.append(
                f"quoted_spread_bp is null at {dates}: no flat hazard rate gives that upfront."
            )
        return Settlement(
            days_of(book._given, book._today),
            own.upfront(coupons_bp)[kind_of] * book._notionals + 0.0,
            own.accrued(coupons_bp)[kind_of] * book._notionals + 0.0,
            quoted,
        )

    def _warn_of_nulls(self, measure: str, bank: int, known: Any, reason: str) -> None:
        if not known.all():
            maturities = _listed(self._book._maturities.at(~known), self._pair)
            self.warnings.append(
                f"{measure} for {self._names[bank]} is null at {maturities}: {reason}."
            )

    def cs01(self, curves: CurveRisk | None, progress: Progress) -> MaskedFloats:
        if curves:
            risk, reason = curves.whole(), "no intensities raise its curve"
        else:
            both = spread_risk(self._pair, self._book.maturities, self._threads, progress)
            risk = SpreadRisk(both.change[: self._pair.banks], both.determined[: self._pair.banks])
            reason = "no nearby volatilities raise its spread"
        for bank, known in enumerate(risk.determined):
            self._warn_of_nulls(
                "cs01", bank, known, f"{reason} by 1 bp and leave the other's in place"
            )
        return trade_risks(self._book, *risk)

    def buckets(self, curves: CurveRisk, bank: int, maturities: Maturities | None) -> Buckets:
        nodes = maturities or curves.nodes[bank]
        risk = curves.by_maturity(bank, nodes)
        reason = "no intensities raise its spread at each of the risk maturities alone"
        self._warn_of_nulls("some of cs01_by_maturity", bank, risk.determined.all(axis=0), reason)
        dates = days_of(nodes, self._pair.market.valuation_date)
        return Buckets(nodes.years, dates, trade_risks(self._book, *risk))

    def on_same_curves(self, measure: str, curves: CurveRisk) -> MaskedFloats:
        """`recovery01` by trade and bank, or `ir01` by trade."""
        bumps, terms = bumps_on_same_curves(measure, self._pair), len(self._book.maturities)
        changes, known = np.zeros((len(bumps), terms, 3, 2)), np.ones((len(bumps), terms), bool)
        for at, (bank, bumped, scale) in enumerate(bumps):
            if (change := curves.change_on_same_curves(bumped)) is None:
                subject = measure if bank is None else f"{measure} for {self._names[bank]}"
                self.warnings.append(f"{subject} is null: no intensities then hold the par curves.")
                known[at] = False
            else:
                changes[at] = change / scale
        risks = trade_risks(self._book, changes, known)
        return risks[:, 0] if bumps[0].bank is None else risks
