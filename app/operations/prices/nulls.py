"""The reason for each null among prices, exact or simulated."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

_MOST_LISTED = 6


def _at(results: Sequence[Mapping[str, Any]]) -> str:
    listed = ", ".join(f"{result['maturity']:g}" for result in results[:_MOST_LISTED])
    more = len(results) - _MOST_LISTED
    return f"At {listed}{f' and {more} more' if more > 0 else ''} years"


def null_warnings(
    results: Sequence[Mapping[str, Any]], why_no_correlation: str, failed: Collection[str] = ()
) -> list[str]:
    """The warnings, but for the spreads of banks that have `failed` already."""
    warnings = []
    no_spread = []
    no_correlation = []
    for result in results:
        if result["default_correlation"] is None:
            no_correlation.append(result)
        contracts = [bank["cds"] for bank in result["banks"] if bank["name"] not in failed]
        contracts += [] if failed else [result["first_to_default"]]
        if any(contract["par_spread_bp"] is None for contract in contracts):
            no_spread.append(result)
    if no_spread:
        warnings.append(
            f"{_at(no_spread)} a par spread is null: default is so near that the annuity is lost "
            "in the error. Use the protection leg and the value."
        )
    if len(results[0]["banks"]) == 1:
        warnings.append("default_correlation is null: it takes two banks.")
    elif no_correlation:
        warnings.append(f"{_at(no_correlation)} default_correlation is null: {why_no_correlation}.")
    return warnings
