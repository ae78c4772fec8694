"""What the routes of one application share."""

import asyncio
import threading

from starlette.requests import Request

from app.http.bodies import BodyReader, Lane
from app.http.metrics import Metrics
from app.jobs.store import JobStore
from app.problems import try_later
from app.runtime.settings import Settings

_COLD_START_SECONDS = 300


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings, self.store, self.metrics = settings, JobStore(settings), Metrics()
        self.bodies, self.warm = BodyReader(settings), threading.Event()
        waiting = settings.max_waiting_requests
        # A large body takes many times its size in memory, and uses every core by itself.
        self.large_work = Lane("large", 1, waiting)
        self.work = Lane("work", 4, waiting)
        # A stalled database fills only this lane. Its calls are short, so its queue may be long.
        self.store_calls = Lane("store", 8, settings.max_concurrent_requests)

    def require_warm(self) -> None:
        if not self.warm.is_set():
            raise try_later(503, "the kernels are still being compiled", 2)

    async def until_warm(self) -> None:
        """A first request just after a first start waits for its answer, and is not refused."""
        for _ in range(10 * _COLD_START_SECONDS):
            if self.warm.is_set():
                break
            await asyncio.sleep(0.1)
        self.require_warm()

    def close(self) -> None:
        for lane in (self.large_work, self.work, self.store_calls):
            lane.close()
        self.store.close()


def service_of(request: Request) -> Service:
    service: Service = request.scope["mutualis.service"]
    return service


def owner_of(request: Request) -> str:
    """Whose jobs this request may see."""
    owner: str = request.scope["mutualis.owner"]
    return owner
