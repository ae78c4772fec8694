"""Made-up desks: seeded names with quotes, and books of dated trades on them."""

import numpy as np

from pricing import Agreement, Book, Market, Network, Quote, calibrate_network
from tests.support.bank_curves import USD_CURVE

TODAY = "2015-06-30"
QUARTERS = [f"{2015 + (8 + 3 * at) // 12}-{(8 + 3 * at) % 12 + 1:02}-20" for at in range(40)]
_SHAPE = {"1Y": 0.45, "3Y": 0.7, "5Y": 1.0, "7Y": 1.25, "10Y": 1.45}


def names_and_quotes(banks, companies=0):
    """Each bank lends half its equity to the others, and a bank's default spills over to them."""
    generator = np.random.default_rng(0)
    assets = np.append(10 ** generator.uniform(5.5, 6.3, banks), np.full(companies, 100.0))
    equity = assets * np.append(generator.uniform(0.07, 0.12, banks), np.full(companies, 0.1))
    debtors, creditors = np.nonzero(~np.eye(banks, dtype=bool))
    network = Network.from_totals(
        total_assets=assets,
        equity=equity,
        debtors=debtors,
        creditors=creditors,
        amounts=0.5 * equity[creditors] * assets[debtors] / assets[:banks].sum(),
    )
    spreads = generator.uniform(80, 160, banks + companies)
    quotes = [
        Quote(contract="cds", bank=bank, maturity=tenor, par_spread_bp=spread * share)
        for bank, spread in enumerate(spreads)
        for tenor, share in _SHAPE.items()
    ]
    pairs = zip(debtors.tolist(), creditors.tolist(), strict=True)
    model = {
        "recovery": 0.4,
        "correlation": 0.6,
        "barrier_share": 0.4,
        "spillovers": [
            {"failed": one, "survivor": other, "intensity": 0.01} for one, other in pairs
        ],
        "market": Market(valuation_date=TODAY, discount_curve=USD_CURVE),
    }
    return network, quotes, model


def fitted_names(banks, companies=0, **options):
    network, quotes, model = names_and_quotes(banks, companies)
    return calibrate_network(network, quotes, **model | options)


def dated_book(trades, names, dealers=0):
    """Bought and sold alike. The dealers are the first banks, and none trades on itself."""
    generator = np.random.default_rng(1)
    counterparties = generator.integers(max(dealers, 1), size=trades)
    others = generator.integers(1, names, trades)
    return Book(
        contract="cds",
        bank=(counterparties + others) % names
        if dealers
        else generator.integers(names, size=trades),
        counterparty=counterparties if dealers else None,
        maturity=generator.choice(QUARTERS, trades),
        notional=1e6 * generator.integers(1, 20, trades) * generator.choice([-1, 1], trades),
        coupon_bp=generator.choice([100, 500], trades),
        valuation_date=TODAY,
    )


def collateralised(dealers):
    """The options of a desk whose own bank follows its dealers."""
    return {
        "own_bank": dealers,
        "agreements": [Agreement(counterparty=at) for at in range(dealers)],
    }
