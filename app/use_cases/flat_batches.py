"""A batch that comes and goes as a table: its ordinary rows never become requests."""

import contextlib
from collections.abc import Mapping
from typing import Any

import numpy as np

import pricing
from app.intake.tables.flat_batch import OWED, FlatBatch
from app.runtime.settings import Limits
from app.use_cases.batches import price_batch
from app.use_cases.progress import part_of
from app.use_cases.units import plainly_sound
from pricing import ranges
from schemas.prices import BatchRequest, PriceRequest

_OF_A_BANK = {
    "external_assets": (ranges.ASSETS, np.nan),
    "external_liabilities": (ranges.MONEY, np.nan),
    OWED: (ranges.MONEY, 0.0),
    "recovery": (ranges.RECOVERY, np.nan),
    "volatility": (ranges.VOLATILITY, np.nan),
}
_OF_THE_PAIR = {
    "correlation": (ranges.CORRELATION, np.nan),
    "rate": (ranges.RATE, PriceRequest.model_fields["rate"].default),
    "maturity": (ranges.MATURITY, np.nan),
    "coupon_bp": (ranges.SPREAD_BP, PriceRequest.model_fields["coupon_bp"].default),
}
_CHOICES = {"debt": ("due",), "method": ("analytic",), "interbank": ("mutual", "netted")}
_LONGEST_NAME = 200
_ALONE_COST = 10  # Of a row that becomes a request, in rows that do not. For progress alone.


def _figures(batch: FlatBatch, field: str, otherwise: Any) -> Any:
    """NaN for text, which fails every check."""
    if (column := batch.columns.get(field)) is None:
        return np.full(batch.count, otherwise)
    if {*map(type, column)} == {float}:
        return np.array(column)
    figures = np.array([value if type(value) is float else np.nan for value in column])
    return np.where([value is None for value in column], otherwise, figures)


def _names(batch: FlatBatch, bank: int) -> Any:
    given = batch.columns.get(f"name_{bank}", [None] * batch.count)
    return np.array([name or str(bank) for name in given], object)


def _ordinary_rows(batch: FlatBatch) -> tuple[Any, dict[str, Any]]:
    """Those in the paper's model that no check would refuse or doubt, and every row's figures."""
    figures = {field: _figures(batch, field, usual) for field, (_, usual) in _OF_THE_PAIR.items()}
    for field, (_, usual) in _OF_A_BANK.items():
        both = _figures(batch, field, usual)
        figures[field] = np.stack([_figures(batch, f"{field}_{n}", both) for n in (1, 2)], axis=-1)
    ordinary = plainly_sound(figures) & (_names(batch, 1) != _names(batch, 2)) & (not batch.shared)
    for field, ((low, high), _) in (_OF_A_BANK | _OF_THE_PAIR).items():
        inside = (figures[field] >= low) & (figures[field] <= high)
        ordinary &= inside.reshape(batch.count, -1).all(axis=1)
    for field, column in batch.columns.items():
        stem = field.removesuffix("_1").removesuffix("_2")
        if stem == "name":
            ordinary &= [len(name or "") <= _LONGEST_NAME for name in column]
        elif stem not in figures and field != "id":
            allowed = (None, *_CHOICES.get(field, ()))
            ordinary &= [value in allowed for value in column]
    return np.flatnonzero(ordinary), figures


def _contract(legs: pricing.Legs, coupon_bp: Any) -> dict[str, Any]:
    figures = ("protection_leg", "annuity", "par_spread_bp")
    return {name: getattr(legs, name) for name in figures} | {"value": legs.value(coupon_bp)}


def _price_together(
    batch: FlatBatch, rows: Any, figures: Mapping[str, Any], progress: pricing.Progress
) -> tuple[Any, dict[str, Any]]:
    """The rows that need no warning, and one result with a column in place of each figure."""
    model = {
        name: own[rows] for name, own in figures.items() if name not in ("maturity", "coupon_bp")
    }
    pairs = pricing.BankPair(**model)
    kinds = batch.columns.get("interbank", [None] * batch.count)
    if (netted := np.array([kind == "netted" for kind in kinds])[rows]).any():
        twins = pairs.netted()
        pairs = pairs.replace(
            **{
                name: np.where(netted[:, None], getattr(twins, name), model[name])
                for name in ("external_liabilities", OWED)
            }
        )
    standing = ~pairs.in_default.any(axis=-1)
    rows = rows[standing]
    prices = pricing.price(pairs[standing], figures["maturity"][rows], progress=progress)
    unresolved = prices.default_correlation.mask | prices.first_to_default.par_spread_bp.mask
    unresolved |= prices.cds.par_spread_bp.mask.any(axis=-1)
    coupons = figures["coupon_bp"][rows]
    banks = [
        {
            "name": _names(batch, at + 1)[rows],
            "survival": prices.survival[:, at],
            "default_probability": prices.default_probability[:, at],
            "cds": _contract(prices.cds[:, at], coupons),
        }
        for at in range(2)
    ]
    result = {
        "maturity": prices.maturity,
        "joint_survival": prices.joint_survival,
        "default_correlation": prices.default_correlation,
        "banks": banks,
        "first_to_default": _contract(prices.first_to_default, coupons),
        "error_estimate": prices.error_estimate,
    }
    return rows[~unresolved & (prices.error_estimate <= pricing.ACCURACY)], {
        "rows": rows,
        "result": result,
    }


def price_any_batch(
    batch: BatchRequest | FlatBatch, limits: Limits, progress: pricing.Progress
) -> Mapping[str, Any]:
    """A flat one's reply has `None` for each response that `together` holds."""
    if isinstance(batch, BatchRequest):
        return price_batch(batch, limits, progress)
    rows, figures = _ordinary_rows(batch) if batch.count else (np.arange(0), {})
    reply: dict[str, Any] = {"responses": [None] * batch.count, "ids": batch.ids}
    rest, alone = _ALONE_COST * (batch.count - len(rows)) + 1, np.ones(batch.count, bool)
    whole, done = len(rows) + rest, len(rows)
    if done:
        with contextlib.suppress(pricing.InputError, pricing.ConvergenceError):
            settled, reply["together"] = _price_together(
                batch, rows, figures, part_of(progress, 0, whole / done)
            )
            alone[settled] = False
    others = np.flatnonzero(alone).tolist()
    requests = BatchRequest(requests=list(map(batch.request, others)))
    responses = price_batch(requests, limits, part_of(progress, done / rest, whole / rest))
    for at, response in zip(others, responses["responses"], strict=True):
        reply["responses"][at] = response
    return reply
