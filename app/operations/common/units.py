"""Warnings about figures that are valid, but look as if they are in another unit."""

import functools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import filterfalse
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel

import pricing
from app.problems import Path, pointer_to
from schemas.system import Liability
from schemas.valuations import Trade

_Doubt = Callable[[float], str | None]

# No bank has both.
_THIN_EQUITY = 0.2
_HIGH_VOLATILITY = 0.5
_LEAST_EQUITY_VOLATILITY = 0.2
_PAPER_VOLATILITIES = [1.0, 1.0]  # Those of its surfaces, where they are meant.
_OUT_OF_PROPORTION = 100.0
# The largest between banks, over their external assets.
_LEAST_DEBT = 5e-5
_MOST_DEBT = 5.0
_LONGEST_TENOR = 60.0
_ROUND_YEARS = (70, 75, 80, 100)
_LONGEST_CURVE = 1_000
_ONE_UNIT = "All money must be in one unit"


def _basis_points(least: float, most: float) -> _Doubt:
    def doubt(value: float) -> str | None:
        if 0.0 < abs(value) <= least:
            meaning = f"{value:g} bp. If you mean {value:g}%, write {value * 100:g}"
            if abs(value) < 0.5:
                meaning += f"; if you mean the decimal, write {value * 1e4:g}"
            return meaning
        if abs(value) >= most:
            return f"{value / 100:g}% a year. In basis points, 1% is 100"
        return None

    return doubt


def _fraction(low: float, high: float, tiny: float = 0.0) -> _Doubt:
    def doubt(value: float) -> str | None:
        if not low < value < high:
            return f"{value * 100:g}%. If you mean {value:g}%, write {value / 100:g}"
        if 0.0 < value < tiny:
            return f"{value * 100:g}%. If you mean {value * 1e4:g}%, write {value * 100:g}"
        return None

    return doubt


def _intensity(most: float) -> _Doubt:
    return lambda value: (
        f"{value * 100:g}% a year. An intensity of 1% a year, or 100 bp, is 0.01"
        if value >= most
        else None
    )


def _level(value: float) -> str | None:
    if value < 0.5:
        return (
            f"the worst {1 - value:.4g} of cases. For the worst {value:g}, write {1 - value:.10g}"
        )
    return None


def _years(value: float) -> str | None:
    if value in (24, 36, 48):
        return f"{value:g} years. If you mean {value:g} months, write {value / 12:g}"
    if value > _LONGEST_TENOR and value not in _ROUND_YEARS:
        return f"{value:g} years. If you mean {value:g} days, write {value:g}D, or the date"
    return None


def _is_among_years(value: float, others: Sequence[float]) -> bool:
    """Whether a maturity fits others in years. Months go in threes, and days lie far apart."""
    if value > _LONGEST_TENOR:
        return len(others) > value / 2
    return len({one for one in others if one > 3 and one % 3}) >= 3


def _starts_a_curve(value: float, others: Sequence[float]) -> bool:
    """Whether a low spread starts a curve that rises smoothly, as a sound bank's does."""
    higher = [one for one in others if one > value]
    return max(others) > 10.0 and min(higher, default=math.inf) <= 6.0 * value


_BORNE_OUT: dict[str, Callable[[float, Sequence[float]], bool]] = {
    "maturity": _is_among_years,
    "maturities": _is_among_years,
    "par_spread_bp": _starts_a_curve,
    "quoted_spread_bp": _starts_a_curve,
}
"""By field: whether a doubted figure is in keeping with those of the same curve."""

_SPREAD = _basis_points(3.0, 50_000.0)
_RATE = _fraction(-0.03, 0.2)
_DOUBTS: dict[str, _Doubt] = {
    "coupon_bp": _basis_points(5.0, 5_000.0),
    "par_spread_bp": _SPREAD,
    "quoted_spread_bp": _SPREAD,
    "spread_change_bp": _basis_points(0.05, 50_000.0),
    "upfront": _fraction(-1.0, 1.0),
    "recovery": _fraction(-math.inf, math.inf, tiny=0.01),
    "barrier_ratio": _fraction(-math.inf, math.inf, tiny=0.0101),
    "barrier_share": _fraction(-math.inf, math.inf, tiny=0.0101),
    "volatility": _fraction(-math.inf, math.inf, tiny=0.001),
    "equity_volatility": _fraction(-math.inf, math.inf, tiny=0.02),
    "rate": _RATE,
    "zero_rate": _RATE,
    "rate_change": _fraction(-0.1, 0.1),
    "asset_change": _fraction(-0.75, 1.0),
    "common_asset_change": _fraction(-0.75, 1.0),
    "external_recovery": _fraction(-math.inf, math.inf, tiny=0.0101),
    "interbank_recovery": _fraction(-math.inf, math.inf, tiny=0.0101),
    "max_exposure": _fraction(-math.inf, 5.0),
    "distress_threshold": _fraction(-math.inf, math.inf, tiny=0.003),
    "loss_levels": _level,
    "liability_change": _fraction(-math.inf, 5.0),
    "volatility_change": _fraction(-0.5, 0.5),
    "shock_intensity": _intensity(1.0),
    "intensity": _intensity(1.0),
    "common_shock_intensity": _intensity(0.1),
    "spillover_intensity": _intensity(0.5),
    "maturity": _years,
    "maturities": _years,
}
_TABLES = ("banks", "quotes", "trades", "scenarios", "discount_curve", "par_rates", "spillovers")
_READ = frozenset([*_DOUBTS, *_TABLES])


class _Finding(NamedTuple):
    field: str
    path: Path
    meaning: str


@functools.cache
def _fields_to_read(kind: type) -> list[tuple[str, _Doubt | None]]:
    fields = kind.model_fields if issubclass(kind, BaseModel) else Trade.__annotations__
    return [(field, _DOUBTS.get(field)) for field in fields if field in _READ]


def _record(row: Any) -> Mapping[str, Any]:
    return row if type(row) is dict else row.__dict__


def _look_in(rows: Sequence[Any], path: Path | None, findings: list[_Finding]) -> None:
    """Add the doubtful figures in these rows to `findings`. The request itself has no path."""
    row_type: type = type(rows[0])
    fields = _fields_to_read(row_type)
    for at, row in enumerate(rows):
        record = row if type(row) is dict else row.__dict__
        for field, doubt in fields:
            if not (value := record[field]) or (kind := type(value)) is str:
                continue
            if kind is float and doubt and not doubt(value):
                continue
            place = (field,) if path is None else (*path, at, field)
            if not doubt or (kind is list and type(value[0]) not in (float, str)):
                _look_in(value, place, findings)
            elif kind is float:
                findings.append(_Finding(field, place, str(doubt(value))))
            else:
                for key, one in value.items() if kind is dict else enumerate(value):
                    if type(one) is float and (meaning := doubt(one)):
                        findings.append(_Finding(field, (*place, key), meaning))


class _Curves:
    """A request's figures for one field, by the bank or name that they belong to."""

    def __init__(self, request: BaseModel) -> None:
        self._request = request
        self._by_owner = functools.cache(self._grouped)

    @staticmethod
    def _owner(record: Mapping[str, Any]) -> Any:
        return record.get("bank") or record.get("name")

    def _grouped(self, table: str, field: str) -> dict[Any, list[float]]:
        figures: dict[Any, set[float]] = {}
        for record in map(_record, getattr(self._request, table)):
            if type(record[field]) is float:
                figures.setdefault(self._owner(record), set()).add(record[field])
        return {owner: sorted(own)[-_LONGEST_CURVE:] for owner, own in figures.items()}

    @functools.cached_property
    def _net_claims(self) -> Counter[str]:
        claims: Any = Counter()
        for debt in self._request.__dict__["liabilities"]:
            claims[debt.creditor] += debt.amount
            claims[debt.debtor] -= debt.amount
        return claims  # type: ignore[no-any-return]

    def _has_volatile_equity(self, bank: Mapping[str, Any]) -> bool:
        """Whether a low volatility is in keeping with equity that has all but gone."""
        assets = bank["external_assets"]
        equity = assets - bank["external_liabilities"] + self._net_claims[bank["name"]]
        return bool(0.0 < _LEAST_EQUITY_VOLATILITY * equity <= bank["volatility"] * assets)

    def bear_out(self, finding: _Finding) -> bool:
        table, *place = finding.path
        field = finding.field
        if field not in (*_BORNE_OUT, "volatility") or not place:
            return False
        rows = getattr(self._request, str(table))
        if field == "maturities":
            return _is_among_years(rows[place[0]], [one for one in rows if type(one) is float])
        record = _record(rows[place[0]])
        if field == "volatility":
            # A fit stops at the least, and its system is priced as it is.
            is_least = math.isclose(record[field], pricing.ranges.ROLLED_OVER_VOLATILITY.low)
            return is_least or self._has_volatile_equity(record)
        return _BORNE_OUT[field](record[field], self._by_owner(table, field)[self._owner(record)])


def _is_volatile_on_thin_equity(assets: Any, owed: Any, volatility: Any) -> Any:
    return (volatility >= _HIGH_VOLATILITY) & (abs(assets - owed) < _THIN_EQUITY * assets)


def _owes_too_little(assets: Any, owed: Any) -> Any:
    return (owed > 0.0) & (owed * _OUT_OF_PROPORTION < assets)


def _is_debt_out_of_scale(largest: Any, least_assets: Any, most_assets: Any) -> Any:
    too_small = (largest > 0.0) & (largest <= _LEAST_DEBT * least_assets)
    return too_small | (largest >= _MOST_DEBT * most_assets)


def _in_balance_sheets(banks: Sequence[Any], debts: Sequence[Liability]) -> Iterator[_Finding]:
    for at, bank in enumerate(banks):
        assets = bank.external_assets
        owed = bank.external_liabilities
        volatility = bank.volatility or 0.0
        if (
            _is_volatile_on_thin_equity(assets, owed, volatility)
            and [one.volatility for one in banks] != _PAPER_VOLATILITIES
        ):
            meaning = (
                f"{volatility * 100:g}%, on the assets of a bank with thin equity. If you mean "
                f"{volatility:g}%, write {volatility / 100:g}; that of its equity goes in "
                "`equity_volatility`"
            )
            yield _Finding("volatility", ("banks", at, "volatility"), meaning)
        if _owes_too_little(assets, owed):
            meaning = f"{owed:,.10g}, against assets of {assets:,.10g}. {_ONE_UNIT}"
            yield _Finding("money", ("banks", at, "external_liabilities"), meaning)
    amounts = [debt.amount for debt in debts]
    sizes = [bank.external_assets for bank in banks]
    if amounts and _is_debt_out_of_scale(largest := max(amounts), min(sizes), max(sizes)):
        meaning = f"{largest:,.10g}, against assets of {min(sizes):,.10g}. {_ONE_UNIT}"
        yield _Finding("amount", ("liabilities", amounts.index(largest), "amount"), meaning)


def any_doubts(columns: Mapping[str, Any]) -> Any:
    """Which pairs may get `unit_warnings`, from columns with a last axis for the banks."""
    assets = columns["external_assets"]
    owed = columns["external_liabilities"]
    volatility = columns["volatility"]
    largest_debt = columns["interbank_liabilities"].max(axis=1)
    doubted = _is_volatile_on_thin_equity(assets, owed, volatility).any(axis=1)
    doubted &= (volatility != _PAPER_VOLATILITIES).any(axis=1)
    doubted |= _owes_too_little(assets, owed).any(axis=1)
    doubted |= _is_debt_out_of_scale(largest_debt, assets.min(axis=1), assets.max(axis=1))
    for field in columns.keys() & _DOUBTS:
        distinct = np.unique(columns[field])
        odd = list(filter(_DOUBTS[field], distinct[np.isfinite(distinct)].tolist()))
        doubted |= np.isin(columns[field], odd).reshape(len(doubted), -1).any(axis=1)
    return doubted


def unit_warnings(request: BaseModel, *, balance_sheets: bool = True) -> list[str]:
    """A warning for each field whose unit is in doubt, however many rows share the doubt."""
    findings: list[_Finding] = []
    _look_in([request], None, findings)
    findings = list(filterfalse(_Curves(request).bear_out, findings)) if findings else []
    if balance_sheets and (banks := request.__dict__.get("banks")):
        findings += _in_balance_sheets(banks, request.__dict__["liabilities"])
    if not findings:
        return []
    by_field: dict[str, list[_Finding]] = {}
    for finding in findings:
        by_field.setdefault(finding.field, []).append(finding)
    return [
        f"Check the unit of {pointer_to(first.path)}{f' and {len(rest):,} more' if rest else ''}: "
        f"it is read as {first.meaning}."
        for first, *rest in by_field.values()
    ]
