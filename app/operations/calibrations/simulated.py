"""Fits of any number of banks, each with a fresh simulation of the system that it gives."""

from collections.abc import Iterator, Sequence
from typing import Any

import pricing
from app.operations.calibrations.replies import add_default_risk, fit_reply
from app.operations.calibrations.requests import PlannedFit
from app.operations.common.draws import draws_of
from app.operations.simulations.use_case import enforce_simulated_banks, simulate
from app.problems import enforce, invalid
from app.runtime.settings import Limits
from pricing._internal import SimulatedFit, fit_by_simulation, stage
from schemas.calibrations import CalibrationRequest, DefaultRisk, Fit
from schemas.simulations import SimulationRequest, SimulationResult

_USUAL_SWEEPS = 20
_FITTING_SHARE = 0.9


def require_simulated_terms(request: CalibrationRequest, limits: Limits) -> None:
    many = len(request.banks) > 2
    if request.falls_due:
        subject = "three or more banks are fitted" if many else "`paths` and `seed` apply"
        otherwise = "fit two banks at a time" if many else "leave them out"
        raise invalid(
            ("debt",), f'{subject} only on "debt": "rolled_over": add that, or {otherwise}'
        )
    if request.correlation is None and len(request.banks) > 1 and not request.share_prices:
        detail = "a fit by simulation needs the `correlation` to be given, or `share_prices`"
        raise invalid(("correlation",), detail)
    maturities = len({quote.maturity for quote in request.quotes})
    enforce(limits, "max_maturities", maturities, "distinct maturities", ("quotes",))
    fits = (maturities if request.per_maturity else 1) * (1 + request.compare_netted)
    work = draws_of(request).paths * len(request.banks) * fits * max(_USUAL_SWEEPS, maturities)
    what = f"paths × banks × fits × maturities, counted as at least {_USUAL_SWEEPS}"
    enforce(limits, "max_simulation_work", work, what, ("paths",))
    enforce_simulated_banks(limits, len(request.banks))


def _default_risk(
    fitted: Sequence[pricing.FittedQuote],
    mutual_less_netted: list[float | None],
    maturities: list[Any],
    simulation: SimulationResult,
) -> Iterator[DefaultRisk]:
    quotes = (one.quote for one in fitted)
    effects = {
        (quote.bank or 0, maturities.index(quote.maturity)): effect
        for quote, effect in zip(quotes, mutual_less_netted, strict=True)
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


def fitted_by_simulation(
    planned: PlannedFit, progress: pricing.Progress
) -> tuple[Fit, SimulatedFit]:
    """The fit as a reply, with no fresh simulation, and as the library gives it."""
    request, given, quotes, problem = planned
    draws = draws_of(request)
    found = fit_by_simulation(problem, draws, progress)
    reply = fit_reply(given, quotes, found.fit)
    years = {own.quote.maturity: own.maturity for own in found.fit.quotes}
    maturities: list[Any] = sorted(years, key=years.__getitem__)
    system = reply["system"]
    system.maturities = maturities
    system.paths = draws.paths
    system.seed = draws.seed
    system.correlation = request.correlation
    if problem.estimated_correlation:
        system.correlation = found.fit.system.correlation.tolist()
    return reply, found


def simulated_fit(planned: PlannedFit, limits: Limits, progress: pricing.Progress) -> Fit:
    reply, (fit, _, effects) = fitted_by_simulation(planned, stage(progress, 0.0, _FITTING_SHARE))
    # The reply promises that its system is a request for this very simulation.
    as_request = SimulationRequest.model_validate(reply["system"].model_dump(exclude_none=True))
    simulation = simulate(as_request, limits, stage(progress, _FITTING_SHARE, 1.0))
    reply["simulation"] = simulation
    risks = _default_risk(fit.quotes, effects.tolist(), as_request.maturities, simulation)
    add_default_risk(reply, list(risks))
    return reply
