"""The reducer for a whole system: which banks fail together, and what outside creditors lose.

Losses are counted in bins, so memory does not grow with the paths. A small system has a bin for
each set of failed banks, which is exact. A larger one has bins of equal width in the logarithm.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._base.arrays import Floats, Integers
from pricing._compiled.decorators import entry_point
from pricing._contracts.payoffs import loss_at_default
from pricing._engines.simulation.paths import Block
from pricing._engines.simulation.tally import terms_hit
from pricing._model.system import System

_MOST_BINS = 2**14
_FEWEST_BINS = 2**10
_MOST_COUNTS = 2**24  # Over all maturities, bins and banks.
_LEAST_SHARE = 1e-6  # Of the greatest loss. All smaller losses share a bin.
_ROUNDING = 1e-12  # Sums that differ by a smaller share of themselves are the same loss.


class _Scale(NamedTuple):
    stakes: Floats
    distress: float
    """The least loss that counts as distress."""
    bins: int
    least: float
    """The loss at which the logarithmic bins start."""
    per_log: float
    """The bins in each unit of the logarithm, or zero for a bin for each set of banks."""


class Failures(NamedTuple):
    """Those on a block of paths."""

    failed: NDArray[np.uint8]
    """By maturity, path and bank."""
    pairs: NDArray[np.int32]
    """By maturity and two banks: the paths on which both fail."""


class _Sums(NamedTuple):
    """Sums over paths, by maturity."""

    paths: Integers
    """By bin."""
    failures: Integers
    """By bin and bank."""
    distress: Floats
    """Over the paths in distress: their number, their losses, and the squares of those."""


class Atoms(NamedTuple):
    """The different losses at one maturity, ascending."""

    losses: Floats
    paths: Floats
    failures: Floats
    """By loss and bank: the paths on which it fails."""


def stakes_of(system: System) -> Floats:
    """What each bank's outside creditors lose if it fails."""
    return loss_at_default(system.banks.recovery) * system.banks.external_liabilities


@entry_point
def failures_in(block: Block, maturities: Floats) -> Failures:
    paths, banks = block.ends.shape
    failed = np.zeros((len(maturities), paths, banks), np.uint8)
    pairs = np.zeros((len(maturities), banks, banks), np.int32)
    for path in range(paths):
        defaults = block.defaults[block.first[path] : block.first[path + 1]]
        for default in defaults:
            first, end = terms_hit(maturities, default.time, default.cause)
            for term in range(first, end):
                failed[term, path, default.bank] = 1
        for default in defaults:
            first, end = terms_hit(maturities, default.time, default.cause)
            for term in range(first, end):
                for bank in range(banks):
                    pairs[term, default.bank, bank] += failed[term, path, bank]
    return Failures(failed, pairs)


@entry_point
def _add_paths(sums: _Sums, scale: _Scale, failed: NDArray[np.uint8]) -> None:
    maturities, paths, banks = failed.shape
    for term in range(maturities):
        for path in range(paths):
            loss = 0.0
            for bank in range(banks):
                loss += scale.stakes[bank] * failed[term, path, bank]
            place = 0
            if not scale.per_log:
                for bank in range(banks):
                    place |= failed[term, path, bank] << bank
            elif loss > 0.0:
                above = max(math.log(loss / scale.least), 0.0)
                place = min(1 + int(scale.per_log * above), scale.bins - 1)
            sums.paths[term, place] += 1
            for bank in range(banks):
                sums.failures[term, place, bank] += failed[term, path, bank]
            if loss >= scale.distress:
                sums.distress[term, 0] += 1.0
                sums.distress[term, 1] += loss
                sums.distress[term, 2] += loss * loss


def _scale_for(system: System, maturities: int, distress_threshold: float) -> _Scale:
    stakes = stakes_of(system)
    distress = distress_threshold * float(system.banks.external_liabilities.sum())
    distress *= 1.0 - _ROUNDING
    bins = min(max(_MOST_COUNTS // (maturities * len(system)), _FEWEST_BINS), _MOST_BINS)
    if 2 ** len(system) <= bins:
        return _Scale(stakes, distress, 2 ** len(system), 0.0, 0.0)
    greatest = float(stakes.sum()) or 1.0
    least = max(float(stakes[stakes > 0.0].min(initial=greatest / 2)), _LEAST_SHARE * greatest)
    return _Scale(stakes, distress, bins, least, (bins - 2) / math.log(greatest / least))


class LossCounts:
    """The failures and losses on all the paths so far, by maturity."""

    def __init__(self, system: System, maturities: int, distress_threshold: float) -> None:
        self._scale = _scale_for(system, maturities, distress_threshold)
        shape = maturities, self._scale.bins
        self._sums = _Sums(
            np.zeros(shape, np.int64),
            np.zeros((*shape, len(system)), np.int64),
            np.zeros((maturities, 3)),
        )
        self.stakes = self._scale.stakes
        self.pairs = np.zeros((maturities, len(system), len(system)))
        """By maturity and two banks: the paths on which both fail."""
        self.distress = self._sums.distress
        """By maturity: the paths in distress, and the sums of their losses and their squares."""
        self.can_be_distressed = self.stakes.sum() >= self._scale.distress > 0.0

    def add(self, failures: Failures) -> None:
        self.pairs += failures.pairs
        _add_paths(self._sums, self._scale, failures.failed)

    def atoms(self, term: int) -> Atoms:
        paths = self._sums.paths[term]
        failures = self._sums.failures[term]
        filled = np.flatnonzero(paths)
        means = (failures[filled] * self.stakes).sum(axis=1) / paths[filled]
        order = means.argsort()
        ascending = means[order]
        firsts = np.flatnonzero(np.diff(ascending, prepend=-np.inf) > _ROUNDING * ascending)
        merged = (np.add.reduceat(part[filled[order]], firsts) for part in (paths, failures))
        return Atoms(ascending[firsts], *(part.astype(float) for part in merged))
