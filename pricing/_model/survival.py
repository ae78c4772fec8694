"""The law of default on rolled-over debt: curves that can be read at any time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pricing._base.arrays import Floats, Records
from pricing._base.checks import checked
from pricing._base.columns import Columns, by_bank, flat_columns
from pricing._compiled.legendre import NODES, PROJECTIONS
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


def _defaults(values: Records) -> Floats:
    otherwise = values["otherwise"]
    otherwise[otherwise < NEGLIGIBLE] = 0.0
    return otherwise - np.expm1(-values["shocks"]) * (1.0 - otherwise)


def chances(curves: SurvivalCurves, times: Floats) -> tuple[Floats, Floats]:
    """The `defaults` of a `Reading`, held to no bounds; and the chance that the first default has
    come from each bank, and from the common shock."""
    values = evaluate(curves._spans, curves._coefficients, times)
    return _defaults(values), values["first"]


def unshocked_survival(curves: SurvivalCurves, times: Floats, bank: int) -> Floats:
    """A bank's survival if neither its own shock nor the common one comes."""
    return 1.0 - evaluate(curves._spans, curves._coefficients, times)["otherwise"][:, bank]


def _causes(values: Records, defaults: Floats) -> Floats:
    parts, most = np.zeros((*defaults.shape, causes.CAUSES)), values["otherwise"][:, :2]
    parts[..., causes.CONTAGION] = np.minimum(values["contagion"], most)
    parts[..., causes.OWN_SHOCK] = values["own_shock"]
    parts[..., causes.COMMON_SHOCK] = values["common_shock"]
    parts[..., causes.OWN_BARRIER] = np.minimum(defaults - parts.sum(axis=-1), most)
    np.maximum(parts, 0.0, out=parts)
    # The parts are integrated apart from their sum, which they miss by no more than the error.
    return parts * (defaults / np.maximum(parts.sum(axis=-1), 1e-300))[..., None]


def read(curves: SurvivalCurves, times: Floats) -> Reading:
    """At times that ascend. Where a curve is flat, rounding must not make it turn back."""
    spans = curves._spans
    values = evaluate(spans, curves._coefficients, times)
    defaults = np.maximum.accumulate(np.maximum(_defaults(values), 0.0))
    first, second, either = defaults.T
    either[:] = np.minimum(np.maximum(either, np.maximum(first, second)), first + second)
    np.minimum(defaults, 1.0, out=defaults)
    error = spans["error"][np.searchsorted(spans["end"], times)] + _ROUNDING
    return Reading(defaults, _causes(values, defaults[:, :2]), error)


class Quadrature(NamedTuple):
    """A rule for integrating the curves times a smooth function. A row is an interval."""

    times: Floats
    weights: Floats
    ends: Floats


def quadrature(curves: SurvivalCurves, cuts: Floats) -> Quadrature:
    """From today to the last of the `cuts`, which ascend and which each end an interval."""
    panel_ends = curves._spans["end"]
    ends = np.concatenate([panel_ends[: np.searchsorted(panel_ends, cuts[-1])], cuts])
    ends.sort()
    origins = curves._spans["origin"][np.searchsorted(panel_ends, ends)]
    high = np.sqrt(ends - origins)
    low = np.zeros_like(high)
    low[1:] = np.sqrt(np.maximum(ends[:-1] - origins[1:], 0.0))
    width = (high - low)[:, None]
    roots = low[:, None] + width * NODES[0]
    times = np.minimum(origins[:, None] + roots * roots, ends[:, None])
    return Quadrature(times, roots * width * (2.0 * PROJECTIONS[0]), ends)
