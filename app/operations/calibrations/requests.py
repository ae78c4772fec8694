"""What exact and simulated fits both read from a request."""

from collections.abc import Callable
from typing import NamedTuple

import pricing
from app.operations.common.arguments import only_on_rolled_over
from app.operations.common.systems import BankIndex, refusal_of, refusing
from app.problems import invalid
from pricing._internal import WINDOW_DAYS, Conventions, Problem, System, Unknowns, conventions_from
from schemas.calibrations import CalibrationRequest, FittedSystem, Quote
from schemas.system import TwoBankSystem

_PLACEHOLDER = 0.5  # For a parameter that will be fitted; the calibrator ignores it.

Quotes = list[tuple[Quote, pricing.Quote]]
"""Each as it was given, and as the library takes it."""


class PlannedFit(NamedTuple):
    """One fit, of which all that can be refused beforehand has been."""

    request: CalibrationRequest
    system: FittedSystem
    """As given, with stand-ins for what is left out."""
    quotes: Quotes
    problem: Problem

    @property
    def is_simulated(self) -> bool:
        return is_simulated(self.request)


def is_simulated(request: CalibrationRequest) -> bool:
    return len(request.banks) > 2 or (request.paths, request.seed) != (None, None)


def _library_quote(quote: Quote, position: int, banks: BankIndex) -> pricing.Quote:
    bank = banks.of_contract(quote.contract, quote.bank, "quotes", position, "bank")
    try:
        return pricing.Quote(bank=bank, **quote.model_dump(exclude={"bank"}))
    except pricing.InputError as error:
        raise invalid(("quotes", position, error.field), error.reason) from None


def systems_to_fit(request: CalibrationRequest) -> list[FittedSystem]:
    """The system, and then any netted twin."""
    if request.compare_netted and request.is_netted:
        raise invalid(
            ("compare_netted",), "the system is netted already: make `interbank` 'mutual'"
        )
    given = request.model_dump(include=set(TwoBankSystem.model_fields), exclude_none=True)
    for bank in given["banks"]:
        bank.setdefault("volatility", _PLACEHOLDER)
        bank.pop("barrier_share", None)
    return [
        FittedSystem.model_validate(
            {"correlation": _PLACEHOLDER} | given | {"interbank": interbank}
        )
        for interbank in (["mutual", "netted"] if request.compare_netted else [request.interbank])
    ]


def conventions_of(request: CalibrationRequest, system: System) -> Conventions:
    """The request's barrier shares and share prices, refusing them on debt that is due."""
    own = [bank.barrier_share for bank in request.banks]
    if request.falls_due:
        for field in ("barrier_share", "share_prices"):
            if getattr(request, field) is not None:
                raise only_on_rolled_over(field)
        for at, share in enumerate(own):
            if share is not None:
                raise only_on_rolled_over("banks", at, "barrier_share")
    if request.share_window_days is not None and not request.share_prices:
        raise invalid(("share_window_days",), "it needs `share_prices`: add them, or leave it out")
    prices = [row.__dict__ for row in request.share_prices] if request.share_prices else None
    window_days = request.share_window_days or WINDOW_DAYS
    with refusing(system.names):
        found = conventions_from(own, prices, window_days, system.names, system.market)
    return found._replace(barrier_share=request.barrier_share)


def problem_of(
    request: CalibrationRequest, conventions: Conventions, system: System, quotes: Quotes
) -> Problem:
    """The calibration problem, whose unknowns are what the request leaves out."""
    unknowns = Unknowns(
        [bank.volatility is None for bank in request.banks],
        [bank.shock_intensity is None and not request.falls_due for bank in request.banks],
        request.correlation is None,
        [bank.barrier_ratio is None for bank in request.banks],
    )
    return Problem(system, [quote for _, quote in quotes], unknowns, conventions)


def _groups(request: CalibrationRequest, market: pricing.Market) -> dict[str, list[int]]:
    """The positions of each fit's quotes, under the words that name it in a refusal."""
    years = market.years([quote.maturity for quote in request.quotes]).tolist()
    if not request.per_maturity:
        return {"": list(range(len(years)))}
    return {
        f"at {maturity!r} years, ": [at for at, own in enumerate(years) if own == maturity]
        for maturity in sorted(set(years))
    }


def quotes_by_fit(
    request: CalibrationRequest, system: System, require_solvable: Callable[[Quotes], object]
) -> list[Quotes]:
    """The quotes of each fit, refusing any that the solver would."""
    banks = BankIndex(request.banks)
    quotes = [(quote, _library_quote(quote, at, banks)) for at, quote in enumerate(request.quotes)]
    label = ""
    rows = list(range(len(quotes)))
    try:
        groups = _groups(request, system.market)
        for label in groups:
            rows = groups[label]
            require_solvable([quotes[at] for at in rows])
    except pricing.InputError as error:
        if error.field in Quote.model_fields:
            raise invalid(("quotes", rows[error.index[0]], error.field), error.reason) from None
        error.reason = label + error.reason
        raise refusal_of(error, banks.names) from None
    return [[quotes[at] for at in rows] for rows in groups.values()]
