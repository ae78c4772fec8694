"""The figures that a curve shows at one maturity: each bank's, and then any pair's."""

from collections.abc import Sequence
from typing import TypeVar

from schemas.prices import PriceResult

_Item = TypeVar("_Item")


def with_pair(each: Sequence[_Item], both: _Item) -> list[_Item]:
    """Each bank's item, and then the pair's if there are two banks."""
    return [*each, both] if len(each) > 1 else [*each]


def spreads_bp(result: PriceResult) -> list[float | None]:
    contracts = with_pair([bank["cds"] for bank in result["banks"]], result["first_to_default"])
    return [contract["par_spread_bp"] for contract in contracts]


def survivals(result: PriceResult) -> list[float]:
    return with_pair([bank["survival"] for bank in result["banks"]], result["joint_survival"])
