"""An exact fit, of one bank or two."""

from collections.abc import Iterator

import pricing
from app.operations.calibrations.replies import add_default_risk, fit_reply
from app.operations.calibrations.requests import PlannedFit
from app.operations.prices.use_case import causes_reply
from pricing._internal import Fit as LibraryFit
from pricing._internal import fit_exactly, pair_of
from schemas.calibrations import DefaultRisk, Fit


def _default_risk(fit: LibraryFit) -> Iterator[DefaultRisk]:
    """Each bank's default probability and its causes, at each quoted maturity."""
    dates = {quote.maturity: quote.maturity_date for quote in fit.quotes}
    years = sorted(dates)
    maturities = [dates[maturity] or maturity for maturity in years]
    prices = pricing.price(pair_of(fit.system), maturities)
    alone = None
    if not (netted := fit.system.netted()).in_default.any():
        alone = pricing.price(pair_of(netted), maturities).default_probability
    assert prices.default_causes is not None
    for bank, name in enumerate(fit.system.names):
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


def exact_fit(planned: PlannedFit, progress: pricing.Progress) -> Fit:
    _, given, quotes, problem = planned
    fit = fit_exactly(problem, progress)
    reply = fit_reply(given, quotes, fit)
    reply["system"].correlation = (
        float(fit.system.correlation[0, 1]) if len(given.banks) > 1 else None
    )
    if not given.falls_due:
        add_default_risk(reply, list(_default_risk(fit)))
    return reply
