"""The quotes as arrays: each is a coupon, and the contract's value at that coupon."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._base.arrays import Floats, MaskedFloats
from pricing._base.checks import require_positions
from pricing._base.errors import InputError
from pricing._calibration.quotes import FittedQuote, Quote
from pricing._contracts.converter import upfronts_of
from pricing._contracts.kinds import Cds, Contract, contract_of
from pricing._contracts.quoting import BASIS_POINT, Quoting, quoted_recoveries
from pricing._contracts.strip import strip_of
from pricing._curves.dates import read_maturity_list
from pricing._model.system import System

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
        """Residuals on a log scale, which are nearly linear in the parameters even in the tail."""
        return np.arcsinh(self.model / _SMALL_SPREAD_BP) - np.arcsinh(
            self.market / _SMALL_SPREAD_BP
        )


class Targets:
    """Quotes as arrays, with an element for each. An `InputError` has the quote's position.

    An upfront becomes a spread over the model's annuity. Far from a match, a fit can then gain more
    by lengthening the annuity than by nearing the upfront, which `riskless_annuities` prevents.
    """

    def __init__(
        self, system: System, quotes: Sequence[Quote], *, riskless_annuities: bool = False
    ) -> None:
        market = system.market
        self.quotes = quotes
        self.contracts = [contract_of(one.contract, one.bank) for one in quotes]
        if len(system) == 1 and (others := np.flatnonzero(~self.on(Cds(0))).tolist()):
            raise InputError("contract", "with one bank, a quote must be a CDS on it", (others[0],))
        require_positions("bank", [quote.bank or 0 for quote in quotes], len(system))
        self.maturities = read_maturity_list(
            "maturity", [one.maturity for one in quotes], market.valuation_date
        )
        distinct, self.terms = self.maturities.distinct()
        self.strip = strip_of(market, distinct)
        self.weights = np.array([one.weight for one in quotes], dtype=np.float64)
        self.coupons_bp = np.array([one.par_spread_bp or one.coupon_bp or 0.0 for one in quotes])
        recovery = quoted_recoveries(self.contracts, system.banks.recovery)
        self._quoting = Quoting(market, self.maturities, np.asarray(system.rate), recovery)
        self._upfront_per_value = self._quoting.upfront(np.ones(len(quotes)))
        self.values = self._upfronts() / self._upfront_per_value
        self._riskless = None
        if riskless_annuities:
            self._riskless = self.strip.riskless_annuities(system.forwards)[self.terms]

    def on(self, contract: Contract) -> NDArray[np.bool_]:
        """Which of the quotes are on this contract."""
        return np.array([own == contract for own in self.contracts])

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

    @cached_property
    def market_spreads_bp(self) -> MaskedFloats:
        """Each quote as a spread: for an upfront its quoted one, masked if there is none."""
        given = [one.quoted_spread_bp or one.par_spread_bp or 0.0 for one in self.quotes]
        spreads: MaskedFloats = np.ma.MaskedArray(given, mask=False, dtype=np.float64)
        if rows := [at for at, one in enumerate(self.quotes) if one.upfront is not None]:
            upfronts = (self.values * self._upfront_per_value)[rows]
            quoting = self._quoting.at(spreads.shape, rows)
            spreads[rows] = quoting.quoted_spread_bp(self.coupons_bp[rows], upfronts)
        return spreads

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
