"""How much work a valuation may ask for (docs/operations.md, "Limits")."""

from collections.abc import Collection

import numpy as np

import pricing
from app.operations.common.arguments import curve_work, enforce_curve_work
from app.problems import enforce
from app.runtime.settings import Limits
from schemas.valuations import ValuationRequest

_PRICES_FOR_ALL_MEASURES = 40  # At each maturity: today's, the bumps, and CS01's iterations.
_USUAL_TENORS = 10
_PERIODS_A_YEAR = 4
_DAYS_A_YEAR = 365
_CVA_FIXED_WORK = 30


def _nodes(request: ValuationRequest) -> int:
    """The number of nodes at which the par curves are held."""
    intensities = [bank.shock_intensity for bank in request.banks]
    return sum(len(one) if isinstance(one, list) else _USUAL_TENORS for one in intensities)


def _cva_work(request: ValuationRequest, book: pricing.Book) -> int:
    """The work of a book's CVA. Each maturity and netting set costs the square of its dates."""
    years = np.unique(book.years[[bool(trade["counterparty"]) for trade in request.trades]])
    if not years.size or years[-1] <= 0.0:
        return 0
    curve = request.discount_curve or request.par_rates or ()
    fixed = _CVA_FIXED_WORK + _nodes(request) + len(curve)
    periods = _PERIODS_A_YEAR * years.clip(0.0) + 1
    together = min(periods.sum(), _DAYS_A_YEAR * years[-1] + len(years))
    return int(((periods + fixed) ** 2).sum() + (together + fixed) ** 2)


def enforce_book_limits(
    request: ValuationRequest, book: pricing.Book, measures: Collection[str], limits: Limits
) -> None:
    scenarios = len(request.scenarios)
    prices = len(book.maturities) * (scenarios + _PRICES_FOR_ALL_MEASURES)
    what = f"distinct maturities × (scenarios + {_PRICES_FOR_ALL_MEASURES})"
    enforce(limits, "max_prices", prices, what, ("trades",))
    if request.falls_due:
        return
    nodes = _nodes(request)
    given = len(request.risk_maturities or ()) * len(request.banks)
    buckets = given or (nodes if "cs01_by_maturity" in measures else 0)
    enforce(limits, "max_trade_buckets", len(book) * buckets, "trades × CS01 buckets", ("trades",))
    moves = ("cs01" in measures) + sum(bool(one.spread_change_bp) for one in request.scenarios)
    repricings = scenarios + _PRICES_FOR_ALL_MEASURES + moves * nodes + 3 * buckets
    work = repricings * curve_work(request, request.banks, len(request.risk_maturities or ()))
    what = "repricings for scenarios and CS01, which `measures` and `risk_maturities` can cut,"
    enforce_curve_work(limits, work, what, ("trades",))
    what = "(premium periods + other dates)² over the maturities with a counterparty"
    enforce(limits, "max_curve_work", _cva_work(request, book), what, ("trades",))
