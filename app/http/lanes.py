"""Places for work, shared fairly among callers. Work in one lane never waits for another's."""

import asyncio
from collections import Counter, deque
from collections.abc import Awaitable, Callable

from app.problems import overloaded

LOOK_SECONDS = 0.1


class Lane:
    """Places for work. A caller may hold `each` of the `total`, and have more `waiting`."""

    def __init__(self, *, each: int, total: int, waiting: int) -> None:
        self._each = each
        self.total = total
        self._most_waiting = waiting
        self._held: Counter[str] = Counter()
        self._queues: dict[str, deque[asyncio.Future[None]]] = {}

    def try_to_enter(self, caller: str) -> bool:
        free = self._held[caller] < self._each and self._held.total() < self.total
        if free:
            self._held[caller] += 1
        return free

    async def enter(self, caller: str, require_wanted: Callable[[], Awaitable[None]]) -> None:
        """Wait for a place, for as long as `require_wanted` does not raise."""
        if self.try_to_enter(caller):
            return
        if len(self._queues.get(caller, ())) >= self._most_waiting:
            raise overloaded("max_waiting_requests")
        turn = asyncio.get_running_loop().create_future()
        (queue := self._queues.setdefault(caller, deque())).append(turn)
        try:
            while not turn.done():
                await asyncio.wait([turn], timeout=LOOK_SECONDS)
                await require_wanted()
        except BaseException:
            if turn.done():
                self.leave(caller)
            else:
                queue.remove(turn)
                if not queue:
                    del self._queues[caller]
            raise

    def leave(self, caller: str) -> None:
        """Give up a place. It goes to the caller that holds fewest, and among those by turns."""
        self._held -= Counter([caller])
        heir = min(self._queues, key=self._held.__getitem__, default=None)
        if heir is not None and self.try_to_enter(heir):
            queue = self._queues.pop(heir)
            queue.popleft().set_result(None)
            if queue:
                self._queues[heir] = queue
