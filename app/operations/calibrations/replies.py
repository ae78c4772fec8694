"""A fit as its reply, whether exact or simulated."""

import dataclasses
from collections.abc import Sequence
from typing import cast

import pricing
from app.operations.calibrations.requests import Quotes
from pricing._internal import Fit as LibraryFit
from schemas.calibrations import (
    DefaultRisk,
    Fit,
    FittedBank,
    FittedParameter,
    FittedQuote,
    FittedSystem,
    Quote,
)
from schemas.contagion import ProfilePiece
from schemas.intensities import IntensityPiece

_NO_NETTED = "mutual_less_netted is null: netting the debts puts a bank at or below its barrier."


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
    if fitted.standard_error_bp is not None:
        reply["standard_error_bp"] = fitted.standard_error_bp
    return reply


def _parameter_reply(parameter: pricing.FittedParameter, system: FittedSystem) -> FittedParameter:
    reply = FittedParameter(
        name=parameter.name,
        value=parameter.value,
        set_by=parameter.set_by,
        change_per_bp=parameter.change_per_bp,
        identified=parameter.identified,
    )
    if parameter.bank is not None:
        reply["bank"] = system.banks[parameter.bank].name
    if parameter.standard_error is not None:
        reply["standard_error"] = parameter.standard_error
    return reply


def _bank_reply(bank: pricing.FittedBank, system: FittedSystem) -> FittedBank:
    figures = {name: one for name, one in dataclasses.asdict(bank).items() if one is not None}
    return cast(FittedBank, {"name": system.banks[figures.pop("bank")].name} | figures)


def _pieces(fitted: pricing.Intensity, own: Sequence[pricing.FittedQuote]) -> list[IntensityPiece]:
    """A fitted intensity's pieces. One that ends with a standard contract keeps its date."""
    dates = {one.maturity: one.maturity_date for one in own}
    return [
        IntensityPiece(until=str(dates[until]) if dates[until] else until, intensity=intensity)
        for until, intensity in zip(fitted.until, fitted.intensity, strict=True)
    ]


def fit_reply(given: FittedSystem, quotes: Quotes, fit: LibraryFit) -> Fit:
    # Every fit shares the curve and the debts.
    system = given.model_copy(update={"banks": [bank.model_copy() for bank in given.banks]})
    for at, bank in enumerate(system.banks):
        bank.volatility = float(fit.system.banks.volatility[at])
        own = [one for one in fit.quotes if one.quote.bank == at]
        if not system.falls_due and bank.shock_intensity is None and own:
            bank.shock_intensity = _pieces(fit.system.shock_intensity[at], own)
    for parameter in fit.parameters:
        if parameter.name == "barrier_ratio" and parameter.bank is not None:
            system.banks[parameter.bank].barrier_ratio = parameter.value
    if (profile := fit.system.volatility_profile) and not system.volatility_profile:
        pieces = zip(profile.until, profile.scale, strict=True)
        system.volatility_profile = [ProfilePiece(until=end, scale=scale) for end, scale in pieces]
    reply: Fit = {
        "system": system,
        "maturities": sorted({quote.maturity for quote in fit.quotes}),
        "matched": fit.matched,
        "quotes": [
            _quote_reply(one, own) for (one, _), own in zip(quotes, fit.quotes, strict=True)
        ],
        "parameters": [_parameter_reply(parameter, system) for parameter in fit.parameters],
        "warnings": list(fit.warnings),
    }
    if fit.banks:
        reply["banks"] = [_bank_reply(bank, system) for bank in fit.banks]
    return reply


def add_default_risk(reply: Fit, risks: list[DefaultRisk]) -> None:
    reply["default_risk"] = risks
    if any(risk["mutual_less_netted"] is None for risk in risks):
        reply["warnings"].append(_NO_NETTED)
