"""A script that times whichever `pricing` is on its path: a line of JSON in, and seconds out."""

import json
import os
import statistics
import sys
import timeit
from collections.abc import Callable
from functools import partial
from typing import Any

import pricing
from tests.support.bank_curves import five_real_banks

_CORES = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set()


def _median(work: Callable[[], object], repeats: int, cores: set[int]) -> float:
    if cores:
        os.sched_setaffinity(0, cores)
    return statistics.median(timeit.repeat(work, number=1, repeat=repeats))


def price(arguments: dict[str, Any], maturities: list[float]) -> float:
    """Shared cores differ in speed, so every timer takes the same one."""
    return _median(
        lambda: pricing.price(pricing.BankPair(**arguments), maturities),
        21,
        set(sorted(_CORES)[:1]),
    )


def simulate(balance_sheets: dict[str, Any], arguments: dict[str, Any]) -> float:
    network = pricing.Network(**balance_sheets)
    return _median(partial(pricing.simulate, network, **arguments), 1, _CORES)


def fit(seeds: list[int]) -> float:
    """The number of sweeps varies with the random numbers, so it fits on several seeds."""
    network, quotes, terms = five_real_banks()
    fit_once = partial(pricing.calibrate_network, network, quotes, paths=80_000, **terms)
    return _median(lambda: [fit_once(seed=seed) for seed in seeds], 1, _CORES)


for line in sys.stdin:
    name, *arguments = json.loads(line)
    print({"price": price, "simulate": simulate, "fit": fit}[name](*arguments), flush=True)
