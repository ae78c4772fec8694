"""Credit risk between banks that owe each other money, after Itkin and Lipton.

The names below, and `pricing.ranges`, are the public interface.
"""

from pricing import ranges
from pricing._analytic.engine import ACCURACY, price
from pricing._checks import AccuracyWarning, ConvergenceError, InputError
from pricing._pair import BankPair, Boundaries
from pricing._prices import Legs, LegsRecord, Prices, PricesRecord

__all__ = [
    "ACCURACY",
    "AccuracyWarning",
    "BankPair",
    "Boundaries",
    "ConvergenceError",
    "InputError",
    "Legs",
    "LegsRecord",
    "Prices",
    "PricesRecord",
    "price",
    "ranges",
]
