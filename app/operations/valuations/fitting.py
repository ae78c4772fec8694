"""The fit that comes first, in a valuation with quotes."""

from collections.abc import Iterator

import pricing
from app.operations.calibrations.exact import exact_fit
from app.operations.calibrations.requests import PlannedFit, Quotes, problem_of, quotes_by_fit
from app.operations.calibrations.simulated import fitted_by_simulation
from app.operations.calibrations.use_case import plan_calibration
from app.problems import invalid
from app.runtime.settings import Limits
from pricing._internal import Conventions, Problem, Quoted, System, quoted_marks
from schemas.calibrations import CalibrationRequest, Fit
from schemas.valuations import ValuationRequest

_FOR_A_FIT = ("barrier_share", "share_prices", "share_window_days")


def _leaves_anything_out(request: ValuationRequest) -> bool:
    quoted = {quote.bank or request.banks[0].name for quote in request.quotes or ()}
    curves = [bank.shock_intensity for bank in request.banks if bank.name in quoted]
    return (
        any(bank.volatility is None for bank in request.banks)
        or (None in curves and not request.falls_due)
        or (request.correlation is None and len(request.banks) > 1)
    )


def _as_calibration(request: ValuationRequest) -> CalibrationRequest:
    fields = CalibrationRequest.model_fields.keys() & ValuationRequest.model_fields
    if len(request.banks) <= 2:  # They are fitted exactly, whatever else is simulated.
        fields -= {"paths", "seed"}
    return CalibrationRequest.model_construct(**{one: getattr(request, one) for one in fields})


def _require_no_conventions(request: ValuationRequest) -> None:
    reason = "it is for a fit: add `quotes`, or leave it out"
    for field in _FOR_A_FIT:
        if getattr(request, field) is not None:
            raise invalid((field,), reason)
    for at, bank in enumerate(request.banks):
        if bank.barrier_share is not None:
            raise invalid(("banks", at, "barrier_share"), reason)


def plan_fit(request: ValuationRequest, limits: Limits) -> PlannedFit | None:
    """The fit, if the request has quotes and leaves anything for them to set."""
    if not request.quotes:
        _require_no_conventions(request)
    if not (request.quotes and _leaves_anything_out(request)):
        return None
    (planned,) = plan_calibration(_as_calibration(request), limits)
    return planned


def marks_of(
    request: ValuationRequest, system: System, fit: PlannedFit | None
) -> dict[int, Quoted]:
    """The quotes that a simulated valuation must mark with no noise, fitted now or earlier."""
    if len(request.banks) <= 2 or not request.quotes:
        return {}
    if fit:
        return quoted_marks(fit.problem)
    as_calibration = _as_calibration(request)

    def problem(quotes: Quotes) -> Problem:
        return problem_of(as_calibration, Conventions(), system, quotes)

    (quotes,) = quotes_by_fit(as_calibration, system, lambda own: problem(own).targets)
    return quoted_marks(problem(quotes))


def fitted(planned: PlannedFit, progress: pricing.Progress) -> Fit:
    if planned.is_simulated:
        return fitted_by_simulation(planned, progress)[0]
    return exact_fit(planned, progress)


def fit_warnings(request: ValuationRequest, fit: Fit | None) -> Iterator[str]:
    if fit:
        if not fit["matched"]:
            yield "The fit does NOT MATCH every quote: see `fit`, before relying on the marks."
        yield from (f"In the fit: {warning}" for warning in fit["warnings"])
    elif request.quotes and len(request.banks) <= 2:
        yield "`quotes` are not used, since no volatility or intensity is left out to fit."
