"""A calibration problem, which either solver takes, and the fit that either gives."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from pricing._calibration.barriers import Barriers, barriers_of
from pricing._calibration.conventions import Conventions, Unknowns, settled
from pricing._calibration.quoted_bank import QuotedBank, quoted_banks
from pricing._calibration.quotes import FittedBank, FittedParameter, FittedQuote, Quote, is_missed
from pricing._calibration.targets import Targets
from pricing._model.debt import require_rolled_over
from pricing._model.system import System

_NO_CONVENTIONS = Conventions()


class Problem:
    """A system and its quotes. The system's own values of the unknowns are ignored."""

    def __init__(
        self,
        system: System,
        quotes: Sequence[Quote],
        unknowns: Unknowns,
        conventions: Conventions = _NO_CONVENTIONS,
    ) -> None:
        found = settled(system, quotes, unknowns, conventions)
        system = found.system
        unknowns = found.unknowns
        system.require_standing()
        require_rolled_over(system.debt, "fit_intensity", any(unknowns.shock_intensity))
        banks = range(len(system))
        quoted = {quote.bank for quote in quotes}
        self.system = system
        self.quotes = quotes
        self.curves = [bank for bank in banks if unknowns.shock_intensity[bank] and bank in quoted]
        """The banks whose intensities are fitted, with a piece for each quoted maturity."""
        self.volatilities = [bank for bank in banks if unknowns.volatility[bank]]
        """The banks whose volatilities are fitted with no barrier share."""
        self.by_highest_volatility = [bank for bank in self.volatilities if bank in self.curves]
        self.shares = found.shares
        self.free = sorted({*self.volatilities, *self.shares})
        """The banks whose log risks are fitted."""
        self.fits_correlation = unknowns.correlation and len(system) > 1
        self.share_prices = conventions.share_prices
        self.equity_volatilities = found.equity_volatilities
        self.estimated_correlation = found.estimated_correlation
        self.warnings = found.warnings

    @cached_property
    def barriers(self) -> list[Barriers]:
        """By bank, what its log risk sets."""
        return [
            self.shares[bank].barriers if bank in self.shares else barriers_of(self.system, bank)
            for bank in range(len(self.system))
        ]

    @cached_property
    def targets(self) -> Targets:
        """The quotes as arrays. It raises `InputError` for one that does not suit the system."""
        return Targets(self.system, self.quotes)

    @cached_property
    def quoted(self) -> dict[int, QuotedBank]:
        """On rolled-over debt, each bank that has a CDS quote."""
        return quoted_banks(self.system, self.quotes, self.curves, self.barriers)


class Fit(NamedTuple):
    system: System
    quotes: tuple[FittedQuote, ...]
    parameters: tuple[FittedParameter, ...]
    warnings: tuple[str, ...]
    banks: tuple[FittedBank, ...] = ()

    @property
    def matched(self) -> bool:
        return not any(map(is_missed, self.quotes))
