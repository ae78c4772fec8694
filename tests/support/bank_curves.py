"""Calibrations of whole curves: real banks' quotes, and seeded round trips."""

import datetime
import itertools
import json

import numpy as np

from pricing import BankPair, Intensity, Market, Network, Quote, calibrate, price
from tests.support.reference import DATA

_PUBLISHED = json.loads((DATA / "bank_curves.json").read_text())
USD_CURVE = _PUBLISHED["usd_discount_curve_2015_06_30"]
REAL_PAIRS = [
    (first, second)
    for first, second in itertools.combinations(_PUBLISHED["banks"], 2)
    if first["date"] == second["date"]
]
TENORS = ["6M", "1Y", "2Y", "3Y", "4Y", "5Y", "7Y", "10Y", "20Y", "30Y"]
YEARS = [0.5, 1, 2, 3, 4, 5, 7, 10, 20, 30]


def real_pair(banks, *, equity="market_equity", lent=0.1, correlation=0.6):
    """The pair and its quotes. Each bank is assumed to lend the other a share of its equity."""
    date, equities = banks[0]["date"], np.array([bank[equity] for bank in banks])
    debts = np.array([bank["total_assets"] - bank["book_equity"] for bank in banks])
    claims, has_curve = lent * equities, date == "2015-06-30"
    pair = BankPair(
        debt="rolled_over",
        market=Market(valuation_date=date, discount_curve=USD_CURVE if has_curve else None),
        rate=0.0 if has_curve else 0.035,
        external_assets=debts + equities - claims,
        external_liabilities=debts - claims[::-1],
        interbank_liabilities=claims[::-1],
        recovery=0.4,
        volatility=1.0,
        correlation=correlation,
    )
    return pair, [
        Quote(contract="cds", bank=at, maturity=tenor, par_spread_bp=spread)
        for at, bank in enumerate(banks)
        for tenor, spread in zip(bank["tenors"], bank["par_spreads_bp"], strict=True)
    ]


def fit_curves(pair, quotes, **options):
    return calibrate(
        pair, quotes, **{"fit_intensity": (True, True), "fit_correlation": False} | options
    )


def _quotes(generator, pair, bank, maturities):
    legs = price(pair, maturities, accuracy=1e-10).cds[:, bank]
    coupon = float(generator.choice([100, 500]))
    forms = {
        "par_spread_bp": legs.par_spread_bp,
        "upfront": legs.upfront(coupon),
        "quoted_spread_bp": legs.quoted_spread_bp(coupon),
    }
    for at, maturity in enumerate(maturities):
        form = generator.choice([name for name in forms if not np.ma.is_masked(forms[name][at])])
        given = {form: float(forms[form][at])}
        given |= {} if form == "par_spread_bp" else {"coupon_bp": coupon}
        yield Quote(contract="cds", bank=bank, maturity=maturity, **given)


def round_trip(seed, *, most_lost=0.9):
    """A pair and its own prices as quotes, in every form and in no order.

    A default takes up to `most_lost` of the other bank's equity.
    """
    generator = np.random.default_rng(seed)
    uniform, dated = generator.uniform, generator.random() < 0.7
    today = datetime.date(2008, 1, 1) + datetime.timedelta(int(generator.integers(6000)))
    equity, recovery = 10 ** uniform(0.2, 1.2, 2), uniform(0.15, 0.6, 2)
    claims = np.minimum(equity * uniform(0, most_lost, 2) / (1 - recovery[::-1]), 60)
    maturities, shocks = [], []
    for _ in range(2):
        chosen = np.sort(generator.choice(10, generator.integers(1, 11), replace=False))
        maturities.append([(TENORS if dated else YEARS)[at] for at in chosen])
        rates = 10 ** uniform(-3, -0.7) * uniform(0, 2, len(chosen)) ** generator.choice([1, 2])
        rates *= generator.random(len(chosen)) > 0.1
        shocks.append(Intensity(until=maturities[-1], intensity=rates, valuation_date=today))
    pair = BankPair(
        debt="rolled_over",
        market=Market(valuation_date=today),
        external_assets=100 + equity - claims,
        external_liabilities=100 - claims[::-1],
        interbank_liabilities=claims[::-1],
        recovery=recovery,
        volatility=equity / 100 * 10 ** uniform(-1, -0.1, 2),
        barrier_ratio=generator.choice([1, 1, 1, 0.98], 2),
        correlation=uniform(-0.6, 0.9),
        rate=uniform(-0.01, 0.06),
        shock_intensity=shocks,
        common_shock_intensity=generator.choice([0, uniform(0, 0.005)]),
    )
    quotes = [one for bank in range(2) for one in _quotes(generator, pair, bank, maturities[bank])]
    return pair, [quotes[at] for at in generator.permutation(len(quotes))]


def as_network(pair):
    """A pair's network, and what else `calibrate_network` is given."""
    network = Network(
        external_assets=pair.external_assets,
        external_liabilities=pair.external_liabilities,
        debtors=[0, 1],
        creditors=[1, 0],
        amounts=pair.interbank_liabilities,
    )
    names = ("recovery", "correlation", "barrier_ratio", "common_shock_intensity", "rate", "market")
    return network, {name: getattr(pair, name) for name in names}


def five_real_banks(*, lent=0.5):
    """The network, quotes and terms. Each is assumed to lend a share of its equity to the rest."""
    banks = [bank for bank in _PUBLISHED["banks"] if bank["date"] == "2015-06-30"][:5]
    equity = np.array([bank["market_equity"] for bank in banks])
    debtors, creditors = np.nonzero(~np.eye(5, dtype=bool))
    network = Network.from_totals(
        names=[bank["bank"] for bank in banks],
        total_assets=equity + [bank["total_assets"] - bank["book_equity"] for bank in banks],
        equity=equity,
        debtors=debtors,
        creditors=creditors,
        amounts=lent / 4 * equity[creditors],
    )
    quotes = [
        Quote(contract="cds", bank=at, maturity=tenor, par_spread_bp=spread)
        for at, bank in enumerate(banks)
        for tenor, spread in zip(bank["tenors"], bank["par_spreads_bp"], strict=True)
    ]
    market = Market(valuation_date="2015-06-30", discount_curve=USD_CURVE)
    return network, quotes, {"recovery": 0.4, "correlation": 0.6, "market": market}
