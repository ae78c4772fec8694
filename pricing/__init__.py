"""Credit risk between banks that owe each other money, after Itkin and Lipton.

The names below, and `pricing.ranges`, are the public interface.
"""

from pricing import ranges
from pricing._base.cores import available_cores
from pricing._base.errors import AccuracyWarning, ConvergenceError, InputError
from pricing._base.progress import Progress
from pricing._base.threads import map_in_threads
from pricing._calibration.exact.solver import require_enough_quotes
from pricing._calibration.quotes import (
    MATCHED_BP,
    MATCHED_ERRORS,
    Calibration,
    FittedBank,
    FittedParameter,
    FittedQuote,
    Quote,
)
from pricing._contracts.collateral import Agreement
from pricing._contracts.converter import Conversion, convert
from pricing._contracts.prices import Legs, LegsRecord, Prices, PricesRecord
from pricing._curves.intensity import Intensity
from pricing._curves.market import Market
from pricing._curves.par_rates import Currency, RateBasis
from pricing._curves.profile import STANDARD_PROFILE, VolatilityProfile
from pricing._engines.grid.mesh import Grid
from pricing._engines.series import quadrant_survival
from pricing._engines.simulation.estimates import LegErrors, Simulation, StandardErrors
from pricing._engines.simulation.impact import Impact
from pricing._engines.simulation.systemic import SystemicRisk
from pricing._fronts.books import value_book, value_network_book
from pricing._fronts.network_fits import (
    NetworkCalibration,
    calibrate_network,
    require_network_calibratable,
)
from pricing._fronts.pairs import calibrate, require_calibratable
from pricing._fronts.simulation import (
    require_simulable,
    simulate,
    simulated_default_times,
    simulated_par_spreads,
)
from pricing._model.causes import DEFAULT_CAUSES, SHOCK_CAUSES, SPILLOVER_CAUSES
from pricing._model.correlation import correlation_matrix
from pricing._model.debt import Debt
from pricing._model.network import Network
from pricing._model.pair import BankPair
from pricing._model.rules import Boundaries
from pricing._networks.cleared import Clearing
from pricing._networks.clearing import clear
from pricing._networks.draws import DrawnClearings, clear_drawn_networks
from pricing._networks.exposures import Exposures, RebuildMethod, rebuild_debts
from pricing._networks.ranking import Ranking, fail_each
from pricing._pricers.analytic import ACCURACY, price
from pricing._pricers.grid import GRID_ACCURACY, price_on_grid
from pricing._pricers.surface import Surface, surface
from pricing._pricers.survival import SurvivalCurves, survival_curves
from pricing._shares.estimates import ShareEstimates, estimate_from_share_prices
from pricing._valuation.book import Book
from pricing._valuation.measure_names import MEASURES, Measure
from pricing._valuation.results import (
    Buckets,
    CounterpartyRisk,
    Default,
    ExposureProfile,
    Scenario,
    ScenarioOutcome,
    Settlement,
    Valuation,
)

__all__ = [
    "ACCURACY",
    "DEFAULT_CAUSES",
    "GRID_ACCURACY",
    "MATCHED_BP",
    "MATCHED_ERRORS",
    "MEASURES",
    "SHOCK_CAUSES",
    "SPILLOVER_CAUSES",
    "STANDARD_PROFILE",
    "AccuracyWarning",
    "Agreement",
    "BankPair",
    "Book",
    "Boundaries",
    "Buckets",
    "Calibration",
    "Clearing",
    "ConvergenceError",
    "Conversion",
    "CounterpartyRisk",
    "Currency",
    "Debt",
    "Default",
    "DrawnClearings",
    "ExposureProfile",
    "Exposures",
    "FittedBank",
    "FittedParameter",
    "FittedQuote",
    "Grid",
    "Impact",
    "InputError",
    "Intensity",
    "LegErrors",
    "Legs",
    "LegsRecord",
    "Market",
    "Measure",
    "Network",
    "NetworkCalibration",
    "Prices",
    "PricesRecord",
    "Progress",
    "Quote",
    "Ranking",
    "RateBasis",
    "RebuildMethod",
    "Scenario",
    "ScenarioOutcome",
    "Settlement",
    "ShareEstimates",
    "Simulation",
    "StandardErrors",
    "Surface",
    "SurvivalCurves",
    "SystemicRisk",
    "Valuation",
    "VolatilityProfile",
    "available_cores",
    "calibrate",
    "calibrate_network",
    "clear",
    "clear_drawn_networks",
    "convert",
    "correlation_matrix",
    "estimate_from_share_prices",
    "fail_each",
    "map_in_threads",
    "price",
    "price_on_grid",
    "quadrant_survival",
    "ranges",
    "rebuild_debts",
    "require_calibratable",
    "require_enough_quotes",
    "require_network_calibratable",
    "require_simulable",
    "simulate",
    "simulated_default_times",
    "simulated_par_spreads",
    "surface",
    "survival_curves",
    "value_book",
    "value_network_book",
]
