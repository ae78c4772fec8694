"""The paths of a request that may leave them out."""

from pricing._internal import Draws
from schemas.calibrations import CalibrationRequest, FittedSystem
from schemas.simulations import SimulationRequest
from schemas.valuations import ValuationRequest

_USUAL_PATHS = SimulationRequest.model_fields["paths"].default


def draws_of(request: CalibrationRequest | FittedSystem | ValuationRequest) -> Draws:
    return Draws(request.paths or _USUAL_PATHS, request.seed or 0)
