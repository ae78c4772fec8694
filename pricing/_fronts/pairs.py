"""Fitting a pair to quotes, and valuing a book on it."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Sequence

import numpy as np

from pricing._base.errors import InputError
from pricing._base.progress import Progress, ignore_progress
from pricing._calibration.exact.solver import fit_exactly, require_exactly_solvable
from pricing._calibration.problem import Problem, Unknowns
from pricing._calibration.quotes import Calibration, Quote, read_quotes
from pricing._curves.dates import MaturityLike
from pricing._model.pair import BankPair, in_pairs_order, pair_of, system_of, with_labels_of
from pricing._model.system import default_names
from pricing._valuation.book import Book
from pricing._valuation.measures import MEASURES
from pricing._valuation.results import Scenario, Valuation
from pricing._valuation.valuation import value_on_system


def _problem(
    pair: BankPair,
    quotes: Sequence[Quote],
    names: Sequence[str],
    fit_volatility: Sequence[bool],
    fit_correlation: bool,
    fit_intensity: Sequence[bool],
) -> Problem:
    read = read_quotes(quotes, names)
    flags = {
        "fit_volatility": in_pairs_order(pair, names, "fit_volatility", fit_volatility, True),
        "fit_intensity": in_pairs_order(pair, names, "fit_intensity", fit_intensity, False),
    }
    for field, own in flags.items():
        if np.shape(own) != (2,):
            raise InputError(field, "needs one flag for each of the two banks")
    unknowns = Unknowns(
        list(flags["fit_volatility"]), list(flags["fit_intensity"]), fit_correlation
    )
    return Problem(system_of(pair, names), read, unknowns)


def require_calibratable(
    pair: BankPair,
    quotes: Sequence[Quote],
    *,
    fit_volatility: tuple[bool, bool] = (True, True),
    fit_correlation: bool = True,
    fit_intensity: tuple[bool, bool] = (False, False),
) -> None:
    """Raise the `InputError` that `calibrate` would, without fitting anything."""
    names = default_names(2)
    require_exactly_solvable(
        _problem(pair, quotes, names, fit_volatility, fit_correlation, fit_intensity)
    )


def calibrate(
    pair: BankPair,
    quotes: Sequence[Quote],
    *,
    fit_volatility: tuple[bool, bool] = (True, True),
    fit_correlation: bool = True,
    fit_intensity: tuple[bool, bool] = (False, False),
    names: tuple[str, str] = ("bank 0", "bank 1"),
    progress: Progress = ignore_progress,
) -> Calibration:
    """Fit volatilities, the correlation and, on rolled-over debt, shock intensities.

    A fitted intensity has a piece for each of its bank's quoted maturities, and matches them all.
    That bank's volatility, if fitted, is the highest that allows it. The rest is weighted least
    squares on running spreads. The pair's own values of the fitted parameters are ignored.
    `quotes` may be a data frame with the fields of a `Quote`.

    Quotes that cannot be reached give the closest fit, with `matched` false and the reason among
    the warnings, which call the banks by `names`.
    """
    problem = _problem(pair, quotes, names, fit_volatility, fit_correlation, fit_intensity)
    fit = fit_exactly(problem, progress)
    fitted = with_labels_of(pair, pair_of(fit.system))
    return Calibration(fitted, fit.matched, fit.quotes, fit.parameters, fit.warnings)


def _for_the_banks(pair: BankPair, names: Sequence[str], scenario: Scenario) -> Scenario:
    """With its figures in the banks' order, and none for a second bank that is not there."""
    changes = {}
    for field in dataclasses.fields(scenario):
        given = in_pairs_order(pair, names, field.name, getattr(scenario, field.name), 0)
        if isinstance(field.default, tuple) and np.shape(given) in ((1,), (2,)):
            given = np.resize(given, pair.banks)
        changes[field.name] = given
    return Scenario(**changes)


def value_book(
    pair: BankPair,
    book: Book,
    *,
    measures: Collection[str] = MEASURES,
    scenarios: Sequence[Scenario] = (),
    risk_maturities: MaturityLike | None = None,
    netted: bool = False,
    bump_scale: float = 1.0,
    names: tuple[str, str] = ("bank 0", "bank 1"),
    threads: int | None = None,
    progress: Progress = ignore_progress,
) -> Valuation:
    """Each trade's value, the chosen `MEASURES`, and its profit and loss in each scenario.

    A sensitivity is a full repricing after its bump; `bump_scale` shrinks the bump and scales the
    change back up. With `netted`, the pair is netted after each bump or shock. Warnings call the
    banks by `names`.

    Rolled-over debt also has the measures "recovery01" and "ir01", which hold every par curve, and
    "cs01_by_maturity", which `risk_maturities` implies; those are by default the ends of each
    bank's pieces. A book with counterparties always has their CVA and close-out losses.
    """
    return value_on_system(
        system_of(pair, names),
        book,
        measures=measures,
        scenarios=[_for_the_banks(pair, names, scenario) for scenario in scenarios],
        risk_maturities=risk_maturities,
        netted=netted,
        bump_scale=bump_scale,
        threads=threads,
        progress=progress,
    )
