"""Reading bodies, within the limits on one body's size and time and on all that are held."""

import asyncio
from collections import Counter

from starlette.requests import Request

from app.http.dispatch import caller_of
from app.intake.formats import is_packed, unpacked
from app.intake.json_text import too_large
from app.problems import CLIENT_LEFT, Refusal, invalid, overloaded, time_limit
from app.runtime.settings import Settings

SMALL_BODY_BYTES = 4_096
# Times the largest body.
_BODIES_EACH = 4
_BODIES_IN_ALL = 8


class BodyBudget:
    """The memory that bodies hold, by caller."""

    def __init__(self, settings: Settings) -> None:
        self._largest = settings.max_body_bytes
        self._held = Counter[str]()

    def add(self, caller: str, size: int) -> None:
        self._held[caller] += size
        if not self._held[caller]:
            del self._held[caller]

    def is_overfull(self, caller: str) -> bool:
        own = self._held[caller] / self._largest
        all_held = self._held.total() / self._largest
        return own > _BODIES_EACH or all_held > _BODIES_IN_ALL


class Body:
    """A request's body. Unless it is small, it counts against a budget until it is released."""

    def __init__(self, request: Request, settings: Settings, budget: BodyBudget) -> None:
        self._request = request
        self._settings = settings
        self._budget = budget
        self._held = 0

    async def read(self) -> bytes:
        declared = self._request.headers.get("content-length", "")
        if declared.isdigit() and int(declared) > self._settings.max_body_bytes:
            raise too_large(self._settings)
        chunks = []
        size = 0
        try:
            async with asyncio.timeout(self._settings.body_timeout_seconds):
                while True:
                    message = await self._request.receive()
                    if message["type"] != "http.request":
                        raise Refusal(CLIENT_LEFT, "the client left before it had sent the body")
                    chunks.append(chunk := message.get("body", b""))
                    if (size := size + len(chunk)) > self._settings.max_body_bytes:
                        raise too_large(self._settings)
                    if size > SMALL_BODY_BYTES:
                        self._hold(size)
                    if not message.get("more_body"):
                        return b"".join(chunks)
        except TimeoutError:
            limit = time_limit(self._settings, "body_timeout_seconds")
            raise Refusal(408, f"the body did not arrive within {limit}") from None

    def _hold(self, size: int) -> None:
        self._budget.add(caller := caller_of(self._request), size - self._held)
        self._held = size
        if self._budget.is_overfull(caller):
            raise overloaded("max_body_bytes")

    def move_to(self, budget: BodyBudget) -> None:
        if size := self._held:
            self.release()
            self._budget = budget
            self._hold(size)

    def release(self) -> None:
        if self._held:
            self._budget.add(caller_of(self._request), -self._held)
            self._held = 0


def refuse_unknown_packing(request: Request, raw: bytes) -> None:
    """Refuse Brotli and bare deflate, which have no signature and would pass for text."""
    if raw.startswith(b"{") or is_packed(raw) or raw.isascii():
        return
    encoding = request.headers.get("content-encoding", "").strip().lower()
    if encoding in ("br", "deflate", "compress"):
        raise invalid(
            (), f"the body is packed as {encoding!r} in a form that is not read: use gzip"
        )


def unpacked_size(raw: bytes, up_to: int) -> int:
    """A body's size once unpacked, or a size beyond `up_to`."""
    return len(unpacked(raw, up_to)) if is_packed(raw) and len(raw) <= up_to else len(raw)
