"""The simulation engine's Python face."""

from __future__ import annotations

import math
from itertools import chain, pairwise

import numpy as np
from numpy.typing import ArrayLike

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._base.checks import checked, checked_count, checked_seed, first_index
from pricing._base.errors import ConvergenceError, InputError
from pricing._base.frames import with_default
from pricing._base.progress import Progress, ignore_progress
from pricing._base.threads import map_in_pool, thread_count
from pricing._contracts.quoting import Quoting
from pricing._contracts.strip import strip_of
from pricing._curves.dates import MaturityLike, read_maturity_list
from pricing._curves.intensity import Intensity, IntensityLike, as_intensities
from pricing._curves.market import NO_MARKET, Market, forwards_of
from pricing._engines.simulation.bridges import motion_of
from pricing._engines.simulation.cascades import Banks
from pricing._engines.simulation.default_correlation import GROUPS, Groups
from pricing._engines.simulation.estimates import Simulation, estimates
from pricing._engines.simulation.legs import terms_of
from pricing._engines.simulation.paths import run_paths
from pricing._engines.simulation.shocks import shocks_of
from pricing._engines.simulation.tally import Tally
from pricing._model import rules
from pricing._model.correlation import correlation_matrix
from pricing._model.debt import Debt, barrier_ratio_on, checked_debt
from pricing._model.fields import supported_range
from pricing._model.network import Network, in_order, liability_matrix, per_bank
from pricing._model.standing import already_in_default

# A step's bias is at most the chance of a second touch in it, and in practice far less.
# Holding it to this over √paths keeps the bias below the standard error at any number of paths.
_OVERLAP = 0.25
_BANK_PATHS_PER_BLOCK = 16_384  # Milliseconds of work, as a rule.


def _barrier_ratios(
    network: Network, recovery: ArrayLike, debt: Debt, barrier_ratio: ArrayLike | None
) -> Floats:
    banks, barrier_ratio = len(network), in_order(network, "barrier_ratio", barrier_ratio, 1.0)
    recoveries = per_bank(
        "recovery", in_order(network, "recovery", recovery), ranges.RECOVERY, banks
    )
    ratios = barrier_ratio_on(
        checked_debt(debt, barrier_ratio=barrier_ratio), barrier_ratio, recoveries
    )
    return per_bank("barrier_ratio", with_default(ratios, 1.0), ranges.BARRIER_RATIO, banks)


def require_simulable(
    network: Network,
    recovery: ArrayLike,
    *,
    debt: Debt = "due",
    barrier_ratio: ArrayLike | None = None,
) -> None:
    """Raise `InputError` if a bank has no assets, or is already at or below its barrier."""
    assets = checked("external_assets", network.external_assets, ranges.ASSETS)
    ratios, owes = _barrier_ratios(network, recovery, debt, barrier_ratio), network.debt
    barriers = rules.barrier(ratios, owes, claims := network.claims)
    if (assets <= barriers).any():
        at = first_index(assets <= barriers)
        reason = already_in_default(
            debt, assets=assets[at], barrier=barriers[at], debt=owes[at], claims=claims[at]
        )
        raise InputError("external_assets", reason, at)


def banks_of(
    network: Network,
    recovery: ArrayLike,
    volatility: ArrayLike,
    debt: Debt,
    barrier_ratio: ArrayLike | None,
) -> Banks:
    size, recovery = len(network), in_order(network, "recovery", recovery)
    volatility = in_order(network, "volatility", volatility)
    return Banks(
        network.external_assets.copy(),
        network.external_liabilities.copy(),
        liability_matrix(network).toarray(order="C"),
        per_bank("recovery", recovery, ranges.RECOVERY, size),
        per_bank("volatility", volatility, supported_range("volatility", debt), size),
        _barrier_ratios(network, recovery, debt, barrier_ratio),
    )


def intensities_of(
    banks: int, own: IntensityLike | None, common: IntensityLike | None, market: Market
) -> list[Intensity]:
    """Each bank's, and then the common one."""
    each, shared = (
        as_intensities("shock_intensity", own, market.valuation_date),
        as_intensities("common_shock_intensity", common, market.valuation_date),
    )
    if each.shape not in ((), (banks,)):
        raise InputError(
            "shock_intensity", f"needs one intensity, or one for each of {banks} banks"
        )
    if shared.shape:
        raise InputError("common_shock_intensity", "must be one intensity")
    return [*np.broadcast_to(each, banks), shared.item()]


def simulate(
    network: Network,
    maturities: MaturityLike,
    *,
    recovery: ArrayLike,
    volatility: ArrayLike,
    correlation: ArrayLike,
    rate: float = 0.0,
    debt: Debt = "due",
    barrier_ratio: ArrayLike | None = None,
    shock_intensity: IntensityLike | None = None,
    common_shock_intensity: IntensityLike | None = None,
    market: Market | None = None,
    paths: int = 100_000,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = ignore_progress,
) -> Simulation:
    """Follow the banks' assets under continuous monitoring, with cascades.

    `correlation` is one number for every pair, or a matrix. `debt` and the four arguments after it
    are as for a `BankPair`. Each block of paths has its own random stream and blocks are summed in
    order, so the result does not depend on `threads`.
    """
    size = len(network)
    checked_debt(
        debt,
        shock_intensity=shock_intensity,
        common_shock_intensity=common_shock_intensity,
        market=market,
    )
    market = market or NO_MARKET
    require_simulable(network, recovery, debt=debt, barrier_ratio=barrier_ratio)
    shock_intensity = in_order(network, "shock_intensity", shock_intensity, 0.0)
    correlation = in_order(network, "correlation", correlation)
    shocks = shocks_of(intensities_of(size, shock_intensity, common_shock_intensity, market))
    wanted = read_maturity_list("maturities", maturities, market.valuation_date)
    rate = float(checked("rate", rate, ranges.RATE))
    paths, seed = (
        checked_count("paths", paths, 2, 10**12),
        checked_seed(seed),
    )
    motion = motion_of(correlation_matrix(correlation, banks=size))
    banks = banks_of(network, recovery, volatility, debt, barrier_ratio)
    ascending, positions = wanted.distinct()
    terms = terms_of(strip_of(market, ascending), forwards_of(market, rate))
    block, overlap = max(_BANK_PATHS_PER_BLOCK // size, 1), _OVERLAP / math.sqrt(paths)
    firsts, abandoned = range(0, paths, block), np.zeros(1, bool)
    setting = banks, motion, shocks, debt == "due", terms, overlap, abandoned

    def run_block(first: int, _progress: Progress) -> list[Tally]:
        """In parts, if there are too few blocks to fill the groups. The paths are the same."""
        random, count = np.random.default_rng([seed, first]), min(block, paths - first)
        parts = min(math.ceil(GROUPS * count / paths), count)
        ends = (count * part // parts for part in range(parts + 1))
        return [run_paths(random, end - start, *setting) for start, end in pairwise(ends)]

    sums, groups = [np.zeros(())] * len(Tally._fields), Groups(len(ascending.years), size)
    workers = thread_count(threads, len(firsts))
    blocks = map_in_pool(run_block, firsts, workers, progress, lambda: abandoned.fill(True))
    for tally in chain.from_iterable(blocks):
        sums = [so_far + part for so_far, part in zip(sums, tally, strict=True)]
        groups.add(tally)
    if not all(np.isfinite(part).all() for part in sums):
        raise ConvergenceError("clearing broke down on a path: the debts are too nearly circular")
    quoting = Quoting(market, wanted.at(np.s_[:, None]), np.asarray(rate), banks.recovery)
    as_asked = Tally(*(part[positions] for part in sums))
    dependence, error = (figure[positions] for figure in groups.default_correlation())
    riskless = terms.riskless_annuities[positions]
    return estimates(as_asked, paths, riskless, quoting, debt, (dependence, error), network.names)
