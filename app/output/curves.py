"""The figures that a curve shows at one maturity: each bank's, and then the pair's."""

from schemas.prices import PriceResult


def spreads_bp(result: PriceResult) -> list[float | None]:
    contracts = [*(bank["cds"] for bank in result["banks"]), result["first_to_default"]]
    return [contract["par_spread_bp"] for contract in contracts]


def survivals(result: PriceResult) -> list[float]:
    return [*(bank["survival"] for bank in result["banks"]), result["joint_survival"]]
