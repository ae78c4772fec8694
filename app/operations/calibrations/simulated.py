"""Fits of any number of banks, each with a fresh simulation of the system that it gives."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import pricing
from app.operations.calibrations.replies import NO_NETTED, fit_reply
from app.operations.calibrations.requests import Quotes, quotes_by_fit, systems_to_fit
from app.operations.common.progress import part_of
from app.operations.simulations.use_case import plan_simulation, simulate
from app.problems import enforce, invalid
from app.runtime.settings import Limits
from schemas.calibrations import CalibrationRequest, DefaultRisk, Fit, FittedSystem
from schemas.simulations import SimulationRequest, SimulationResult

_PATHS, _USUAL_SWEEPS = SimulationRequest.model_fields["paths"].default, 20
_FITTING_SHARE = 0.9


def as_simulation(system: FittedSystem) -> SimulationRequest:
    return SimulationRequest.model_validate(system.model_dump(exclude_none=True))


def _require_simulated_terms(request: CalibrationRequest, limits: Limits) -> None:
    many = len(request.banks) > 2
    if request.debt != "rolled_over":
        subject = "three or more banks are fitted" if many else "`paths` and `seed` apply"
        otherwise = "fit two banks at a time" if many else "leave them out"
        raise invalid(
            ("debt",), f'{subject} only on "debt": "rolled_over": add that, or {otherwise}'
        )
    if request.correlation is None and len(request.banks) > 1:
        raise invalid(("correlation",), "a fit by simulation needs the `correlation` to be given")
    maturities = len({quote.maturity for quote in request.quotes})
    enforce(limits, "max_maturities", maturities, "distinct maturities", ("quotes",))
    fits = (maturities if request.per_maturity else 1) * (1 + request.compare_netted)
    work = (request.paths or _PATHS) * len(request.banks) * fits * max(_USUAL_SWEEPS, maturities)
    what = f"paths × banks × fits × maturities, counted as at least {_USUAL_SWEEPS}"
    enforce(limits, "max_simulation_work", work, what, ("paths",))


def _model(
    request: CalibrationRequest, system: FittedSystem, limits: Limits
) -> tuple[pricing.Network, dict[str, Any]]:
    """The network and the library's arguments, with `None` for what is to be fitted."""
    network, risk = plan_simulation(
        as_simulation(system.model_copy(update={"maturities": [1.0], "paths": 100})), limits
    )
    del risk["debt"]
    risk["volatility"] = [bank.volatility for bank in request.banks]
    risk["shock_intensity"] = [
        None if bank.shock_intensity is None else given
        for bank, given in zip(request.banks, risk["shock_intensity"], strict=True)
    ]
    return network, risk


def _default_risk(
    fit: pricing.NetworkCalibration, maturities: list[Any], simulation: SimulationResult
) -> Iterator[DefaultRisk]:
    quotes = (one.quote for one in fit.quotes)
    effects = {
        (quote.bank or 0, maturities.index(quote.maturity)): effect
        for quote, effect in zip(quotes, fit.mutual_less_netted.tolist(), strict=True)
    }
    for (bank, term), effect in sorted(effects.items()):
        result = simulation["results"][term]
        own = result["banks"][bank]
        risk = DefaultRisk(
            bank=own["name"],
            maturity=result["maturity"],
            default_probability=own["default_probability"],
            default_causes=own["default_causes"],
            mutual_less_netted=effect,
        )
        if "maturity_date" in result:
            risk["maturity_date"] = result["maturity_date"]
        yield risk


def _simulated_fit(
    request: CalibrationRequest,
    limits: Limits,
    given: FittedSystem,
    network: pricing.Network,
    model: dict[str, Any],
    quotes: Quotes,
    progress: pricing.Progress,
) -> Fit:
    paths, seed = request.paths or _PATHS, request.seed or 0
    fitting = part_of(progress, 0.0, 1.0 / _FITTING_SHARE)
    fit = pricing.calibrate_network(
        network, [quote for _, quote in quotes], paths=paths, seed=seed, progress=fitting, **model
    )
    reply = fit_reply(given, quotes, fit, fit)
    years = {
        quote.maturity: own.maturity for (quote, _), own in zip(quotes, fit.quotes, strict=True)
    }
    system, maturities = reply["system"], sorted(years, key=years.__getitem__)
    system.maturities, system.paths, system.seed = maturities, paths, seed
    system.correlation = request.correlation
    rest = 1.0 - _FITTING_SHARE
    simulating = part_of(progress, _FITTING_SHARE / rest, 1.0 / rest)
    reply["simulation"] = simulate(as_simulation(system), limits, simulating)
    reply["default_risk"] = list(_default_risk(fit, maturities, reply["simulation"]))
    if any(risk["mutual_less_netted"] is None for risk in reply["default_risk"]):
        reply["warnings"].append(NO_NETTED)
    return reply


def plan_simulated_fits(
    request: CalibrationRequest, limits: Limits
) -> list[Callable[[pricing.Progress], Fit]]:
    _require_simulated_terms(request, limits)
    systems = systems_to_fit(request)
    models = [_model(request, system, limits) for system in systems]
    network, model = models[0]
    require = functools.partial(pricing.require_network_calibratable, network, **model)
    return [
        functools.partial(_simulated_fit, request, limits, system, *own, quotes)
        for quotes in quotes_by_fit(request, require)
        for system, own in zip(systems, models, strict=True)
    ]
