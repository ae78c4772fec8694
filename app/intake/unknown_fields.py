"""What to say of a field that a request does not have."""

from collections.abc import Collection

from app.intake.slips import slip_for

# Other names for the same thing.
_SYNONYMS = {
    "vol": "volatility",
    "sigma": "volatility",
    "asset_volatility": "volatility",
    "equity_vol": "equity_volatility",
    "rho": "correlation",
    "corr": "correlation",
    "recovery_rate": "recovery",
    "interest_rate": "rate",
    "risk_free_rate": "rate",
    "tenor": "maturity",
    "tenors": "maturities",
    "maturity": "maturities",
    "maturities": "maturity",
    "debts": "liabilities",
    "borrower": "debtor",
    "lender": "creditor",
    "trade_date": "valuation_date",
}
_LESS_CLAIMS = "its assets less its claims in this request; `total_assets` is all of them"
_LESS_DEBTS = "its liabilities less its debts in this request; or give `total_assets` and `equity`"
# Names for something else, which must not simply be changed: the field nearby, and what it holds.
_DIFFERENT = {
    "assets": ("external_assets", _LESS_CLAIMS),
    "liabilities": ("external_liabilities", _LESS_DEBTS),
    "total_liabilities": ("external_liabilities", _LESS_DEBTS),
    "lgd": ("recovery", "1 less the loss given default"),
    "loss_given_default": ("recovery", "1 less the loss given default"),
    "from": ("debtor", "the bank that owes, and `creditor` the one that lent"),
    "to": ("creditor", "the bank that lent, and `debtor` the one that owes"),
    "hazard_rate": ("shock_intensity", "only the part of default that does not come from assets"),
}
_OTHER_NAMES = ("borrower", "lender")


def advice_on(written: str, fields: Collection[str]) -> str:
    word = written.strip().lower()
    if word in _DIFFERENT and _DIFFERENT[word][0] in fields:
        return "{!r} is not the same, but {}".format(*_DIFFERENT[word])
    if written in _OTHER_NAMES and _SYNONYMS[written] in fields:
        return f"it is another name for {_SYNONYMS[written]!r}, so give one of the two"
    meant = slip_for(written, fields) or slip_for(f"{written}_bp", fields)
    meant = meant or _SYNONYMS.get(slip_for(written, _SYNONYMS) or "")
    if meant is None or meant not in fields:
        return f"the fields here are {', '.join(fields)}"
    unit = ", in basis points, so that 1% is 100" if meant.endswith("_bp") else ""
    return f"did you mean {meant!r}{unit}?"
