"""The paper's closed-form series for survival in a quadrant with drift (`App1`), corrected."""

from __future__ import annotations

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._base.checks import checked
from pricing._base.errors import ConvergenceError, InputError

_ACCURACY = 1e-8
_TERM_PRECISION = 2e-14  # A term's logarithm is in the hundreds, and ₁F₁ is good to about 1e-14.
_MOST_POWERS = 400
_FARTHEST = 600.0  # Beyond this z, ₁F₁ overflows.
_FINITE = ranges.Range(-1e100, 1e100)


def _refusal(cause: str) -> ConvergenceError:
    return ConvergenceError(
        f"the series cannot reach {_ACCURACY:g} in double precision, because {cause}; "
        "`price` with a recovery of 1 has no such limit"
    )


def _angular_integrals(orders: Floats, powers: int, opening: float, drift_angle: float) -> Floats:
    """∫ sin(νφ) cos^k(φ − drift_angle) dφ over the wedge, by expanding the power into harmonics."""
    harmonics = np.arange(-powers, powers + 1)
    # sin(νφ) cos(h(φ − a)) splits into two sines; the sum over ±h supplies the second.
    half_sweep = (orders[:, None] + harmonics) * opening / 2
    integrals = opening * np.sinc(half_sweep / np.pi) * np.sin(half_sweep - harmonics * drift_angle)
    weights = np.zeros((powers + 1, len(harmonics)))
    weights[0, powers] = 1.0
    for power in range(1, powers + 1):
        weights[power] = (np.roll(weights[power - 1], 1) + np.roll(weights[power - 1], -1)) / 2
    return integrals @ weights.T


def _sum_series(start: Floats, drift: Floats, opening: float) -> float:
    """The series for a whitened start and drift, at time 1."""
    z = start @ start / 2
    speed = math.hypot(*drift)
    if z > _FARTHEST:
        raise _refusal(f"the start is {math.sqrt(2 * z):.0f} deviations from the corner")
    # The powers expand exp(speed × radius) over the radii that the motion reaches.
    reach = speed * (math.sqrt(2 * z) + speed + 6)
    powers = 0 if speed == 0 else math.ceil(reach + 7 * math.sqrt(reach) + 10)
    if powers > _MOST_POWERS:
        raise _refusal("the drift is too strong for the distance")
    highest_order = 14 * math.sqrt(z + speed * math.sqrt(2 * z)) + 30
    orders = np.arange(1, highest_order * opening / np.pi + 3) * np.pi / opening

    nu = orders[:, None]
    k = np.arange(powers + 1)
    a = (nu + k) / 2 + 1
    with np.errstate(over="ignore", invalid="ignore"):
        log_radial = (
            scipy.special.xlogy(k, math.sqrt(2) * speed)
            + nu / 2 * math.log(z)
            + scipy.special.gammaln(a)
            - scipy.special.gammaln(k + 1)
            - scipy.special.gammaln(nu + 1)
            + np.log(scipy.special.hyp1f1(a, nu + 1, z))
        )
        radial = 2 / opening * np.exp(log_radial - z - drift @ start - speed**2 / 2)
        angular = _angular_integrals(orders, powers, opening, math.atan2(drift[1], drift[0]))
        terms = np.sin(nu * math.atan2(start[1], start[0])) * angular * radial
        rounding = _TERM_PRECISION * np.abs(terms).sum() + np.finfo(float).eps * radial.sum()
    if not rounding < _ACCURACY:
        raise _refusal("its terms are too large beside their sum")
    if np.abs(terms[-2:]).sum() + (np.abs(terms[:, -2:]).sum() if powers else 0) > _ACCURACY / 10:
        raise _refusal("its terms fall too slowly")
    return min(max(math.fsum(terms.ravel()), 0.0), 1.0)


def quadrant_survival(
    *,
    distance: ArrayLike,
    drift: ArrayLike,
    volatility: ArrayLike,
    correlation: float,
    maturity: float,
) -> float:
    """The chance that two correlated Brownian motions both stay above zero until `maturity`.

    For banks with a recovery of 1 this is joint survival, with a distance of log(assets / barrier)
    and a drift of −σ²/2. It raises `ConvergenceError` where its series cannot be summed to 1e-8.

    Args:
        distance: Where each starts. Like the next two, it is two numbers, or one for both.
        drift: That of each, a year.
        volatility: That of each, per root year.
        correlation: That of their increments.
        maturity: In years.

    Example:
        >>> from pricing import quadrant_survival
        >>> chance = quadrant_survival(distance=1, drift=0, volatility=1, correlation=0, maturity=1)
        >>> round(chance, 4)  # Each stays above zero with a chance of 0.68269.
        0.4661
    """
    given = {
        "distance": checked("distance", distance, ranges.Range(1e-100, _FINITE.high)),
        "drift": checked("drift", drift, _FINITE),
        "volatility": checked("volatility", volatility, ranges.VOLATILITY),
    }
    for field, values in given.items():
        if values.shape not in ((), (2,)):
            raise InputError(field, f"needs one or two numbers, not shape {values.shape}")
    correlation = float(checked("correlation", correlation, ranges.CORRELATION))
    root_time = math.sqrt(checked("maturity", maturity, ranges.MATURITY))
    sine = math.sqrt(1 - correlation**2)
    whiten = np.array([[-correlation / sine, 1 / sine], [1.0, 0.0]]) / given["volatility"]
    start = whiten @ np.broadcast_to(given["distance"], 2) / root_time
    whitened_drift = whiten @ np.broadcast_to(given["drift"], 2) * root_time
    return _sum_series(start, whitened_drift, math.acos(-correlation))
