"""How a fit divides each bank's risk: by cause for the reply, and as spreads for its picture."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

import pricing
from app.operations.calibrations.simulated import as_simulation
from app.operations.clearing.use_case import network_of
from app.operations.common.systems import mutual_pair, pair_input, standing_pair
from app.operations.prices.use_case import causes_reply, traced_maturities
from app.operations.simulations.use_case import plan_simulation
from app.runtime.settings import Limits
from schemas.calibrations import DefaultRisk, Fit, FittedSystem, TracedCurve, TracedFit, TracedFits

_MOST_DRAWN, _MOST_BANKS_DRAWN = 10, 12
_SIMULATED_POINTS = 24


def _without_contagion(pair: pricing.BankPair) -> pricing.BankPair | None:
    netted = pair.netted()
    return None if netted.in_default.any() else netted


def default_risk(fit: pricing.Calibration, names: Sequence[str]) -> Iterator[DefaultRisk]:
    """For each bank, at each quoted maturity."""
    dates = {quote.maturity: quote.maturity_date for quote in fit.quotes}
    years, netted = sorted(dates), _without_contagion(fit.pair)
    maturities = [dates[maturity] or maturity for maturity in years]
    prices = pricing.price(fit.pair, maturities)
    alone = pricing.price(netted, maturities).default_probability if netted else None
    assert prices.default_causes is not None
    for bank, name in enumerate(names):
        for at, maturity in enumerate(years):
            chance = float(prices.default_probability[at, bank])
            risk = DefaultRisk(
                bank=name,
                maturity=maturity,
                default_probability=chance,
                default_causes=causes_reply(prices.default_causes[at, bank].tolist()),
                mutual_less_netted=None if alone is None else chance - float(alone[at, bank]),
            )
            if dates[maturity]:
                risk["maturity_date"] = str(dates[maturity])
            yield risk


def _each_alone(system: FittedSystem) -> Iterator[pricing.BankPair]:
    """On its debts netted, which leaves it no contagion."""
    owed = network_of(system.banks, system.liabilities).netted().external_liabilities.tolist()
    for bank, debt in zip(system.banks[:_MOST_BANKS_DRAWN], owed, strict=False):
        alone = [bank.model_copy(update={"external_liabilities": debt})]
        update = {"banks": alone, "liabilities": [], "correlation": None}
        yield mutual_pair(pair_input(system.model_copy(update=update)))


def _simulated_spreads(
    system: FittedSystem, maturities: list[Any], limits: Limits, progress: pricing.Progress
) -> Any:
    """By bank and maturity, on the fit's own paths."""
    network, model = plan_simulation(as_simulation(system), limits)
    del model["debt"]
    draws: dict[str, Any] = {"paths": system.paths, "seed": system.seed}
    return pricing.simulated_par_spreads(network, maturities, progress=progress, **draws, **model).T


def _simulated_places(years: Any, quoted: Sequence[float]) -> list[int]:
    """Contagion is smooth, so a few of the traced maturities show it: more of them early on."""
    spaced = np.linspace(0.0, 1.0, _SIMULATED_POINTS) ** 1.5 * (len(years) - 1)
    nearest = [np.abs(years - maturity).argmin() for maturity in quoted]
    return sorted({*map(round, spaced), *map(int, nearest)})


def _traced_fit(fit: Fit, limits: Limits, progress: pricing.Progress) -> TracedFit:
    system = FittedSystem.model_validate(fit["system"])
    pairs = list(_each_alone(system)) if system.paths else [standing_pair(pair_input(system))]
    market, quotes = pairs[0].market, fit["quotes"]
    dated = any("maturity_date" in quote for quote in quotes)
    maturities = traced_maturities(market if dated else None, fit["maturities"])
    years = market.years(maturities)
    if system.paths:
        few = _simulated_places(years, fit["maturities"])
        simulated = _simulated_spreads(system, [maturities[at] for at in few], limits, progress)

    def spreads(priced: pricing.BankPair) -> Any:
        return (
            pricing.price(priced, maturities, progress=progress).cds.par_spread_bp.filled(np.nan).T
        )

    curves: list[TracedCurve] = []
    for pair in pairs:
        shocked = pair.replace(barrier_ratio=0.0) if pair.debt == "rolled_over" else None
        standing = shocked if shocked and pair.in_default.any() else pair
        mutual, netted = spreads(standing), spreads(_without_contagion(standing) or standing)
        shocks = spreads(shocked) if shocked else 0.0 * mutual
        for at in range(pair.banks):
            name = system.banks[len(curves)].name
            own = [quote for quote in quotes if quote.get("bank") == name]
            fitted = mutual[at]
            if system.paths:
                contagion = simulated[len(curves)] - netted[at, few]
                fitted = netted[at] + np.interp(years, years[few], contagion)
            curves.append(
                TracedCurve(
                    name=name,
                    volatility=float(pair.volatility[at]),
                    shocks_bp=shocks[at].tolist(),
                    netted_bp=netted[at].tolist(),
                    fitted_bp=fitted.tolist(),
                    quotes=own,
                )
            )
    return {
        "interbank": system.interbank,
        "matched": fit["matched"],
        "years": years.tolist(),
        "banks": curves,
    }


def traced(
    _request: object, reply: Mapping[str, Any], limits: Limits, progress: pricing.Progress
) -> TracedFits:
    """From the result alone, which may be one that was stored."""
    fits = reply["fits"]
    most = 2 if "simulation" in fits[0] else _MOST_DRAWN
    return {"fits": [_traced_fit(fit, limits, progress) for fit in fits[:most]], "count": len(fits)}
