"""What the service takes from the library besides its public names. It may change at any time."""

from pricing._base.progress import equal_stages, stage, stages_in_proportion
from pricing._calibration.conventions import Conventions, Unknowns
from pricing._calibration.exact.solver import fit_exactly, require_exactly_solvable
from pricing._calibration.marks import quoted_marks, roughly_fitted
from pricing._calibration.problem import Fit, Problem
from pricing._calibration.quotes import SetBy
from pricing._calibration.simulated.solver import (
    SimulatedFit,
    fit_by_simulation,
    require_solvable_by_simulation,
)
from pricing._engines.simulation.blocks import Draws
from pricing._engines.simulation.engine import simulate_system
from pricing._fronts.conventions import conventions_from
from pricing._model.debt import DUE
from pricing._model.fields import (
    BANK_DEFAULTS,
    OWED,
    PAIR_FIELDS,
    ROLLED_OVER_ARGUMENTS,
    supported_range,
)
from pricing._model.pair import pair_of
from pricing._model.system import System, checked_system
from pricing._pricers.many_banks.curves import Quoted
from pricing._pricers.simulated import simulated_spreads
from pricing._shares.history import WINDOW_DAYS
from pricing._valuation.asked import Asked, Plan, planned
from pricing._valuation.measure_names import usual_measures
from pricing._valuation.valuation import value_on_system
from pricing._valuation.work import work_of

__all__ = [
    "BANK_DEFAULTS",
    "DUE",
    "OWED",
    "PAIR_FIELDS",
    "ROLLED_OVER_ARGUMENTS",
    "WINDOW_DAYS",
    "Asked",
    "Conventions",
    "Draws",
    "Fit",
    "Plan",
    "Problem",
    "Quoted",
    "SetBy",
    "SimulatedFit",
    "System",
    "Unknowns",
    "checked_system",
    "conventions_from",
    "equal_stages",
    "fit_by_simulation",
    "fit_exactly",
    "pair_of",
    "planned",
    "quoted_marks",
    "require_exactly_solvable",
    "require_solvable_by_simulation",
    "roughly_fitted",
    "simulate_system",
    "simulated_spreads",
    "stage",
    "stages_in_proportion",
    "supported_range",
    "usual_measures",
    "value_on_system",
    "work_of",
]
