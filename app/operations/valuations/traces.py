"""What a valuation's picture is drawn from."""

import pricing
from app.operations.valuations.use_case import value
from app.problems import invalid
from app.runtime.settings import Limits
from schemas.valuations import ValuationRequest, ValuationResponse


def traced(
    request: ValuationRequest | None,
    reply: ValuationResponse,
    limits: Limits,
    progress: pricing.Progress,
) -> ValuationResponse:
    """The reply, or else that of a second valuation with the measures that it lacks."""
    has_jumps = "jump_to_default" in reply["total"]
    has_exposures = ["exposure" in risk for risk in reply.get("counterparties", ())]
    if request is None and not (has_jumps or any(has_exposures)):
        detail = "this job has nothing to draw: its `measures` need `jump_to_default` or `exposure`"
        raise invalid((), detail)
    if request is None or (has_jumps and all(has_exposures)):
        return reply
    measures = ["jump_to_default", "exposure"] if has_exposures else ["jump_to_default"]
    drawn = {"measures": measures, "scenarios": [], "risk_maturities": None}
    return value(request.model_copy(update=drawn), limits, progress)
