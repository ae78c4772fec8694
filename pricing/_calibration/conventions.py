"""What a fit takes from barrier shares and share prices, before it looks for intensities."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from pricing import ranges
from pricing._base.checks import checked
from pricing._base.errors import InputError
from pricing._calibration.barriers import SHARE_YEARS, Barriers, barriers_of, with_barriers
from pricing._calibration.quotes import Quote
from pricing._calibration.targets import Targets
from pricing._contracts.kinds import Cds
from pricing._contracts.payoffs import loss_at_default
from pricing._contracts.quoting import BASIS_POINT
from pricing._curves.profile import STANDARD_PROFILE
from pricing._model.debt import require_rolled_over
from pricing._model.system import System
from pricing._shares.estimates import Estimator

SHARE_WITH_PRICES = 0.4
"""The barrier share of a fit that has share prices and gives none (docs/validation.md)."""


class Unknowns(NamedTuple):
    """What is left out, to be found. All but the correlation have a flag for each bank."""

    volatility: Sequence[bool]
    shock_intensity: Sequence[bool]
    correlation: bool = False
    barrier_ratio: Sequence[bool] = ()
    """Only a barrier share solves for one. Otherwise the system's own stands."""


class Conventions(NamedTuple):
    """What settles the unknowns that quotes cannot."""

    barrier_share: float | None = None
    own_shares: Sequence[float | None] = ()
    """By bank, in place of that."""
    share_prices: Estimator | None = None

    def any(self) -> bool:
        given = self.barrier_share, self.share_prices, *self.own_shares
        return any(one is not None for one in given)


class Share(NamedTuple):
    """A bank whose barrier is set by a share of its default risk."""

    wanted: float
    spread_bp: float
    """That of its quote nearest to five years."""
    barriers: Barriers
    """Their highest is the one that explains the wanted share, or else comes nearest."""


class Settled(NamedTuple):
    """A system with all that the conventions decide."""

    system: System
    unknowns: Unknowns
    """What is still left to the quotes, or to the rule of the highest volatility."""
    shares: dict[int, Share]
    equity_volatilities: dict[int, float]
    """The estimates from share prices that were used."""
    estimated_correlation: bool
    warnings: list[str]


def five_year_spread_bp(targets: Targets, bank: int) -> float | None:
    """The spread of a bank's CDS nearest to five years, or `None` if it has no such spread."""
    if not (rows := np.flatnonzero(targets.on(Cds(bank)))).size:
        return None
    years = targets.maturities.years[rows]
    rows = rows[years == min(years, key=lambda own: (abs(own - SHARE_YEARS), own))]
    spread = np.ma.average(targets.market_spreads_bp[rows], weights=targets.weights[rows])
    return None if spread is np.ma.masked else float(spread)


def five_year_hazard(system: System, bank: int, spread_bp: float) -> float:
    """The integrated hazard rate that a spread implies by five years. With no loss it is 0."""
    loss = float(loss_at_default(system.banks.recovery[bank]))
    return SHARE_YEARS * spread_bp * BASIS_POINT / loss if loss else 0.0


def log_risk_for(system: System, bank: int, share: Share) -> float:
    hazard = share.wanted * five_year_hazard(system, bank, share.spread_bp)
    return share.barriers.log_risk_for(hazard, float(system.clock.variance_times(SHARE_YEARS)))


def _own_shares(
    conventions: Conventions, unknowns: Unknowns, quoted: Collection[int | None], size: int
) -> dict[int, float]:
    """The banks that have a share of their own, refusing one that could set nothing."""
    shares = {}
    for bank, share in enumerate(conventions.own_shares[:size]):
        if share is None:
            continue
        try:
            shares[bank] = float(checked("barrier_share", share, ranges.BARRIER_SHARE))
        except InputError as error:
            raise InputError(error.field, error.reason, (bank,)) from None
        if not (unknowns.volatility[bank] or unknowns.barrier_ratio[bank]):
            fault = "its volatility and `barrier_ratio` are both given: leave out one of the three"
        elif not unknowns.shock_intensity[bank]:
            fault = "its `shock_intensity` is given, so its quotes set the rest: leave one out"
        elif bank not in quoted:
            fault = "it is a share of a CDS spread, and the bank has no quote: add one"
        else:
            continue
        raise InputError("barrier_share", fault, (bank,))
    return shares


def _asset_volatility(system: System, bank: int, equity_volatility: float) -> float:
    """The volatility of external assets that gives a bank's equity this one, within its range."""
    assets = float(system.banks.external_assets[bank])
    equity = float(system.equity[bank])
    if equity <= 0.0:
        reason = (
            f"share prices cannot give it on equity of {equity:,.10g}: give equity at its market "
            "value, or the `volatility`"
        )
        raise InputError("volatility", reason, (bank,))
    return float(np.clip(equity_volatility * equity / assets, *ranges.ROLLED_OVER_VOLATILITY))


class _Settler:
    def __init__(
        self, system: System, quotes: Sequence[Quote], unknowns: Unknowns, conventions: Conventions
    ) -> None:
        self.system = system
        self._quotes = quotes
        self._unknowns = unknowns
        self._prices = conventions.share_prices
        self._quoted = {quote.bank for quote in quotes}
        self._own = _own_shares(conventions, unknowns, self._quoted, len(system))
        self._usual = conventions.barrier_share
        if self._usual is not None:
            self._usual = float(checked("barrier_share", self._usual, ranges.BARRIER_SHARE))
        elif self._prices:
            self._usual = SHARE_WITH_PRICES
        self._free = list(unknowns.volatility)
        self._estimates: dict[int, float] = {}
        self._warnings: list[str] = []

    def _estimate_volatilities(self, prices: Estimator) -> None:
        volatility = self.system.banks.volatility.copy()
        for bank in range(len(self.system)):
            # A bank's own share and barrier ratio between them set its volatility.
            is_set = bank in self._own and not self._unknowns.barrier_ratio[bank]
            if self._free[bank] and not is_set:
                self._free[bank] = False
                self._estimates[bank] = prices.equity_volatility(bank)
                volatility[bank] = _asset_volatility(self.system, bank, self._estimates[bank])
        self.system = self.system.replace(volatility=volatility)

    def _estimate(self, prices: Estimator) -> bool:
        """Take what is left out from share prices, and say whether the correlation is among it."""
        self._estimate_volatilities(prices)
        size = len(self.system)
        # A first-to-default quote is the market's own word on the correlation.
        wanted = self._unknowns.correlation and size > 1 and None not in self._quoted
        for bank in range(size) if wanted else self._estimates:
            self._warnings += prices.returns(bank).warnings
        if wanted:
            correlation, repairs = prices.correlation
            self._warnings += repairs
            self.system = self.system.replace(correlation=correlation)
        return wanted

    def _share(self, bank: int, targets: Targets) -> Share | None:
        """The bank's share, unless it has none or nothing that one could set."""
        wanted = self._own.get(bank, self._usual)
        is_fitted = self._unknowns.shock_intensity[bank] and bank in self._quoted
        if wanted is None or not is_fitted:
            return None
        barriers = barriers_of(self.system, bank)
        if not self._free[bank]:
            if not self._unknowns.barrier_ratio[bank]:
                return None
            volatility = float(self.system.banks.volatility[bank])
            may_rise = bank in self._estimates
            barriers = barriers._replace(
                barrier_ratio=1.0, volatility=volatility, may_rise=may_rise
            )
        name = self.system.names[bank]
        if barriers.highest_level <= 0.0:
            self._warnings.append(
                f"{name} has no barrier while the others stand, so `barrier_share` does not apply."
            )
            return None
        if (spread_bp := five_year_spread_bp(targets, bank)) is None:
            reason = (
                f"no spread gives the upfront on {name} that is nearest to five years: check it"
            )
            raise InputError("quotes", reason)
        share = Share(wanted, spread_bp, barriers)
        highest = log_risk_for(self.system, bank, share)
        return share._replace(barriers=barriers._replace(highest=highest))

    def settle(self) -> Settled:
        if self.system.volatility_profile is None:
            self.system = self.system.replace(volatility_profile=STANDARD_PROFILE)
        estimated = self._prices is not None and self._estimate(self._prices)
        targets = Targets(self.system, self._quotes)
        found = {bank: self._share(bank, targets) for bank in range(len(self.system))}
        shares = {bank: share for bank, share in found.items() if share}
        chosen = {bank: one.barriers.at(one.barriers.highest) for bank, one in shares.items()}
        unknowns = self._unknowns._replace(
            volatility=[free and bank not in shares for bank, free in enumerate(self._free)],
            correlation=self._unknowns.correlation and not estimated,
        )
        system = with_barriers(self.system, chosen)
        return Settled(system, unknowns, shares, self._estimates, estimated, self._warnings)


def settled(
    system: System, quotes: Sequence[Quote], unknowns: Unknowns, conventions: Conventions
) -> Settled:
    """The system with the standard profile, any estimates, and the barriers of the shares."""
    if not conventions.any():
        return Settled(system, unknowns, {}, {}, False, [])
    field = "share_prices" if conventions.share_prices else "barrier_share"
    require_rolled_over(system.debt, field, is_given=True)
    return _Settler(system, quotes, unknowns, conventions).settle()
