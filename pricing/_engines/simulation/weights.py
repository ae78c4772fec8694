"""Intensities as weights on paths (docs/method.md, "Intensities as weights").

Shocks are independent of the assets. So paths that are drawn at one set of intensities stand for
any other, once each is weighted by the ratio of its two likelihoods. The slope of that weight gives
a sensitivity to every intensity from one run.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Flags, Floats, Integers
from pricing._compiled.decorators import entry_point, formula
from pricing._curves.forwards import last_at_or_before
from pricing._curves.intensity import Schedule, intensities_in
from pricing._engines.simulation.histories import Histories
from pricing._model.system import System

# A weight needs shocks to be drawn even where their intensity is zero. These are the least chances
# of one by the horizon: for each bank, and for all together, which bounds the weights' variance.
_LEAST_CHANCE = 0.02
_LEAST_CHANCE_OF_ANY = 0.25


class Shifts(NamedTuple):
    """The pieces of time on which intensities may be shifted, with an element for each."""

    banks: Integers
    starts: Floats
    ends: Floats

    def overlaps(self, edges: Floats) -> Floats:
        """By piece and interval between the edges: the share of that interval within the piece."""
        inside = edges.clip(self.starts[:, None], self.ends[:, None])
        return np.diff(inside) / np.diff(edges)


def shifts_at(nodes: Sequence[Floats]) -> Shifts:
    """A piece up to each of each bank's nodes. A bank's last piece goes on for ever."""
    banks = np.repeat(np.arange(len(nodes)), [len(own) for own in nodes])
    starts = [np.append(0.0, own)[:-1] for own in nodes]
    ends = [np.append(own[:-1], np.inf)[: len(own)] for own in nodes]
    return Shifts(banks, np.concatenate(starts), np.concatenate(ends))


NO_SHIFTS = shifts_at([np.zeros(0)])


class _Rates(NamedTuple):
    """The banks' own intensities, by bank and piece."""

    starts: Floats
    wanted: Floats
    drawn: Floats
    excess: Floats
    """The integral of the drawn less the wanted, up to each piece's start."""


class Weighted(NamedTuple):
    weights: Floats
    slopes: Floats
    """By path and piece: the slope of the weight in a shift of that intensity."""


@formula
def _excess(rates: _Rates, bank: int, piece: int, time: float) -> float:
    gap = rates.drawn[bank, piece] - rates.wanted[bank, piece]
    return rates.excess[bank, piece] + gap * (time - rates.starts[piece])


@entry_point
def _weigh(
    rates: _Rates,
    shifts: Shifts,
    times: Floats,
    shocked: Flags,
    absent: Flags,
    starts: Floats,
    stops: Floats,
) -> Weighted:
    """Weigh each path from its start to its stop. Each start has as many paths, in turn."""
    paths, size = times.shape
    pieces = len(rates.starts)
    weighted = Weighted(np.empty(paths), np.zeros((paths, len(shifts.banks))))
    ratios = np.empty(size)
    per_shock = np.empty(size)
    for path in range(paths):
        origin = path * len(starts) // paths
        start = starts[origin]
        stop = stops[origin]
        first = last_at_or_before(rates.starts, start, 0, pieces)
        last = last_at_or_before(rates.starts, stop, 0, pieces)
        exponent = 0.0
        ratios[:] = 1.0
        per_shock[:] = 0.0
        for bank in range(size):
            if absent[origin, bank]:
                continue
            end = min(times[path, bank], stop)
            piece = last if end == stop else last_at_or_before(rates.starts, end, 0, pieces)
            exponent += _excess(rates, bank, piece, end) - _excess(rates, bank, first, start)
            if shocked[path, bank] and times[path, bank] <= stop:
                per_shock[bank] = 1.0 / rates.drawn[bank, piece]
                ratios[bank] = rates.wanted[bank, piece] * per_shock[bank]
        unshocked = math.exp(exponent)
        weight = unshocked * ratios.prod()
        weighted.weights[path] = weight
        for shift in range(len(shifts.banks)):
            bank = shifts.banks[shift]
            end = min(times[path, bank], stop)
            exposed = min(end, shifts.ends[shift]) - max(start, shifts.starts[shift])
            if absent[origin, bank] or exposed <= 0.0:
                continue
            weighted.slopes[path, shift] = -weight * exposed
            if per_shock[bank] and end <= shifts.ends[shift]:
                # The bank's own ratio may be zero, so it cannot be divided out.
                others = ratios[:bank].prod() * ratios[bank + 1 :].prod()
                weighted.slopes[path, shift] += unshocked * others * per_shock[bank]
    return weighted


class Weights:
    """Weights for the `shocks`, which may be negative, on paths of the system that is `drawn`."""

    def __init__(self, system: System, shocks: Schedule, horizon: float) -> None:
        least = min(_LEAST_CHANCE, _LEAST_CHANCE_OF_ANY / len(system)) / horizon
        wanted = shocks.rates[:-1]
        rates = np.maximum(np.abs(wanted), least)
        *own, common = intensities_in(Schedule(shocks.starts, np.vstack([rates, shocks.rates[-1]])))
        self.drawn = system.replace(shock_intensity=tuple(own), common_shock_intensity=common)
        self._are_all_one = bool((rates == wanted).all())
        excess = Schedule(shocks.starts, rates - wanted).integrated(shocks.starts)
        tables = map(np.ascontiguousarray, (wanted, rates, excess))
        self._rates = _Rates(shocks.starts, *tables)

    def of(
        self,
        histories: Histories,
        absent: Flags,
        starts: Floats,
        stops: Floats,
        shifts: Shifts = NO_SHIFTS,
        paths: Integers | slice = np.s_[:],
    ) -> Weighted:
        """The weights of some paths, which are in equal runs from each of the starts.

        The `absent` banks, by start, have no shocks drawn.
        """
        if self._are_all_one and not len(shifts.banks):
            count = len(histories.order[paths])
            return Weighted(np.ones(count), np.zeros((count, 0)))
        times = histories.times(paths)
        return _weigh(self._rates, shifts, times, histories.shocked(paths), absent, starts, stops)

    def from_today(
        self, histories: Histories, paths: Integers, stops: Floats, shifts: Shifts = NO_SHIFTS
    ) -> Weighted:
        """The weights of some paths that start today, each up to its own stop."""
        none = np.zeros((len(paths), histories.order.shape[1]), bool)
        return self.of(histories, none, np.zeros(len(paths)), stops, shifts, paths)
