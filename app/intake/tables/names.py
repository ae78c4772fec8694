"""The field that a header, a sheet's name or a setting's stands for."""

import functools
import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

from app.intake.slips import slip_for

_SYNONYMS = {
    "name": "bank bank_name scenario scenario_name",
    "bank": "bank_name name reference_entity",
    "id": "trade trade_id",
    "debtor": "borrower",
    "creditor": "lender",
    "amount": "exposure",
    "external_assets": "external_asset",
    "external_liabilities": "external_liability",
    "total_assets": "total_asset",
    "equity": "total_equity",
    "interbank_assets": "interbank_asset interbank_lending",
    "interbank_liabilities": "interbank_liability interbank_borrowing",
    "volatility": "vol sigma asset_volatility asset_vol",
    "equity_volatility": "equity_vol",
    "recovery": "recovery_rate",
    "correlation": "rho corr correlations",
    "rate": "interest_rate risk_free_rate",
    "maturity": "tenor maturities maturity_date end_date termination_date",
    "side": "buy_sell buy_or_sell b_s direction",
    "coupon_bp": "fixed_rate_bp fixed_coupon_bp running_coupon_bp",
    "maturities": "maturity tenor tenors",
    "valuation_date": "trade_date",
    "par_spread_bp": "spread_bp cds_spread_bp",
    "defaults": "default",
    "holidays": "holiday date dates",
    "liabilities": "debts exposures",
    "banks": "balance_sheets",
    "trades": "book",
    "agreements": "csa csas collateral",
    "minimum_transfer": "mta minimum_transfer_amount",
    "margin_period_days": "margin_period mpor mpor_days margin_period_of_risk",
    "requests": "batch",
}
_ENTITY = "reference_entity short_name entity issuer company firm institution ticker"
STAND_INS = {
    "bank": _ENTITY,
    "name": _ENTITY,
    "maturity": "expiry term",
    "valuation_date": "date as_of as_of_date",
    "price": "adj_close adjusted_close close closing_price share_price px_last last",
    "rate": "par_rate swap_rate",
}
"""Headers that serve, in this order, only for a field that no other column has."""
_IN_BRACKETS = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_TRAILING = re.compile(r"(.*?)[\s_,-]*(%|(?<=[\s_-])(?:bps?|pct|percent))", re.I)
_UNITS = {
    "%": {"%", "percent", "pct", "points", "pts", "%pa"},
    "bp": {"bp", "bps", "basispoints"},
    "": {"years", "decimal", "fraction"},
}
_CURRENCIES = {"€": "eur", "us$": "usd", "£": "gbp"}  # Several currencies share $ and ¥.
_MULTIPLES = {
    "thousands": "k|thousands?|'?000s?",
    "millions": "m|mn|mm|mio|mln|millions?",
    "billions": "bn?|bln|mrd|billions?",
}
_CURRENCY = r"us\$|[€$£¥]|eur|usd|gbp|jpy|chf|cad|aud|cny|sek|nok|dkk|pln|inr|brl"
_MONEY = re.compile(rf"({_CURRENCY})?({'|'.join(_MULTIPLES.values())})?(?:of)?({_CURRENCY})?")


class Label(NamedTuple):
    """A header without its unit."""

    words: str
    unit: str = ""
    """One of "%" and "bp", or none."""
    currency: str = ""
    multiple: str = ""


def key_of(text: str) -> str:
    """A key for a text, the same in any letter case and with any marks between the words."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text[:200]).casefold())


def label_of(header: str) -> Label:
    """A header's words and unit. Other brackets stay: "Volatility (equity)" is not `volatility`."""
    text = unicodedata.normalize("NFKC", header[:200])
    if parts := _IN_BRACKETS.fullmatch(text) or _TRAILING.fullmatch(text):
        stated = re.sub(r"^in |[\s.,]", "", parts[2].casefold())
        for unit, spellings in _UNITS.items():
            if stated in spellings:
                return Label(parts[1], unit)
        if money := _MONEY.fullmatch(stated):
            currency = money[1] or money[3] or ""
            sizes = [
                size for size, forms in _MULTIPLES.items() if re.fullmatch(forms, money[2] or "")
            ]
            return Label(parts[1], "", _CURRENCIES.get(currency, currency), "".join(sizes))
    return Label(text)


@functools.lru_cache(maxsize=256)
def units_in(text: str) -> Label | None:
    """The label of a text that states a unit and nothing else, as "USD bn" does."""
    label = label_of(f"({text.strip('()[] ')})")
    return label if not label.words and any(label) else None


@functools.cache
def _spellings(fields: tuple[str, ...]) -> dict[str, str]:
    """The field of each name and synonym. A field's own name comes before another's synonym."""
    spellings: dict[str, str] = {}
    for field in fields:
        stem = field.removesuffix("_1").removesuffix("_2")
        spellings |= {one + field[len(stem) :]: field for one in _SYNONYMS.get(stem, "").split()}
    return spellings | {field: field for field in fields}


@functools.cache
def _by_key(fields: tuple[str, ...]) -> dict[str, str]:
    return {key_of(spelling): field for spelling, field in _spellings(fields).items()}


def field_for(label: Label, fields: Collection[str]) -> str | None:
    """The field that a label names. One in basis points must say so, or name its unit."""
    known = _by_key(tuple(fields))
    key = key_of(label.words)
    return known.get(key) or (known.get(f"{key}bp") if label.unit else None)


def slip_in(label: Label, fields: Collection[str]) -> str | None:
    """The field that this looks like a misspelling of."""
    spellings = _spellings(tuple(fields))
    words = re.sub(r"(?<=[a-z])(?=[A-Z0-9])", " ", label.words)
    meant = (
        slip_for(words, fields) or slip_for(words, spellings) or slip_for(f"{words}_bp", spellings)
    )
    return spellings.get(meant or "")
