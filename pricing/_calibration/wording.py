"""Quotes and parameters as a warning names them: in the terms that the user gave."""

from collections.abc import Sequence

from pricing._calibration.quotes import FittedQuote
from pricing._contracts.kinds import contract_of

_MOST_NAMED = 6


def quote_name(fitted: FittedQuote, names: Sequence[str]) -> str:
    quote = fitted.quote
    day = fitted.maturity_date
    contract = contract_of(quote.contract, quote.bank).title(names)
    if day is None:
        return f"{fitted.maturity:g}-year {contract}"
    tenor = str(quote.maturity).strip().upper()
    return f"{tenor} {contract} (to {day})" if tenor[-1] in "YM" else f"{contract} to {day}"


def as_quoted(fitted: FittedQuote) -> str:
    quote = fitted.quote
    if quote.upfront is not None:
        return f"an upfront of {quote.upfront:.6g}"
    return f"{quote.par_spread_bp or quote.quoted_spread_bp or 0.0:.6g} bp"


def as_fitted(fitted: FittedQuote) -> str:
    if fitted.model_upfront is None:
        return f"{fitted.model_par_spread_bp:.6g} bp"
    if fitted.model_quoted_spread_bp is None:
        return f"an upfront of {fitted.model_upfront:.6g}"
    return f"{fitted.model_quoted_spread_bp:.6g} bp"


def parameter_name(bank: int | None, names: Sequence[str]) -> str:
    return "The correlation" if bank is None else f"The volatility of {names[bank]}"


def at_bound(subject: str, value: float) -> str:
    return f"{subject} is at its bound of {value:.6g}."


def moved_too_far(subject: str, change_per_bp: float | None) -> str:
    moves = "anywhere" if change_per_bp is None else f"by about {change_per_bp:.2g}"
    return f"{subject} is not identified: a 1 bp change in the quotes moves it {moves}."


def pays_nothing(name: str) -> str:
    return f"With a recovery of 1, the CDS on {name} pays nothing."


def some_of(items: Sequence[str]) -> str:
    """The first few of a list, in words."""
    more = f" and {len(items) - _MOST_NAMED} more" if len(items) > _MOST_NAMED else ""
    between = "; " if any(", " in item for item in items) else ", "
    return between.join(items[:_MOST_NAMED]) + more
