"""What the routes of one application share."""

import asyncio
from collections.abc import Iterable

from starlette.requests import Request

from app.http.bodies import BodyBudget
from app.http.dispatch import Dispatcher
from app.http.metrics import Metrics
from app.jobs.store import JobStore
from app.kernels.warm_up import PARTS
from app.problems import try_later
from app.runtime.settings import Settings

_COLD_START_SECONDS = 300


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.store = JobStore(settings)
        self.metrics = Metrics()
        self.dispatcher = Dispatcher(settings)
        self.warm: set[str] = set()
        """The parts of the kernels that are loaded."""
        # Apart, so that the bodies of long work do not crowd out the rest.
        self.budget = BodyBudget(settings)
        self.long_budget = BodyBudget(settings)

    def require_warm(self, parts: Iterable[str]) -> None:
        if not self.warm.issuperset(parts):
            raise try_later(503, "the kernels are still being compiled", 2)

    async def until_warm(self, request: Request, parts: Iterable[str] = PARTS) -> None:
        """Wait for these kernels, so that a request just after a first start is not refused."""
        for _ in range(10 * _COLD_START_SECONDS):
            if self.warm.issuperset(parts):
                return
            await asyncio.sleep(0.1)
            await self.dispatcher.require_wanted(request)
        self.require_warm(parts)

    def close(self) -> None:
        self.dispatcher.close()
        self.store.close()


def service_of(request: Request) -> Service:
    service: Service = request.scope["mutualis.service"]
    return service


def owner_of(request: Request) -> str:
    """Whose jobs this request may see."""
    owner: str = request.scope["mutualis.owner"]
    return owner
