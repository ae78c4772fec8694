"""The law of default on rolled-over debt: curves that can be read at any time."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pricing._base.arrays import Floats, Record, Records
from pricing._base.checks import checked
from pricing._base.columns import Columns, by_bank, flat_columns
from pricing._compiled.decorators import entry_point, formula
from pricing._compiled.legendre import NODES, PROJECTIONS
from pricing._compiled.pack import LANES, load, minimum, store
from pricing._curves.panels import evaluate
from pricing._model import causes
from pricing._model.one_bank import NEGLIGIBLE
from pricing.ranges import Range

_ROUNDING = 3e-14  # Of the sums of polynomials, beside the errors that the engine estimates.


class SurvivalCurves:
    """Two banks' chances of default through time, from `survival_curves`. It is immutable.

    Each method takes times in years, from 0 to 50, in any shape and order. A figure that each bank
    has gains a last axis for the banks. Among the times of one call, survival never rises.
    """

    __slots__ = ("_coefficients", "_horizon", "_spans")

    def __init__(self, _spans: Records, _coefficients: Records, _horizon: float) -> None:
        self._spans, self._coefficients, self._horizon = _spans, _coefficients, _horizon

    def survival(self, times: ArrayLike) -> Floats:
        """Each bank's chance of not having defaulted."""
        return 1.0 - self.default_probability(times)

    def default_probability(self, times: ArrayLike) -> Floats:
        """One less `survival`, keeping its digits when it is tiny."""
        return self._read(times).defaults[..., :2]

    def joint_survival(self, times: ArrayLike) -> Floats:
        """The chance that neither bank has defaulted."""
        return 1.0 - self._read(times).defaults[..., 2]

    def default_causes(self, times: ArrayLike) -> Floats:
        """By bank, and then by cause in the order of `DEFAULT_CAUSES + SHOCK_CAUSES`."""
        return self._read(times).causes

    def error_estimate(self, times: ArrayLike) -> Floats:
        """Of each probability."""
        return self._read(times).error

    def to_columns(self, times: ArrayLike) -> Columns:
        """A row for each time, ready for `pandas.DataFrame`. A bank's figures end in _0 or _1."""
        defaults, by_cause, error = self._read(times)
        each = {"survival": 1.0 - defaults[..., :2], "default_probability": defaults[..., :2]}
        return flat_columns(
            {"time": np.asarray(times, float), "joint_survival": 1.0 - defaults[..., 2]}
            | by_bank(each | causes.cause_figures(by_cause))
            | {"error_estimate": error}
        )

    def __repr__(self) -> str:
        times = [time for time in (1, 5, 10) if time <= self._horizon]
        return (
            f"<SurvivalCurves: survival to {times} years {self.survival(times).round(6).tolist()}>"
        )

    def _read(self, times: ArrayLike) -> Reading:
        given = checked("times", times, Range(0.0, self._horizon))
        distinct, places = np.unique(given, return_inverse=True)
        return Reading(*(part[places.reshape(given.shape)] for part in read(self, distinct)))


class Reading(NamedTuple):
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


def chances(curves: SurvivalCurves, times: Floats) -> Floats:
    """Six columns: the `defaults` of a `Reading`, held to no bounds; and then the chance that the
    first default has come from each bank, and from the common shock."""
    return _chances(evaluate(curves._spans, curves._coefficients, times))


def unshocked_survival(curves: SurvivalCurves, times: Floats, bank: int) -> Floats:
    """A bank's survival if neither its own shock nor the common one comes."""
    return 1.0 - evaluate(curves._spans, curves._coefficients, times)["otherwise"][:, bank]


@formula
def _split(values: Record, bank: int, defaults: float, parts: Floats) -> None:
    most = _otherwise(values, bank)
    contagion = min(values.contagion[bank], most)
    own, common = values.own_shock[bank], values.common_shock[bank]
    parts[causes.OWN_BARRIER] = max(min(defaults - (contagion + own + common), most), 0.0)
    parts[causes.CONTAGION] = max(contagion, 0.0)
    parts[causes.OWN_SHOCK], parts[causes.COMMON_SHOCK] = max(own, 0.0), max(common, 0.0)
    # The parts are integrated apart from their sum, which they miss by no more than the error.
    summed = 0.0
    for part in parts:
        summed += part
    for cause in range(causes.CAUSES):
        parts[cause] *= defaults / max(summed, 1e-300)


@entry_point
def _held_and_split(values: Records) -> tuple[Floats, Floats]:
    """Where a curve is flat, rounding must not make it turn back."""
    defaults, parts = np.empty((len(values), 3)), np.zeros((len(values), 2, causes.CAUSES))
    first = second = either = 0.0
    for row in range(len(values)):
        first = max(_default_chance(values[row], 0), first)
        second = max(_default_chance(values[row], 1), second)
        either = max(_default_chance(values[row], 2), either)
        defaults[row, 0], defaults[row, 1] = min(first, 1.0), min(second, 1.0)
        defaults[row, 2] = min(max(either, first, second), first + second, 1.0)
        for bank in range(2):
            _split(values[row], bank, defaults[row, bank], parts[row, bank])
    return defaults, parts


def read(curves: SurvivalCurves, times: Floats) -> Reading:
    """At times that ascend."""
    spans = curves._spans
    defaults, parts = _held_and_split(evaluate(spans, curves._coefficients, times))
    return Reading(defaults, parts, spans["error"][spans["end"].searchsorted(times)] + _ROUNDING)


class Quadrature(NamedTuple):
    """A rule for integrating the curves times a smooth function. A row is an interval."""

    times: Floats
    weights: Floats
    ends: Floats


@entry_point
def _intervals(spans: Records, cuts: Floats) -> tuple[Floats, Floats, Floats]:
    """Each lies within a panel, and has Gauss's nodes in that panel's root."""
    most = len(spans) + len(cuts)
    times, weights, ends = np.empty((most, LANES)), np.empty((most, LANES)), np.empty(most)
    panel, cut, count, start = 0, 0, 0, 0.0
    while cut < len(cuts):
        span = spans[panel]
        end = ends[count] = min(span.end, cuts[cut]) if panel + 1 < len(spans) else cuts[cut]
        low, high = math.sqrt(max(start - span.origin, 0.0)), math.sqrt(end - span.origin)
        root = low + (high - low) * load(NODES, 0)
        store(times, count, minimum(span.origin + root * root, end))
        store(weights, count, 2.0 * (high - low) * root * load(PROJECTIONS, 0))
        panel, cut = (panel, cut + 1) if end == cuts[cut] else (panel + 1, cut)
        count, start = count + 1, end
    return times[:count], weights[:count], ends[:count]


def quadrature(curves: SurvivalCurves, cuts: Floats) -> Quadrature:
    """From today to the last of the `cuts`, which ascend and which each end an interval."""
    return Quadrature(*_intervals(curves._spans, cuts))
