"""The ways in which a bank can default (docs/model.md, "Causes of default")."""

from typing import Any

import numpy as np

from pricing._base.arrays import Floats

DEFAULT_CAUSES = (
    "own_barrier",
    "contagion_before_maturity",
    "outright_at_maturity",
    "contagion_at_maturity",
)
SHOCK_CAUSES = ("own_shock", "common_shock")
"""On rolled-over debt, these follow the `DEFAULT_CAUSES`."""
SPILLOVER_CAUSES = ("spillover",)
"""In a system that has spillovers, this follows the `SHOCK_CAUSES`."""

_ALL = DEFAULT_CAUSES + SHOCK_CAUSES + SPILLOVER_CAUSES
CAUSES = len(_ALL)
OWN_BARRIER, CONTAGION, OUTRIGHT, CONTAGION_AT_MATURITY = range(len(DEFAULT_CAUSES))
OWN_SHOCK, COMMON_SHOCK, SPILLOVER = range(len(DEFAULT_CAUSES), CAUSES)


def reported_causes(has_spillovers: bool) -> int:
    """How many causes a result on rolled-over debt has."""
    return CAUSES if has_spillovers else SPILLOVER


def cause_figures(chances: Floats | None) -> dict[str, Any]:
    """Default probabilities under their causes, of which a system may have the first few."""
    by_cause = () if chances is None else np.moveaxis(chances, -1, 0)
    return dict(zip(_ALL, by_cause, strict=False))
