"""Clearing and simulation."""

import time
import tracemalloc
from functools import partial

import numpy as np

import pricing
from benchmarks import numpy_peer
from benchmarks.measuring import report, report_target, seconds
from tests.support.oracles import clearing_by_linear_program
from tests.support.random_systems import random_debts
from tests.support.reference import FOUR_BANKS, network_and_risk

_PATHS, _PEER_STEPS = 200_000, 25


def _clear(debts: dict[str, np.ndarray]) -> pricing.Clearing:
    return pricing.clear(pricing.Network(**debts))


def clearing() -> None:
    debts = random_debts(5_000, 50_000, seed=0)
    started = time.perf_counter()
    expected = clearing_by_linear_program(*debts.values())
    peer, ours = time.perf_counter() - started, seconds(partial(_clear, debts))
    gap = np.abs(_clear(debts).payment_ratio - expected).max()
    detail = f"{1000 * ours:.1f} ms; they differ by {gap:.0e}"
    report_target(
        "5,000 banks, 50,000 debts: times faster than linprog", peer / ours, least=10, detail=detail
    )
    for banks in (5_000, 50_000):
        debts = random_debts(banks, 10 * banks, seed=0)
        tracemalloc.start()
        _clear(debts)
        report(
            f"{banks:,} banks: peak bytes for each debt",
            f"{tracemalloc.get_traced_memory()[1] / (10 * banks):.0f}",
        )
        tracemalloc.stop()


def _simulate_alike(banks: int) -> None:
    """Every bank owes every other, and their totals do not depend on their number."""
    debtors, creditors = np.nonzero(~np.eye(banks, dtype=bool))
    network = pricing.Network(
        external_assets=np.linspace(90, 130, banks),
        external_liabilities=70,
        debtors=debtors,
        creditors=creditors,
        amounts=np.full(len(debtors), 20 / (banks - 1)),
    )
    pricing.simulate(network, 3, recovery=0.7, volatility=0.2, correlation=0.4, paths=20_000)


def simulation() -> None:
    request = FOUR_BANKS["request"]
    network, risk = network_and_risk(request)
    peer = partial(numpy_peer.default_probabilities, request, _PATHS, _PEER_STEPS)
    peer_time, ours = seconds(peer, 3), partial(pricing.simulate, network, **risk, paths=_PATHS)
    # Neither reduces variance, so equal paths are equal standard errors.
    gap = (
        np.abs(peer() - ours().prices.default_probability[0])
        / ours().standard_errors.default_probability[0]
    )
    detail = (
        f"NumPy takes {_PEER_STEPS} steps; they differ by {gap.max() / 2**0.5:.1f} standard errors"
    )
    report_target(
        "four banks, one core: times faster than NumPy",
        peer_time / seconds(partial(ours, threads=1)),
        least=5,
        detail=detail,
    )
    report("four banks, every core: times faster than NumPy", f"{peer_time / seconds(ours):.1f}")
    costs = {banks: seconds(partial(_simulate_alike, banks), 3) for banks in (10, 30, 100)}
    for banks, cost in costs.items():
        report(
            f"{banks} banks: cost over that of 10",
            f"{cost / costs[10]:<9.1f}{cost / 0.02:.1f} µs a path",
        )
