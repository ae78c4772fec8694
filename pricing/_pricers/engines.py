"""Which analytic engine values a book on a system, and what it can do."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._base.progress import Progress
from pricing._contracts.figures import columns_of, legs_by_contract
from pricing._contracts.kinds import Contract
from pricing._contracts.law import DefaultLaw
from pricing._contracts.stand_alone import price_stand_alone
from pricing._curves.dates import Maturities
from pricing._curves.intensity import Schedule
from pricing._engines.analytic.rolled_over.engine import laws_by_schedule
from pricing._model.debt import DUE, ROLLED_OVER, DebtModel
from pricing._model.pair import pair_of, stack_pairs
from pricing._model.system import System
from pricing._pricers.analytic import analytic_figures

RISK_ACCURACY = 1e-9  # A risk is a difference of prices, so it needs more digits than a quote does.


class Priced(NamedTuple):
    legs: Floats
    """By system, maturity and contract, and then the protection leg and the annuity."""
    errors: Floats
    """By system and maturity."""


_Price = Callable[[Sequence[System], Maturities, Sequence[Contract], int | None, Progress], Priced]
_Laws = Callable[[System, float, float, Progress], Callable[[Schedule], DefaultLaw]]


class Engine(NamedTuple):
    """What an engine can do for a valuation. A function that it lacks is `None`."""

    debt: DebtModel
    price: _Price
    """Prices contracts at some maturities on systems in one market, with no bank in default."""
    survivor_legs: Callable[[System, Floats, Sequence[Contract]], Floats] | None = None
    """A closed form in place of `price`, for the contracts that outlive a default."""
    laws: _Laws | None = None
    """From a system, a horizon and an accuracy, the law of default under any shock intensities."""


def _price_pairs(
    systems: Sequence[System],
    maturities: Maturities,
    contracts: Sequence[Contract],
    threads: int | None,
    progress: Progress,
) -> Priced:
    pairs = stack_pairs(list(map(pair_of, systems)))[:, None]
    for_each = maturities.at(np.tile(np.arange(len(maturities.years)), (len(systems), 1)))
    figures = analytic_figures(pairs, for_each, RISK_ACCURACY, threads, progress)
    return Priced(legs_by_contract(figures, contracts), figures["error_estimate"])


def _stand_alone_legs(system: System, years: Floats, contracts: Sequence[Contract]) -> Floats:
    alone = price_stand_alone(pair_of(system), columns_of(contracts), years[:, None])
    return np.stack([alone.protection_leg, alone.annuity], axis=-1)


def _pair_laws(
    system: System, horizon: float, accuracy: float, waiting: Progress
) -> Callable[[Schedule], DefaultLaw]:
    law_under = laws_by_schedule(pair_of(system), horizon, accuracy, waiting)
    if len(system) == 2:
        return law_under
    # The riskless bank that completes the pair has no shock of its own.
    return lambda shocks: law_under(shocks._replace(rates=np.insert(shocks.rates, 1, 0.0, axis=0)))


_ENGINES = (
    Engine(DUE, _price_pairs, survivor_legs=_stand_alone_legs),
    Engine(ROLLED_OVER, _price_pairs, laws=_pair_laws),
)


def is_analytic(system: System) -> bool:
    """Whether it has one bank or two. A book on more is simulated."""
    return len(system) <= 2


def engine_for(system: System) -> Engine:
    return next(engine for engine in _ENGINES if engine.debt == system.debt)
