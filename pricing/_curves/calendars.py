"""The holidays that ISDA's fee computations prescribe for a currency (docs/model.md)."""

import datetime

from pricing import ranges

_JUNETEENTH_FROM = datetime.date(2022, 6, 1)  # Of valuation dates.
_MONDAY = 0


def standard_holidays(currency: str | None, today: datetime.date) -> list[datetime.date]:
    """A currency's holidays over the life of any contract. Most currencies have weekends alone."""
    years = range(today.year - 1, today.year + int(ranges.DATED_MATURITY.high) + 2)
    if currency == "JPY":
        import holidays  # It takes a tenth of a second, which other currencies are spared.

        return sorted(holidays.country_holidays("JP", years=years, categories=("public", "bank")))
    if currency == "USD" and today >= _JUNETEENTH_FROM:
        # Only a Juneteenth that falls on a Sunday is kept on a coupon date.
        twentieths = (datetime.date(year, 6, 20) for year in years)
        return [day for day in twentieths if day.weekday() == _MONDAY]
    return []
