"""The figures of one pair at one maturity, as they pass from the pricers to their callers."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from pricing._base.arrays import Floats, Records
from pricing._base.errors import InputError
from pricing._contracts.kinds import Contract, standard_contracts
from pricing._model.causes import CAUSES, CONTAGION_AT_MATURITY, OUTRIGHT, SPILLOVER
from pricing._model.debt import DUE, ROLLED_OVER

PAIR_CONTRACTS = standard_contracts(2)
"""What the two-bank engines price. Their legs have a column for each."""
FTD_COLUMN = 2

FIGURES = np.dtype(
    [
        ("joint_survival", np.float64),
        ("default_probability", np.float64, (2,)),
        ("protection_leg", np.float64, (3,)),
        ("annuity", np.float64, (3,)),
        ("error_estimate", np.float64),
    ]
)
FIGURES_WITH_CAUSES = np.dtype([*FIGURES.descr, ("default_causes", np.float64, (2, CAUSES))])
LAYOUTS = {DUE: FIGURES, ROLLED_OVER: FIGURES_WITH_CAUSES}
_NEVER_ON_THE_GRID = ((OUTRIGHT,), (CONTAGION_AT_MATURITY,), (SPILLOVER,))


class Figure(NamedTuple):
    """One number of the record: a field, and the place within it."""

    name: str
    place: tuple[int, ...] = ()

    @property
    def bank(self) -> int | None:
        """The bank that it belongs to, unless it belongs to both."""
        return self.place[0] if self.place and self.place[0] != FTD_COLUMN else None

    def of(self, figures: Records) -> Floats:
        """A view of it in every record."""
        field: Any = figures[self.name]
        return field[..., *self.place]


def every_figure(layout: np.dtype[np.void]) -> list[Figure]:
    names = [name for name in layout.names or () if name != "error_estimate"]
    figures = (Figure(name, place) for name in names for place in np.ndindex(layout[name].shape))
    return [figure for figure in figures if figure.place[1:] not in _NEVER_ON_THE_GRID]


def columns_of(contracts: Iterable[Contract]) -> list[int]:
    """The place of each contract among the legs of a pair."""
    try:
        return list(map(PAIR_CONTRACTS.index, contracts))
    except ValueError:
        raise InputError(
            "contract", "must be a CDS on one of two banks, or on the first to default"
        ) from None


def legs_by_contract(figures: Records, contracts: Iterable[Contract] = PAIR_CONTRACTS) -> Floats:
    """The legs with two last axes: the contract, then (protection leg, annuity)."""
    legs = np.stack([figures["protection_leg"], figures["annuity"]], axis=-1)
    return legs[..., columns_of(contracts), :]
