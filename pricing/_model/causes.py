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

CAUSES = len(DEFAULT_CAUSES + SHOCK_CAUSES)
OWN_BARRIER, CONTAGION, OUTRIGHT, CONTAGION_AT_MATURITY, OWN_SHOCK, COMMON_SHOCK = range(CAUSES)


def cause_figures(chances: Floats | None) -> dict[str, Any]:
    """Default probabilities under their causes. Debt that is due has no shocks among them."""
    by_cause = () if chances is None else np.moveaxis(chances, -1, 0)
    return dict(zip(DEFAULT_CAUSES + SHOCK_CAUSES, by_cause, strict=False))
