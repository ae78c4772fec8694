"""Seeded random pairs of banks on rolled-over debt."""

import numpy as np

from pricing import STANDARD_PROFILE, Intensity, VolatilityProfile, price
from tests.support.random_systems import Draws, hard_pairs, market_pairs, par_quotes


def _intensity(generator, maturity, highest):
    pieces = generator.choice([0, 1, 1, 2, 3, 6])
    if not pieces:
        return Intensity(until=[1], intensity=[0])
    ends = np.sort(maturity * generator.uniform(0.01, 1.1, pieces) ** generator.choice([1, 3]))
    rates = highest * 10 ** generator.uniform(-3.5, 0.3, pieces) * (generator.random(pieces) > 0.15)
    return Intensity(until=ends, intensity=np.minimum(rates, highest))


def hard_rolled_over_pairs(count, seed):
    """Pairs and maturities over the whole supported range, crowded at its edges and barriers."""
    (pair, maturity), draw = hard_pairs(count, seed), Draws(count, seed + 1_000)
    each, each_log, mix = draw.each, draw.each_log, draw.mix
    highest = draw.generator.choice([0.1, 1.0, 10.0], count)
    shocks = np.array(
        [
            [_intensity(draw.generator, years, most) for _ in range(3)]
            for years, most in zip(maturity, highest, strict=True)
        ]
    )
    pair = pair.replace(
        debt="rolled_over",
        barrier_ratio=mix(each(0, 1), each(0.9, 1), 1, 1, 1, mix(each(0.5, 1), 0)),
        volatility=mix(*[pair.volatility] * 4, each_log(1e-4, 1e-2), mix(each(0.1, 3), 1e-4)),
        shock_intensity=shocks[:, :2],
        common_shock_intensity=np.where(draw.one(0, 1) < 0.5, shocks[:, 2], 0.0),
    )
    deviation = pair.volatility * np.sqrt(maturity)[:, None]
    barrier, _, raised, _ = pair.boundaries
    level = mix(barrier, raised)
    level = np.where(level > 1e-9, level, each_log(0.1, 50))
    drifting = each(-2, 2) + deviation / 2 * each(0, 1.3)
    above = mix(each(-1, 4), each(0, 6), each_log(1e-7, 1), drifting, mix(each(-1, 1), 0))
    assets = level * np.exp(np.clip(deviation * above, -40, 55))
    standing = barrier * np.exp(deviation * each_log(1e-6, 2))
    assets = np.where(assets > barrier * (1 + 1e-13), assets, standing)
    return pair.replace(external_assets=assets), maturity


def hard_contagious_pairs(count, seed):
    """Each of the `hard_rolled_over_pairs` with spillovers, and most with a volatility profile."""
    pairs, maturities = hard_rolled_over_pairs(count, seed)
    generator = np.random.default_rng(seed + 2_000)
    for at, maturity in enumerate(maturities.tolist()):
        intensities = np.minimum(10 ** generator.uniform(-4, 1.3, 2), 10)
        rows = [
            {"failed": bank, "survivor": 1 - bank, "intensity": intensity}
            for bank, intensity in enumerate(intensities[: generator.choice([1, 2, 2])])
        ]
        pieces = generator.integers(1, 5)
        profile = VolatilityProfile(
            until=np.sort(maturity * generator.uniform(0.01, 1.2, pieces)),
            scale=np.clip(10 ** generator.uniform(-1.6, 1.0, pieces), 0.05, 5),
        )
        profile = (None, STANDARD_PROFILE, profile, profile)[generator.integers(4)]
        yield pairs[at].replace(spillovers=rows, volatility_profile=profile), maturity


def moderate_request(seed):
    """A price request that the oracle can solve: both barriers are within a few deviations."""
    generator = np.random.default_rng(seed)
    uniform, maturity = generator.uniform, float(generator.choice([1, 3, 5, 10]))
    owes, banks = uniform(0, 1, 2) * generator.choice([3, 12]), []

    def pieces(highest):
        ends = np.sort(uniform(0.1, 1.2, generator.integers(1, 4))) * maturity
        return [{"until": end, "intensity": uniform(0, highest)} for end in ends.tolist()]

    for at, name in enumerate("AB"):
        debt, ratio, volatility = uniform(60, 100), uniform(0.7, 1), 10 ** uniform(-1.7, -0.4)
        barrier = ratio * (debt + owes[at]) - owes[1 - at]
        banks.append(
            {
                "name": name,
                "external_assets": barrier * np.exp(volatility * maturity**0.5 * uniform(0.6, 1.8)),
                "external_liabilities": debt,
                "recovery": uniform(0.1, 0.7),
                "volatility": volatility,
                "barrier_ratio": ratio,
                "shock_intensity": pieces(generator.choice([0.2, 2]) / maturity),
            }
        )
    return {
        "banks": banks,
        "liabilities": [
            {"debtor": "A", "creditor": "B", "amount": owes[0]},
            {"debtor": "B", "creditor": "A", "amount": owes[1]},
        ],
        "correlation": uniform(-0.85, 0.85),
        "rate": uniform(-0.02, 0.08),
        "debt": "rolled_over",
        "common_shock_intensity": pieces(0.1 / maturity),
        "maturities": [maturity],
    }


def quoted_rolled_over_systems(count, seed):
    """Pairs whose barriers matter, with par quotes on all three contracts at one maturity."""
    pairs, maturities = market_pairs(count, seed)
    draw = Draws(count, seed + 1_000)
    pairs = pairs.replace(
        debt="rolled_over",
        barrier_ratio=draw.mix(1, 1, draw.each(0.8, 1)),
        shock_intensity=draw.mix(0, draw.each(0, 0.02), draw.each_log(1e-4, 0.2)),
        common_shock_intensity=draw.one(-0.004, 0.004).clip(0),
    )
    deviation = pairs.volatility * np.sqrt(maturities)[:, None]
    level = np.maximum(pairs.boundaries.barrier, pairs.external_liabilities / 10)
    pairs = pairs.replace(external_assets=level * np.exp(deviation * draw.each(0.4, 3)))
    prices = price(pairs, maturities)
    for at, maturity in enumerate(maturities):
        spreads = [*prices.cds.par_spread_bp[at], prices.first_to_default.par_spread_bp[at]]
        yield pairs[at], par_quotes(spreads, maturity)
