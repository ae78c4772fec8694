"""Made-up share prices, and the barrier share by its definition."""

import numpy as np
import pandas as pd
from scipy.stats import norm

TODAY = "2024-06-28"


def share_prices(volatilities, correlation=0.6, days=400, seed=0):
    """A column for each bank, on the weekdays up to `TODAY`."""
    size = len(volatilities)
    matrix = np.where(np.eye(size), 1, correlation)
    noise = np.random.default_rng(seed).multivariate_normal(np.zeros(size), matrix, days)
    prices = 50 * np.exp((noise * list(volatilities.values()) / 252**0.5).cumsum(axis=0))
    return pd.DataFrame(prices, pd.bdate_range(end=TODAY, periods=days), list(volatilities))


def as_rows(prices):
    return [
        {"date": str(day.date()), "bank": bank, "price": price}
        for (day, bank), price in prices.stack().dropna().items()
    ]


def year_of_returns(prices):
    return np.log(prices.loc[pd.Timestamp(TODAY) - pd.Timedelta(days=365) : TODAY]).diff()


def share_of(assets, barrier, volatility, spread_bp, recovery=0.4, variance_years=5):
    """Black and Cox's chance of a touch, as a share of the spread's five-year hazard."""
    deviation = volatility * variance_years**0.5
    distance = np.log(assets / barrier) / deviation
    touched = norm.cdf(deviation / 2 - distance) + assets / barrier * norm.cdf(
        -deviation / 2 - distance
    )
    return -np.log1p(-touched) / (5 * spread_bp / 1e4 / (1 - recovery))
