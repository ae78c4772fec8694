"""The figures of one pair at one maturity, as they pass from the pricers to their callers."""

from typing import Any, NamedTuple

import numpy as np

from pricing._base.arrays import Floats, Records
from pricing._contracts.kinds import FIRST_TO_DEFAULT
from pricing._model.causes import CAUSES, CONTAGION_AT_MATURITY, OUTRIGHT
from pricing._model.debt import Debt

# Legs are by contract: the CDS on each bank, and then the first-to-default.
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
LAYOUTS: dict[Debt, np.dtype[np.void]] = {"due": FIGURES, "rolled_over": FIGURES_WITH_CAUSES}
_NEVER_ON_ROLLED_OVER = ((OUTRIGHT,), (CONTAGION_AT_MATURITY,))


class Figure(NamedTuple):
    """One number of the record: a field, and the place within it."""

    name: str
    place: tuple[int, ...] = ()

    @property
    def bank(self) -> int | None:
        """The bank that it belongs to, unless it belongs to both."""
        return self.place[0] if self.place and self.place[0] != FIRST_TO_DEFAULT else None

    def of(self, figures: Records) -> Floats:
        """A view of it in every record."""
        field: Any = figures[self.name]
        return field[..., *self.place]


def every_figure(layout: np.dtype[np.void]) -> list[Figure]:
    names = [name for name in layout.names or () if name != "error_estimate"]
    figures = (Figure(name, place) for name in names for place in np.ndindex(layout[name].shape))
    return [figure for figure in figures if figure.place[1:] not in _NEVER_ON_ROLLED_OVER]


def legs_by_contract(figures: Records) -> Floats:
    """The legs with two last axes: the contract, then (protection leg, annuity)."""
    return np.stack([figures["protection_leg"], figures["annuity"]], axis=-1)
