"""What a dated contract reports besides its legs."""

from collections.abc import Iterator, Sequence
from typing import Any

import pricing
from schemas.prices import ContractPrice


def _settle(
    contracts: Sequence[ContractPrice],
    legs: pricing.Legs,
    coupon_bp: float,
    progress: pricing.Progress,
) -> Iterator[str]:
    """Add the figures to the replies, which are the legs in C order. It yields any warnings."""
    spreads = legs.quoted_spread_bp(coupon_bp, progress=lambda _: progress(1.0))
    columns = legs.upfront(coupon_bp), legs.accrued(coupon_bp), spreads
    rows = zip(*(column.ravel().tolist() for column in (legs.maturity_date, *columns)), strict=True)
    for contract, (day, upfront, accrued, quoted) in zip(contracts, rows, strict=True):
        if day is not None:
            contract["upfront"] = upfront
            contract["accrued"] = accrued
            contract["quoted_spread_bp"] = quoted
            if quoted is None:
                yield f"A quoted spread to {day} is null: no flat hazard rate gives its upfront."


def add_dates(
    results: Sequence[Any],
    prices: pricing.Prices,
    coupon_bp: float,
    progress: pricing.Progress,
    nth_to_default: pricing.Legs | None = None,
) -> list[str]:
    """Complete the dated results, exact or simulated, and return any warnings."""
    first = prices.first_to_default
    for result, day in zip(results, first.maturity_date.tolist(), strict=True):
        if day is not None:
            result["maturity_date"] = str(day)
    contracts = [([bank["cds"] for result in results for bank in result["banks"]], prices.cds)]
    if nth_to_default is not None:
        replies = [contract for result in results for contract in result["nth_to_default"]]
        contracts.append((replies, nth_to_default))
    contracts.append(([result["first_to_default"] for result in results], first))
    warnings = (
        one for replies, legs in contracts for one in _settle(replies, legs, coupon_bp, progress)
    )
    return list(dict.fromkeys(warnings))
