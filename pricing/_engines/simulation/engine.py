"""The simulation engine's Python face."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pricing import ranges
from pricing._base.checks import checked, checked_count, checked_list, first_index
from pricing._base.errors import ConvergenceError, InputError
from pricing._base.progress import Progress, ignore_progress
from pricing._base.threads import map_in_threads
from pricing._engines.simulation.bridges import motion_of
from pricing._engines.simulation.cascades import Banks
from pricing._engines.simulation.estimates import Simulation, estimates
from pricing._engines.simulation.paths import run_paths
from pricing._engines.simulation.tally import Tally
from pricing._model import rules
from pricing._model.correlation import correlation_matrix
from pricing._model.network import Network, liability_matrix, per_bank

# A step's bias is at most the chance of a second touch in it, and in practice far less.
# Holding it to this over √paths keeps the bias below the standard error at any number of paths.
_OVERLAP = 0.25
_BANK_PATHS_PER_BLOCK = 16_384  # Milliseconds of work, so that progress and cancelling are prompt.


def require_simulable(network: Network, recovery: ArrayLike) -> None:
    """Raise `InputError` if a bank has no assets, or is already at or below its barrier."""
    assets = checked("external_assets", network.external_assets, ranges.ASSETS)
    recoveries = per_bank("recovery", recovery, ranges.RECOVERY, len(network))
    barriers = rules.barrier(recoveries, network.debt, network.claims)
    if (assets <= barriers).any():
        index = first_index(assets <= barriers)
        raise InputError(
            "external_assets", rules.already_in_default(assets[index], barriers[index]), index
        )


def simulate(
    network: Network,
    maturities: ArrayLike,
    *,
    recovery: ArrayLike,
    volatility: ArrayLike,
    correlation: ArrayLike,
    rate: float = 0.0,
    paths: int = 100_000,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = ignore_progress,
) -> Simulation:
    """Follow the banks' assets under continuous monitoring, with cascades and final clearing.

    `correlation` is one number for every pair, or a matrix. Each block of paths has its own random
    stream and blocks are summed in order, so the result does not depend on `threads`.
    """
    size = len(network)
    require_simulable(network, recovery)
    wanted = checked_list("maturities", maturities, ranges.MATURITY)
    rate = float(checked("rate", rate, ranges.RATE))
    paths, seed = (
        checked_count("paths", paths, 2, 10**12),
        checked_count("seed", seed, 0, 2**63 - 1),
    )
    motion = motion_of(correlation_matrix(correlation, banks=size))
    banks = Banks(
        network.external_assets.copy(),
        network.external_liabilities.copy(),
        liability_matrix(network).toarray(order="C"),
        per_bank("recovery", recovery, ranges.RECOVERY, size),
        per_bank("volatility", volatility, ranges.VOLATILITY, size),
    )
    ascending, positions = np.unique(wanted, return_inverse=True)
    block = max(_BANK_PATHS_PER_BLOCK // size, 1)

    def run_block(first: int) -> Tally:
        random = np.random.default_rng([seed, first])
        count, overlap = min(block, paths - first), _OVERLAP / math.sqrt(paths)
        return run_paths(random, count, banks, motion, ascending, rate, overlap)

    firsts, sums = range(0, paths, block), [np.zeros(())] * len(Tally._fields)
    for tally in map_in_threads(run_block, firsts, threads, progress):
        sums = [so_far + part for so_far, part in zip(sums, tally, strict=True)]
    if not all(np.isfinite(part).all() for part in sums):
        raise ConvergenceError("clearing broke down on a path: the debts are too nearly circular")
    return estimates(Tally(*(part[positions] for part in sums)), paths, wanted, rate)
