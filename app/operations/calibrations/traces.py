"""What a fit's picture shows: each bank's spreads from shocks alone, netted, and as fitted."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import pricing
from app.operations.common.draws import draws_of
from app.operations.common.systems import standing_system, system_input
from app.operations.prices.use_case import traced_maturities
from app.runtime.settings import Limits
from pricing._internal import System, pair_of, simulated_spreads
from schemas.calibrations import Fit, FittedSystem, TracedCurve, TracedFit, TracedFits

_MOST_DRAWN = 10
_MOST_BANKS_DRAWN = 12
_SIMULATED_POINTS = 24


def _spreads(system: System, maturities: list[Any], progress: pricing.Progress) -> Any:
    """Par spreads in basis points, by bank and maturity."""
    prices = pricing.price(pair_of(system), maturities, progress=progress)
    return prices.cds.par_spread_bp.filled(np.nan).T


def _layers(system: System, maturities: list[Any], progress: pricing.Progress) -> list[Any]:
    """The spreads of one bank or two: from shocks alone, with no contagion, and as they are."""
    no_barriers = system.without_contagion().replace(barrier_ratio=np.zeros(len(system)))
    standing = no_barriers if system.in_default.any() else system
    netted = standing if standing.netted().in_default.any() else standing.without_contagion()
    spreads = [_spreads(one, maturities, progress) for one in (no_barriers, netted, standing)]
    if system.debt.falls_due:  # It has no shocks.
        spreads[0] = 0.0 * spreads[0]
    return spreads


def _simulated_places(years: Any, quoted: Sequence[float]) -> list[int]:
    """The few traced maturities at which to simulate contagion, closer together early on."""
    spaced = np.linspace(0.0, 1.0, _SIMULATED_POINTS) ** 1.5 * (len(years) - 1)
    nearest = [np.abs(years - maturity).argmin() for maturity in quoted]
    return sorted({*map(round, spaced), *map(int, nearest)})


def _traced_fit(fit: Fit, progress: pricing.Progress) -> TracedFit:
    given = FittedSystem.model_validate(fit["system"])
    system = standing_system(system_input(given))
    dated = any("maturity_date" in quote for quote in fit["quotes"])
    maturities = traced_maturities(system.market if dated else None, fit["maturities"])
    years = system.market.years(maturities)
    drawn = range(min(len(system), _MOST_BANKS_DRAWN))
    if given.paths:
        alone = [_layers(system.stand_alone(bank), maturities, progress) for bank in drawn]
        shocks, netted, fitted = np.concatenate(alone, axis=1)
        few = _simulated_places(years, fit["maturities"])
        draws = draws_of(given)
        simulated = simulated_spreads(system, [maturities[at] for at in few], draws, progress)
        for bank in drawn:
            fitted[bank] += np.interp(years, years[few], simulated[:, bank] - netted[bank, few])
    else:
        shocks, netted, fitted = _layers(system, maturities, progress)
    curves = [
        TracedCurve(
            name=system.names[bank],
            volatility=float(system.banks.volatility[bank]),
            shocks_bp=shocks[bank].tolist(),
            netted_bp=netted[bank].tolist(),
            fitted_bp=fitted[bank].tolist(),
            quotes=[quote for quote in fit["quotes"] if quote.get("bank") == system.names[bank]],
        )
        for bank in drawn
    ]
    return {
        "interbank": given.interbank,
        "matched": fit["matched"],
        "years": years.tolist(),
        "banks": curves,
    }


def traced(
    _request: object, reply: Mapping[str, Any], _limits: Limits, progress: pricing.Progress
) -> TracedFits:
    """The curves to draw, from the result alone, which may be one that was stored."""
    fits = reply["fits"]
    most = 2 if "simulation" in fits[0] else _MOST_DRAWN
    return {"fits": [_traced_fit(fit, progress) for fit in fits[:most]], "count": len(fits)}
