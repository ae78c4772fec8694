"""What the service takes from the library besides its public names. It may change at any time."""

from pricing._base.progress import equal_stages, stage, stages_in_proportion
from pricing._base.replicates import LEFT_OUT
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
from pricing._calibration.wording import some_of
from pricing._curves.dates import DAYS_A_YEAR
from pricing._engines.simulation.blocks import Draws
from pricing._engines.simulation.engine import simulate_system
from pricing._engines.simulation.losses import stakes_of
from pricing._engines.simulation.outlooks import Outlook
from pricing._engines.simulation.systemic import FEW_PATHS, checked_loss_terms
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
from pricing._model.stress import Stress, assets_after, no_stress
from pricing._model.system import System, checked_system
from pricing._networks.clearing import Settler
from pricing._networks.draws import ClearingTerms, cleared_on_draws, with_debts
from pricing._networks.exposures import Rebuilder
from pricing._networks.ranking import ranked
from pricing._pricers.failures import fail_each_now, simulations_in_failing_each
from pricing._pricers.many_banks.curves import Quoted
from pricing._pricers.simulated import simulated_spreads
from pricing._shares.history import WINDOW_DAYS
from pricing._valuation.asked import Asked, Plan, planned
from pricing._valuation.measure_names import usual_measures
from pricing._valuation.valuation import value_on_system
from pricing._valuation.work import work_of

__all__ = [
    "BANK_DEFAULTS",
    "DAYS_A_YEAR",
    "DUE",
    "FEW_PATHS",
    "LEFT_OUT",
    "OWED",
    "PAIR_FIELDS",
    "ROLLED_OVER_ARGUMENTS",
    "WINDOW_DAYS",
    "Asked",
    "ClearingTerms",
    "Conventions",
    "Draws",
    "Fit",
    "Outlook",
    "Plan",
    "Problem",
    "Quoted",
    "Rebuilder",
    "SetBy",
    "Settler",
    "SimulatedFit",
    "Stress",
    "System",
    "Unknowns",
    "assets_after",
    "checked_loss_terms",
    "checked_system",
    "cleared_on_draws",
    "conventions_from",
    "equal_stages",
    "fail_each_now",
    "fit_by_simulation",
    "fit_exactly",
    "no_stress",
    "pair_of",
    "planned",
    "quoted_marks",
    "ranked",
    "require_exactly_solvable",
    "require_solvable_by_simulation",
    "roughly_fitted",
    "simulate_system",
    "simulated_spreads",
    "simulations_in_failing_each",
    "some_of",
    "stage",
    "stages_in_proportion",
    "stakes_of",
    "supported_range",
    "usual_measures",
    "value_on_system",
    "with_debts",
    "work_of",
]
