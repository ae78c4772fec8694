"""The figures that a curve shows at one maturity: each bank's, and then any pair's."""

from schemas.prices import PriceResult


def _count(result: PriceResult) -> int:
    return 1 if len(result["banks"]) == 1 else 3


def spreads_bp(result: PriceResult) -> list[float | None]:
    contracts = [*(bank["cds"] for bank in result["banks"]), result["first_to_default"]]
    return [contract["par_spread_bp"] for contract in contracts][: _count(result)]


def survivals(result: PriceResult) -> list[float]:
    return [*(bank["survival"] for bank in result["banks"]), result["joint_survival"]][
        : _count(result)
    ]
