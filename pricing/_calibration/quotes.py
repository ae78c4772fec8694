"""What a calibration takes and gives."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal

from pricing import ranges
from pricing._base.checks import checked
from pricing._base.columns import Columns, chosen_table, shown, with_gaps
from pricing._base.errors import InputError
from pricing._base.frames import is_gap, rows_in
from pricing._contracts.kinds import ContractKind, contract_of
from pricing._curves.dates import DateLike
from pricing._model.pair import BankPair

MATCHED_BP = 0.01
"""A quote is matched if it is repriced within this running spread."""
MATCHED_ERRORS = 3.0
"""Or, if contagion is simulated, within so many standard errors."""

SetBy = Literal["quotes", "highest_volatility", "barrier_share", "share_prices"]

_FIGURES = {
    "par_spread_bp": ranges.SPREAD_BP,
    "upfront": ranges.UPFRONT,
    "quoted_spread_bp": ranges.SPREAD_BP,
    "coupon_bp": ranges.SPREAD_BP,
}


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class Quote:
    """A market price: `par_spread_bp`, or `coupon_bp` with `upfront` or with `quoted_spread_bp`.

    A data frame's gap counts as left out.

    Attributes:
        contract: "cds" or "first_to_default".
        maturity: Years, or a date or a tenor in the system's market.
        bank: The position of a CDS's bank.
        par_spread_bp: The coupon at which the contract is worth nothing, in basis points.
        upfront: What the buyer pays at the coupon, per unit notional and clean.
        coupon_bp: The running premium, in basis points.
        quoted_spread_bp: The par spread of the flat hazard rate that gives the upfront.
        weight: It multiplies the quote's squared residual.

    Example:
        >>> from pricing import Quote
        >>> Quote(contract="cds", bank=0, maturity="5Y", upfront=0.02, coupon_bp=100).weight
        1.0
    """

    contract: ContractKind
    maturity: float | DateLike
    bank: int | None = None
    par_spread_bp: float | None = None
    upfront: float | None = None
    coupon_bp: float | None = None
    quoted_spread_bp: float | None = None
    weight: float = 1.0

    def __post_init__(self) -> None:
        for field in ("bank", *_FIGURES):
            if is_gap(getattr(self, field)):
                object.__setattr__(self, field, None)
        if is_gap(self.weight):
            object.__setattr__(self, "weight", 1.0)
        contract_of(self.contract, self.bank)
        if self.bank is not None:
            object.__setattr__(self, "bank", int(self.bank))
        if not isinstance(self.maturity, DateLike):  # The rest are read with the valuation date.
            checked("maturity", self.maturity, ranges.MATURITY)
        checked("weight", self.weight, ranges.WEIGHT)
        given = [field for field in _FIGURES if getattr(self, field) is not None]
        if given[:1] in ([], ["coupon_bp"]):
            raise InputError(
                "par_spread_bp", "give par_spread_bp, or coupon_bp with upfront or quoted_spread_bp"
            )
        price, *rest = given
        if price != "par_spread_bp" and not rest:
            subject = "an upfront" if price == "upfront" else "a quoted spread"
            raise InputError("coupon_bp", f"{subject} needs the coupon_bp that it goes with")
        if rest and (price == "par_spread_bp" or rest[0] != "coupon_bp"):
            raise InputError(rest[0], f"a quote with {price} takes no {rest[0]}")
        for field in given:
            checked(field, getattr(self, field), _FIGURES[field])

    def __repr__(self) -> str:
        given = (one.name for one in fields(self) if getattr(self, one.name) != one.default)
        return f"Quote({', '.join(f'{name}={getattr(self, name)!r}' for name in given)})"


def read_quotes(quotes: Any, names: Sequence[Any]) -> list[Quote]:
    """Quotes from a list of them, or from a frame with their fields, which may name its banks."""
    read = []
    places = {name: at for at, name in enumerate(names)}
    for at, row in enumerate(rows_in(quotes)):
        try:
            if isinstance(row, Mapping):
                if unknown := row.keys() - {one.name for one in fields(Quote)}:
                    raise InputError("quotes", f"a quote has no {unknown.pop()!r}")
                if "maturity" not in row:
                    raise InputError("maturity", "is missing")
                bank = places.get(row.get("bank"), row.get("bank"))
                row = Quote(**{"contract": "cds", **row, "bank": bank})
        except InputError as error:
            raise InputError(error.field, error.reason, (at,)) from None
        read.append(row)
    return read


@dataclass(frozen=True, slots=True)
class FittedQuote:
    """The model's figures for one quote.

    Attributes:
        quote: As it was given.
        model_par_spread_bp: The fitted model's par spread, in basis points.
        model_upfront: Its upfront per unit notional, if the quote has a coupon.
        residual_bp: Model less market, as a running spread.
        maturity: In years.
        maturity_date: The last day of protection, if it was quoted to a date or a tenor.
        model_quoted_spread_bp: The model's quoted spread, if the quote is one.
        standard_error_bp: That of the residual, if contagion is simulated.

    Example:
        >>> from pricing import BankPair, Quote, calibrate
        >>> pair = BankPair(external_assets=100, external_liabilities=90, recovery=0.4,
        ...     volatility=0.1, correlation=0.5)
        >>> quote = Quote(contract="cds", bank=0, maturity=5, par_spread_bp=120)
        >>> round(calibrate(pair.replace(banks=1), [quote]).quotes[0].model_par_spread_bp, 2)
        120.0
    """

    quote: Quote
    model_par_spread_bp: float
    model_upfront: float | None
    residual_bp: float
    maturity: float = 0.0
    maturity_date: datetime.date | None = None
    model_quoted_spread_bp: float | None = None
    standard_error_bp: float | None = None


def is_missed(fitted: FittedQuote) -> bool:
    error = fitted.standard_error_bp or 0.0
    return not abs(fitted.residual_bp) <= max(MATCHED_BP, MATCHED_ERRORS * error)


@dataclass(frozen=True, slots=True)
class FittedParameter:
    """A parameter that a fit found, what set it, and how well the quotes determine it.

    Attributes:
        name: "volatility", "barrier_ratio" or "correlation".
        bank: The position of its bank, unless it is the correlation.
        value: As a decimal, and for a volatility per root year. The correlation of more than two
            banks is the mean over all pairs.
        change_per_bp: How far independent 1 bp changes in the quotes move it, or `None` if they
            could move it anywhere.
        identified: Whether the quotes determine it. One that a convention set never is.
        standard_error: That of the value, if contagion is simulated and the quotes determine it.
        set_by: "quotes", or else "highest_volatility", "barrier_share" or "share_prices".

    Example:
        >>> from pricing import BankPair, Quote, calibrate
        >>> pair = BankPair(external_assets=100, external_liabilities=90, recovery=0.4,
        ...     volatility=0.1, correlation=0.5)
        >>> quote = Quote(contract="cds", bank=0, maturity=5, par_spread_bp=120)
        >>> [(one.name, one.bank) for one in calibrate(pair.replace(banks=1), [quote]).parameters]
        [('volatility', 0)]
    """

    name: Literal["volatility", "barrier_ratio", "correlation"]
    bank: int | None
    value: float
    change_per_bp: float | None
    identified: bool
    standard_error: float | None = None
    set_by: SetBy = "quotes"


@dataclass(frozen=True, slots=True)
class FittedBank:
    """How much of a bank's risk its barrier explains, in a fit on rolled-over debt.

    Attributes:
        bank: Its position.
        barrier_share: The part of its five-year default risk that its opening barrier explains
            alone, or `None` if it has no CDS spread to take a part of.
        equity_volatility: The estimate from its share prices, if one was used.
        returns: The number of daily returns behind that.

    Example:
        >>> from pricing import BankPair, Quote, calibrate
        >>> pair = BankPair(external_assets=100, external_liabilities=90, recovery=0.4,
        ...     volatility=0.1, correlation=0, debt="rolled_over", banks=1)
        >>> quote = Quote(contract="cds", bank=0, maturity=5, par_spread_bp=120)
        >>> round(calibrate(pair, [quote], barrier_share=0.4).banks[0].barrier_share, 6)
        0.4
    """

    bank: int
    barrier_share: float | None
    equity_volatility: float | None = None
    returns: int | None = None


def _columns(rows: Sequence[Any], *names: str) -> Columns:
    """These fields of the rows as columns, without any that no row has."""
    listed = {name: [getattr(row, name) for row in rows] for name in names}
    return {name: with_gaps(one) for name, one in listed.items() if set(one) != {None}}


def fit_columns(fit: Any, table: str) -> Columns:
    quotes = fit.quotes
    given = [one.quote for one in quotes]
    return chosen_table(
        table,
        quotes=lambda: (
            _columns(given, "contract", "bank")
            | _columns(quotes, "maturity", "maturity_date")
            | _columns(given, *_FIGURES)
            | _columns(quotes, *(one.name for one in fields(FittedQuote)[1:]))
        ),
        parameters=lambda: _columns(fit.parameters, *(one.name for one in fields(FittedParameter))),
        banks=lambda: _columns(fit.banks, *(one.name for one in fields(FittedBank))),
    )


def fit_shown(kind: str, fit: Any) -> str:
    worst = max(abs(one.residual_bp) for one in fit.quotes)
    verdict = "matched" if fit.matched else "NOT MATCHED"
    title = f"{kind} to {len(fit.quotes):,} quotes: {verdict}, worst residual {worst:.2g} bp"
    table = fit.to_columns("parameters" if fit.parameters else "quotes")
    return shown(title, table, warnings=fit.warnings)


@dataclass(frozen=True, slots=True, repr=False)
class Calibration:
    """The fit of one bank or two, from `calibrate`.

    Attributes:
        pair: The pair with its fitted parameters.
        matched: Whether every quote is repriced within `MATCHED_BP`.
        quotes: The model's figures for each quote, in their order.
        parameters: What was found for each bank, and then any correlation.
        warnings: What to know before using it.
        banks: On rolled-over debt, each bank's barrier share.

    Example:
        >>> from pricing import BankPair, Quote, calibrate
        >>> pair = BankPair(external_assets=100, external_liabilities=90, recovery=0.4,
        ...     volatility=0.1, correlation=0.5)
        >>> quote = Quote(contract="cds", bank=0, maturity=5, par_spread_bp=120)
        >>> calibrate(pair.replace(banks=1), [quote]).matched
        True
    """

    pair: BankPair
    matched: bool
    quotes: tuple[FittedQuote, ...]
    parameters: tuple[FittedParameter, ...]
    warnings: tuple[str, ...]
    banks: tuple[FittedBank, ...] = ()

    def to_columns(self, table: str = "quotes") -> Columns:
        """The "quotes", "parameters" or "banks", ready for `pandas.DataFrame`."""
        return fit_columns(self, table)

    def __repr__(self) -> str:
        return fit_shown("Calibration", self)
