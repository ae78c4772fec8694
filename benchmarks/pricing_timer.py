"""A script that times whichever `pricing` is on its path: a line of JSON in, and seconds out."""

import json
import os
import statistics
import sys
import timeit

import pricing

_REPEATS = 51


def median_seconds(arguments: dict[str, object], maturity: float) -> float:
    def price() -> None:
        pricing.price(pricing.BankPair(**arguments), maturity)

    return statistics.median(timeit.repeat(price, number=1, repeat=_REPEATS))


if hasattr(os, "sched_setaffinity"):  # Shared cores differ in speed, so every timer takes the same.
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
for line in sys.stdin:
    print(median_seconds(*json.loads(line)), flush=True)
