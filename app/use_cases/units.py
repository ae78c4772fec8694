"""Warnings about figures that are valid, but look as if they are in another unit."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pydantic import BaseModel

from app.problems import Path, pointer_to
from schemas.system import BalanceSheet, Liability

_Doubt = Callable[[float], str | None]

_THIN_EQUITY, _HIGH_VOLATILITY = 0.2, 0.5  # No bank has both.
_OUT_OF_PROPORTION = 100.0
_LEAST_DEBT, _MOST_DEBT = 5e-5, 5.0  # The largest between banks, over their external assets.
_ONE_UNIT = "All money must be in one unit"


def _basis_points(least: float, most: float) -> _Doubt:
    def doubt(value: float) -> str | None:
        if 0.0 < abs(value) <= least:
            decimal = f"; if you mean the decimal, write {value * 1e4:g}" * (abs(value) < 0.5)
            return f"{value:g} bp. If you mean {value:g}%, write {value * 100:g}{decimal}"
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


def _years(value: float) -> str | None:
    if value in (24, 36, 48):
        return f"{value:g} years. If you mean {value:g} months, write {value / 12:g}"
    return None


_SPREAD, _RATE = _basis_points(3.0, 50_000.0), _fraction(-0.03, 0.2)
_DOUBTS: dict[str, _Doubt] = {
    "coupon_bp": _basis_points(5.0, 5_000.0),
    "par_spread_bp": _SPREAD,
    "quoted_spread_bp": _SPREAD,
    "spread_change_bp": _basis_points(0.05, 50_000.0),
    "upfront": _fraction(-1.0, 1.0),
    "recovery": _fraction(-math.inf, math.inf, tiny=0.01),
    "barrier_ratio": _fraction(-math.inf, math.inf, tiny=0.0101),
    "volatility": _fraction(-math.inf, math.inf, tiny=0.001),
    "rate": _RATE,
    "zero_rate": _RATE,
    "rate_change": _fraction(-0.1, 0.1),
    "asset_change": _fraction(-0.75, 1.0),
    "liability_change": _fraction(-math.inf, 5.0),
    "volatility_change": _fraction(-0.5, 0.5),
    "shock_intensity": _intensity(1.0),
    "intensity": _intensity(1.0),
    "common_shock_intensity": _intensity(0.1),
    "maturity": _years,
    "maturities": _years,
}
_TABLES = ("banks", "quotes", "trades", "scenarios", "discount_curve")
_READ = frozenset([*_DOUBTS, *_TABLES])


class _Finding(NamedTuple):
    field: str
    path: Path
    meaning: str


def _in_rows(rows: Sequence[Any], place: Callable[[int], Path]) -> Iterator[_Finding]:
    """A column at a time, because a book has very many rows and few different figures."""
    records = list(map(vars, rows)) if isinstance(rows[0], BaseModel) else rows
    for field in filter(_READ.__contains__, records[0]):
        doubt, sound = _DOUBTS.get(field), None
        for at, record in enumerate(records):
            if not (value := record[field]) or value == sound or type(value) is str:
                continue
            if type(value) is not float:
                yield from _in_collection(field, value, (*place(at), field))
            elif doubt and (meaning := doubt(value)):
                yield _Finding(field, (*place(at), field), meaning)
            else:
                sound = value


def _in_collection(field: str, entries: Any, path: Path) -> Iterator[_Finding]:
    if field in _TABLES or (isinstance(entries, list) and isinstance(entries[0], BaseModel)):
        yield from _in_rows(entries, lambda at: (*path, at))
        return
    for key, value in entries.items() if isinstance(entries, Mapping) else enumerate(entries):
        if type(value) is float and (meaning := _DOUBTS[field](value)):
            yield _Finding(field, (*path, key), meaning)


def _in_balance_sheets(
    banks: Sequence[BalanceSheet], debts: Sequence[Liability]
) -> Iterator[_Finding]:
    volatilities = [getattr(bank, "volatility", None) or 0.0 for bank in banks]
    if volatilities == [1.0, 1.0]:  # As in the paper's surfaces, where it is meant.
        volatilities = [0.0, 0.0]
    for at, (bank, volatility) in enumerate(zip(banks, volatilities, strict=True)):
        assets, owed = bank.external_assets, bank.external_liabilities
        if volatility >= _HIGH_VOLATILITY and abs(assets - owed) < _THIN_EQUITY * assets:
            meaning = (
                f"{volatility * 100:g}%, on the assets of a bank with thin equity. If you mean "
                f"{volatility:g}%, write {volatility / 100:g}; the volatility of its equity is not "
                "what this takes"
            )
            yield _Finding("volatility", ("banks", at, "volatility"), meaning)
        if 0.0 < owed * _OUT_OF_PROPORTION < assets:
            meaning = f"{owed:,.10g}, against assets of {assets:,.10g}. {_ONE_UNIT}"
            yield _Finding("money", ("banks", at, "external_liabilities"), meaning)
    if debts and (largest := max(debt.amount for debt in debts)):
        sizes = [bank.external_assets for bank in banks]
        if not _LEAST_DEBT * min(sizes) < largest < _MOST_DEBT * max(sizes):
            at = [debt.amount for debt in debts].index(largest)
            meaning = f"{largest:,.10g}, against assets of {min(sizes):,.10g}. {_ONE_UNIT}"
            yield _Finding("amount", ("liabilities", at, "amount"), meaning)


def unit_warnings(request: BaseModel) -> list[str]:
    """One for each field, however many rows share the doubt."""
    findings = list(_in_rows([request], lambda _: ()))
    if banks := getattr(request, "banks", None):
        findings += _in_balance_sheets(banks, getattr(request, "liabilities", ()))
    by_field: dict[str, list[_Finding]] = {}
    for finding in findings:
        by_field.setdefault(finding.field, []).append(finding)
    return [
        f"Check the unit of {pointer_to(first.path)}{f' and {len(rest):,} more' if rest else ''}: "
        f"it is read as {first.meaning}."
        for first, *rest in by_field.values()
    ]
