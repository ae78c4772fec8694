"""The ways in which a bank can default (docs/model.md, "Causes of default")."""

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
