"""Credit risk between banks that owe each other money, after Itkin and Lipton.

The names below, and `pricing.ranges`, are the public interface.
"""

from pricing import ranges
from pricing._analytic.engine import ACCURACY, price
from pricing._calibration.calibrate import calibrate, require_enough_quotes
from pricing._calibration.quotes import Calibration, FittedParameter, FittedQuote, Quote
from pricing._checks import AccuracyWarning, ConvergenceError, InputError, Progress
from pricing._compiled.threads import available_cores
from pricing._correlation import correlation_matrix
from pricing._finite_difference.engine import GRID_ACCURACY, price_on_grid
from pricing._finite_difference.mesh import Grid
from pricing._network.clearing import Clearing, clear
from pricing._network.estimates import DEFAULT_CAUSES, LegErrors, Simulation, StandardErrors
from pricing._network.network import Network
from pricing._network.simulation import require_simulable, simulate
from pricing._pair import BankPair, Boundaries
from pricing._prices import Legs, LegsRecord, Prices, PricesRecord
from pricing._series import quadrant_survival
from pricing._surface import Surface, surface
from pricing._valuation.book import (
    MEASURES,
    Book,
    Default,
    Measure,
    Scenario,
    ScenarioOutcome,
    Valuation,
)
from pricing._valuation.valuation import value_book

__all__ = [
    "ACCURACY",
    "DEFAULT_CAUSES",
    "GRID_ACCURACY",
    "MEASURES",
    "AccuracyWarning",
    "BankPair",
    "Book",
    "Boundaries",
    "Calibration",
    "Clearing",
    "ConvergenceError",
    "Default",
    "FittedParameter",
    "FittedQuote",
    "Grid",
    "InputError",
    "LegErrors",
    "Legs",
    "LegsRecord",
    "Measure",
    "Network",
    "Prices",
    "PricesRecord",
    "Progress",
    "Quote",
    "Scenario",
    "ScenarioOutcome",
    "Simulation",
    "StandardErrors",
    "Surface",
    "Valuation",
    "available_cores",
    "calibrate",
    "clear",
    "correlation_matrix",
    "price",
    "price_on_grid",
    "quadrant_survival",
    "ranges",
    "require_enough_quotes",
    "require_simulable",
    "simulate",
    "surface",
    "value_book",
]
