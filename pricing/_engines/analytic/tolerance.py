"""How closely to integrate, and what to leave out (docs/method.md, "Accuracy")."""

import math
from typing import NamedTuple

from pricing._compiled.decorators import formula

# Small chances are held to 1e-4 of their size, down to chances of 1e-8: ten times the promise.
_SMALL_CHANCE_SCALE = 1e3
_SMALLEST_CHANCE = 1e-8
_ROUNDING = 3e-13  # Exponents of up to 1e4 keep about twelve digits.
_DROPPED_TERMS = 2.0  # The log of how many terms that are left out may add up, about seven.


class Tolerance(NamedTuple):
    absolute: float
    relative: float
    exponent: float
    """Terms below exp(−exponent) are dropped."""


@formula
def tolerance_for(chance: float, accuracy: float, panel_error: float) -> Tolerance:
    """A panel's tolerance: `panel_error`, or less if that would swamp a small `chance`."""
    small = _SMALL_CHANCE_SCALE * accuracy * max(chance, _SMALLEST_CHANCE)
    absolute = max(min(panel_error, small), _ROUNDING)
    return Tolerance(absolute, panel_error, _DROPPED_TERMS - math.log(absolute))


@formula
def reach_squared(tolerance: Tolerance, log_height: float) -> float:
    """The squared deviations at which a Gaussian of this height falls to the tolerance."""
    return 2.0 * (tolerance.exponent - _DROPPED_TERMS + log_height)
