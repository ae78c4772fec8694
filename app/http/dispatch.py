"""Running a request's work in a thread, for as long as it is wanted.

The event loop looks at the work ten times a second, and stops it through its progress function.
Work that proves long makes way for the rest by moving to a lane of its own.
"""

import asyncio
import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Generic, TypeVar

from starlette.requests import Request

import pricing
from app.http.lanes import LOOK_SECONDS, Lane
from app.operations.common.progress import Pace
from app.problems import CLIENT_LEFT, Refusal, time_limit, try_later
from app.runtime.settings import Settings

_Result = TypeVar("_Result")

_LONG_SECONDS = 5.0
_FORECAST_SECONDS = 0.3
_GENERAL_PLACES = 4


def caller_of(request: Request) -> str:
    """Who shares the lanes with whom: the API key's owner, or else the client's address."""
    caller: str = request.scope["mutualis.caller"]
    return caller


class _RestartError(Exception):
    """Long work found no place. It starts again later, so that it holds no memory meanwhile."""


class _Run(Generic[_Result]):
    def __init__(
        self, threads: ThreadPoolExecutor, work: Callable[[pricing.Progress], _Result]
    ) -> None:
        self.stop: BaseException | None = None
        self._started = time.monotonic()
        self._pace = Pace(time.monotonic, _FORECAST_SECONDS)
        self.result = asyncio.get_running_loop().run_in_executor(threads, work, self._progress)

    def _progress(self, share: float) -> None:
        if self.stop:
            raise self.stop
        self._pace.note(share)

    def is_long(self) -> bool:
        """Whether the work belongs in the long lane. Past its half, only stalled work does."""
        spent = time.monotonic() - self._started
        left = self._pace.seconds_left()
        if left is None or spent > 2 * _LONG_SECONDS:
            return spent > _LONG_SECONDS
        return left > max(spent, _LONG_SECONDS)


class Dispatcher:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._stop_at = math.inf
        waiting = settings.max_waiting_requests
        places = _GENERAL_PLACES
        self.general = Lane(each=places, total=places + 2, waiting=waiting)
        # A large body takes many times its size in memory, and uses every core by itself.
        self.large = Lane(each=1, total=2, waiting=waiting)
        long_places = min(max(pricing.available_cores(), 2), places)
        self.long = Lane(each=long_places, total=2 * long_places, waiting=waiting + places)
        # A stalled database fills only this lane. Its calls are short, so its queue may be long.
        self.store = Lane(each=8, total=8, waiting=settings.max_concurrent_requests)
        lanes = self.general, self.large, self.long, self.store
        self._threads = ThreadPoolExecutor(sum(lane.total for lane in lanes), "request")

    @property
    def is_stopping(self) -> bool:
        return self._stop_at < math.inf

    def begin_stopping(self) -> None:
        grace = self._settings.shutdown_grace_seconds
        self._stop_at = min(self._stop_at, time.monotonic() + grace)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)

    async def require_wanted(self, request: Request, deadline: float = math.inf) -> None:
        if await request.is_disconnected():
            raise Refusal(CLIENT_LEFT, "the client left")
        if time.monotonic() > self._stop_at:
            raise try_later(503, "the service is stopping: send the request again")
        if time.monotonic() > deadline:
            limit = time_limit(self._settings, "request_time_limit_seconds")
            raise Refusal(
                504,
                f"the request ran past its time limit of {limit}: ask for less, or send a batch, "
                "surface, valuation or clearing as a job, with `Prefer: respond-async`",
            )

    async def call_store(self, request: Request, call: Callable[[], _Result]) -> _Result:
        await self.store.enter(caller := caller_of(request), lambda: self.require_wanted(request))
        try:
            return await asyncio.get_running_loop().run_in_executor(self._threads, call)
        finally:
            self.store.leave(caller)

    async def run(
        self,
        request: Request,
        lane: Lane,
        work: Callable[[pricing.Progress], _Result],
        on_long: Callable[[], None] = lambda: None,
    ) -> _Result:
        caller = caller_of(request)
        limit = self._settings.request_time_limit_seconds
        deadline = time.monotonic() + (limit or math.inf)

        async def look_at(run: _Run[_Result]) -> None:
            nonlocal lane
            await self.require_wanted(request, deadline)
            if lane in (self.general, self.large) and run.is_long():
                on_long()
                if not self.long.try_to_enter(caller):
                    raise _RestartError
                lane.leave(caller)
                lane = self.long

        while True:
            await lane.enter(caller, lambda: self.require_wanted(request, deadline))
            run = _Run(self._threads, work)
            try:
                # Its place is held until the thread has really stopped.
                while (await asyncio.wait([run.result], timeout=LOOK_SECONDS))[1]:
                    try:
                        if not run.stop:
                            await look_at(run)
                    except (Refusal, _RestartError) as reason:
                        run.stop = reason
                return run.result.result()
            except _RestartError:
                pass
            finally:
                # Also for a task that is cancelled. The old reason's traceback holds the arrays.
                run.stop = asyncio.CancelledError()
                del run
                lane.leave(caller)
            lane = self.long
