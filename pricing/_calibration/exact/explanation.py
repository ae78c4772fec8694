"""Why least squares misses a quote, or leaves a parameter in doubt."""

import math
from collections.abc import Iterator, Sequence

from pricing._calibration.exact.identification import Assessment
from pricing._calibration.exact.objective import Objective
from pricing._calibration.quotes import MATCHED_BP, FittedParameter, FittedQuote, is_missed
from pricing._calibration.wording import (
    as_fitted,
    as_quoted,
    at_bound,
    moved_too_far,
    parameter_name,
    pays_nothing,
    quote_name,
)
from pricing._contracts.kinds import contract_of
from pricing._contracts.quoting import BASIS_POINT, quoted_recoveries
from pricing._model.pair import BankPair, debt_of, has_spillovers
from pricing._model.system import System


def _market_bp(fitted: FittedQuote) -> float:
    return fitted.model_par_spread_bp - fitted.residual_bp


def _is_possible(fitted: FittedQuote) -> bool:
    """Whether the quote has a running spread to compare. An upfront that is far off has none."""
    upfront = fitted.quote.upfront or 0.0
    fitted_upfront = fitted.model_upfront or 0.0
    return fitted.quote.upfront is None or abs(upfront - fitted_upfront) < 0.05


def impossible_upfronts(system: System, quotes: Sequence[FittedQuote]) -> Iterator[str]:
    for fitted in filter(is_missed, quotes):
        quote = fitted.quote
        if quote.upfront is None or quote.coupon_bp is None:
            continue
        subject = f"The {quote_name(fitted, system.names)} is quoted at {as_quoted(fitted)}"
        contract = contract_of(quote.contract, quote.bank)
        cap = 1.0 - float(quoted_recoveries([contract], system.banks.recovery)[0])
        premiums = quote.coupon_bp * BASIS_POINT * fitted.maturity
        if quote.upfront >= cap:
            yield (
                f"{subject}, but even default at once pays only 1 − recovery = {cap:.6g}. Check "
                "the recovery, and that the upfront is a fraction of the notional."
            )
        elif quote.upfront < -premiums:
            yield (
                f"{subject}, but all its premiums come to only about {premiums:.3g}. Check the "
                "coupon, and that the upfront is a fraction of the notional, positive when the "
                "buyer pays."
            )


def first_to_default_conflicts(
    quotes: Sequence[FittedQuote], names: Sequence[str]
) -> Iterator[str]:
    quotes = list(filter(_is_possible, quotes))
    for first in quotes:
        same_maturity = (fitted for fitted in quotes if fitted.maturity == first.maturity)
        singles = {cds.quote.bank: cds for cds in same_maturity if cds.quote.bank is not None}
        if first.quote.bank is not None or not singles:
            continue
        subject = f"The {quote_name(first, names)} is quoted at {as_quoted(first)},"
        widest = max(singles.values(), key=_market_bp)
        together = sum(map(_market_bp, singles.values()))
        if _market_bp(first) < _market_bp(widest):
            yield (
                f"{subject} below the {quote_name(widest, names)} at {as_quoted(widest)}, "
                "though it pays on every default that the CDS pays on."
            )
        elif len(singles) == 2 and _market_bp(first) > together:
            yield (
                f"{subject} above the two CDS together at {together:.6g} bp, though it pays on "
                "only one of their defaults."
            )


def _riskless_banks(
    pair: BankPair, quotes: Sequence[FittedQuote], names: Sequence[str]
) -> Iterator[str]:
    missed = {fitted.quote.bank for fitted in quotes if fitted.residual_bp < -MATCHED_BP}
    falls_due = debt_of(pair).falls_due
    for bank in missed & {0, 1}:
        assert bank is not None
        if not falls_due and pair.boundaries.barrier_after_default[bank] <= 0:
            yield f"{names[bank]} has no barrier, so its shocks alone set its spread."
        elif falls_due and pair.boundaries.threshold_after_default[bank] <= 0:
            yield f"{names[bank]} has no net debt and cannot default, so its CDS is worth nothing."
        elif pair.recovery[bank] == 1:
            yield pays_nothing(names[bank])


def _negative_equity(
    pair: BankPair, quotes: Sequence[FittedQuote], names: Sequence[str]
) -> Iterator[str]:
    """Warn of a bank whose spread has a floor, as it is insolvent or would be after a default."""
    too_wide = {fitted.quote.bank for fitted in quotes if fitted.residual_bp > MATCHED_BP}
    for bank in range(pair.banks):
        name = names[bank]
        other = names[bank - 1]
        owes = pair.interbank_liabilities
        alone = float(pair.external_assets[bank] - pair.external_liabilities[bank])
        today = alone + float(owes[1 - bank] - owes[bank])
        after = today - float(owes[1 - bank] * (1.0 - pair.recovery[1 - bank]))
        if bank in too_wide and today <= 0.0:
            yield (
                f"{name} has negative equity of {today:,.10g}, which keeps its spread up at any "
                "volatility: check its balance sheet."
            )
        elif bank in too_wide and after <= 0.0:
            apart = f"{alone:,.10g} apart from its debts with {other}, and " if alone < 0.0 else ""
            yield (
                f"{name} has negative equity of {apart}{after:,.10g} once {other} has defaulted. "
                f"That puts a floor under its spread, which a fit can lower only by making {other} "
                "too safe: check its balance sheet and the debts between them."
            )


def _shocks_too_frequent(
    objective: Objective, quotes: Sequence[FittedQuote], names: Sequence[str]
) -> Iterator[str]:
    floors_bp = objective.shock_spreads / BASIS_POINT
    causes = "shocks and spillovers" if has_spillovers(objective.pair) else "shocks"
    for at, fitted in enumerate(quotes):
        bank = fitted.quote.bank
        if bank is not None and floors_bp[bank][at] > _market_bp(fitted) + MATCHED_BP:
            yield (
                f"The {quote_name(fitted, names)} is quoted at {as_quoted(fitted)}, but "
                f"the given {causes} alone are worth {floors_bp[bank][at]:.6g} bp."
            )


def why_unmatched(
    objective: Objective, quotes: Sequence[FittedQuote], names: Sequence[str]
) -> Iterator[str]:
    """The reasons why least squares misses some of the quotes that it was given."""
    if not any(map(is_missed, quotes)):
        return
    unknowns = len(objective.fitted)
    yield from _riskless_banks(objective.pair, quotes, names)
    yield from _negative_equity(objective.pair, quotes, names)
    if not debt_of(objective.pair).falls_due:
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
                f"{as_quoted(fitted)}{company}: the closest fit gives "
                f"{as_fitted(fitted)}."
            )


def unfitted_misses(quotes: Sequence[FittedQuote], names: Sequence[str]) -> Iterator[str]:
    """A warning for each missed quote that no parameter was left out for."""
    for fitted in quotes:
        if is_missed(fitted):
            wanted = "the correlation" if fitted.quote.bank is None else "its `shock_intensity`"
            yield (
                f"The {quote_name(fitted, names)} is quoted at {as_quoted(fitted)}, and the "
                f"fit gives {as_fitted(fitted)}: leave out {wanted} to fit it."
            )


def parameter_warnings(
    parameters: Sequence[FittedParameter], fit: Assessment, names: Sequence[str]
) -> Iterator[str]:
    for at, parameter in enumerate(parameters):
        bank = parameter.bank
        rival = fit.rivals[at]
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
        if fit.unusual_slope[at] and not fit.free[at]:
            moves = "the first-to-default widens" if bank is None else "its CDS narrows"
            yield f"{subject} lies where {moves} as it rises, which is unusual."
