"""Clearing, simulation and rebuilt debts."""

import time
import tracemalloc
from functools import partial

import numpy as np

import pricing
from benchmarks import numpy_peer
from benchmarks.measuring import in_solves, in_turns, report, report_target, seconds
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


def alike_banks(banks: int) -> dict[str, object]:
    """Every bank owes every other, and their totals do not depend on their number."""
    debtors, creditors = np.nonzero(~np.eye(banks, dtype=bool))
    return {
        "external_assets": np.linspace(90, 130, banks),
        "external_liabilities": 70,
        "debtors": debtors,
        "creditors": creditors,
        "amounts": np.full(len(debtors), 20 / (banks - 1)),
    }


def _simulate_alike(banks: int) -> None:
    network = pricing.Network(**alike_banks(banks))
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


def _totals(banks: int) -> tuple[np.ndarray, np.ndarray]:
    """As skewed as banks' sizes are, and with one sum."""
    generator = np.random.default_rng(0)
    lent, borrowed = generator.lognormal(0, 1.5, banks) * generator.lognormal(0, 0.5, (2, banks))
    return lent, borrowed * lent.sum() / borrowed.sum()


def rebuilding() -> None:
    lent, borrowed = _totals(1_000)
    ours = partial(pricing.rebuild_debts, interbank_assets=lent, interbank_liabilities=borrowed)
    peer = partial(numpy_peer.scaled_matrix, lent, borrowed, tolerance=1e-9)
    timed, gap = (
        in_turns(ours, peer, rounds=31),
        np.abs(ours().matrix - peer()).max() / peer().max(),
    )
    report_target(
        "1,000 banks: times faster than dense scaling",
        1 / timed.ratio,
        least=5,
        detail=f"{1000 * timed.seconds:.1f} ms; they differ by {gap:.0e}",
    )
    sparse = in_solves(partial(ours, method="minimum_density"), rounds=3)
    report("the same by minimum density: solves", f"{sparse.ratio:.1f}")


def failing_each() -> None:
    lent, borrowed = _totals(banks := 121)
    equity = 0.15 * lent
    for method in ("maximum_entropy", "minimum_density"):
        rebuilt = pricing.rebuild_debts(
            interbank_assets=lent, interbank_liabilities=borrowed, method=method
        )
        debts = {name: getattr(rebuilt, name) for name in ("debtors", "creditors", "amounts")}
        network = pricing.Network.from_totals(
            total_assets=5 * (lent + borrowed), equity=equity, **debts
        )

        def peer(network: pricing.Network = network, debts: dict = debts) -> list[float]:
            """A bank that pays nothing leaves its creditors no claim."""
            losses = []
            for bank in range(banks):
                kept = debts["debtors"] != bank
                own = (debts[name][kept] for name in debts)
                ratios = clearing_by_linear_program(
                    network.external_assets, network.external_liabilities, *own
                )
                ratios[bank] = 0.0
                lost = debts["amounts"] * (1 - ratios[debts["debtors"]])
                losses.append(lost[debts["creditors"] != bank].sum())
            return losses

        timed, ranking = (
            in_turns(partial(pricing.fail_each, network), peer, 5),
            pricing.fail_each(network),
        )
        gap = np.abs(ranking.losses - peer()).max() / ranking.losses.max()
        report_target(
            f"121 banks, {method}: times faster than linprog",
            1 / timed.ratio,
            least=20,
            detail=f"{1000 * timed.seconds:.0f} ms; up to {ranking.banks_brought_down.max()} fall; "
            f"they differ by {gap:.0e}",
        )
