"""Sums over each group of paths, for the figures whose standard errors come from a jackknife."""

from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._base.replicates import LEFT_OUT
from pricing._compiled.decorators import entry_point
from pricing._engines.simulation.tally import LOST, PROTECTION, Tally


class GroupSums(NamedTuple):
    """The first two axes are the group and the maturity."""

    paths: Floats
    squared_counts: Floats
    """Of the number of defaults."""
    defaults: Floats
    """By bank, as are the next two."""
    protection: Floats
    lost: Floats

    def replicates(self) -> "GroupSums":
        """The sums over all the paths, and then without each group that has any."""
        filled = self.paths.any(axis=1)
        wholes = (part.sum(axis=0, keepdims=True) for part in self)
        both = zip(wholes, self, strict=True)
        return GroupSums(*(np.vstack([whole, whole - part[filled]]) for whole, part in both))


def no_sums(maturities: int, banks: int) -> GroupSums:
    return GroupSums(
        *np.zeros((2, LEFT_OUT, maturities)), *np.zeros((3, LEFT_OUT, maturities, banks))
    )


@entry_point
def add_tally(total: Tally, sums: GroupSums, group: int, tally: Tally) -> None:
    """Add a block's tally to the total, and to the sums of its group."""
    for term in range(len(tally.counts)):
        for count, paths in enumerate(tally.counts[term]):
            total.counts[term, count] += paths
            sums.paths[group, term] += paths
            sums.squared_counts[group, term] += paths * count**2
        for bank in range(tally.cds.shape[1]):
            for cause, paths in enumerate(tally.causes[term, bank]):
                total.causes[term, bank, cause] += paths
                sums.defaults[group, term, bank] += paths
            for moment in range(tally.cds.shape[2]):
                total.cds[term, bank, moment] += tally.cds[term, bank, moment]
                total.nth[term, bank, moment] += tally.nth[term, bank, moment]
            sums.protection[group, term, bank] += tally.cds[term, bank, PROTECTION]
            sums.lost[group, term, bank] += tally.cds[term, bank, LOST]
