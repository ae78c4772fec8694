"""A request's banks and terms as the library's arguments, on either model of debt."""

from collections.abc import Callable, Sequence
from typing import Any

import pricing
from app.operations.common.markets import CURVE_FIELDS, MARKET_FIELDS, market_of
from app.problems import Path, enforce, invalid
from app.runtime.settings import Limits
from pricing._internal import BANK_DEFAULTS, DUE, ROLLED_OVER_ARGUMENTS
from schemas.calibrations import BankToFit
from schemas.intensities import Intensity
from schemas.system import Bank, BankAtRisk, Terms

# The library takes each field of a bank under the same name.
BANK_FIELDS = [
    name for name, field in Bank.model_fields.items() if name != "name" and not field.exclude
]
_FOR_ROLLED_OVER = [field for field in BANK_FIELDS if field in ROLLED_OVER_ARGUMENTS]
_FOR_EITHER = [field for field in BANK_FIELDS if field not in _FOR_ROLLED_OVER]
_TERMS_FOR_ROLLED_OVER = [
    *(field for field in ROLLED_OVER_ARGUMENTS if field in Terms.model_fields),
    *MARKET_FIELDS,
]

MarketFor = Callable[[Terms], pricing.Market]

_FIXED_WORK = 30  # In pieces. The time for one pair's curves goes as the square of the sum.
_WITH_SPILLOVERS = 3  # How many times as long the curves then take.
_PIECES_PER_SPILLOVER = 25  # An intensity of 1 cuts fifty years into so many.


def only_on_rolled_over(*path: str | int) -> Exception:
    otherwise = "give a flat `rate` instead" if path[-1] in CURVE_FIELDS else "leave this out"
    return invalid(
        path,
        f'`{path[-1]}` needs "debt": "rolled_over": {otherwise}, or add that to the request and '
        "fit the volatilities on it, since they differ between the two models",
    )


def _require_fit_for_due(terms: Terms, banks: Sequence[Bank | BankToFit]) -> None:
    least = DUE.volatility.low
    for at, bank in enumerate(banks):
        for field in _FOR_ROLLED_OVER:
            if getattr(bank, field) is not None:
                raise only_on_rolled_over("banks", at, field)
        if bank.volatility and bank.volatility < least:
            raise invalid(
                ("banks", at, "volatility"),
                f"must be at least {least:g} on debt that is due, not {bank.volatility:g}; only "
                '"debt": "rolled_over" goes lower',
            )
    for field in _TERMS_FOR_ROLLED_OVER:
        if getattr(terms, field) is not None:
            raise only_on_rolled_over(field)


def _intensity(
    given: Intensity | None, path: Path, market: pricing.Market
) -> pricing.Intensity | float:
    if not isinstance(given, list):
        return given or 0.0
    try:
        return pricing.Intensity(
            until=[piece.until for piece in given],
            intensity=[piece.intensity for piece in given],
            valuation_date=market.valuation_date,
        )
    except pricing.InputError as error:
        raise invalid((*path, *error.index, error.field), error.reason) from None


def _profile(terms: Terms, market: pricing.Market) -> pricing.VolatilityProfile | None:
    if terms.volatility_profile is None:
        return None
    try:
        return pricing.VolatilityProfile(
            until=[piece.until for piece in terms.volatility_profile],
            scale=[piece.scale for piece in terms.volatility_profile],
            valuation_date=market.valuation_date,
        )
    except pricing.InputError as error:
        raise invalid(("volatility_profile", *error.index, error.field), error.reason) from None


def model_arguments(
    terms: Terms, banks: Sequence[Bank | BankToFit], market_for: MarketFor = market_of
) -> dict[str, Any]:
    """A system's arguments, but for what names its banks. A bank's field is a list."""
    arguments: dict[str, Any] = {"rate": terms.rate}
    for field in _FOR_EITHER if terms.falls_due else BANK_FIELDS:
        given = [getattr(bank, field) for bank in banks]
        arguments[field] = [BANK_DEFAULTS[field] if one is None else one for one in given]
    if terms.falls_due:
        _require_fit_for_due(terms, banks)
        return arguments
    market = market_for(terms)
    return arguments | {
        "market": market,
        "debt": terms.debt,
        "shock_intensity": [
            _intensity(bank.shock_intensity, ("banks", at, "shock_intensity"), market)
            for at, bank in enumerate(banks)
        ],
        "common_shock_intensity": _intensity(
            terms.common_shock_intensity, ("common_shock_intensity",), market
        ),
        "spillover_intensity": terms.spillover_intensity,
        "volatility_profile": _profile(terms, market),
    }


def _highest_spillover(terms: Terms) -> float:
    listed = [row.intensity for row in terms.spillovers or ()]
    return max([terms.spillover_intensity or 0.0, *listed])


def curve_work(terms: Terms, banks: Sequence[BankAtRisk], more_pieces: int = 0) -> int:
    """The work of one pair's survival curves. Debt that is due has none."""
    if terms.falls_due:
        return 0
    curves = [terms.common_shock_intensity, terms.volatility_profile]
    curves += [bank.shock_intensity for bank in banks]
    pieces = sum(len(one) for one in curves if isinstance(one, list))
    if not (spillover := _highest_spillover(terms)):
        return (pieces + more_pieces + _FIXED_WORK) ** 2
    pieces += int(_PIECES_PER_SPILLOVER * spillover)
    return _WITH_SPILLOVERS * (pieces + more_pieces + _FIXED_WORK) ** 2


def enforce_curve_work(limits: Limits, work: int, pairs: str, path: Path) -> None:
    what = f"{pairs} × (intensity pieces + {_FIXED_WORK})², and more with spillovers"
    enforce(limits, "max_curve_work", work, what, path)
