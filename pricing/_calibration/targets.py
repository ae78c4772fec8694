"""The quotes as arrays: each is a coupon, and the contract's value at that coupon."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._base.errors import InputError
from pricing._base.progress import Progress
from pricing._calibration.quotes import FittedQuote, Quote
from pricing._contracts.converter import upfronts_of
from pricing._contracts.kinds import contract_position
from pricing._contracts.quoting import BASIS_POINT, Quoting, quoted_recoveries
from pricing._contracts.strip import strip_of
from pricing._curves.dates import read_maturity_list
from pricing._curves.market import forwards_of
from pricing._model.pair import BankPair
from pricing._pricers.analytic import analytic_figures

LEAST_ANNUITY = 1e-12  # Keeps a spread finite where default is all but immediate.
_SMALL_SPREAD_BP = 1e-3  # Below this, spreads are compared by difference and not by ratio.


class Spreads(NamedTuple):
    """Running spreads in basis points, with a last axis for the quotes."""

    model: Floats
    market: Floats

    @property
    def residuals(self) -> Floats:
        return self.model - self.market

    @property
    def log_residuals(self) -> Floats:
        """Zero with `residuals`, but close to linear in the parameters even far in the tail."""
        return np.arcsinh(self.model / _SMALL_SPREAD_BP) - np.arcsinh(
            self.market / _SMALL_SPREAD_BP
        )


class Targets:
    """Every array has an element for each quote. An `InputError` has the quote's position.

    An upfront becomes a spread over the model's annuity. Far from a match, a fit can then gain more
    by lengthening the annuity than by nearing the upfront, which `riskless_annuities` prevents.
    """

    def __init__(
        self, pair: BankPair, quotes: Sequence[Quote], *, riskless_annuities: bool = False
    ) -> None:
        self.quotes = quotes
        self.contracts = np.array([contract_position(one.contract, one.bank) for one in quotes])
        if pair.banks == 1 and self.contracts.any():
            at = int(np.flatnonzero(self.contracts)[0])
            raise InputError("contract", "with one bank, a quote must be a CDS on it", (at,))
        self.maturities = read_maturity_list(
            "maturity", [one.maturity for one in quotes], pair.market.valuation_date
        )
        distinct, self.terms = self.maturities.distinct()
        self.strip = strip_of(pair.market, distinct)
        self.weights = np.array([one.weight for one in quotes], dtype=np.float64)
        self.coupons_bp = np.array([one.par_spread_bp or one.coupon_bp or 0.0 for one in quotes])
        recovery = quoted_recoveries(pair.recovery)[self.contracts]
        self._quoting = Quoting(pair.market, self.maturities, pair.rate, recovery)
        self._upfront_per_value = self._quoting.upfront(np.ones(len(quotes)))
        self.values = self._upfronts() / self._upfront_per_value
        self._riskless = None
        if riskless_annuities:
            forwards = forwards_of(pair.market, float(pair.rate))
            self._riskless = self.strip.riskless_annuities(forwards)[self.terms]

    def _upfronts(self) -> Floats:
        upfronts = np.array([one.upfront or 0.0 for one in self.quotes])
        if rows := [at for at, one in enumerate(self.quotes) if one.quoted_spread_bp is not None]:
            spreads = np.array([self.quotes[at].quoted_spread_bp for at in rows], dtype=np.float64)
            try:
                quoting = self._quoting.at(upfronts.shape, rows)
                upfronts[rows] = upfronts_of(quoting, self.coupons_bp[rows], spreads)
            except InputError as error:
                at = rows[error.index[0]]
                raise InputError("quoted_spread_bp", error.reason, (at,)) from None
        return upfronts

    def legs(self, pairs: BankPair, accuracy: float, progress: Progress) -> tuple[Floats, Floats]:
        """Each quote's protection leg and annuity, for one pair or for a column of pairs."""
        shape = (*pairs.shape[:-1], len(self.strip.years))
        maturities = self.strip.maturities.at(np.broadcast_to(np.arange(shape[-1]), shape))
        figures = analytic_figures(pairs, maturities, accuracy, None, progress)
        return self.of_quotes(figures["protection_leg"]), self.of_quotes(figures["annuity"])

    def of_quotes(self, leg: Floats) -> Floats:
        """From a leg whose last axes are the strip's maturity and the contract."""
        return leg[..., self.terms, self.contracts]

    def spreads_from(self, protection: Floats, annuity: Floats) -> Spreads:
        if self._riskless is not None:
            steady = np.where(
                [one.coupon_bp is None for one in self.quotes], annuity, self._riskless
            )
            protection = protection + self.coupons_bp * BASIS_POINT * (steady - annuity)
            annuity = steady
        per_bp = np.maximum(annuity, LEAST_ANNUITY) * BASIS_POINT
        return Spreads(protection / per_bp, self.coupons_bp + self.values / per_bp)

    def fitted_quotes(self, protection: Floats, annuity: Floats) -> list[FittedQuote]:
        spreads = self.spreads_from(protection, annuity)
        upfronts = (protection - self.coupons_bp * BASIS_POINT * annuity) * self._upfront_per_value
        quoted = self._quoting.quoted_spread_bp(self.coupons_bp, upfronts).tolist()
        dates = self._quoting.maturity_dates.tolist()
        return [
            FittedQuote(
                quote=quote,
                model_par_spread_bp=float(spreads.model[at]),
                model_upfront=None if quote.coupon_bp is None else float(upfronts[at]),
                residual_bp=float(spreads.residuals[at]),
                maturity=float(self.maturities.years[at]),
                maturity_date=dates[at],
                model_quoted_spread_bp=None if quote.quoted_spread_bp is None else quoted[at],
            )
            for at, quote in enumerate(self.quotes)
        ]
