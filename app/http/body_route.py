"""Routes that take a body: JSON, or tables.

FastAPI would parse the body on the event loop, strictly and without limits. These routes keep its
routing and its OpenAPI, but read the body with `app.intake`, in the thread that does the work.
"""

from collections.abc import Callable, Coroutine, Iterable
from typing import Any

from fastapi import APIRouter
from fastapi.routing import APIRoute
from starlette.requests import Request
from starlette.responses import Response

import pricing
from app.http.bodies import SMALL_BODY_BYTES, Body, refuse_unknown_packing, unpacked_size
from app.http.preferences import prefers_a_job, wanted_tables, wants_a_file, wants_echo
from app.http.service import service_of
from app.http.uploads import inputs_of, is_form, is_plain_json
from app.intake.formats import is_packed
from app.intake.reading import ParsedRequest, read_inputs
from app.intake.requests import read_request
from app.intake.tables.workbooks import SIGNATURES
from app.kernels.warm_up import PARTS
from app.operations.common.progress import unwatched
from app.operations.operation import Operation
from app.operations.prices.use_case import grid_solves, grid_work
from app.operations.registry import OPERATIONS
from schemas.prices import PriceRequest

_LARGE_BODY_BYTES = 2**19
_QUICK_MATURITIES = 10
_LONG_GRID_WORK = 20_000_000

Endpoint = Callable[[ParsedRequest, Request], Response]


def _is_quick(body: object) -> bool:
    """Whether the work is about a millisecond at most, and cheaper than changing threads."""
    return (
        isinstance(body, PriceRequest)
        and body.method == "analytic"
        and body.falls_due
        and len(body.maturities) <= _QUICK_MATURITIES
    )


def _parts_for(body: object) -> Iterable[str]:
    """The kernels that a request needs, as far as can be told at a glance."""
    return [body.debt] if isinstance(body, PriceRequest) and body.method == "analytic" else PARTS


def _is_known_to_be_long(body: object) -> bool:
    return isinstance(body, PriceRequest) and (
        grid_work(body.grid, grid_solves(body)) >= _LONG_GRID_WORK
    )


def _may_unpack(request: Request, raw: bytes) -> bool:
    """Whether a body holds a workbook or a packed file, whose size says little."""
    if is_form(request) and is_packed(raw):
        return True
    return any(signature in raw for signature in (*SIGNATURES, b"\r\n\r\n\x1f\x8b"))


def progress_of(request: Request) -> pricing.Progress:
    """A request's progress function, which raises once the reply is no longer wanted."""
    progress: pricing.Progress = request.scope.get("mutualis.progress", unwatched)
    return progress


def starts_a_job(operation: Operation, request: Request) -> bool:
    return operation.job is not None and (operation.job.always or prefers_a_job(request))


class BodyRoute(APIRoute):
    """A route whose endpoint is `endpoint(body: ParsedRequest, request: Request)`."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        endpoint: Endpoint = self.endpoint
        (operation,) = (one for one in OPERATIONS if one.name == self.name)
        model = operation.request

        async def answer(request: Request, raw: bytes, held: Body) -> Response:
            service = service_of(request)
            size = unpacked_size(raw, _LARGE_BODY_BYTES)
            settings = service.settings
            lanes = service.dispatcher
            refuse_unknown_packing(request, raw)
            is_json = is_plain_json(request, raw)
            body = (
                read_request(model, raw, settings) if is_json and size <= SMALL_BODY_BYTES else None
            )
            if len(service.warm) < len(PARTS) and not wants_echo(request):
                await service.until_warm(request, _parts_for(body))
            if _is_quick(body) and not wants_a_file(request):
                return endpoint(ParsedRequest(body), request)

            def read(progress: pricing.Progress) -> ParsedRequest:
                if is_json:
                    return ParsedRequest(body or read_request(model, raw, settings, progress))
                flat = bool(wanted_tables(request)) and not (
                    starts_a_job(operation, request) or wants_echo(request)
                )
                inputs = inputs_of(request, raw, model, settings)
                return read_inputs(model, inputs, settings, progress, flat=flat)

            def work(progress: pricing.Progress) -> Response:
                request.scope["mutualis.progress"] = progress
                try:
                    with (parsed := read(progress)).naming_cells():
                        return endpoint(parsed, request)
                finally:
                    del request.scope["mutualis.progress"]

            if size > _LARGE_BODY_BYTES or (not is_json and _may_unpack(request, raw)):
                lane = lanes.large
            elif starts_a_job(operation, request):
                lane = lanes.store
            else:
                lane = lanes.long if _is_known_to_be_long(body) else lanes.general
            return await lanes.run(request, lane, work, lambda: held.move_to(service.long_budget))

        async def handle(request: Request) -> Response:
            service = service_of(request)
            held = Body(request, service.settings, service.budget)
            try:
                return await answer(request, await held.read(), held)
            finally:
                held.release()

        return handle


def add_operation(
    router: APIRouter, operation: Operation, endpoint: Endpoint, **options: Any
) -> None:
    endpoint.__annotations__["body"] = operation.request  # Where FastAPI looks for the schema.
    router.post(
        operation.path,
        name=operation.name,
        operation_id=operation.name,
        description=operation.description,
        tags=[operation.tag],
        **options,
    )(endpoint)
