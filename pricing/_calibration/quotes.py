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

_FIGURES = {
    "par_spread_bp": ranges.SPREAD_BP,
    "upfront": ranges.UPFRONT,
    "quoted_spread_bp": ranges.SPREAD_BP,
    "coupon_bp": ranges.SPREAD_BP,
}


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class Quote:
    """A market price: `par_spread_bp`, or `coupon_bp` with `upfront` or with `quoted_spread_bp`.

    `maturity` is years, or a date or a tenor in the pair's market. `upfront` is what the buyer pays
    at that coupon, per unit notional and clean. `bank` is the position of a CDS's bank. `weight`
    multiplies the quote's squared residual. A data frame's gap counts as left out.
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
    """From `Quote`s, or from a data frame with their fields, in which a bank may be named."""
    read, places = [], {name: at for at, name in enumerate(names)}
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
    """The model's figures for a quote. The residual is model less market, as a running spread."""

    quote: Quote
    model_par_spread_bp: float
    model_upfront: float | None
    residual_bp: float
    maturity: float = 0.0
    """In years."""
    maturity_date: datetime.date | None = None
    model_quoted_spread_bp: float | None = None
    standard_error_bp: float | None = None
    """Of the residual, if contagion is simulated."""


def is_missed(fitted: FittedQuote) -> bool:
    error = fitted.standard_error_bp or 0.0
    return not abs(fitted.residual_bp) <= max(MATCHED_BP, MATCHED_ERRORS * error)


@dataclass(frozen=True, slots=True)
class FittedParameter:
    """`change_per_bp` is how far independent 1 bp changes in the quotes move the parameter.

    It is `None` where they could move it anywhere.
    """

    name: Literal["volatility", "correlation"]
    bank: int | None
    value: float
    change_per_bp: float | None
    identified: bool
    standard_error: float | None = None
    """If contagion is simulated, and the quotes determine it."""


def _columns(rows: Sequence[Any], *names: str) -> Columns:
    """Without those that no row has."""
    listed = {name: [getattr(row, name) for row in rows] for name in names}
    return {name: with_gaps(one) for name, one in listed.items() if set(one) != {None}}


def fit_columns(
    quotes: Sequence[FittedQuote], parameters: Sequence[FittedParameter], table: str
) -> Columns:
    given = [one.quote for one in quotes]
    return chosen_table(
        table,
        quotes=lambda: (
            _columns(given, "contract", "bank")
            | _columns(quotes, "maturity", "maturity_date")
            | _columns(given, *_FIGURES)
            | _columns(quotes, *(one.name for one in fields(FittedQuote)[1:]))
        ),
        parameters=lambda: _columns(parameters, *(one.name for one in fields(FittedParameter))),
    )


def fit_shown(kind: str, fit: Any) -> str:
    worst = max(abs(one.residual_bp) for one in fit.quotes)
    verdict = "matched" if fit.matched else "NOT MATCHED"
    title = f"{kind} to {len(fit.quotes):,} quotes: {verdict}, worst residual {worst:.2g} bp"
    table = fit.to_columns("parameters" if fit.parameters else "quotes")
    return shown(title, table, warnings=fit.warnings)


@dataclass(frozen=True, slots=True, repr=False)
class Calibration:
    """The fitted `pair`, whether every quote is `matched`, and what to know before using it."""

    pair: BankPair
    matched: bool
    quotes: tuple[FittedQuote, ...]
    parameters: tuple[FittedParameter, ...]
    warnings: tuple[str, ...]

    def to_columns(self, table: str = "quotes") -> Columns:
        """The "quotes" or the "parameters", ready for `pandas.DataFrame`."""
        return fit_columns(self.quotes, self.parameters, table)

    def __repr__(self) -> str:
        return fit_shown("Calibration", self)
