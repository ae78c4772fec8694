"""The calibrator's Python face."""

from collections.abc import Sequence

import numpy as np

from pricing._base.arrays import Floats
from pricing._base.errors import InputError
from pricing._base.progress import Progress, ignore_progress
from pricing._calibration.explanation import parameter_warnings, why_unmatched
from pricing._calibration.identification import Assessment, choose
from pricing._calibration.objective import CORRELATION, Objective
from pricing._calibration.quotes import Calibration, FittedParameter, FittedQuote, Quote
from pricing._calibration.search import search
from pricing._contracts.prices import BASIS_POINT
from pricing._model.pair import BankPair, require_single


def require_enough_quotes(quotes: Sequence[Quote], unknowns: int) -> None:
    """Raise `InputError` unless there is something to fit, and a quote for each unknown."""
    if unknowns == 0:
        raise InputError(
            "quotes", "there is nothing to fit: leave out a volatility or the correlation"
        )
    distinct = len({(quote.bank, quote.maturity) for quote in quotes})
    if distinct < unknowns:
        raise InputError(
            "quotes",
            f"{unknowns} unknown parameters need quotes on at least as many different contracts, "
            f"not {distinct}: add a quote, or give the correlation or a volatility",
        )


def _fitted_quotes(
    objective: Objective, point: Floats, quotes: Sequence[Quote]
) -> list[FittedQuote]:
    spreads = objective.spreads(point[None])
    fitted = []
    for quote, model, market, annuity in zip(
        quotes, *(row[0].tolist() for row in spreads), strict=True
    ):
        coupon = quote.coupon_bp
        upfront = None if coupon is None else (model - coupon) * BASIS_POINT * annuity
        fitted.append(FittedQuote(quote, model, upfront, model - market))
    return fitted


def _fitted_parameters(objective: Objective, fit: Assessment) -> list[FittedParameter]:
    identified = ~fit.loose & np.isnan(fit.rivals)
    if not fit.solution.matched:  # A bound, and not the quotes, has then set the value.
        identified &= ~fit.at_bound
    parameters = []
    for at, value in enumerate(objective.parameters(fit.solution.point).tolist()):
        bank = None if objective.fitted[at] == CORRELATION else int(objective.fitted[at])
        change = float(fit.change_per_bp[at]) * (1.0 if bank is None else value)
        parameters.append(
            FittedParameter(
                name="correlation" if bank is None else "volatility",
                bank=bank,
                value=value,
                change_per_bp=None if fit.free[at] else change,
                identified=bool(identified[at]),
            )
        )
    return parameters


def calibrate(
    pair: BankPair,
    quotes: Sequence[Quote],
    *,
    fit_volatility: tuple[bool, bool] = (True, True),
    fit_correlation: bool = True,
    names: tuple[str, str] = ("bank 0", "bank 1"),
    progress: Progress = ignore_progress,
) -> Calibration:
    """Fit volatilities and the correlation by weighted least squares on running spreads.

    The pair's own values of the fitted parameters are ignored: the search finds its own starts.
    Quotes that cannot be reached give the closest fit, with `matched` false and the reason among
    the warnings, which call the banks by `names`.
    """
    require_single(pair)
    pair.require_standing()
    if np.shape(fit_volatility) != (2,):
        raise InputError("fit_volatility", "needs one flag for each of the two banks")
    fitted = (*fit_volatility, fit_correlation)
    require_enough_quotes(quotes, sum(fitted))
    objective = Objective(pair, quotes, fitted, progress)
    fit = choose(objective, search(objective))
    fitted_pair = objective.pair_at(fit.solution.point)
    fitted_quotes = _fitted_quotes(objective, fit.solution.point, quotes)
    parameters = _fitted_parameters(objective, fit)
    warnings = list(parameter_warnings(parameters, fit, names))
    if not fit.solution.matched:
        warnings[:0] = why_unmatched(objective, fitted_quotes, len(parameters), names)
    progress(1.0)
    return Calibration(
        fitted_pair, fit.solution.matched, tuple(fitted_quotes), tuple(parameters), tuple(warnings)
    )
