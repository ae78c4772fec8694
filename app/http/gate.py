"""What every request passes through: an ID, the key check, the cap on load, metrics and the log."""

import logging
import os
import re
import time

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.http.bodies import overloaded
from app.http.keys import Keys
from app.http.replies import problem_response
from app.http.service import Service
from app.problems import Refusal
from app.runtime.logs import log

_USABLE_ID = re.compile(rb"[\w.:-]{1,128}")
_PROBES = frozenset({"/livez", "/readyz", "/metrics"})


class Gate:
    def __init__(self, app: ASGIApp, service: Service) -> None:
        self._app, self._service, self._keys = app, service, Keys(service.settings.api_keys)
        self._room = service.settings.max_concurrent_requests

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started, status, headers = time.perf_counter(), 0, dict(scope["headers"])
        offered = headers.get(b"x-request-id", b"")
        request_id = offered.decode() if _USABLE_ID.fullmatch(offered) else os.urandom(12).hex()
        scope["mutualis.request_id"], scope["mutualis.service"] = request_id, self._service

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], (b"x-request-id", request_id.encode())]
            await send(message)

        try:
            await self._admit(scope, headers, receive, send_with_id)
        except Refusal as refusal:
            await problem_response(refusal, scope)(scope, receive, send_with_id)
        except Exception as error:
            log(logging.ERROR, "request raised", error, request_id=request_id)
            if not status:
                failure = Refusal(500, "the request failed unexpectedly; the logs have its ID")
                await problem_response(failure, scope)(scope, receive, send_with_id)
        self._account(scope, status, time.perf_counter() - started)

    async def _admit(
        self, scope: Scope, headers: dict[bytes, bytes], receive: Receive, send: Send
    ) -> None:
        if not scope["path"].removeprefix(scope.get("root_path", "")).startswith("/v1"):
            await self._app(scope, receive, send)
            return
        scope["mutualis.owner"] = self._keys.owner(headers)
        if self._room <= 0:
            raise overloaded("max_concurrent_requests")
        self._room -= 1
        try:
            await self._app(scope, receive, send)
        finally:
            self._room += 1

    def _account(self, scope: Scope, status: int, seconds: float) -> None:
        route = getattr(scope.get("route"), "path", "other")  # The template, and never the path.
        self._service.metrics.observe(scope["method"], route, status, seconds)
        log(
            logging.DEBUG if route in _PROBES and status == 200 else logging.INFO,
            "request",
            request_id=scope["mutualis.request_id"],
            method=scope["method"],
            route=route,
            status=status,
            milliseconds=round(1000 * seconds, 2),
        )
