"""Calibration: one fit, or one for each maturity, each perhaps beside its netted twin."""

from typing import Any, NamedTuple, cast

import pricing
from app.problems import invalid
from app.runtime.settings import Limits
from app.use_cases.fit_parts import default_risk
from app.use_cases.progress import part_of
from app.use_cases.systems import BankIndex, pair_input, standing_pair
from app.use_cases.units import unit_warnings
from schemas.calibrations import (
    CalibrationRequest,
    CalibrationResult,
    Fit,
    FittedParameter,
    FittedQuote,
    Quote,
)
from schemas.intensities import IntensityPiece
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


def _to_fit(request: CalibrationRequest) -> dict[str, Any]:
    """What is left out, as the library's arguments."""
    first, last, rolled_over = request.banks[0], request.banks[-1], request.debt == "rolled_over"
    return {
        "fit_volatility": (first.volatility is None, last.volatility is None),
        "fit_intensity": tuple(
            rolled_over and bank.shock_intensity is None for bank in (first, last)
        ),
        "fit_correlation": request.correlation is None,
    }


def _groups(request: CalibrationRequest, market: pricing.Market) -> dict[str, list[int]]:
    """The positions of each fit's quotes, under the words that name it in a refusal."""
    years = market.years([quote.maturity for quote in request.quotes]).tolist()
    if not request.per_maturity:
        return {"": list(range(len(years)))}
    return {
        f"at {maturity!r} years, ": [at for at, own in enumerate(years) if own == maturity]
        for maturity in sorted(set(years))
    }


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
    label, rows = "", list(range(len(quotes)))
    try:
        groups = _groups(request, pairs[0].market)
        for label in groups:
            rows = groups[label]
            pricing.require_calibratable(
                pairs[0], [quotes[at][1] for at in rows], **_to_fit(request)
            )
    except pricing.InputError as error:
        if error.field in Quote.model_fields:
            raise invalid(("quotes", rows[error.index[0]], error.field), error.reason) from None
        raise invalid((error.field,), label + error.reason) from None
    return [
        _Task(system, pair, [quotes[at] for at in rows])
        for rows in groups.values()
        for system, pair in zip(systems, pairs, strict=True)
    ]


def _quote_reply(quote: Quote, fitted: pricing.FittedQuote) -> FittedQuote:
    reply = cast(FittedQuote, quote.model_dump(exclude_none=True))
    reply["maturity"] = fitted.maturity
    if fitted.maturity_date:
        reply["maturity_date"] = str(fitted.maturity_date)
    reply["model_par_spread_bp"] = fitted.model_par_spread_bp
    if fitted.model_upfront is not None:
        reply["model_upfront"] = fitted.model_upfront
    if fitted.model_quoted_spread_bp is not None:
        reply["model_quoted_spread_bp"] = fitted.model_quoted_spread_bp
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


def _pieces(fit: pricing.Calibration, bank: int) -> list[IntensityPiece]:
    """A piece that ends with a standard contract keeps its date."""
    assert fit.pair.shock_intensity is not None
    fitted = fit.pair.shock_intensity[bank]
    dates = {one.maturity: one.maturity_date for one in fit.quotes if one.quote.bank == bank}
    return [
        IntensityPiece(until=str(dates[until]) if dates[until] else until, intensity=intensity)
        for until, intensity in zip(fitted.until, fitted.intensity, strict=True)
    ]


def _fitted_system(given: TwoBankSystem, fit: pricing.Calibration) -> TwoBankSystem:
    system, quoted = given.model_copy(deep=True), {one.quote.bank for one in fit.quotes}
    system.correlation = float(fit.pair.correlation) if len(system.banks) == 2 else None
    for at, bank in enumerate(system.banks):
        bank.volatility = float(fit.pair.volatility[at])
        if system.debt == "rolled_over" and bank.shock_intensity is None and at in quoted:
            bank.shock_intensity = _pieces(fit, at)
    return system


def _fit_reply(task: _Task, fit: pricing.Calibration) -> Fit:
    system, quotes = _fitted_system(task.system, fit), [quote for quote, _ in task.quotes]
    reply: Fit = {
        "system": system,
        "maturities": sorted({quote.maturity for quote in fit.quotes}),
        "matched": fit.matched,
        "quotes": [_quote_reply(*both) for both in zip(quotes, fit.quotes, strict=True)],
        "parameters": [_parameter_reply(parameter, system) for parameter in fit.parameters],
        "warnings": list(fit.warnings),
    }
    if system.debt == "rolled_over":
        reply["default_risk"] = list(default_risk(fit, [bank.name for bank in system.banks]))
        if reply["default_risk"][0]["mutual_less_netted"] is None:
            reply["warnings"].append(
                "mutual_less_netted is null: netting the debts puts a bank at or below its barrier."
            )
    return reply


def calibrate(
    request: CalibrationRequest, limits: Limits, progress: pricing.Progress
) -> CalibrationResult:
    tasks, doubts = plan_calibration(request, limits), unit_warnings(request)
    fits: list[Fit] = []
    for task in tasks:
        fit = pricing.calibrate(
            task.pair,
            [quote for _, quote in task.quotes],
            names=(request.banks[0].name, request.banks[-1].name),
            progress=part_of(progress, len(fits), len(tasks)),
            **_to_fit(request),
        )
        fits.append(_fit_reply(task, fit))
        fits[-1]["warnings"][:0] = doubts
    return {"fits": fits}
