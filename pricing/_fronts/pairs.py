"""Fitting a pair to quotes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from pricing._base.errors import InputError
from pricing._base.progress import Progress, ignore_progress
from pricing._calibration.conventions import Conventions, Unknowns
from pricing._calibration.exact.solver import fit_exactly, require_exactly_solvable
from pricing._calibration.problem import Problem
from pricing._calibration.quotes import Calibration, Quote, read_quotes
from pricing._fronts.conventions import conventions_from
from pricing._model.pair import BankPair, in_pairs_order, pair_of, system_of, with_labels_of
from pricing._model.system import default_names
from pricing._shares.history import WINDOW_DAYS


def _problem(
    pair: BankPair,
    quotes: Sequence[Quote],
    names: Sequence[str],
    fit_volatility: Sequence[bool],
    fit_correlation: bool,
    fit_intensity: Sequence[bool],
    conventions: Conventions,
) -> Problem:
    read = read_quotes(quotes, names)
    flags = {
        "fit_volatility": in_pairs_order(pair, names, "fit_volatility", fit_volatility, True),
        "fit_intensity": in_pairs_order(pair, names, "fit_intensity", fit_intensity, False),
    }
    for field, own in flags.items():
        if np.shape(own) != (2,):
            raise InputError(field, "needs one flag for each of the two banks")
    has_usual_share = conventions.barrier_share is not None or bool(conventions.share_prices)
    own_shares = [*conventions.own_shares, None, None]
    by_share = [has_usual_share or own_shares[bank] is not None for bank in range(2)]
    unknowns = Unknowns(
        list(flags["fit_volatility"]),
        np.logical_or(flags["fit_intensity"], by_share).tolist(),
        fit_correlation,
        by_share,
    )
    return Problem(system_of(pair, names), read, unknowns, conventions)


def require_calibratable(
    pair: BankPair,
    quotes: Sequence[Quote],
    *,
    fit_volatility: tuple[bool, bool] = (True, True),
    fit_correlation: bool = True,
    fit_intensity: tuple[bool, bool] = (False, False),
) -> None:
    """Raise the `InputError` that `calibrate` would, without fitting anything.

    It takes the arguments of `calibrate`: `pair`, `quotes`, `fit_volatility`, `fit_correlation` and
    `fit_intensity`.

    Example:
        >>> from pricing import BankPair, Quote, require_calibratable
        >>> pair = BankPair(external_assets=100, external_liabilities=90, recovery=0.4,
        ...     volatility=0.1, correlation=0.5)
        >>> quote = Quote(contract="cds", bank=0, maturity=5, par_spread_bp=120)
        >>> require_calibratable(pair, [quote], fit_volatility=(True, False), fit_correlation=False)
    """
    names = default_names(2)
    require_exactly_solvable(
        _problem(pair, quotes, names, fit_volatility, fit_correlation, fit_intensity, Conventions())
    )


def calibrate(
    pair: BankPair,
    quotes: Sequence[Quote],
    *,
    fit_volatility: tuple[bool, bool] = (True, True),
    fit_correlation: bool = True,
    fit_intensity: tuple[bool, bool] = (False, False),
    barrier_share: Any = None,
    share_prices: Any = None,
    share_window_days: int = WINDOW_DAYS,
    names: tuple[str, str] = ("bank 0", "bank 1"),
    progress: Progress = ignore_progress,
) -> Calibration:
    """Fit a pair's volatilities, correlation and, on rolled-over debt, shock intensities.

    A fitted intensity has a piece for each of its bank's quoted maturities, and matches them all.
    That bank's barrier follows from a `barrier_share`; with none, a fitted volatility is the
    highest that allows the match. The rest is weighted least squares on running spreads. Quotes
    that cannot be reached give the closest fit, with `matched` false and the reason among the
    warnings.

    Args:
        pair: One pair. Its own values of what is fitted are ignored.
        quotes: `Quote`s, or a data frame with their fields.
        fit_volatility: Whether to fit each bank's volatility.
        fit_correlation: Whether to fit the correlation.
        fit_intensity: Whether to fit each bank's shock intensity.
        barrier_share: The part of five-year default risk that the opening barrier explains: one
            for both banks, or one or `None` for each. Such a bank's intensity is fitted, and so is
            its volatility, or its barrier ratio if the volatility is held or estimated. The pair
            gets the `STANDARD_PROFILE` if it has none.
        share_prices: As for `estimate_from_share_prices`, under the banks' `names`. They give the
            volatilities and the correlation that are to be fitted, and a barrier share of 0.4.
        share_window_days: How many calendar days of them to use.
        names: What warnings and share prices call the banks.
        progress: Is told the share of the work that is done, and may raise to stop it.

    Example:
        >>> from pricing import BankPair, Quote, calibrate
        >>> pair = BankPair(external_assets=100, external_liabilities=0, recovery=0.4,
        ...     volatility=0.1, correlation=0, debt="rolled_over", shock_intensity=0.02)
        >>> quote = Quote(contract="cds", bank=0, maturity=5, par_spread_bp=300)
        >>> fit = calibrate(pair.replace(banks=1), [quote], fit_intensity=(True, False))
        >>> round(fit.pair.shock_intensity[0].intensity[0], 6)  # 0.03 / (1 − 0.4)
        0.05
    """
    shares = in_pairs_order(pair, names, "barrier_share", barrier_share, None)
    own_names = names[: pair.banks]
    conventions = conventions_from(shares, share_prices, share_window_days, own_names, pair.market)
    flags = fit_volatility, fit_correlation, fit_intensity
    problem = _problem(pair, quotes, names, *flags, conventions)
    fit = fit_exactly(problem, progress)
    fitted = with_labels_of(pair, pair_of(fit.system))
    return Calibration(fitted, fit.matched, fit.quotes, fit.parameters, fit.warnings, fit.banks)
