"""How much work a valuation may ask for (docs/operations.md, "Limits")."""

from collections import Counter
from collections.abc import Collection

import numpy as np

import pricing
from app.operations.calibrations.requests import PlannedFit
from app.operations.common.arguments import curve_work, enforce_curve_work
from app.operations.common.progress import in_words
from app.operations.simulations.use_case import enforce_simulated_banks
from app.problems import enforce, invalid
from app.runtime.settings import Limits
from pricing._internal import DAYS_A_YEAR, LEFT_OUT, Plan, System, roughly_fitted, work_of
from schemas.valuations import ValuationRequest

_PRICES_FOR_ALL_MEASURES = 40  # At each maturity: today's, the bumps, and CS01's iterations.
_USUAL_TENORS = 10
_PERIODS_A_YEAR = 4
_CVA_FIXED_WORK = 30
_REPLICATES = 1 + LEFT_OUT
_FIT_IN_MARKS = 20  # How many times as long as today's marks a fit takes.


def _nodes(request: ValuationRequest) -> int:
    """The number of nodes at which the par curves are held."""
    quotes = Counter(quote.bank for quote in request.quotes or ())
    return sum(
        len(own)
        if isinstance(own := bank.shock_intensity, list)
        else quotes[bank.name] or _USUAL_TENORS
        for bank in request.banks
    )


def _buckets(request: ValuationRequest, measures: Collection[str]) -> int:
    given = len(request.risk_maturities or ()) * len(request.banks)
    return given or (_nodes(request) if "cs01_by_maturity" in measures else 0)


def _cva_work(request: ValuationRequest, book: pricing.Book) -> int:
    """The work of a book's CVA. Each maturity and netting set costs the square of its dates."""
    years = np.unique(book.years[[bool(trade["counterparty"]) for trade in request.trades]])
    if not years.size or years[-1] <= 0.0:
        return 0
    curve = request.discount_curve or request.par_rates or ()
    fixed = _CVA_FIXED_WORK + _nodes(request) + len(curve)
    periods = _PERIODS_A_YEAR * years.clip(0.0) + 1
    together = min(periods.sum(), DAYS_A_YEAR * years[-1] + len(years))
    return int(((periods + fixed) ** 2).sum() + (together + fixed) ** 2)


def enforce_size_limits(request: ValuationRequest, limits: Limits) -> None:
    """The limits that need only the lengths of the request's lists."""
    if len(request.banks) > 2 and request.falls_due:
        detail = (
            'a book on three banks or more needs "debt": "rolled_over": add that, and fit on it'
        )
        raise invalid(("debt",), detail)
    enforce_simulated_banks(limits, len(request.banks))
    results = len(request.trades) * len(request.scenarios)
    enforce(limits, "max_trade_scenarios", results, "trades × scenarios", ("scenarios",))


def _enforce_many_banks(
    request: ValuationRequest, book: pricing.Book, measures: Collection[str], limits: Limits
) -> None:
    """The limits on memory. That on time comes from an estimate."""
    banks = len(request.banks)
    baskets = {
        (trade.get("n"), *(trade.get("basket") or ()))
        for trade in request.trades
        if trade["contract"] != "cds"
    }
    prices = len(book.maturities) * (banks + len(baskets))
    enforce(limits, "max_prices", prices, "distinct maturities × (banks + baskets)", ("trades",))
    # A CDS has figures in its own bank's buckets alone, and the others' zeros take little room.
    figures = len(book) * max(banks * bool(measures), _buckets(request, measures) // _USUAL_TENORS)
    what = f"trades × the greater of the banks and the CS01 buckets over {_USUAL_TENORS}"
    enforce(limits, "max_trade_buckets", figures, what, ("trades",))
    slopes = _REPLICATES * min(len(baskets) * len(book.maturities), len(book)) * _nodes(request)
    what = f"{_REPLICATES} × baskets at each maturity × the nodes of all curves"
    enforce(limits, "max_curve_work", slopes * bool(baskets), what, ("trades",))


def enforced_seconds(
    system: System, plan: Plan, fit: PlannedFit | None, limits: Limits
) -> tuple[float, float]:
    """The seconds that any fit and the valuation should take on one core, refusing too many."""
    if fit and not system.debt.falls_due:
        system = roughly_fitted(fit.problem)
    work = work_of(system, plan)
    fitting = _FIT_IN_MARKS * work.marks if fit else 0.0
    if (seconds := fitting + work.seconds) > limits.max_valuation_seconds:
        parts = work.measures | {
            "scenarios": work.scenarios,
            "counterparties": sum(work.counterparties),
        }
        longest = max(parts, key=parts.__getitem__)
        raise invalid(
            ("paths",),
            f"it would take about {in_words(seconds)} on one core, of which {longest} "
            f"{in_words(parts[longest])}, and MUTUALIS_MAX_VALUATION_SECONDS allows "
            f"{in_words(limits.max_valuation_seconds)}: ask for fewer `paths`, `measures` or "
            "`scenarios`, or raise that setting",
        )
    return fitting, work.seconds


def enforce_book_limits(
    request: ValuationRequest, book: pricing.Book, measures: Collection[str], limits: Limits
) -> None:
    if len(request.banks) > 2:
        _enforce_many_banks(request, book, measures, limits)
        return
    scenarios = len(request.scenarios)
    prices = len(book.maturities) * (scenarios + _PRICES_FOR_ALL_MEASURES)
    what = f"distinct maturities × (scenarios + {_PRICES_FOR_ALL_MEASURES})"
    enforce(limits, "max_prices", prices, what, ("trades",))
    if request.falls_due:
        return
    nodes = _nodes(request)
    buckets = _buckets(request, measures)
    enforce(limits, "max_trade_buckets", len(book) * buckets, "trades × CS01 buckets", ("trades",))
    moves = ("cs01" in measures) + sum(bool(one.spread_change_bp) for one in request.scenarios)
    repricings = scenarios + _PRICES_FOR_ALL_MEASURES + moves * nodes + 3 * buckets
    work = repricings * curve_work(request, request.banks, len(request.risk_maturities or ()))
    what = "repricings for scenarios and CS01, which `measures` and `risk_maturities` can cut,"
    enforce_curve_work(limits, work, what, ("trades",))
    what = "(premium periods + other dates)² over the maturities with a counterparty"
    enforce(limits, "max_curve_work", _cva_work(request, book), what, ("trades",))
