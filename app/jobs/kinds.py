"""The kinds of job. A new kind needs an entry here, its name in `JobKind`, and a route."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import pricing
from app.runtime.settings import Limits
from app.use_cases.calibrations import calibrate, plan_calibration
from app.use_cases.simulations import plan_simulation, simulate
from schemas.calibrations import CalibrationRequest
from schemas.fields import Request
from schemas.jobs import JobKind
from schemas.simulations import SimulationRequest


class Kind(NamedTuple):
    request: type[Request]
    check: Callable[[Any, Limits], object]
    """Refuses, at submission, whatever can be refused before the work starts."""
    run: Callable[[Any, Limits, pricing.Progress], Mapping[str, object]]


KINDS: dict[JobKind, Kind] = {
    "calibration": Kind(CalibrationRequest, plan_calibration, calibrate),
    "simulation": Kind(SimulationRequest, plan_simulation, simulate),
}
