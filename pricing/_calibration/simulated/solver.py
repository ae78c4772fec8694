"""The network calibrator's Python face."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pricing import ranges
from pricing._base.arrays import Floats, MaskedFloats
from pricing._base.checks import checked, checked_count, checked_seed
from pricing._base.errors import InputError
from pricing._base.frames import entries_of
from pricing._base.progress import Progress, ignore_progress, stage
from pricing._calibration.quotes import FittedQuote, Quote, is_missed, read_quotes
from pricing._calibration.simulated.problem import NetworkProblem
from pricing._calibration.simulated.report import fitted_volatilities, why_curves_miss
from pricing._calibration.simulated.results import NetworkCalibration
from pricing._calibration.simulated.sample import Sample
from pricing._calibration.simulated.sweeps import Solution, solve
from pricing._curves.intensity import Intensity, IntensityLike
from pricing._curves.market import NO_MARKET, Market
from pricing._engines.simulation.bridges import motion_of
from pricing._engines.simulation.contagion import Draws
from pricing._engines.simulation.engine import banks_of, intensities_of, require_simulable
from pricing._model.correlation import correlation_matrix
from pricing._model.network import Network, in_order

_PLACEHOLDER = 1.0  # For a volatility that will be fitted.


def checked_draws(paths: int, seed: int, threads: int | None) -> Draws:
    return Draws(checked_count("paths", paths, 100, 10**12), checked_seed(seed), threads)


def _for_each_bank(field: str, given: Any, network: Network) -> list[Any]:
    """With `None` for what is left out."""
    given, banks = in_order(network, field, given, None), len(network)
    if given is None or isinstance(given, Intensity) or np.isscalar(given):
        return [given] * banks
    if len(listed := entries_of(given)) != banks:
        raise InputError(field, f"needs one for all banks, or one for each of {banks}")
    return listed


def _quoted_banks(quotes: Sequence[Quote], banks: int) -> set[int]:
    for at, quote in enumerate(quotes):
        if quote.bank is None:
            reason = "a fit by simulation takes CDS quotes and a given correlation: leave this out"
            raise InputError("contract", reason, (at,))
        if quote.bank >= banks:
            raise InputError("bank", f"there are only {banks} banks, from position 0", (at,))
    return {quote.bank or 0 for quote in quotes}


def problem_of(
    network: Network,
    quotes: Sequence[Quote],
    curves: Sequence[int],
    *,
    recovery: ArrayLike,
    correlation: ArrayLike,
    volatility: ArrayLike,
    shock_intensity: IntensityLike | None = None,
    barrier_ratio: ArrayLike | None = None,
    common_shock_intensity: IntensityLike | None = None,
    rate: float = 0.0,
    market: Market | None = None,
) -> NetworkProblem:
    """The intensities of the banks in `curves` are to be fitted."""
    size, market = len(network), market or NO_MARKET
    require_simulable(network, recovery, debt="rolled_over", barrier_ratio=barrier_ratio)
    own = in_order(network, "shock_intensity", shock_intensity, 0.0)
    return NetworkProblem(
        banks_of(network, recovery, volatility, "rolled_over", barrier_ratio),
        motion_of(correlation_matrix(in_order(network, "correlation", correlation), banks=size)),
        intensities_of(size, own, common_shock_intensity, market),
        curves,
        quotes,
        market,
        float(checked("rate", rate, ranges.RATE)),
    )


def _posed(
    network: Network,
    quotes: Sequence[Quote],
    *,
    volatility: ArrayLike | None = None,
    shock_intensity: IntensityLike | None = None,
    **model: Any,
) -> tuple[NetworkProblem, list[int]]:
    """The problem, and the banks whose volatilities are fitted."""
    quotes = read_quotes(quotes, network.names.tolist())
    quoted = _quoted_banks(quotes, len(network))
    volatilities = _for_each_bank("volatility", volatility, network)
    shocks = _for_each_bank("shock_intensity", shock_intensity, network)
    free = [bank for bank, given in enumerate(volatilities) if given is None]
    curves = [bank for bank in sorted(quoted) if shocks[bank] is None]
    if unquoted := set(free) - quoted:
        reason = "with no quote on the bank it cannot be fitted: give it, or add a quote"
        raise InputError("volatility", reason, (min(unquoted),))
    if not free and not curves:
        reason = "there is nothing to fit: leave out a quoted bank's volatility or intensity"
        raise InputError("quotes", reason)
    known = [_PLACEHOLDER if given is None else given for given in volatilities]
    own = [0.0 if given is None else given for given in shocks]
    return problem_of(network, quotes, curves, volatility=known, shock_intensity=own, **model), free


def require_network_calibratable(network: Network, quotes: Sequence[Quote], **model: Any) -> None:
    """Raise the `InputError` that `calibrate_network` would, given its arguments up to `market`."""
    _posed(network, quotes, **model)


def _by_quote(
    problem: NetworkProblem, solution: Solution
) -> tuple[list[FittedQuote], Floats, MaskedFloats]:
    rows: dict[int, Any] = {}
    for bank, sample in solution.samples.items():
        own, trial, netted = sample.bank, sample.trial, problem.netted_barriers[bank]
        at = own.places_of(own.quotes.targets.maturities.years)
        mutual, alone = (
            own.survival(fallen, trial.rates)[at]
            for fallen in (sample.fallen, own.touched(trial.volatility, netted))
        )
        fitted = own.quotes.fitted(own.legs(sample.fallen, trial.rates), sample.errors_bp)
        fells = [netted >= problem.banks.assets[bank]] * len(at)
        figures = zip(fitted, 1.0 - mutual, alone - mutual, fells, strict=True)
        rows.update(zip(own.quotes.rows, figures, strict=True))
    quotes, defaults, effects, unknown = zip(*(rows[at] for at in sorted(rows)), strict=True)
    return list(quotes), np.array(defaults), np.ma.MaskedArray(effects, unknown)


def calibrate_network(
    network: Network,
    quotes: Sequence[Quote],
    *,
    recovery: ArrayLike,
    correlation: ArrayLike,
    volatility: ArrayLike | None = None,
    shock_intensity: IntensityLike | None = None,
    barrier_ratio: ArrayLike | None = None,
    common_shock_intensity: IntensityLike | None = None,
    rate: float = 0.0,
    market: Market | None = None,
    paths: int = 100_000,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = ignore_progress,
) -> NetworkCalibration:
    """Fit the CDS curves of any number of banks on rolled-over debt, with contagion included.

    A `volatility` or `shock_intensity` that is `None`, for all banks or for one, is fitted by the
    rules of `calibrate`. `quotes` may be a data frame with the fields of a `Quote`. The other
    arguments are as for `simulate`, and the result does not depend on `threads`.

    Contagion is simulated, so each quote and volatility has a standard error. Quotes that cannot
    be reached give the closest fit, with `matched` false and the reason among the warnings.
    """
    given: dict[str, Any] = {
        "recovery": recovery,
        "correlation": correlation,
        "barrier_ratio": barrier_ratio,
        "common_shock_intensity": common_shock_intensity,
        "rate": rate,
        "market": market,
    }
    problem, free = _posed(
        network, quotes, volatility=volatility, shock_intensity=shock_intensity, **given
    )
    draws = checked_draws(paths, seed, threads)
    names = [name if isinstance(name, str) else f"bank {name}" for name in network.names.tolist()]
    solution = solve(problem, free, draws, stage(progress, 0.0, 0.85))
    fitted, defaults, effects = _by_quote(problem, solution)
    parameters, doubts = fitted_volatilities(
        problem, solution, free, fitted, names, draws, stage(progress, 0.85, 0.95)
    )
    missed = {one.quote.bank or 0 for one in fitted if is_missed(one)}

    @functools.cache
    def all_freed() -> Solution:
        return solve(problem, missed.union(free), draws, stage(progress, 0.95, 1.0))

    def with_free_volatility(bank: int) -> Sample:
        return (solution if bank in free else all_freed()).samples[bank]

    warnings = (*why_curves_miss(solution, fitted, names, with_free_volatility), *doubts)
    volatilities = problem.banks.volatility.copy()
    volatilities[free] = [parameter.value for parameter in parameters]
    progress(1.0)
    return NetworkCalibration(
        network,
        volatilities,
        tuple(problem.intensities(solution.trials)),
        not missed,
        tuple(fitted),
        tuple(parameters),
        defaults,
        effects,
        warnings,
        given | {"debt": "rolled_over"},
    )
