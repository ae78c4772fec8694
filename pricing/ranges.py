"""The inputs that every engine supports. Both ends are included."""

from typing import NamedTuple


class Range(NamedTuple):
    low: float
    high: float


# Far wider than any currency needs, and narrow enough that no product or ratio overflows.
MONEY = Range(0.0, 1e30)
ASSETS = Range(1e-30, MONEY.high)
EQUITY = Range(-MONEY.high, MONEY.high)
TOTALS_TOLERANCE = 1e-9  # Debts may pass a published total by this share of it, as rounding.
RECOVERY = Range(0.0, 1.0)
VOLATILITY = Range(0.001, 3.0)
ROLLED_OVER_VOLATILITY = Range(0.0001, VOLATILITY.high)
EQUITY_VOLATILITY = Range(0.001, 5.0)
BARRIER_RATIO = Range(0.0, 1.0)
BARRIER_SHARE = Range(0.0, 1.0)
SHARE_WINDOW_DAYS = (60, 36_500)
INTENSITY = Range(0.0, 10.0)
UNTIL = Range(1e-9, 1000.0)  # The end of an intensity's piece, in years.
PIECES = Range(1, 400)  # Of one intensity. The work grows as their square, to a second or so.
VOLATILITY_SCALE = Range(0.05, 5.0)  # Of a piece of the volatility profile.
CORRELATION = Range(-0.99, 0.99)
MATURITY = Range(0.0027, 50.0)  # From one day, however it is counted and rounded.
DATED_MATURITY = Range(MATURITY.low, 50.5)  # The tenor 50Y ends up to a quarter after 50 years.
YEARS_LEFT = Range(-1000.0, MATURITY.high)  # Of a trade, which may have matured.
RATE = Range(-0.1, 0.5)
FORWARD_RATE = Range(-1.0, 1.0)  # Between two rows of a discount curve, whose zero rates are RATEs.
CURVE_MATURITY = Range(0.0, UNTIL.high)
CURVE_ROWS = Range(1, 1_000)
SPREAD_BP = Range(0.0, 1e9)
SPREAD_CHANGE_BP = Range(-SPREAD_BP.high, SPREAD_BP.high)
UPFRONT = Range(-1e3, 1e3)
WEIGHT = Range(1e-9, 1e9)
RELATIVE_CHANGE = Range(-1.0, 1e3)
DISTRESS_THRESHOLD = Range(0.0, 1.0)
USUAL_DISTRESS_THRESHOLD = 0.15  # Huang, Zhou and Zhu's.
MAX_EXPOSURE = Range(1e-6, 1e3)  # As a share of the lender's equity.
NETWORKS = (1, 10_000)  # That one clearing may draw.
MARGIN_PERIOD_DAYS = Range(0.0, 365.0)
BUMP_SCALE = Range(0.001, 1.0)
