"""Which engine values a book on a system, and what it can do. A valuation asks only this."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats, Records
from pricing._base.errors import InputError
from pricing._base.progress import Progress
from pricing._contracts.figures import FIGURES, FTD_COLUMN, legs_by_contract
from pricing._contracts.kinds import Contract
from pricing._contracts.law import DefaultLaw
from pricing._contracts.stand_alone import price_stand_alone
from pricing._contracts.strip import Strip
from pricing._contracts.trades import Trades
from pricing._curves.intensity import Schedule
from pricing._engines.analytic.rolled_over.engine import laws_by_schedule
from pricing._model.debt import DUE, ROLLED_OVER, DebtModel
from pricing._model.pair import BankPair, pair_of
from pricing._model.system import System
from pricing._pricers.analytic import due_strips, rolled_over_strips
from pricing._pricers.cva import Adjustments, analytic_cva

RISK_ACCURACY = 1e-9  # A risk is a difference of prices, so it needs more digits than a quote does.


class Priced(NamedTuple):
    legs: Floats
    """By system, maturity and contract, and then the protection leg and the annuity."""
    errors: Floats
    """By system and maturity."""


_Price = Callable[[Sequence[System], Strip, Sequence[Contract], int | None, Progress], Priced]
_Laws = Callable[[System, float, float, Progress], Callable[[Schedule], DefaultLaw]]
_Cva = Callable[[System, Schedule, Trades, bool, int | None, Progress], Adjustments]


class Engine(NamedTuple):
    """What it cannot do is `None`."""

    debt: DebtModel
    most_banks: int
    price: _Price
    """Prices a strip of contracts on each of some systems, in which every bank stands."""
    price_survivors: _Price
    """Does so for CDS after a default, where a closed form may serve."""
    laws: _Laws | None = None
    """From a system, a horizon and an accuracy, the law of default under any shock intensities."""
    cva: _Cva | None = None


def _on_pairs(
    strips: Callable[[Sequence[BankPair], Strip, float, int | None, Progress], Records],
) -> _Price:
    def price(
        systems: Sequence[System],
        strip: Strip,
        contracts: Sequence[Contract],
        threads: int | None,
        progress: Progress,
    ) -> Priced:
        figures = strips(list(map(pair_of, systems)), strip, RISK_ACCURACY, threads, progress)
        return Priced(legs_by_contract(figures, contracts), figures["error_estimate"])

    return price


def _stand_alone_strips(
    pairs: Sequence[BankPair], strip: Strip, _accuracy: float, _threads: int | None, _: Progress
) -> Records:
    figures = np.zeros((len(pairs), len(strip.years)), FIGURES)
    for own, pair in zip(figures, pairs, strict=True):
        alone = price_stand_alone(pair, [0, 1], strip.years[:, None])
        own["protection_leg"][:, :FTD_COLUMN] = alone.protection_leg
        own["annuity"][:, :FTD_COLUMN] = alone.annuity
    return figures


def _pair_laws(
    system: System, horizon: float, accuracy: float, waiting: Progress
) -> Callable[[Schedule], DefaultLaw]:
    law_under = laws_by_schedule(pair_of(system), horizon, accuracy, waiting)
    if len(system) == 2:
        return law_under
    # The riskless bank that completes the pair has no shock of its own.
    return lambda shocks: law_under(shocks._replace(rates=np.insert(shocks.rates, 1, 0.0, axis=0)))


_ENGINES = (
    Engine(DUE, 2, _on_pairs(due_strips), _on_pairs(_stand_alone_strips)),
    Engine(
        ROLLED_OVER,
        2,
        _on_pairs(rolled_over_strips),
        _on_pairs(rolled_over_strips),
        _pair_laws,
        analytic_cva,
    ),
)


def engine_for(system: System) -> Engine:
    for engine in _ENGINES:
        if engine.debt == system.debt and len(system) <= engine.most_banks:
            return engine
    raise InputError("banks", f"a book is valued on one bank or two, and not on {len(system)}")
