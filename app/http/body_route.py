"""Routes that take a JSON body.

FastAPI would parse the body on the event loop, strictly and without limits. These routes keep its
routing and its OpenAPI, but read the body with `app.intake`, in the thread that does the work.
"""

import inspect
from collections.abc import Callable, Coroutine
from typing import Any

from fastapi.routing import APIRoute
from starlette.requests import Request
from starlette.responses import Response

from app.http.capacity import SMALL_BODY_BYTES, Lane
from app.http.replies import json_response
from app.http.service import Service, service_of
from app.intake.requests import read_request
from schemas.prices import PriceRequest

_LARGE_BODY_BYTES = 2**19
_QUICK_MATURITIES = 10


def _is_quick(body: object) -> bool:
    """Whether the work is about a millisecond at most, and cheaper than changing threads."""
    return (
        isinstance(body, PriceRequest)
        and body.method == "analytic"
        and len(body.maturities) <= _QUICK_MATURITIES
    )


class BodyRoute(APIRoute):
    """For a plain function `endpoint(body: SomeRequest, request: Request)`."""

    def lane(self, service: Service) -> Lane:
        return service.work

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        endpoint = self.endpoint
        model = inspect.signature(endpoint).parameters["body"].annotation

        def respond(body: object, request: Request) -> Response:
            reply = endpoint(body, request)
            return reply if isinstance(reply, Response) else json_response(reply)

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
                        lambda: respond(read_request(model, raw, service.settings), request)
                    )
                body = read_request(model, raw, service.settings)
                if _is_quick(body):
                    return respond(body, request)
                return await self.lane(service).run(lambda: respond(body, request))
            finally:
                service.bodies.release(raw)

        return handle


class SubmissionRoute(BodyRoute):
    """For an endpoint that waits on the job store."""

    def lane(self, service: Service) -> Lane:
        return service.store_calls
