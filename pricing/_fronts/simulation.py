"""Simulating a network."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._base.errors import InputError
from pricing._base.progress import Progress, ignore_progress, stages_in_proportion
from pricing._curves.dates import MaturityLike, read_maturity_list
from pricing._curves.intensity import IntensityLike
from pricing._curves.market import Market
from pricing._curves.profile import ProfileLike
from pricing._engines.simulation.blocks import checked_draws
from pricing._engines.simulation.engine import draw_default_times, simulate_system
from pricing._engines.simulation.estimates import Simulation
from pricing._engines.simulation.law import FEWEST_PATHS
from pricing._engines.simulation.systemic import checked_loss_terms
from pricing._model.debt import ROLLED_OVER, Debt
from pricing._model.fields import BANK_DEFAULTS, BANK_FIELDS, ROLLED_OVER_ARGUMENTS
from pricing._model.network import Network, in_order, liability_matrix, spellings_in
from pricing._model.stress import checked_stress
from pricing._model.system import System, checked_system
from pricing._pricers.failures import fail_each_now, simulations_in_failing_each
from pricing._pricers.simulated import simulated_spreads

ANY_VOLATILITY = 1.0
"""A stand-in for a volatility that is to be fitted, or that does not matter."""

_BALANCE_SHEET = ("external_assets", "external_liabilities", "interbank_liabilities")
_BY_BANK = (*(name for name in BANK_FIELDS if name not in _BALANCE_SHEET), "shock_intensity")
MODEL_ARGUMENTS = {*_BY_BANK, "correlation", "debt", "rate", *ROLLED_OVER_ARGUMENTS}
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
        labels=spellings_in(network),
        **ordered,
    )


def require_simulable(
    network: Network,
    recovery: ArrayLike,
    *,
    debt: Debt = "due",
    barrier_ratio: ArrayLike | None = None,
) -> None:
    """Raise `InputError` if a bank has no assets, or is already at or below its barrier.

    It takes the arguments of `simulate` that set the barriers: `network`, `recovery`, `debt` and
    `barrier_ratio`.

    Example:
        >>> from pricing import Network, require_simulable
        >>> network = Network(external_assets=[50, 95], external_liabilities=[60, 100],
        ...     debtors=[0], creditors=[1], amounts=[20])
        >>> require_simulable(network, recovery=0.4)  # The barriers are 32 and 20.
    """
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
    spillover_intensity: float | None = None,
    spillovers: Any = None,
    volatility_profile: ProfileLike | None = None,
    loss_levels: ArrayLike | None = None,
    distress_threshold: float = ranges.USUAL_DISTRESS_THRESHOLD,
    asset_change: ArrayLike = 0.0,
    asset_loss: ArrayLike = 0.0,
    defaults: ArrayLike = (),
    fail_each: bool = False,
    paths: int = 100_000,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = ignore_progress,
) -> Simulation:
    """Follow any number of banks' assets under continuous monitoring, with cascades.

    The result depends on the seed, and not on the number of threads.

    Args:
        network: The banks and their debts.
        maturities: One maturity or a list: years, or dates and tenors in the `market`.
        recovery: The share of its debt that a bank's creditors recover. Like the other arguments
            that describe a bank, it is one value for all, or one for each.
        volatility: That of a bank's external assets, per root year.
        correlation: That of asset returns: one number for every pair, or a matrix.
        rate: A flat, continuously compounded rate a year, added to any discount curve.
        debt: "due" or "rolled_over". Only the latter takes the arguments from `barrier_ratio` to
            `volatility_profile`.
        barrier_ratio: A bank defaults when its assets fall to this share of its debt. By default 1.
        shock_intensity: A bank's own shocks a year: a number or an `Intensity`. By default 0.
        common_shock_intensity: The shocks a year on which every bank defaults. By default 0.
        market: The valuation date, discount curve and holidays.
        spillover_intensity: What any bank's default adds to any other's intensity. Of several, the
            largest applies. By default 0.
        spillovers: Rows of `failed`, `survivor` and `intensity`, each in place of that for its
            pair. A bank is given by its name or its position. A row with no `survivor` is for all.
        volatility_profile: What scales every volatility through time: a `VolatilityProfile`, or
            rows of `until` and `scale`. By default they are constant.
        loss_levels: Levels such as 0.99, for the tail of the system's loss. With them, the result
            has `systemic`.
        distress_threshold: The share of all external liabilities from which a loss is distress.
        asset_change: With `asset_loss` and `defaults`, a scenario as for `clear`. It strikes now,
            and any cascade follows. The seed gives the same random numbers in every scenario.
        fail_each: Whether to fail each bank in turn as well, for the result's `impact`.
        paths: How many to draw. Standard errors fall as the square root of this.
        seed: That of the random numbers.
        threads: The most to use. By default there is one for each available core.
        progress: Is told the share of the work that is done, and may raise to stop it.

    Example:
        >>> from pricing import Network, simulate
        >>> network = Network(external_assets=[100, 100, 100], external_liabilities=90)
        >>> result = simulate(network, [1, 5], recovery=0.4, volatility=0.1, correlation=0.5)
        >>> result.prices.default_probability.shape
        (2, 3)
    """
    system = system_on(network, model_in(locals()))
    draws = checked_draws(paths, seed, threads, fewest=2)
    stress = checked_stress(network, asset_change, asset_loss, defaults)
    terms = None if loss_levels is None else checked_loss_terms(loss_levels, distress_threshold)
    names = network.names
    failures = fail_each * simulations_in_failing_each(draws.paths, len(system))
    first, rest = stages_in_proportion(progress, [1.0, failures])
    simulation, _ = simulate_system(system, maturities, draws, first, stress, terms, names)
    if not fail_each:
        return simulation
    impact = fail_each_now(system, maturities, draws, rest, stress, names)
    return dataclasses.replace(simulation, impact=impact)


def simulated_default_times(
    network: Network,
    maturity: MaturityLike,
    *,
    asset_change: ArrayLike = 0.0,
    asset_loss: ArrayLike = 0.0,
    defaults: ArrayLike = (),
    paths: int = 100_000,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = ignore_progress,
    **model: Any,
) -> Floats:
    """When each bank defaults on each path, for measures of your own.

    They are the paths of `simulate` to the same `maturity`, which must be a single one. It takes
    that function's `network`, `asset_change`, `asset_loss`, `defaults`, `paths`, `seed`, `threads`
    and `progress`, and as `model` its arguments from `recovery` to `volatility_profile`.

    Returns:
        Years from today, of shape (paths, banks). It is infinite for a bank that survives.

    Example:
        >>> from pricing import Network, simulated_default_times
        >>> network = Network(external_assets=[100, 100, 100], external_liabilities=90)
        >>> times = simulated_default_times(network, 5, recovery=0.4, volatility=0.1,
        ...     correlation=0.5, defaults=[0], paths=1000)
        >>> times.shape, float(times[:, 0].max())
        ((1000, 3), 0.0)
    """
    system = system_on(network, model)
    years = read_maturity_list("maturity", maturity, system.market.valuation_date).years
    if len(years) > 1:
        raise InputError("maturity", "must be one maturity: the times tell who fails before it")
    draws = checked_draws(paths, seed, threads, fewest=1)
    stress = checked_stress(network, asset_change, asset_loss, defaults)
    return draw_default_times(system, float(years[0]), draws, progress, stress)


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
    """Each bank's CDS spread on rolled-over debt, with only its contagion simulated.

    These are far less noisy than those of `simulate`. With a fit's `paths` and `seed`, they are the
    curves that it fitted.

    Args:
        network: The banks and their debts.
        maturities: One maturity or a list: years, or dates and tenors in the market.
        paths: How many to draw.
        seed: That of the random numbers.
        threads: The most to use. By default there is one for each available core.
        progress: Is told the share of the work that is done, and may raise to stop it.
        model: The arguments of `simulate` from `recovery` to `volatility_profile`, without `debt`.

    Returns:
        Par spreads in basis points, of shape (maturities, banks).

    Example:
        >>> from pricing import Network, simulated_par_spreads
        >>> network = Network(external_assets=[100, 100, 100], external_liabilities=0)
        >>> model = {"recovery": 0.4, "volatility": 0.1, "correlation": 0, "shock_intensity": 0.02}
        >>> print(simulated_par_spreads(network, 5, **model).round(3))  # (1 − 0.4) × 0.02
        [[120. 120. 120.]]
    """
    system = system_on(network, model | {"debt": ROLLED_OVER.name})
    draws = checked_draws(paths, seed, threads, fewest=FEWEST_PATHS)
    return simulated_spreads(system, maturities, draws, progress)
