"""A desk's book on many names, on both cores and from a fitted system."""

import math
import statistics
from functools import cache, partial
from typing import Any

import numpy as np

import pricing
from benchmarks.measuring import (
    Paired,
    in_solves,
    in_turns,
    once_in_solves,
    peak_megabytes,
    report,
    report_target,
    resident_peak,
)
from tests.support.bank_curves import five_real_banks
from tests.support.desks import TODAY, collateralised, dated_book, fitted_names

_TRADES = 10_000
_DEALERS = 5
_TRIAL_PATHS = 50_000
_RISK = ("cs01_by_maturity", "jump_to_default")
_SYSTEMS = {"6 banks and 14 companies": (6, 14), "20 banks": (20, 0)}

_fitted = cache(fitted_names)


def _time(timing: Paired) -> str:
    return f"{timing.seconds:.3g} s"


def _shares(valuation: pricing.Valuation) -> list[float]:
    """Each CVA's and DVA's standard error, as a share of it."""
    return [
        risk.total_errors[name] / figure
        for risk in valuation.counterparties
        for name, figure in (("cva", risk.netted_cva), ("dva", risk.dva))
        if figure
    ]


def _paths_for(share: float, value: Any, seeds: int) -> int:
    """The paths that bring every standard error within this share.

    One run's standard errors are too noisy to say, so their squares are averaged over some seeds.
    """
    shares = [_shares(value(paths=_TRIAL_PATHS, seed=seed)) for seed in range(1, seeds + 1)]
    worst = np.square(shares).mean(axis=0).max()
    return 1_000 * math.ceil(_TRIAL_PATHS * worst / share**2 / 1_000)


def _errors(valuation: pricing.Valuation) -> str:
    shares = _shares(valuation)
    return f"median error {statistics.median(shares):.1%}, worst {max(shares):.1%}"


def one_cds() -> None:
    network, quotes, model = five_real_banks()
    fit = pricing.calibrate_network(
        network, quotes, barrier_share=0.4, spillover_intensity=0.01, **model
    )
    book = pricing.Book(
        contract="cds", bank=2, counterparty=3, maturity="5Y", notional=1e7, valuation_date=TODAY
    )
    value = partial(fit.value_book, book, measures=())
    paths = _paths_for(0.01, value, seeds=24)
    timing = in_solves(partial(value, paths=paths), rounds=9)
    detail = f"{_time(timing)}; {paths:,} paths"
    report_target(
        "one CDS's CVA among five banks to 1%, solves", timing.ratio, most=5, detail=detail
    )


def risk() -> None:
    for label, names in _SYSTEMS.items():
        value = partial(_fitted(*names).value_book, measures=_RISK)
        small, large = (dated_book(count, sum(names)) for count in (_TRADES, 10 * _TRADES))
        timing = in_solves(partial(value, small), rounds=3)
        report_target(
            f"10,000 trades' risk on {label}, solves", timing.ratio, most=100, detail=_time(timing)
        )
        growth = in_turns(partial(value, large), partial(value, small), rounds=1)
        report_target("100,000 trades: time over that of 10,000", growth.ratio, most=12)


def _adjustments(names: tuple[int, int], trades: int = _TRADES) -> Any:
    book = dated_book(trades, sum(names), _DEALERS)
    return partial(_fitted(*names).value_book, book, measures=(), **collateralised(_DEALERS))


def adjustments() -> None:
    for label, names in _SYSTEMS.items():
        value = _adjustments(names)
        paths = _paths_for(0.02, value, seeds=6)
        timing, valuation = once_in_solves(partial(value, paths=paths))
        detail = f"{_time(timing)}; {paths:,} paths; {_errors(valuation)}"
        report_target(
            f"CVAs and DVAs to 2%, {label}, solves", timing.ratio, most=300, detail=detail
        )
        bias = max(one.bias_bounds["cva"] / one.netted_cva for one in valuation.counterparties)
        report("the largest bound on a CVA's bias", f"{bias:.1%}")
    report_target("the process's peak memory, MB", resident_peak(), most=1_500)


def growth() -> None:
    names = next(iter(_SYSTEMS.values()))
    small, large = (
        partial(_adjustments(names, count), paths=20_000) for count in (_TRADES, 10 * _TRADES)
    )
    report_target(
        "CVA of 100,000 trades: time over that of 10,000",
        in_turns(large, small, rounds=1).ratio,
        most=12,
    )
    # Both fill their blocks of paths alike. Fewer paths than these take less.
    few, many = (peak_megabytes(partial(small, paths=paths)) for paths in (50_000, 200_000))
    report("peak allocation at 50,000 and 200,000 paths, MB", f"{few:.0f} and {many:.0f}")


def many_names() -> None:
    names = 20, 130
    timing, _ = once_in_solves(partial(_fitted, *names))
    report("fitting 20 banks and 130 companies, solves", f"{timing.ratio:<9,.0f}{_time(timing)}")
    value = partial(_fitted(*names).value_book, dated_book(_TRADES, sum(names)), measures=_RISK)
    timing, _ = once_in_solves(value)
    report("10,000 trades' risk on them, solves", f"{timing.ratio:<9,.0f}{_time(timing)}")
    timing, valuation = once_in_solves(partial(_adjustments(names), paths=10_000))
    report(
        "their CVA and DVA on 10,000 paths, solves",
        f"{timing.ratio:<9,.0f}{_time(timing)}; {_errors(valuation)}",
    )
    report("the process's peak memory, MB", f"{resident_peak():,.0f}")
