"""Banks as they are published, turned into the external amounts that the model takes."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from app.problems import Refusal, invalid, invalid_fields
from pricing import ranges
from schemas.calibrations import BankToFit
from schemas.clearing import ClearingBank
from schemas.fields import Request
from schemas.system import BalanceSheet, Bank

_EXTERNAL = ("external_assets", "external_liabilities")
_PUBLISHED = ("total_assets", "equity")
_INTERBANK = ("interbank_assets", "interbank_liabilities")
_STAND_IN_ASSETS = 100.0
_STAND_IN_EQUITY = 10.0
_STAND_IN_SHARE = 0.4
_GIVEN_AS = {
    "external_assets": "equity",
    "external_liabilities": "equity",
    "volatility": "equity_volatility",
}


def _has_no_balance_sheet(bank: BalanceSheet) -> bool:
    return all(getattr(bank, field) is None for field in _EXTERNAL + _PUBLISHED)


def _require_one_form(bank: BalanceSheet, at: int) -> None:
    external, published = (
        [field for field in form if getattr(bank, field) is not None]
        for form in (_EXTERNAL, _PUBLISHED)
    )
    if external and published:
        raise invalid(
            ("banks", at, published[0]),
            "give `total_assets` and `equity`, or else `external_assets` and "
            "`external_liabilities`, and nothing of the other pair",
        )
    for field in _PUBLISHED if published else _EXTERNAL:
        if field not in external + published:
            otherwise = "" if external + published else ", or else `total_assets` and `equity`"
            raise invalid(("banks", at, field), f"the field {field!r} is required{otherwise}")


def _set_stand_in(bank: Any, at: int, has_debts: bool, falls_due: bool) -> None:
    """Give a quoted name with no balance sheet one that correlates it like the rest."""
    if falls_due:
        raise invalid(
            ("banks", at, "external_assets"),
            f"{bank.name!r} has no balance sheet, which is required on debt that is due: set "
            '`debt` to "rolled_over", or give it `total_assets` and `equity`',
        )
    if has_debts:
        raise invalid(
            ("banks", at, "total_assets"),
            f"{bank.name!r} is in `liabilities`, so it needs `total_assets` and `equity`: only "
            "a name with no debts may have no balance sheet",
        )
    bank.total_assets = _STAND_IN_ASSETS
    bank.equity = _STAND_IN_EQUITY
    has_volatility = (bank.volatility, bank.equity_volatility) != (None, None)
    if not has_volatility and bank.barrier_ratio is None:
        bank.barrier_ratio = 1.0  # Its share then sets its volatility, even beside share prices.
    is_set = has_volatility and bank.barrier_ratio is not None
    if bank.barrier_share is None and bank.shock_intensity is None and not is_set:
        bank.barrier_share = _STAND_IN_SHARE


def _set_external(bank: Any, at: int, claims: float, debts: float) -> None:
    total = bank.total_assets
    owed = bank.total_assets - bank.equity
    rounding = ranges.TOTALS_TOLERANCE * total
    least = -rounding if isinstance(bank, ClearingBank) else max(rounding, ranges.ASSETS.low)
    if total - claims < least:
        raise invalid(
            ("banks", at, "total_assets"),
            f"{total:,.10g} must be more than the {claims:,.10g} that {bank.name!r} has lent in "
            "this request: check the debts, and that all money is in one unit",
        )
    if not -rounding <= owed - debts <= ranges.MONEY.high:
        raise invalid(
            ("banks", at, "equity"),
            f"it leaves liabilities of {owed:,.10g}, which must cover the {debts:,.10g} that "
            f"{bank.name!r} has borrowed in this request, and be at most {ranges.MONEY.high:g}",
        )
    bank.external_assets = max(total - claims, 0.0)
    bank.external_liabilities = max(owed - debts, 0.0)


def _set_volatility(bank: Any, at: int, falls_due: bool, net_claims: float) -> None:
    path = ("banks", at, "equity_volatility")
    if bank.volatility is not None:
        raise invalid(path, "give `volatility` or `equity_volatility`, and not both")
    if falls_due:
        raise invalid(
            path,
            'it needs "debt": "rolled_over", where equity is the distance to default: add that to '
            "the request, or give the `volatility` of the assets",
        )
    equity = bank.equity
    if equity is None:
        equity = bank.external_assets - bank.external_liabilities + net_claims
    volatility = bank.equity_volatility * equity / bank.external_assets
    low, high = ranges.ROLLED_OVER_VOLATILITY
    if not low <= volatility <= high:
        raise invalid(
            path,
            f"on equity of {equity:,.10g} it gives an asset volatility of {volatility:.3g}, which "
            f"must be from {low:g} to {high:g}: give equity at its market value, or `volatility`",
        )
    bank.volatility = volatility


def _banks_of(request: Request) -> Sequence[Any]:
    banks = request.__dict__.get("banks")
    return banks if banks and isinstance(banks[0], BalanceSheet) else ()


def _totals(banks: Sequence[ClearingBank], field: str) -> dict[str, float]:
    for at, bank in enumerate(banks):
        if getattr(bank, field) is None:
            raise invalid(("banks", at, field), f"the field {field!r} is required for `networks`")
    return {bank.name: getattr(bank, field) for bank in banks}


def resolve_published(request: Any) -> None:
    """Give each bank its external amounts and its volatility, or refuse it."""
    if not (banks := _banks_of(request)):
        return
    claims: Any = Counter()
    debts: Any = Counter()
    for debt in request.liabilities:
        claims[debt.creditor] += debt.amount
        debts[debt.debtor] += debt.amount
    if request.__dict__.get("networks"):
        claims, debts = (_totals(banks, field) for field in _INTERBANK)
    quotes = request.__dict__.get("quotes") or ()
    quoted = {quote.bank or banks[0].name for quote in quotes if quote.contract == "cds"}
    for at, bank in enumerate(banks):
        lent = claims[bank.name]
        borrowed = debts[bank.name]
        if bank.name in quoted and _has_no_balance_sheet(bank):
            _set_stand_in(bank, at, bool(lent or borrowed), request.falls_due)
        _require_one_form(bank, at)
        if bank.total_assets is not None:
            _set_external(bank, at, lent, borrowed)
        if bank.equity_volatility is not None and not isinstance(bank, ClearingBank):
            _set_volatility(bank, at, request.falls_due, lent - borrowed)
        if not quotes and type(bank) in (Bank, BankToFit) and bank.volatility is None:
            raise invalid(("banks", at, "volatility"), "the field 'volatility' is required")


def as_written(refusal: Refusal, request: Request) -> Refusal:
    """Point at the published figure, where one of the model's was derived from it."""
    banks = _banks_of(request)
    errors = [error.copy() for error in refusal.errors]
    for error in errors if banks else ():
        match error["pointer"].split("/"):
            case ["", "banks", at, field] if field in _GIVEN_AS:
                if getattr(banks[int(at)], _GIVEN_AS[field]) is not None:
                    error["pointer"] = f"/banks/{at}/{_GIVEN_AS[field]}"
    return refusal if errors == refusal.errors else invalid_fields(errors)
