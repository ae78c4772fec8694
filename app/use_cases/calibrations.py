"""Calibration: one fit, or one for each maturity, each perhaps beside its netted twin."""

from typing import NamedTuple, cast

import pricing
from app.problems import invalid
from app.runtime.settings import Limits
from app.use_cases.progress import part_of
from app.use_cases.systems import BankIndex, pair_input, standing_pair
from schemas.calibrations import (
    CalibrationRequest,
    CalibrationResult,
    Fit,
    FittedParameter,
    FittedQuote,
    Quote,
)
from schemas.system import TwoBankSystem

_PLACEHOLDER = 0.5  # For a parameter that will be fitted; the calibrator ignores it.


class _Task(NamedTuple):
    system: TwoBankSystem
    pair: pricing.BankPair
    quotes: list[tuple[Quote, pricing.Quote]]


def _library_quote(quote: Quote, position: int, banks: BankIndex) -> pricing.Quote:
    bank = banks.of_contract(quote.contract, quote.bank, "quotes", position, "bank")
    try:
        return pricing.Quote(bank=bank, **quote.model_dump(exclude={"bank"}))
    except pricing.InputError as error:
        raise invalid(("quotes", position, error.field), error.reason) from None


def _system(request: CalibrationRequest, interbank: str) -> TwoBankSystem:
    given = request.model_dump(include=set(TwoBankSystem.model_fields), exclude_none=True)
    banks = [{"volatility": _PLACEHOLDER} | bank for bank in given["banks"]]
    return TwoBankSystem.model_validate(
        {"correlation": _PLACEHOLDER} | given | {"banks": banks, "interbank": interbank}
    )


def _to_fit(request: CalibrationRequest) -> tuple[bool, bool, bool]:
    first, second = request.banks
    return first.volatility is None, second.volatility is None, request.correlation is None


def plan_calibration(request: CalibrationRequest, _limits: Limits) -> list[_Task]:
    """The fits to make. It refuses whatever can be refused before any of them is started."""
    if request.compare_netted and request.interbank == "netted":
        raise invalid(
            ("compare_netted",), "the system is netted already: make `interbank` 'mutual'"
        )
    kinds = [request.interbank, *["netted"] * request.compare_netted]
    systems = [_system(request, interbank) for interbank in kinds]
    pairs = [standing_pair(pair_input(system)) for system in systems]
    banks = BankIndex(request.banks)
    quotes = [(quote, _library_quote(quote, at, banks)) for at, quote in enumerate(request.quotes)]
    groups = {"": quotes}
    if request.per_maturity:
        groups = {
            f"at {maturity!r} years, ": [both for both in quotes if both[0].maturity == maturity]
            for maturity in sorted({quote.maturity for quote in request.quotes})
        }
    for label, group in groups.items():
        try:
            pricing.require_enough_quotes([quote for _, quote in group], sum(_to_fit(request)))
        except pricing.InputError as error:
            raise invalid(("quotes",), label + error.reason) from None
    return [
        _Task(system, pair, group)
        for group in groups.values()
        for system, pair in zip(systems, pairs, strict=True)
    ]


def _quote_reply(quote: Quote, fitted: pricing.FittedQuote) -> FittedQuote:
    reply = cast(FittedQuote, quote.model_dump(exclude_none=True))
    reply["model_par_spread_bp"] = fitted.model_par_spread_bp
    if fitted.model_upfront is not None:
        reply["model_upfront"] = fitted.model_upfront
    reply["residual_bp"] = fitted.residual_bp
    return reply


def _parameter_reply(parameter: pricing.FittedParameter, system: TwoBankSystem) -> FittedParameter:
    reply = FittedParameter(
        name=parameter.name,
        value=parameter.value,
        change_per_bp=parameter.change_per_bp,
        identified=parameter.identified,
    )
    if parameter.bank is not None:
        reply["bank"] = system.banks[parameter.bank].name
    return reply


def _fit_reply(task: _Task, fit: pricing.Calibration) -> Fit:
    system = task.system.model_copy(deep=True)
    system.correlation = float(fit.pair.correlation)
    for bank, volatility in zip(system.banks, fit.pair.volatility.tolist(), strict=True):
        bank.volatility = volatility
    quotes = [quote for quote, _ in task.quotes]
    return {
        "system": system,
        "maturities": sorted({quote.maturity for quote in quotes}),
        "matched": fit.matched,
        "quotes": [_quote_reply(*both) for both in zip(quotes, fit.quotes, strict=True)],
        "parameters": [_parameter_reply(parameter, system) for parameter in fit.parameters],
        "warnings": list(fit.warnings),
    }


def calibrate(
    request: CalibrationRequest, limits: Limits, progress: pricing.Progress
) -> CalibrationResult:
    tasks, to_fit = plan_calibration(request, limits), _to_fit(request)
    fits: list[Fit] = []
    for task in tasks:
        fit = pricing.calibrate(
            task.pair,
            [quote for _, quote in task.quotes],
            fit_volatility=to_fit[:2],
            fit_correlation=to_fit[2],
            names=(request.banks[0].name, request.banks[1].name),
            progress=part_of(progress, len(fits), len(tasks)),
        )
        fits.append(_fit_reply(task, fit))
    return {"fits": fits}
