"""A fit's shortcomings, in plain words."""

import math
from collections.abc import Iterator, Sequence

from pricing._calibration.identification import Assessment
from pricing._calibration.objective import Objective
from pricing._calibration.quotes import MATCHED_BP, FittedParameter, FittedQuote
from pricing._contracts.quoting import BASIS_POINT
from pricing._model.pair import BankPair


def quote_name(fitted: FittedQuote, names: Sequence[str]) -> str:
    quote, day = fitted.quote, fitted.maturity_date
    contract = "first-to-default" if quote.bank is None else f"CDS on {names[quote.bank]}"
    if day is None:
        return f"{fitted.maturity:g}-year {contract}"
    tenor = str(quote.maturity).strip().upper()
    return f"{tenor} {contract} (to {day})" if tenor[-1] in "YM" else f"{contract} to {day}"


def market_bp(fitted: FittedQuote) -> float:
    return fitted.model_par_spread_bp - fitted.residual_bp


def is_missed(fitted: FittedQuote) -> bool:
    return not abs(fitted.residual_bp) <= MATCHED_BP


def parameter_name(bank: int | None, names: Sequence[str]) -> str:
    return "The correlation" if bank is None else f"The volatility of {names[bank]}"


def at_bound(subject: str, value: float) -> str:
    return f"{subject} is at its bound of {value:.6g}."


def moved_too_far(subject: str, change_per_bp: float | None) -> str:
    moves = "anywhere" if change_per_bp is None else f"by about {change_per_bp:.2g}"
    return f"{subject} is not identified: a 1 bp change in the quotes moves it {moves}."


def first_to_default_conflicts(
    quotes: Sequence[FittedQuote], names: Sequence[str]
) -> Iterator[str]:
    for first in quotes:
        same_maturity = (fitted for fitted in quotes if fitted.maturity == first.maturity)
        singles = {cds.quote.bank: cds for cds in same_maturity if cds.quote.bank is not None}
        if first.quote.bank is not None or not singles:
            continue
        subject = f"The {quote_name(first, names)} is quoted at {market_bp(first):.6g} bp,"
        widest = max(singles.values(), key=market_bp)
        together = sum(map(market_bp, singles.values()))
        if market_bp(first) < market_bp(widest):
            yield (
                f"{subject} below the {quote_name(widest, names)} at {market_bp(widest):.6g} bp, "
                "though it pays on every default that the CDS pays on."
            )
        elif len(singles) == 2 and market_bp(first) > together:
            yield (
                f"{subject} above the two CDS together at {together:.6g} bp, though it pays on "
                "only one of their defaults."
            )


def _riskless_banks(
    pair: BankPair, quotes: Sequence[FittedQuote], names: Sequence[str]
) -> Iterator[str]:
    missed = {fitted.quote.bank for fitted in quotes if fitted.residual_bp < -MATCHED_BP}
    for bank in missed & {0, 1}:
        assert bank is not None
        if pair.debt == "rolled_over" and pair.boundaries.barrier_after_default[bank] <= 0:
            yield f"{names[bank]} has no barrier, so its shocks alone set its spread."
        elif pair.debt == "due" and pair.boundaries.threshold_after_default[bank] <= 0:
            yield f"{names[bank]} has no net debt and cannot default, so its CDS is worth nothing."
        elif pair.recovery[bank] == 1:
            yield f"With a recovery of 1, the CDS on {names[bank]} pays nothing."


def _shocks_too_frequent(
    objective: Objective, quotes: Sequence[FittedQuote], names: Sequence[str]
) -> Iterator[str]:
    floors_bp = objective.shock_spreads / BASIS_POINT
    for at, fitted in enumerate(quotes):
        bank = fitted.quote.bank
        if bank is not None and floors_bp[bank][at] > market_bp(fitted) + MATCHED_BP:
            yield (
                f"The {quote_name(fitted, names)} is quoted at {market_bp(fitted):.6g} bp, but "
                f"the given shocks alone are worth {floors_bp[bank][at]:.6g} bp."
            )


def why_unmatched(
    objective: Objective, quotes: Sequence[FittedQuote], names: Sequence[str]
) -> Iterator[str]:
    """For the quotes that least squares was given."""
    if not any(map(is_missed, quotes)):
        return
    unknowns = len(objective.fitted)
    yield from _riskless_banks(objective.pair, quotes, names)
    if objective.pair.debt == "rolled_over":
        yield from _shocks_too_frequent(objective, quotes, names)
    if len(quotes) > unknowns:
        yield (
            f"There are more quotes ({len(quotes)}) than fitted parameters ({unknowns}), and no "
            "values fit them all: this is the weighted least-squares compromise. Fitting each "
            "maturity on its own may match them."
        )
    for fitted in quotes:
        if is_missed(fitted):
            company = " together with the other quotes" if len(quotes) > 1 else ""
            yield (
                f"No parameters reach the {quote_name(fitted, names)} at "
                f"{market_bp(fitted):.6g} bp{company}: the closest fit gives "
                f"{fitted.model_par_spread_bp:.6g} bp."
            )


def unfitted_misses(quotes: Sequence[FittedQuote], names: Sequence[str]) -> Iterator[str]:
    """For quotes that no parameter was left out for."""
    for fitted in quotes:
        if is_missed(fitted):
            wanted = "the correlation" if fitted.quote.bank is None else "its `shock_intensity`"
            yield (
                f"The {quote_name(fitted, names)} is quoted at {market_bp(fitted):.6g} bp, and the "
                f"fit gives {fitted.model_par_spread_bp:.6g} bp: leave out {wanted} to fit it."
            )


def parameter_warnings(
    parameters: Sequence[FittedParameter], fit: Assessment, names: Sequence[str]
) -> Iterator[str]:
    for at, parameter in enumerate(parameters):
        bank, rival = parameter.bank, fit.rivals[at]
        subject = parameter_name(bank, names)
        if fit.at_bound[at]:
            yield at_bound(subject, parameter.value)
        if fit.free[at]:
            yield f"{subject} is not identified: very different values fit the quotes within 1 bp."
        elif fit.loose[at]:
            yield moved_too_far(subject, parameter.change_per_bp)
        elif not math.isnan(rival):
            yield (
                f"{subject} is not identified: the spreads are not monotonic, and a fit with "
                f"{rival:.6g} matches the quotes too, or nearly. The one reported is where spreads "
                "move the usual way, and then where the volatilities are highest."
            )
        if fit.against_the_grain[at] and not fit.free[at]:
            moves = "the first-to-default widens" if bank is None else "its CDS narrows"
            yield f"{subject} lies where {moves} as it rises, which is unusual."
