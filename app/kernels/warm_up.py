"""Getting a process ready to compute. As a script, it compiles the parts that are named."""

import gc
import os
import sys
import warnings
from collections.abc import Callable, Iterable

import pricing
from app.runtime.collector import YOUNG_OBJECTS, collecting_seldom

_TODAY = "2015-06-30"
_SWITCH_SECONDS = 0.001  # A short request then waits little for the GIL behind a long one.


def _pair() -> pricing.BankPair:
    return pricing.BankPair(
        external_assets=2, external_liabilities=1, recovery=0.5, volatility=0.3, correlation=0
    )


def _dated_pair() -> pricing.BankPair:
    return _pair().replace(debt="rolled_over", market=pricing.Market(valuation_date=_TODAY))


def _warm_due() -> None:
    pair = _pair()
    pair.in_default.any()
    pricing.price(pair, 1)


def _warm_rolled_over() -> None:
    pricing.price(_dated_pair(), "1Y").cds.quoted_spread_bp(100)
    pricing.price(_dated_pair().replace(spillover_intensity=0.01), 1)


def _warm_networks() -> None:
    network = pricing.Network(external_assets=[2, 2], external_liabilities=1)
    pricing.clear(network)
    pricing.rebuild_debts(interbank_assets=[1, 1], interbank_liabilities=[1, 1])
    pricing.simulate(
        network, 1, recovery=0.5, volatility=0.3, correlation=0, loss_levels=0.5, paths=2
    )
    quote = pricing.Quote(contract="cds", bank=0, maturity=1, par_spread_bp=100)
    pricing.calibrate_network(
        network, [quote], recovery=0.5, volatility=0.1, correlation=0, paths=100
    )


def _warm_books_and_grids() -> None:
    pricing.surface(_pair(), 1, assets=(2, 2), grid=pricing.Grid(nodes=(64, 64), steps=16))
    book = pricing.Book(
        contract=["cds"],
        bank=[0],
        maturity="1Y",
        notional=1,
        counterparty=[1],
        valuation_date=_TODAY,
    )
    pricing.value_book(_dated_pair(), book, measures=())


def _warm_many_bank_books() -> None:
    book = pricing.Book(
        contract=["cds", "first_to_default"],
        bank=[0, None],
        basket=[None, [0, 1]],
        counterparty=2,
        maturity=1,
        notional=1,
    )
    pricing.value_network_book(
        pricing.Network(external_assets=[2, 2, 2], external_liabilities=1),
        book,
        recovery=0.5,
        volatility=0.1,
        correlation=0,
        shock_intensity=0.1,
        spillover_intensity=0.1,
        measures=(),
        paths=100,
    )


PARTS: dict[str, Callable[[], None]] = {
    "due": _warm_due,
    "rolled_over": _warm_rolled_over,
    "networks": _warm_networks,
    "books_and_grids": _warm_books_and_grids,
    "many_bank_books": _warm_many_bank_books,
}
"""Each runs some engines once. The first two are all that an analytic price on that debt needs."""


def warm_kernels(parts: Iterable[str] = PARTS) -> None:
    """Compile the kernels, or load them from the cache."""
    for part in parts:
        PARTS[part]()


def report_accuracy_in_replies_only() -> None:
    warnings.filterwarnings("ignore", category=pricing.AccuracyWarning)


def tune_interpreter() -> None:
    """Tune a long-lived process of our own, once its modules are loaded."""
    report_accuracy_in_replies_only()
    sys.setswitchinterval(_SWITCH_SECONDS)
    gc.freeze()
    gc.set_threshold(YOUNG_OBJECTS)  # A large body makes millions of objects, and no cycles.


if __name__ == "__main__":
    with collecting_seldom():
        warm_kernels(sys.argv[1:])
    os._exit(0)  # The service is waiting, and taking the compiler's objects apart is slow.
