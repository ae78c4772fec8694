"""Why a curve's quote is missed, in the same words for two banks and for many."""

import decimal
from collections.abc import Sequence

from pricing import ranges
from pricing._calibration.quotes import FittedQuote
from pricing._calibration.wording import as_fitted, as_quoted, quote_name

_FOUR_DIGITS_DOWN = decimal.Context(prec=4, rounding=decimal.ROUND_DOWN)

COMMON_SHOCK = "The common shock alone leaves no room for it: lower `common_shock_intensity`."
DISAGREEMENT = "The quotes at that maturity disagree, and the fit takes their weighted mean."
OUT_OF_REACH = (
    f"No intensity up to {ranges.INTENSITY.high:g} a year reaches it: check the quote, its unit "
    "and the recovery."
)


def missed(quote: FittedQuote, names: Sequence[str]) -> str:
    return (
        f"The {quote_name(quote, names)} is quoted at {as_quoted(quote)}, and the closest fit "
        f"gives {as_fitted(quote)}. "
    )


def negative_hazard(piece: int) -> str:
    if piece == 0:
        return "It needs a negative hazard rate: it is below the price with no risk at all."
    return (
        "It needs a negative hazard rate after the maturity before it, even in the standard "
        "model: check both quotes."
    )


def too_near_barrier(name: str) -> str:
    return (
        f"{name} is so near its barrier that even the lowest volatility is too high: lower its "
        "`barrier_ratio`, or check its equity."
    )


def pays_nothing(name: str) -> str:
    return f"With a recovery of 1, the CDS on {name} pays nothing."


def wrong_volatility(given: float, highest: float | None) -> str:
    """`highest` is the highest that fits every quote, if any does."""
    if highest is None:
        return (
            f"It would need a negative intensity at the volatility of {given:.6g}. Another would "
            "fit it, but none fits every quote."
        )
    return (
        f"It would need a negative intensity, as the volatility of {given:.6g} is too "
        f"{'high' if given > highest else 'low'}. The highest volatility that would fit every "
        f"quote is {float(_FOUR_DIGITS_DOWN.create_decimal(highest)):g}; leave `volatility` out to "
        "fit it."
    )
