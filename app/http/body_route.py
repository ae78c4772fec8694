"""Routes that take a JSON body.

FastAPI would parse the body on the event loop, strictly and without limits. These routes keep its
routing and its OpenAPI, but read the body with `app.intake`, in the thread that does the work.
"""

import inspect
from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import APIRouter
from fastapi.routing import APIRoute
from starlette.requests import Request
from starlette.responses import Response

from app.http.accept import wants_picture
from app.http.bodies import SMALL_BODY_BYTES, Lane
from app.http.service import Service, service_of
from app.intake.requests import read_request
from app.use_cases.operations import Operation
from schemas.prices import PriceRequest

_LARGE_BODY_BYTES = 2**19
_QUICK_MATURITIES = 10

Endpoint = Callable[[Any, Request], Response]


def _is_quick(body: object) -> bool:
    """Whether the work is about a millisecond at most, and cheaper than changing threads."""
    return (
        isinstance(body, PriceRequest)
        and body.method == "analytic"
        and body.debt == "due"
        and len(body.maturities) <= _QUICK_MATURITIES
    )


class BodyRoute(APIRoute):
    """For a plain function `endpoint(body: SomeRequest, request: Request)`."""

    def lane(self, service: Service) -> Lane:
        return service.work

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        endpoint: Endpoint = self.endpoint
        model = inspect.signature(endpoint).parameters["body"].annotation

        async def handle(request: Request) -> Response:
            service = service_of(request)
            raw = await service.bodies.read(request)
            try:
                if not service.warm.is_set():
                    await service.until_warm()
                if len(raw) > SMALL_BODY_BYTES:
                    lane = (
                        service.large_work if len(raw) > _LARGE_BODY_BYTES else self.lane(service)
                    )
                    return await lane.run(
                        lambda: endpoint(read_request(model, raw, service.settings), request)
                    )
                body = read_request(model, raw, service.settings)
                if _is_quick(body) and not wants_picture(request):
                    return endpoint(body, request)
                return await self.lane(service).run(lambda: endpoint(body, request))
            finally:
                service.bodies.release(raw)

        return handle


class SubmissionRoute(BodyRoute):
    """For an endpoint that waits on the job store."""

    def lane(self, service: Service) -> Lane:
        return service.store_calls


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
