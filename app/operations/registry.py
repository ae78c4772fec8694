"""Everything that the service computes. Routes, jobs, commands and OpenAPI all read this table."""

import contextlib
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import pricing
from app.intake.published import as_written
from app.operations.batches import from_table as flat_batches
from app.operations.batches import use_case as batches
from app.operations.calibrations import traces as fit_parts
from app.operations.calibrations import use_case as calibrations
from app.operations.clearing import use_case as clearing
from app.operations.conversions import use_case as conversions
from app.operations.exposures import use_case as exposures
from app.operations.prices import use_case as prices
from app.operations.simulations import use_case as simulations
from app.operations.surfaces import use_case as surfaces
from app.operations.valuations import use_case as valuations
from app.problems import Refusal, unresolved
from app.runtime.settings import Limits
from schemas.calibrations import CalibrationRequest, CalibrationResult
from schemas.clearing import ClearingRequest, ClearingResponse
from schemas.conversions import ConversionRequest, ConversionResponse
from schemas.exposures import ExposuresRequest, ExposuresResponse
from schemas.fields import Request
from schemas.jobs import JobKind
from schemas.prices import BatchRequest, BatchResponse, PriceRequest, PriceResponse
from schemas.simulations import SimulationRequest, SimulationResult
from schemas.surfaces import SurfaceRequest, SurfaceResponse
from schemas.valuations import ValuationRequest, ValuationResponse

_Run = Callable[[Any, Limits, pricing.Progress], Mapping[str, object]]


class AsJob(NamedTuple):
    kind: JobKind
    check: Callable[[Any, Limits], object]
    """Refuses, at submission, whatever can be refused before the work starts."""
    always: bool = False
    """Or else only for `Prefer: respond-async`."""
    forecast_error: float = math.inf
    """The most times too long that a forecast from its progress may be."""
    uses_every_core: bool = False


class _StartedError(Exception):
    pass


def _until_it_starts(run: _Run) -> Callable[[Any, Limits], None]:
    """A use case makes its checks before it first reports progress."""

    def stop(_share: float) -> None:
        raise _StartedError

    def check(request: Any, limits: Limits) -> None:
        with contextlib.suppress(_StartedError, pricing.ConvergenceError):
            run(request, limits, stop)

    return check


def _the_reply(
    _request: Any, reply: Mapping[str, object], _limits: Limits, _progress: pricing.Progress
) -> Mapping[str, object]:
    return reply


class Operation(NamedTuple):
    name: str
    """The operation's ID. Generated clients name their functions after it, so it never changes."""
    path: str
    tag: str
    description: str
    request: type[Request]
    reply: type
    run: _Run
    examples: tuple[str, ...]
    """Files in examples/."""
    command: str | None = None
    template: str | None = None
    """The example that `mutualis template` writes, if it is not the first."""
    job: AsJob | None = None
    prices_in: Callable[[Any], int] | None = None
    """Counts a reply's prices, for the metrics."""
    to_draw: Callable[[Any, Any, Limits, pricing.Progress], Mapping[str, object]] = _the_reply
    """From the request and its reply, what a picture of it is drawn from."""

    def answer(
        self, request: Any, limits: Limits, progress: pricing.Progress
    ) -> Mapping[str, object]:
        """The reply, or a `Refusal`."""
        try:
            return self.run(request, limits, progress)
        except pricing.ConvergenceError as error:
            raise unresolved(error) from None
        except Refusal as refusal:
            raise as_written(refusal, request) from None

    def check_for_job(self, request: Any, limits: Limits) -> None:
        assert self.job
        try:
            self.job.check(request, limits)
        except Refusal as refusal:
            raise as_written(refusal, request) from None


def _prices_in(reply: Any) -> int:
    return 1 if reply is None else len(reply.get("results", ()))


_PAIRS, _NETWORKS = "Two banks", "Networks"

# Routes are matched in this order, so the quickest comes first.
OPERATIONS = (
    Operation(
        name="price",
        path="/v1/prices",
        tag=_PAIRS,
        description="Joint and marginal survival, both CDS and the first-to-default, at each "
        "maturity: JSON, or the spread and survival curves for `Accept: image/png`.",
        request=PriceRequest,
        reply=PriceResponse,
        run=prices.price,
        examples=(
            "jpmorgan_goldman_2015",
            "unicredit_santander",
            "paper",
            "paper_finite_difference",
        ),
        command="price",
        to_draw=prices.traced,
        prices_in=_prices_in,
    ),
    Operation(
        name="price_batch",
        path="/v1/prices/batch",
        tag=_PAIRS,
        description="Many price requests in one call, on every core. Each is answered or refused "
        "on its own.",
        request=BatchRequest,
        reply=BatchResponse,
        run=flat_batches.price_any_batch,
        examples=("batch", "batch_rolled_over"),
        command="batch",
        prices_in=lambda reply: sum(map(_prices_in, reply["responses"])),
        job=AsJob("batch", batches.check_batch, forecast_error=2.0),
    ),
    Operation(
        name="value_book",
        path="/v1/valuations",
        tag=_PAIRS,
        description="A book's value, sensitivities, jump-to-default, counterparty risk and stress "
        "scenarios.",
        request=ValuationRequest,
        reply=ValuationResponse,
        run=valuations.value,
        examples=("jpmorgan_goldman_book", "book"),
        command="value",
        job=AsJob("valuation", _until_it_starts(valuations.value), forecast_error=3.0),
    ),
    Operation(
        name="convert_quotes",
        path="/v1/conversions",
        tag="Standard contracts",
        description="Between quoted spreads and upfronts, as the ISDA standard model does. It "
        "needs no bank.",
        request=ConversionRequest,
        reply=ConversionResponse,
        run=conversions.convert,
        examples=("conversions",),
        command="convert",
    ),
    Operation(
        name="map_surface",
        path="/v1/surfaces",
        tag=_PAIRS,
        description="One quantity over a grid of the two banks' assets: JSON, or a map for "
        "`Accept: image/png`.",
        request=SurfaceRequest,
        reply=SurfaceResponse,
        run=surfaces.map_surface,
        examples=("surface", "surface_rolled_over"),
        command="surface",
        job=AsJob("surface", _until_it_starts(surfaces.map_surface), forecast_error=2.0),
    ),
    Operation(
        name="clear_network",
        path="/v1/clearing",
        tag=_NETWORKS,
        description="Settle any number of banks now, as Eisenberg and Noe describe: as they are, "
        "under scenarios, or with each failed in turn. JSON, or the cascade for "
        "`Accept: image/png`.",
        request=ClearingRequest,
        reply=ClearingResponse,
        run=clearing.clear,
        examples=("clearing", "stress"),
        command="clear",
        template="stress",
        to_draw=clearing.traced,
        job=AsJob("clearing", clearing.plan_clearing),
    ),
    Operation(
        name="rebuild_exposures",
        path="/v1/exposures",
        tag=_NETWORKS,
        description="Rebuild the debts between banks from what each has lent and borrowed in all.",
        request=ExposuresRequest,
        reply=ExposuresResponse,
        run=exposures.rebuild,
        examples=("exposures",),
        command="exposures",
    ),
    Operation(
        name="start_calibration",
        path="/v1/calibrations",
        tag=_PAIRS,
        description="Start a job that fits the volatilities, shock intensities and correlation "
        "that are left out. On rolled-over debt it matches whole curves, of any number of banks.",
        request=CalibrationRequest,
        reply=CalibrationResult,
        run=calibrations.calibrate,
        examples=(
            "jpmorgan_goldman_quotes",
            "goldman_morgan_2008",
            "unicredit_curve",
            "paper_calibration",
            "five_us_banks_quotes",
        ),
        command="calibrate",
        to_draw=fit_parts.traced,
        job=AsJob("calibration", calibrations.plan_calibration, always=True),
    ),
    Operation(
        name="start_simulation",
        path="/v1/simulations",
        tag=_NETWORKS,
        description="Start a job that simulates any number of banks, with cascades and final "
        "clearing.",
        request=SimulationRequest,
        reply=SimulationResult,
        run=simulations.simulate,
        examples=("five_european_banks", "simulation_rolled_over"),
        command="simulate",
        job=AsJob(
            "simulation",
            simulations.plan_simulation,
            always=True,
            forecast_error=1.25,
            uses_every_core=True,
        ),
    ),
)
COMMANDS = {operation.command: operation for operation in OPERATIONS if operation.command}
JOBS = {operation.job.kind: operation for operation in OPERATIONS if operation.job}
