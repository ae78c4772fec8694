"""The FastAPI application."""

import contextlib
import functools
import logging
import threading
from collections.abc import AsyncIterator
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException
from starlette.routing import Match

from app.http import openapi
from app.http.gate import Gate
from app.http.replies import json_response, problem_response
from app.http.routes import computations, explorer, jobs, probes
from app.http.service import Service
from app.kernels.cache import FIRST_PART, load_kernels
from app.kernels.warm_up import PARTS
from app.problems import Refusal, field_error, invalid_fields
from app.runtime.logs import log
from app.runtime.settings import Settings

_PAGE_DOCUMENT = "openapi-with-forms.json"  # Relative to /docs, so that it follows any prefix.


def _allowed(request: Request) -> str:
    """Every method of a path. Starlette names only those of the first route that has it."""
    routes = (one for one in request.app.routes if one.matches(request.scope)[0] != Match.NONE)
    methods = {method for route in routes for method in getattr(route, "methods", ["GET"])}
    return ", ".join(sorted(methods | ({"HEAD"} if "GET" in methods else set())))


async def _routing_problem(request: Request, error: Any) -> Response:
    details = {
        404: f"there is no such route: see {request.scope.get('root_path', '')}/docs",
        405: "this route does not take that method",
    }
    status = error.status_code
    headers = {"Allow": _allowed(request)} if status == 405 else error.headers
    refusal = Refusal(status, details.get(status, error.detail), headers=headers)
    return problem_response(refusal, request.scope)


async def _parameter_problem(request: Request, error: Any) -> Response:
    errors = [
        field_error((), f"the parameter `{one['loc'][1]}`: {one['msg']}") for one in error.errors()
    ]
    return problem_response(invalid_fields(errors), request.scope)


def _get_ready(service: Service) -> None:
    with contextlib.suppress(Refusal):  # It is logged, and tried again at each use.
        service.store.check()
    for part in PARTS:
        load_kernels([part])
        service.warm.add(part)
        if part == FIRST_PART:
            log(logging.INFO, "ready to price")
    log(logging.INFO, "kernels warm")


def create_app(settings: Settings) -> FastAPI:
    service = Service(settings)

    @contextlib.asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[None]:
        threading.Thread(target=_get_ready, args=(service,), daemon=True).start()
        yield
        service.close()

    app = FastAPIOffline(
        title="Mutualis",
        version=version("mutualis"),
        description=openapi.DESCRIPTION,
        lifespan=lifespan,
        redoc_url=None,
        separate_input_output_schemas=False,
        # The online validator's badge would be the page's one call to the internet.
        swagger_ui_parameters={
            "validatorUrl": None,
            "displayRequestDuration": True,
            "url": _PAGE_DOCUMENT,
        },
        exception_handlers={
            HTTPException: _routing_problem,
            RequestValidationError: _parameter_problem,
        },
    )
    # Not `include_router`, which matches every request twice more; and prices come first.
    routers = (computations.router, jobs.router, probes.router, explorer.router)
    app.router.routes[:0] = [route for router in routers for route in router.routes]
    app.state.service = service
    app.add_middleware(Gate, service=service)
    generate = app.openapi
    app.openapi = functools.cache(lambda: openapi.finish(generate()))  # type: ignore[method-assign]

    @app.get(f"/{_PAGE_DOCUMENT}", include_in_schema=False)
    def page_document(request: Request) -> Response:
        prefix = request.scope.get("root_path", "").rstrip("/")
        servers = {"servers": [{"url": prefix}]} if prefix else {}
        return json_response(openapi.with_forms(app.openapi()) | servers)

    return app
