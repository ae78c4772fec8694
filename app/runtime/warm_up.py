"""Getting a process ready to compute."""

import gc
import sys
import warnings

import pricing

_SWITCH_SECONDS = 0.001  # A short request then waits little for the GIL behind a long one.
_YOUNG_OBJECTS = 200_000  # A large body makes millions of objects, and no cycles worth looking for.


def warm_kernels() -> None:
    """Compile every kernel, or load it from the cache, by running each engine once."""
    pair = pricing.BankPair(
        external_assets=2, external_liabilities=1, recovery=0.5, volatility=0.3, correlation=0
    )
    network = pricing.Network(external_assets=[2, 2], external_liabilities=1)
    pricing.price(pair, 1)
    market = pricing.Market(valuation_date="2015-06-30")
    book = pricing.Book(
        contract=["cds"],
        bank=[0],
        maturity="1Y",
        notional=1,
        counterparty=[1],
        valuation_date=market.valuation_date,
    )
    pricing.value_book(pair.replace(debt="rolled_over", market=market), book, measures=())
    pricing.surface(pair, 1, assets=(2, 2), grid=pricing.Grid(nodes=(64, 64), steps=16))
    pricing.clear(network)
    pricing.rebuild_debts(interbank_assets=[1, 1], interbank_liabilities=[1, 1])
    pricing.simulate(network, 1, recovery=0.5, volatility=0.3, correlation=0, paths=2)
    quote = pricing.Quote(contract="cds", bank=0, maturity=1, par_spread_bp=100)
    pricing.calibrate_network(
        network, [quote], recovery=0.5, volatility=0.1, correlation=0, paths=100
    )


def report_accuracy_in_replies_only() -> None:
    warnings.filterwarnings("ignore", category=pricing.AccuracyWarning)


def tune_interpreter() -> None:
    """For a long-lived process of our own, once its modules are loaded."""
    report_accuracy_in_replies_only()
    sys.setswitchinterval(_SWITCH_SECONDS)
    gc.freeze()
    gc.set_threshold(_YOUNG_OBJECTS)
