"""What a dated contract reports besides its legs."""

from collections.abc import Iterator, Sequence

import pricing
from schemas.prices import ContractPrice, PriceResult
from schemas.simulations import SimulatedResult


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
    results: Sequence[PriceResult | SimulatedResult],
    contracts: Sequence[tuple[Sequence[ContractPrice], pricing.Legs]],
    coupon_bp: float,
    progress: pricing.Progress,
) -> list[str]:
    """Complete the dated results and their contracts, and return any warnings."""
    days = contracts[0][1].maturity_date.reshape(len(results), -1)[:, 0].tolist()
    for result, day in zip(results, days, strict=True):
        if day is not None:
            result["maturity_date"] = str(day)
    warnings = (
        one for replies, legs in contracts for one in _settle(replies, legs, coupon_bp, progress)
    )
    return list(dict.fromkeys(warnings))
