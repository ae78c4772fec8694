"""Bounds on the work in progress. Beyond them, requests are shed with 503 and `Retry-After`."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from starlette.requests import Request

from app.intake.json_text import too_large
from app.problems import Refusal, try_later
from app.runtime.settings import Settings

_Result = TypeVar("_Result")

SMALL_BODY_BYTES = 4_096
_BODIES_IN_MEMORY = 4  # Times the largest body.


def overloaded(setting: str) -> Refusal:
    return try_later(503, f"the service is at its capacity (MUTUALIS_{setting.upper()}): try again")


class Lane:
    """A few threads and a short queue. Work in one lane never waits for another's."""

    def __init__(self, name: str, threads: int, waiting: int) -> None:
        self._threads = ThreadPoolExecutor(threads, thread_name_prefix=name)
        self._room = threads + waiting

    async def run(self, work: Callable[[], _Result]) -> _Result:
        if self._room <= 0:
            raise overloaded("max_waiting_requests")
        self._room -= 1
        try:
            return await asyncio.get_running_loop().run_in_executor(self._threads, work)
        finally:
            self._room += 1

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)


class BodyReader:
    """Reads bodies within the limits on one body's size and time, and on all held at once."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._room = settings, _BODIES_IN_MEMORY * settings.max_body_bytes

    async def read(self, request: Request) -> bytes:
        """The body. It counts against the shared room until it is given to `release`."""
        declared = request.headers.get("content-length", "")
        if declared.isdigit() and int(declared) > self._settings.max_body_bytes:
            raise too_large(self._settings)
        chunks, size = [], 0
        try:
            async with asyncio.timeout(self._settings.body_timeout_seconds):
                while True:
                    message = await request.receive()
                    if message["type"] != "http.request":
                        raise Refusal(400, "the client left before it had sent the body")
                    chunks.append(chunk := message.get("body", b""))
                    size, self._room = size + len(chunk), self._room - len(chunk)
                    self._check(size)
                    if not message.get("more_body"):
                        body, size = b"".join(chunks), 0
                        return body
        except TimeoutError:
            limit = (
                f"{self._settings.body_timeout_seconds:g} seconds (MUTUALIS_BODY_TIMEOUT_SECONDS)"
            )
            raise Refusal(408, f"the body did not arrive within {limit}") from None
        finally:
            self._room += size

    def _check(self, size: int) -> None:
        if size > self._settings.max_body_bytes:
            raise too_large(self._settings)
        if self._room < 0 and size > SMALL_BODY_BYTES:
            raise overloaded("max_body_bytes")

    def release(self, body: bytes) -> None:
        self._room += len(body)
