"""Valuing a book. Every measure is a change in the legs, so trades at one maturity share it."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats, MaskedFloats
from pricing._base.checks import checked
from pricing._base.errors import InputError
from pricing._base.progress import Progress, ignore_progress, stage
from pricing._contracts.prices import Legs
from pricing._model.pair import BankPair, require_single
from pricing._pricers.analytic import ACCURACY
from pricing._valuation.book import (
    MEASURES,
    Book,
    Scenario,
    ScenarioOutcome,
    Valuation,
    for_each_trade,
    trade_values,
)
from pricing._valuation.shocks import BUMPS, bumps_for, shocked
from pricing._valuation.spread_risk import spread_risk
from pricing._valuation.states import State, price_states

_MOST_LISTED = 6


class _Repricing(NamedTuple):
    """A measure, or one bank's part of it: the change in value in a state, over `scale`."""

    measure: str
    bank: int | None
    state: State
    scale: float


def _as_priced(pair: BankPair, netted: bool) -> BankPair:
    return pair.netted() if netted else pair


def _repricings(
    pair: BankPair, measure: str, netted: bool, bump_scale: float
) -> Iterator[_Repricing]:
    if measure in BUMPS:
        for bank, bumped, scale in bumps_for(measure, pair, bump_scale):
            yield _Repricing(measure, bank, State(_as_priced(bumped, netted)), scale)
    elif measure == "jump_to_default":
        for bank in range(2):
            yield _Repricing(
                measure, bank, State(_as_priced(pair, netted), (bank == 0, bank == 1)), 1.0
            )
    elif measure == "mutual_obligations":
        yield _Repricing(measure, None, State(pair.netted()), -1.0)


def _repricing_warnings(repricings: Sequence[_Repricing], names: Sequence[str]) -> Iterator[str]:
    for measure, bank, state, scale in repricings:
        subject = measure if bank is None else f"{measure} for {names[bank]}"
        if measure in BUMPS and scale < 0:
            yield (
                f"The bump behind {subject} would leave the supported range, so it is the change "
                "from one bump below up to today's input."
            )
        if measure != "jump_to_default" and (defaults := state.defaults()):
            cause = "The bump behind" if measure in BUMPS else "The netting behind"
            yield (
                f"{cause} {subject} puts {names[defaults[0].bank]} at or below its barrier, so the "
                "figure includes that default."
            )


def _cs01(
    pair: BankPair, book: Book, names: Sequence[str], threads: int | None, progress: Progress
) -> tuple[MaskedFloats, list[str]]:
    risk, warnings = spread_risk(pair, book.maturities, threads, progress), []
    for name, determined in zip(names, risk.determined, strict=True):
        if years := [f"{maturity:g}" for maturity in book.maturities[~determined]]:
            more = f" and {len(years) - _MOST_LISTED} more" if len(years) > _MOST_LISTED else ""
            warnings.append(
                f"cs01 for {name} is null at {', '.join(years[:_MOST_LISTED])}{more} years: no "
                "nearby volatilities raise its spread by 1 bp and leave the other's in place."
            )
    unknown = for_each_trade(book, np.repeat(~risk.determined[..., None], 3, axis=-1))
    return np.ma.MaskedArray(trade_values(book, risk.change).T, mask=unknown.T), warnings


def _trade_legs(book: Book, legs: Floats, errors: Floats) -> Legs:
    annuity_errors = np.repeat((errors * book.maturities)[:, None], 3, axis=1)
    return Legs(
        *(for_each_trade(book, part) for part in (legs[..., 0], legs[..., 1], annuity_errors))
    )


def value_book(
    pair: BankPair,
    book: Book,
    *,
    measures: Collection[str] = MEASURES,
    scenarios: Sequence[Scenario] = (),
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
    """
    require_single(pair)
    if unknown := sorted(set(measures) - set(MEASURES)):
        raise InputError("measures", f"must be among {', '.join(MEASURES)}, not {unknown[0]!r}")
    bump_scale = float(checked("bump_scale", bump_scale, ranges.BUMP_SCALE))
    today = _as_priced(pair, netted)
    today.require_standing()
    chosen = [measure for measure in MEASURES if measure in measures]
    repricings = [
        one for measure in chosen for one in _repricings(pair, measure, netted, bump_scale)
    ]
    stressed = [
        State(_as_priced(shocked(pair, scenario, at), netted), scenario.defaults)
        for at, scenario in enumerate(scenarios)
    ]
    states = [State(today), *(one.state for one in repricings), *stressed]
    legs, errors = price_states(states, book.maturities, threads, stage(progress, 0.0, 0.5))
    changes = iter(trade_values(book, legs[1:] - legs[0]))

    results: dict[str, MaskedFloats] = {}
    warnings = list(_repricing_warnings(repricings, names))
    for measure in chosen:
        if measure == "cs01":
            results[measure], unknown_spreads = _cs01(
                today, book, names, threads, stage(progress, 0.5, 1.0)
            )
            warnings += unknown_spreads
        else:
            parts = [
                next(changes) / one.scale + 0.0 for one in repricings if one.measure == measure
            ]
            results[measure] = np.ma.MaskedArray(
                np.stack(parts, -1) if len(parts) > 1 else parts[0]
            )
    if errors.max() > ACCURACY:
        warnings.append(
            f"An error estimate of {errors.max():.1e} exceeds the promised {ACCURACY:.0e}."
        )
    progress(1.0)
    return Valuation(
        trade_values(book, legs[0]),
        _trade_legs(book, legs[0], errors[0]),
        results,
        tuple(ScenarioOutcome(next(changes), state.defaults()) for state in stressed),
        tuple(warnings),
    )
