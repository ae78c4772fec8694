"""Seeded random pairs of banks."""

import numpy as np

from pricing import BankPair, Quote, price

PER_BANK = (
    "external_assets",
    "external_liabilities",
    "interbank_liabilities",
    "recovery",
    "volatility",
)


class Draws:
    def __init__(self, count, seed):
        self.count, self.generator = count, np.random.default_rng(seed)

    def each(self, low, high):
        return self.generator.uniform(low, high, (self.count, 2))

    def each_log(self, low, high):
        return np.exp(self.each(np.log(low), np.log(high)))

    def one(self, low, high):
        return self.each(low, high)[:, 0]

    def one_log(self, low, high):
        return self.each_log(low, high)[:, 0]

    def mix(self, *options):
        choice = self.generator.integers(len(options), size=np.shape(options[0]))
        return np.choose(choice, np.broadcast_arrays(*options))


def hard_pairs(count, seed):
    """Pairs and maturities over the whole supported range, crowded at its edges and barriers."""
    draw = Draws(count, seed)
    each, each_log, one, mix = draw.each, draw.each_log, draw.one, draw.mix
    pair = BankPair(
        external_assets=1.0,
        external_liabilities=mix(each(20, 100), each(20, 100), each_log(1e-3, 100), 0),
        interbank_liabilities=mix(each(0, 40), each(0, 20), each_log(1e-4, 300), each(0, 100), 0),
        recovery=mix(each(0, 1), each(0.2, 0.6), each(0.85, 1), 1 - each_log(1e-6, 0.1), 0, 1),
        volatility=mix(
            each_log(0.001, 3), each(0.1, 0.6), each(0.01, 0.05), mix(each(0.1, 3), 3, 0.001)
        ),
        correlation=mix(one(-0.99, 0.99), one(-0.99, 0.99), one(0.9, 0.99), 0.99, -0.99),
        rate=mix(one(-0.1, 0.5), one(-0.01, 0.06), 0, draw.one_log(1e-9, 0.01), -0.1),
    )
    maturity = mix(draw.one_log(1 / 365, 50), one(0.5, 10), one(1, 50), mix(one(1, 5), 50, 1 / 365))
    deviation = pair.volatility * np.sqrt(maturity)[:, None]
    barrier = pair.boundaries.barrier
    level = mix(*pair.boundaries)
    level = np.where(level > 1e-9, level, each_log(0.1, 50))
    drifting = each(-2, 2) + deviation / 2 * each(0, 1.3)
    above = mix(each(-1, 4), each(0, 6), each_log(1e-7, 1), drifting)
    assets = level * np.exp(np.clip(deviation * above, -40, 55))
    standing = barrier * np.exp(deviation * each_log(1e-3, 2))
    return pair.replace(
        external_assets=np.where(assets > barrier * (1 + 1e-13), assets, standing)
    ), maturity


def market_pairs(count, seed):
    """Pairs that could be quoted: a third are thinly capitalised banks with low volatility."""
    draw = Draws(count, seed)
    each, mix = draw.each, draw.mix
    real = (np.arange(count) % 3 == 0)[:, None]
    pair = BankPair(
        external_assets=1.0,
        external_liabilities=each(40, 100),
        interbank_liabilities=mix(each(0, 20), each(0, 20), each(0, 5), 0),
        recovery=np.where(real, mix(each(0.3, 0.6), each(0.85, 0.97)), each(0.1, 0.8)),
        volatility=np.where(real, draw.each_log(0.005, 0.05), draw.each_log(0.05, 1)),
        correlation=draw.one(-0.9, 0.95),
        rate=draw.one(-0.01, 0.05),
    )
    maturity = draw.generator.choice([1.0, 2.0, 3.0, 5.0, 7.0, 10.0], count)
    deviation = pair.volatility * np.sqrt(maturity)[:, None]
    cushion = np.exp(deviation * each(0.02, 4.2))
    return pair.replace(external_assets=pair.boundaries.threshold * cushion), maturity


def par_quotes(spreads, maturity):
    """On each bank's CDS, and then on the first-to-default."""
    contracts = [("cds", 0), ("cds", 1), ("first_to_default", None)]
    return [
        Quote(contract=contract, bank=bank, maturity=maturity, par_spread_bp=spread)
        for (contract, bank), spread in zip(contracts, spreads, strict=True)
    ]


def quoted_systems(count, seed):
    """Pairs with par quotes on all three contracts; each CDS is from 0.1 to 20,000 bp."""
    pairs, maturities = market_pairs(3 * count, seed)
    # Some start below their thresholds, where a spread first falls as the volatility rises.
    weak = np.random.default_rng(seed).random(pairs.recovery.shape) < 0.06
    barrier, threshold, *_ = pairs.boundaries
    ailing = threshold - 0.3 * (threshold - np.maximum(barrier, 0)) * np.minimum(
        pairs.volatility * 5, 1
    )
    pairs = pairs.replace(external_assets=np.where(weak, ailing, pairs.external_assets))
    prices = price(pairs, maturities)
    cds, first = prices.cds.par_spread_bp, prices.first_to_default.par_spread_bp
    for at in np.flatnonzero(((cds >= 0.1) & (cds <= 2e4)).all(1))[:count]:
        yield pairs[at], par_quotes([*cds[at], first[at]], maturities[at])


def random_debts(banks, debts, seed):
    """The arguments of a `Network` in which about half of the banks fail."""
    generator = np.random.default_rng(seed)
    debtors, external = generator.integers(banks, size=debts), generator.uniform(10, 100, banks)
    return {
        "external_assets": external * generator.uniform(0.7, 1.5, banks),
        "external_liabilities": external,
        "debtors": debtors,
        "creditors": (debtors + generator.integers(1, banks, debts)) % banks,
        "amounts": generator.uniform(0, 10, debts),
    }


def _as_pieces(intensity):
    pieces = zip(intensity.until, intensity.intensity, strict=True)
    return [{"until": until, "intensity": rate} for until, rate in pieces]


def price_requests(pairs, maturities):
    """Arrays of pairs as HTTP bodies."""
    fields = ("external_assets", "external_liabilities", "recovery", "volatility")
    columns, terms = {field: getattr(pairs, field).tolist() for field in fields}, {}
    if pairs.debt == "rolled_over":
        columns["barrier_ratio"] = pairs.barrier_ratio.tolist()
        columns["shock_intensity"] = [list(map(_as_pieces, own)) for own in pairs.shock_intensity]
        terms["common_shock_intensity"] = list(map(_as_pieces, pairs.common_shock_intensity))
        terms["debt"] = [pairs.debt] * len(maturities)
    return [
        {
            "banks": [
                {"name": name} | {field: column[at][bank] for field, column in columns.items()}
                for bank, name in enumerate("AB")
            ],
            "liabilities": [
                {"debtor": "A", "creditor": "B", "amount": owes[0]},
                {"debtor": "B", "creditor": "A", "amount": owes[1]},
            ],
            "correlation": float(pairs.correlation[at]),
            "rate": float(pairs.rate[at]),
            "maturities": [float(maturities[at])],
            **{term: column[at] for term, column in terms.items()},
        }
        for at, owes in enumerate(pairs.interbank_liabilities.tolist())
    ]


def degenerate_debts(seed, sizes=(0, 0, 0, 0.1, 0.2, 0.3, 0.6, 0.8, 1.4)):
    """A few banks with zeros, ties, closed circles, and banks that only lend or only borrow."""
    random = np.random.default_rng(seed)
    banks = int(random.integers(2, 8))
    count, outside = int(random.integers(1, 3 * banks)), random.choice([0, 0.3, 1], 2)
    assets, external = (random.choice(sizes, banks) * (random.random(banks) < x) for x in outside)
    debtors = random.integers(0, random.integers(1, banks + 1), count)
    return {
        "external_assets": assets,
        "external_liabilities": external,
        "debtors": debtors,
        "creditors": (debtors + random.integers(1, banks, count)) % banks,
        "amounts": random.choice(sizes, count),
    }


def leaky_ring(banks, seed=0):
    """A ring with two more debts for each bank, of very uneven sizes, and little outside it."""
    random, debtors = np.random.default_rng(seed), np.tile(np.arange(banks), 3)
    offsets = np.append(np.ones(banks, int), random.integers(1, banks, 2 * banks))
    return {
        "external_assets": random.uniform(0, 2e-6, banks),
        "external_liabilities": random.uniform(0, 2e-6, banks),
        "debtors": debtors,
        "creditors": (debtors + offsets) % banks,
        "amounts": 10 ** random.uniform(-3, 3, 3 * banks),
    }
