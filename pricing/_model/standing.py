"""Why a bank at or below its barrier is refused, and what would admit it."""

import math

from pricing._model import rules
from pricing._model.debt import Debt


def _admitting_ratio(assets: float, debt: float, claims: float) -> float:
    """Just below the limit, in few digits, and itself admitted."""
    limit = (assets + claims) / debt
    digits = 3 - math.floor(math.log10(limit))
    steps = math.floor(limit * 10**digits)
    while rules.barrier(steps / 10**digits, debt, claims) >= assets:
        steps -= 1
    return steps / 10**digits


def already_in_default(
    reading: Debt, *, assets: float, barrier: float, debt: float, claims: float
) -> str:
    reason = (
        f"the bank is already in default: its external assets of {assets:.10g} must be above its "
        f"barrier of {barrier:.10g}"
    )
    if reading == "due":
        return reason
    return (
        f"{reason}. Its equity is {assets + claims - debt:.10g}. A `barrier_ratio` of "
        f"{_admitting_ratio(assets, debt, claims)} would just admit it; one that is lower leaves "
        "it further from default"
    )
