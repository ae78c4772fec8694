"""Two banks' law of default on rolled-over debt, held as polynomials through time."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats, Record, Records
from pricing._compiled.decorators import entry_point, formula
from pricing._compiled.legendre import NODES, PROJECTIONS
from pricing._compiled.pack import LANES, load, minimum, store
from pricing._contracts.figures import FTD_COLUMN, PAIR_CONTRACTS, columns_of
from pricing._contracts.kinds import Contract
from pricing._contracts.law import Quadrature, Triggered
from pricing._contracts.payoffs import losses_by_trigger
from pricing._curves.panels import evaluate
from pricing._model import causes
from pricing._model.one_bank import NEGLIGIBLE

_ROUNDING = 3e-14  # Of the sums of polynomials, beside the errors that the engine estimates.


class Probabilities(NamedTuple):
    """The law at some times, which are the first axis."""

    defaults: Floats
    """The chance that each bank has defaulted, and then that either has."""
    causes: Floats
    error: Floats


@formula
def _default_chance(values: Record, curve: int) -> float:
    otherwise = _otherwise(values, curve)
    return otherwise - math.expm1(-values.shocks[curve]) * (1.0 - otherwise)


@formula
def _otherwise(values: Record, curve: int) -> float:
    return float(values.otherwise[curve]) if values.otherwise[curve] >= NEGLIGIBLE else 0.0


@entry_point
def _chances(values: Records) -> Floats:
    table = np.empty((len(values), 6))
    for row in range(len(values)):
        for curve in range(3):
            table[row, curve] = _default_chance(values[row], curve)
            table[row, 3 + curve] = values[row].first[curve]
    return table


@formula
def _split(values: Record, bank: int, defaults: float, parts: Floats) -> None:
    most = _otherwise(values, bank)
    contagion = min(values.contagion[bank], most)
    own = values.own_shock[bank]
    common = values.common_shock[bank]
    spillover = min(values.spillover[bank], most)
    rest = defaults - (contagion + own + common + spillover)
    parts[causes.OWN_BARRIER] = max(min(rest, most), 0.0)
    parts[causes.CONTAGION] = max(contagion, 0.0)
    parts[causes.OWN_SHOCK] = max(own, 0.0)
    parts[causes.COMMON_SHOCK] = max(common, 0.0)
    parts[causes.SPILLOVER] = max(spillover, 0.0)
    # The parts are integrated apart from their sum, which they miss by no more than the error.
    summed = 0.0
    for part in parts:
        summed += part
    for cause in range(causes.CAUSES):
        parts[cause] *= defaults / max(summed, 1e-300)


@entry_point
def _held_and_split(values: Records) -> tuple[Floats, Floats]:
    """The chances of default, and their parts by cause.

    Where a curve is flat, rounding must not make it turn back.
    """
    defaults = np.empty((len(values), 3))
    parts = np.zeros((len(values), 2, causes.CAUSES))
    first = second = either = 0.0
    for row in range(len(values)):
        first = max(_default_chance(values[row], 0), first)
        second = max(_default_chance(values[row], 1), second)
        either = max(_default_chance(values[row], 2), either)
        defaults[row, 0] = min(first, 1.0)
        defaults[row, 1] = min(second, 1.0)
        defaults[row, 2] = min(max(either, first, second), first + second, 1.0)
        for bank in range(2):
            _split(values[row], bank, defaults[row, bank], parts[row, bank])
    return defaults, parts


@entry_point
def _intervals(spans: Records, cuts: Floats) -> tuple[Floats, Floats, Floats]:
    """The nodes, weights and ends of a quadrature's intervals.

    Each lies within a panel, and has Gauss's nodes in that panel's root.
    """
    most = len(spans) + len(cuts)
    times = np.empty((most, LANES))
    weights = np.empty((most, LANES))
    ends = np.empty(most)
    panel = 0
    cut = 0
    count = 0
    start = 0.0
    while cut < len(cuts):
        span = spans[panel]
        end = ends[count] = min(span.end, cuts[cut]) if panel + 1 < len(spans) else cuts[cut]
        low = math.sqrt(max(start - span.origin, 0.0))
        high = math.sqrt(end - span.origin)
        root = low + (high - low) * load(NODES, 0)
        store(times, count, minimum(span.origin + root * root, end))
        store(weights, count, 2.0 * (high - low) * root * load(PROJECTIONS, 0))
        panel, cut = (panel, cut + 1) if end == cuts[cut] else (panel + 1, cut)
        count = count + 1
        start = end
    return times[:count], weights[:count], ends[:count]


class PairLaw(NamedTuple):
    """The `DefaultLaw` of the analytic engine, from today to a horizon in years."""

    spans: Records
    coefficients: Records
    horizon: float

    def quadrature(self, cuts: Floats) -> Quadrature:
        return Quadrature(*_intervals(self.spans, cuts))

    def triggered(self, contracts: Sequence[Contract], losses: Floats, times: Floats) -> Triggered:
        chances = self.unclipped_chances(times)
        ended = chances[:, :3]
        first_defaults = chances[:, 3:]
        by_trigger = losses_by_trigger(losses if len(losses) == 2 else np.append(losses, 0.0))
        payout = ended * by_trigger
        payout[:, FTD_COLUMN] = first_defaults @ by_trigger
        columns = slice(None) if contracts is PAIR_CONTRACTS else columns_of(contracts)
        return Triggered(ended[:, columns], payout[:, columns])

    def unclipped_chances(self, times: Floats) -> Floats:
        """The law at these times, before clipping, in six columns.

        They are the chance that each bank has defaulted and that either has, and then that the
        first default has come from each bank and from the common shock.
        """
        return _chances(evaluate(self.spans, self.coefficients, times))

    def survival_without_shocks(self, bank: int, times: Floats) -> Floats:
        """A bank's survival if neither its own shock nor the common one comes."""
        return 1.0 - evaluate(self.spans, self.coefficients, times)["otherwise"][:, bank]

    def probabilities(self, times: Floats) -> Probabilities:
        """The law at times that ascend. It is clipped to its bounds, and never falls with time."""
        defaults, by_cause = _held_and_split(evaluate(self.spans, self.coefficients, times))
        error = self.spans["error"][self.spans["end"].searchsorted(times)] + _ROUNDING
        return Probabilities(defaults, by_cause, error)
