"""The figures of one pair at one maturity, as they pass from the pricers to their callers."""

from typing import Any, NamedTuple

import numpy as np

from pricing._base.arrays import Floats, Records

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


class Figure(NamedTuple):
    """One number of the record: a field, and the place within it."""

    name: str
    place: tuple[int, ...] = ()

    def of(self, figures: Records) -> Floats:
        """A view of it in every record."""
        field: Any = figures[self.name]
        return field[..., *self.place]


def every_figure(layout: np.dtype[np.void]) -> list[Figure]:
    names = [name for name in layout.names or () if name != "error_estimate"]
    return [Figure(name, place) for name in names for place in np.ndindex(layout[name].shape)]


def legs_by_contract(figures: Records) -> Floats:
    """The legs with two last axes: the contract, then (protection leg, annuity)."""
    return np.stack([figures["protection_leg"], figures["annuity"]], axis=-1)
