"""A book's value, risk and stress scenarios."""

import pricing
from app.operations.common.systems import (
    BankIndex,
    mutual_system,
    positions_of,
    standing_system,
    system_input,
)
from app.operations.common.units import unit_warnings
from app.operations.simulations.cautions import repair_warnings
from app.operations.valuations.books import asked_in, book_of, book_refusal
from app.operations.valuations.fitting import fit_warnings, fitted, marks_of, plan_fit
from app.operations.valuations.limits import (
    enforce_book_limits,
    enforce_size_limits,
    enforced_seconds,
)
from app.operations.valuations.replies import valuation_reply
from app.runtime.settings import Limits
from pricing._internal import planned, stages_in_proportion, value_on_system
from schemas.valuations import ValuationRequest, ValuationResponse


def value(
    request: ValuationRequest, limits: Limits, progress: pricing.Progress
) -> ValuationResponse:
    """It refuses all that it can before any work: with quotes, all but a scenario's shocks."""
    enforce_size_limits(request, limits)
    planned_fit = plan_fit(request, limits)
    given = system_input(planned_fit.system if planned_fit else request)
    system = planned_fit.problem.system if planned_fit else standing_system(given)
    banks = BankIndex(request.banks)
    ids = list(positions_of([trade["id"] for trade in request.trades], "trades", "id"))
    names = list(positions_of([one.name for one in request.scenarios], "scenarios", "name"))
    try:
        book = book_of(request.trades, banks, system.market)
        plan = planned(system, book, asked_in(request, system, banks))
        enforce_book_limits(request, book, plan.measures, limits)
        seconds = enforced_seconds(system, plan, planned_fit, limits)
        fitting, valuing = stages_in_proportion(progress, seconds)
        quoted = marks_of(request, system, planned_fit)
        fit = fitted(planned_fit, fitting) if planned_fit else None
        mutual = mutual_system(system_input(fit["system"]) if fit else given)
        valuation = value_on_system(mutual, plan, valuing, quoted)
    except pricing.InputError as error:
        raise book_refusal(error, banks.names) from None
    reply = valuation_reply(valuation, book, plan, ids, banks.names, names)
    reply["warnings"][:0] = [
        *unit_warnings(request),
        *repair_warnings(request.correlation, mutual.correlation),
        *fit_warnings(request, fit),
    ]
    if fit:
        reply["fit"] = fit
    return reply
