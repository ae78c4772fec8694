"""Simulating a network."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from pricing._base.arrays import Floats
from pricing._base.progress import Progress, ignore_progress
from pricing._curves.dates import MaturityLike
from pricing._curves.intensity import IntensityLike
from pricing._curves.market import Market
from pricing._engines.simulation.blocks import checked_draws
from pricing._engines.simulation.engine import simulate_system
from pricing._engines.simulation.estimates import Simulation
from pricing._engines.simulation.law import FEWEST_PATHS
from pricing._model.debt import ROLLED_OVER, Debt
from pricing._model.fields import BANK_DEFAULTS, BANK_FIELDS
from pricing._model.network import Network, in_order, liability_matrix
from pricing._model.system import System, checked_system
from pricing._pricers.simulated import simulated_spreads

ANY_VOLATILITY = 1.0
"""It stands in for one that is to be fitted, or that does not matter."""

_BALANCE_SHEET = ("external_assets", "external_liabilities", "interbank_liabilities")
_BY_BANK = (*(name for name in BANK_FIELDS if name not in _BALANCE_SHEET), "shock_intensity")
MODEL_ARGUMENTS = (*_BY_BANK, "correlation", "debt", "rate", "market", "common_shock_intensity")
"""What a system has besides the balance sheets, which a network holds."""


def model_in(arguments: Mapping[str, Any]) -> dict[str, Any]:
    return {name: arguments[name] for name in MODEL_ARGUMENTS if name in arguments}


def system_on(network: Network, model: Mapping[str, Any]) -> System:
    """The network's banks, with these `MODEL_ARGUMENTS` matched to them by any labels."""
    for name in model.keys() - MODEL_ARGUMENTS:
        raise TypeError(f"got an unexpected keyword argument {name!r}")
    ordered = dict(model)
    for name in model.keys() & {*_BY_BANK, "correlation"}:
        default = [BANK_DEFAULTS[name]] if name in BANK_DEFAULTS else []
        ordered[name] = in_order(network, name, model[name], *default)
    return checked_system(
        [name if isinstance(name, str) else f"bank {name}" for name in network.names.tolist()],
        external_assets=network.external_assets,
        external_liabilities=network.external_liabilities,
        interbank_liabilities=liability_matrix(network).toarray(),
        **ordered,
    )


def require_simulable(
    network: Network,
    recovery: ArrayLike,
    *,
    debt: Debt = "due",
    barrier_ratio: ArrayLike | None = None,
) -> None:
    """Raise `InputError` if a bank has no assets, or is already at or below its barrier."""
    model = model_in(locals()) | {"volatility": ANY_VOLATILITY, "correlation": 0.0}
    system_on(network, model).require_standing()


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
    system = system_on(network, model_in(locals()))
    draws = checked_draws(paths, seed, threads, fewest=2)
    simulation = simulate_system(system, maturities, draws, progress)
    return dataclasses.replace(simulation, _names=network.names)


def simulated_par_spreads(
    network: Network,
    maturities: MaturityLike,
    *,
    paths: int = 100_000,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = ignore_progress,
    **model: Any,
) -> Floats:
    """Each bank's CDS spread on rolled-over debt, in basis points, by maturity and bank.

    `model` has the arguments of `simulate` from `recovery` to `market`, without `debt`. Only
    contagion is simulated, so these are far less noisy than `simulate`'s. With a fit's `paths` and
    `seed`, they are the curves that it fitted.
    """
    system = system_on(network, model | {"debt": ROLLED_OVER.name})
    draws = checked_draws(paths, seed, threads, fewest=FEWEST_PATHS)
    return simulated_spreads(system, maturities, draws, progress)
