"""How a fit divides each bank's risk: by cause for the reply, and as spreads for its picture."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

import pricing
from app.runtime.settings import Limits
from app.use_cases.prices import causes_reply, traced_maturities
from app.use_cases.systems import pair_input, standing_pair
from schemas.calibrations import DefaultRisk, Fit, TracedCurve, TracedFit, TracedFits
from schemas.system import TwoBankSystem

_MOST_DRAWN = 10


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


def _traced_fit(fit: Fit, progress: pricing.Progress) -> TracedFit:
    system = TwoBankSystem.model_validate(fit["system"])
    pair, quotes = standing_pair(pair_input(system)), fit["quotes"]
    dated = any("maturity_date" in quote for quote in quotes)
    maturities = traced_maturities(pair.market if dated else None, fit["maturities"])

    def spreads(priced: pricing.BankPair) -> Any:
        return (
            pricing.price(priced, maturities, progress=progress).cds.par_spread_bp.filled(np.nan).T
        )

    mutual, netted = spreads(pair), spreads(_without_contagion(pair) or pair)
    shocks = 0.0 * mutual if pair.debt == "due" else spreads(pair.replace(barrier_ratio=0.0))
    curves = [
        TracedCurve(
            name=bank.name,
            volatility=float(pair.volatility[at]),
            shocks_bp=shocks[at].tolist(),
            netted_bp=netted[at].tolist(),
            fitted_bp=mutual[at].tolist(),
            quotes=[quote for quote in quotes if quote.get("bank") == bank.name],
        )
        for at, bank in enumerate(system.banks)
    ]
    years = pair.market.years(maturities).tolist()
    return {
        "interbank": system.interbank,
        "matched": fit["matched"],
        "years": years,
        "banks": curves,
    }


def traced(
    _request: object, reply: Mapping[str, Any], _limits: Limits, progress: pricing.Progress
) -> TracedFits:
    """From the result alone, which may be one that was stored."""
    fits = reply["fits"]
    return {"fits": [_traced_fit(fit, progress) for fit in fits[:_MOST_DRAWN]], "count": len(fits)}
