"""The names of the measures, and which of them a system has."""

from collections.abc import Collection
from typing import Literal, get_args

from pricing._base.errors import InputError
from pricing._model.system import System
from pricing._pricers.engines import is_analytic

_OnEitherDebt = Literal[
    "cs01",
    "asset_sensitivity",
    "volatility_sensitivity",
    "recovery_sensitivity",
    "correlation_sensitivity",
    "rate_sensitivity",
    "liability_sensitivity",
    "jump_to_default",
    "mutual_obligations",
]
_OnCurves = Literal["cs01_by_maturity", "recovery01", "ir01"]
_WithCounterparties = Literal[
    "cva",
    "cva_without_contagion",
    "cva_on_same_curves",
    "close_out_loss",
    "jump_to_default_after_close_out",
    "dva",
    "cva_cs01",
    "exposure",
]
Measure = Literal[_OnEitherDebt, _OnCurves, _WithCounterparties]
MEASURES: tuple[Measure, ...] = get_args(_OnEitherDebt)
"""The default measures of `value_book`, which both models of debt have."""
MANY_BANK_MEASURES: tuple[Measure, ...] = (
    "cs01",
    "cs01_by_maturity",
    "jump_to_default",
    *get_args(_WithCounterparties),
)
"""Those of three banks or more. Each of the others costs a simulation for every bump."""


def usual_measures(system: System) -> tuple[Measure, ...]:
    """The measures of a request that names none."""
    if system.debt.falls_due:
        return MEASURES
    if is_analytic(system):  # An exposure would be the one figure to need a simulation.
        return tuple(name for name in get_args(Measure) if name != "exposure")
    return MANY_BANK_MEASURES


def require_measures(system: System, measures: Collection[str]) -> None:
    if unknown := sorted(set(measures) - set(get_args(Measure))):
        known = ", ".join(get_args(Measure))
        raise InputError("measures", f"must be among {known}, not {unknown[0]!r}")
    if system.debt.falls_due and (others := sorted(set(measures) - set(MEASURES))):
        raise InputError("measures", f"{others[0]} needs `debt` to be 'rolled_over'")
