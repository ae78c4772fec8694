"""Callers share a lane fairly."""

import asyncio

import pytest

from app.http.lanes import Lane
from app.problems import Refusal


async def wanted():
    pass


def test_one_caller_fills_neither_the_places_nor_the_queue():
    async def scenario():
        lane, entered = Lane(each=2, total=3, waiting=2), []

        async def enter(caller):
            await lane.enter(caller, wanted)
            entered.append(caller)

        callers = ["greedy"] * 4 + ["first", "second"]
        tasks = [asyncio.create_task(enter(caller)) for caller in callers]
        await asyncio.sleep(0)
        assert entered == ["greedy", "greedy", "first"]
        with pytest.raises(Refusal, match="MAX_WAITING_REQUESTS"):
            await enter("greedy")

        tasks[2].cancel()
        lane.leave("greedy")
        await tasks[5]
        lane.leave("first")
        await tasks[3]
        assert entered[3:] == ["second", "greedy"]
        assert not lane.try_to_enter("third")

    asyncio.run(scenario())
