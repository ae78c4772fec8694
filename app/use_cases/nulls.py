"""The reason for each null among prices, exact or simulated."""

from collections.abc import Sequence

from pricing import PricesRecord

_MOST_LISTED = 6


def _at(records: Sequence[PricesRecord]) -> str:
    listed = ", ".join(f"{record.maturity:g}" for record in records[:_MOST_LISTED])
    more = len(records) - _MOST_LISTED
    return f"At {listed}{f' and {more} more' if more > 0 else ''} years"


def null_warnings(records: Sequence[PricesRecord], why_no_correlation: str) -> list[str]:
    warnings, no_spread, no_correlation = [], [], []
    for record in records:
        if record.default_correlation is None:
            no_correlation.append(record)
        if None in [legs.par_spread_bp for legs in (*record.cds, record.first_to_default)]:
            no_spread.append(record)
    if no_spread:
        warnings.append(
            f"{_at(no_spread)} a par spread is null: default is so near that the annuity is lost "
            "in the error. Use the protection leg and the value."
        )
    if len(records[0].cds) == 1:
        warnings.append("default_correlation is null: it takes two banks.")
    elif no_correlation:
        warnings.append(f"{_at(no_correlation)} default_correlation is null: {why_no_correlation}.")
    return warnings
