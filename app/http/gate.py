"""What every request passes through: an ID, the key check, the cap on load, metrics and the log."""

import logging
import os
import re
import time

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.http.keys import Keys
from app.http.preferences import VARY
from app.http.proxies import keep_redirect_on_site, place_under_prefix
from app.http.replies import problem_response
from app.http.service import Service
from app.problems import Refusal, overloaded
from app.runtime.logs import log

_USABLE_ID = re.compile(rb"[\w.:-]{1,128}")
_PROBES = frozenset({"/livez", "/readyz", "/metrics"})


class Gate:
    def __init__(self, app: ASGIApp, service: Service) -> None:
        self._app = app
        self._service = service
        self._keys = Keys(service.settings.api_keys)
        self._room = service.settings.max_concurrent_requests

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        method = scope["method"]
        if method == "HEAD":  # A copy, so that the server still knows to leave out the body.
            scope = {**scope, "method": "GET"}
        started = time.perf_counter()
        status = 0
        headers = dict(scope["headers"])
        offered = headers.get(b"x-request-id", b"")
        request_id = offered.decode() if _USABLE_ID.fullmatch(offered) else os.urandom(12).hex()
        scope["mutualis.request_id"] = request_id
        scope["mutualis.service"] = self._service

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                if status == 307:
                    keep_redirect_on_site(message)
                message["headers"] = [*message["headers"], (b"x-request-id", request_id.encode())]
                if "mutualis.caller" in scope:
                    message["headers"].append(VARY)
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
        self._account(scope, method, status, time.perf_counter() - started)

    async def _admit(
        self, scope: Scope, headers: dict[bytes, bytes], receive: Receive, send: Send
    ) -> None:
        prefix = headers.get(b"x-forwarded-prefix"), self._service.settings.root_path
        if not place_under_prefix(scope, *prefix).startswith("/v1"):
            await self._app(scope, receive, send)
            return
        owner = scope["mutualis.owner"] = self._keys.owner(headers)
        address, _port = scope.get("client") or ("", 0)
        scope["mutualis.caller"] = owner if self._service.settings.api_keys else address
        if self._room <= 0:
            raise overloaded("max_concurrent_requests")
        self._room -= 1
        try:
            await self._app(scope, receive, send)
        finally:
            self._room += 1

    def _account(self, scope: Scope, method: str, status: int, seconds: float) -> None:
        route = getattr(scope.get("route"), "path", "other")  # The template, and never the path.
        self._service.metrics.observe(method, route, status, seconds)
        log(
            logging.DEBUG if route in _PROBES and status == 200 else logging.INFO,
            "request",
            request_id=scope["mutualis.request_id"],
            method=method,
            route=route,
            status=status,
            milliseconds=round(1000 * seconds, 2),
        )
