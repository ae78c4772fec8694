"""Each bank's risk in one state of a system, and how it differs in another on the same paths."""

from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Flags, Floats, MaskedFloats
from pricing._base.replicates import standard_error
from pricing._contracts.quoting import BASIS_POINT
from pricing._engines.simulation.groups import GroupSums

_RESOLUTION = 10.0  # A spread needs an annuity of so many standard errors.


class Figure(NamedTuple):
    estimate: MaskedFloats
    error: MaskedFloats


def figure_of(replicates: Floats, unknown: Flags | bool = False) -> Figure:
    mask = np.broadcast_to(unknown, replicates.shape[1:])
    parts = replicates[0], standard_error(replicates)
    return Figure(*(np.ma.MaskedArray(part, mask.copy()) for part in parts))


class Outlook(NamedTuple):
    """The figures are by replicate, maturity and bank."""

    failed: Flags
    """By bank: whether it has failed already."""
    default_probability: Floats
    par_spread_bp: Floats
    has_no_spread: Flags
    """By maturity and bank: whether it has failed, or is so near that its annuity is lost."""

    def probabilities(self) -> Figure:
        return figure_of(self.default_probability)

    def spreads(self) -> Figure:
        return figure_of(self.par_spread_bp, self.has_no_spread)

    def rise_in_probabilities(self, before: "Outlook") -> Figure:
        return figure_of(self.default_probability - before.default_probability)

    def rise_in_spreads(self, before: "Outlook") -> Figure:
        unknown = self.has_no_spread | before.has_no_spread
        return figure_of(self.par_spread_bp - before.par_spread_bp, unknown)


def outlook_of(failed: Flags, defaults: Floats, protection: Floats, annuity: Floats) -> Outlook:
    is_lost = annuity.min(axis=0) <= _RESOLUTION * standard_error(annuity) + 1e-12
    spreads = protection / np.where(failed | is_lost, np.inf, annuity) / BASIS_POINT
    return Outlook(failed, np.where(failed, 1.0, defaults), spreads, failed | is_lost)


def counted_outlook(
    replicates: GroupSums, failed: Flags, riskless: Floats, terms: list[int]
) -> Outlook:
    """That at some of the maturities, from paths. `riskless` has the annuities at all of them."""
    sums = replicates.defaults, replicates.protection, replicates.lost
    defaults, protection, lost = ((part / replicates.paths[..., None])[:, terms] for part in sums)
    return outlook_of(failed, defaults, protection, riskless[terms, None] - lost)
