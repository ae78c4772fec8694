"""One quantity over a grid of the two banks' assets."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pricing import ranges
from pricing._base.arrays import MaskedFloats
from pricing._base.checks import checked, checked_list
from pricing._base.errors import InputError
from pricing._contracts.prices import Legs, Prices, prices_from_table, warn_if_inaccurate
from pricing._engines.grid.engine import GRID_ACCURACY, grid_table
from pricing._engines.grid.mesh import Grid
from pricing._model import columns
from pricing._model.pair import BankPair, flatten, require_single
from pricing._pricers.analytic import ACCURACY, price_table


class Surface(NamedTuple):
    values: MaskedFloats
    """Element (i, j) is at the first bank's i-th assets and the second's j-th. It is masked where a
    bank is already in default, or the figure cannot be resolved."""
    error_estimate: float
    """The largest over the surface, as in `Prices`."""


class _Quantity(NamedTuple):
    needs: tuple[int, ...]
    """The output columns that it is made from; for a bank's own quantity, the first bank's."""
    read: Callable[[Prices, float], ArrayLike]
    per_bank: bool


def _of_contract(
    name: Literal["cds", "first_to_default"], protection: int, annuity: int
) -> dict[str, _Quantity]:
    def quantity(needs: tuple[int, ...], read: Callable[[Legs, float], ArrayLike]) -> _Quantity:
        return _Quantity(
            needs, lambda prices, coupon: read(getattr(prices, name), coupon), name == "cds"
        )

    return {
        f"{name}_protection_leg": quantity((protection,), lambda legs, _: legs.protection_leg),
        f"{name}_annuity": quantity((annuity,), lambda legs, _: legs.annuity),
        f"{name}_par_spread_bp": quantity(
            (protection, annuity), lambda legs, _: legs.par_spread_bp
        ),
        f"{name}_value": quantity((protection, annuity), Legs.value),
    }


_JOINT, _DEFAULTS = (columns.JOINT_SURVIVAL,), (columns.DEFAULTS,)
_QUANTITIES = {
    "joint_survival": _Quantity(_JOINT, lambda prices, _: prices.joint_survival, False),
    "survival": _Quantity(_DEFAULTS, lambda prices, _: prices.survival, True),
    "default_probability": _Quantity(_DEFAULTS, lambda prices, _: prices.default_probability, True),
    "default_correlation": _Quantity(
        (*_JOINT, *_DEFAULTS, columns.DEFAULTS + 1),
        lambda prices, _: prices.default_correlation,
        False,
    ),
    **_of_contract("cds", columns.PROTECTION, columns.ANNUITY),
    **_of_contract("first_to_default", columns.FIRST_PROTECTION, columns.FIRST_ANNUITY),
}


def _find(quantity: str, bank: int | None) -> _Quantity:
    if quantity not in _QUANTITIES:
        raise InputError("quantity", f"must be one of {', '.join(_QUANTITIES)}, not {quantity!r}")
    found = _QUANTITIES[quantity]
    if found.per_bank and bank not in (0, 1):
        raise InputError("bank", f"say which bank's {quantity} to map")
    if not found.per_bank and bank is not None:
        raise InputError("bank", f"{quantity} belongs to both banks, so leave it out")
    return found


def surface(
    pair: BankPair,
    maturity: float,
    *,
    assets: tuple[ArrayLike, ArrayLike],
    quantity: str = "joint_survival",
    bank: int | None = None,
    coupon_bp: float = 100.0,
    grid: Grid | None = None,
    threads: int | None = None,
) -> Surface:
    """Map a quantity over every combination of the first and the second bank's `assets`.

    `quantity` is `joint_survival`, `survival`, `default_probability` or `default_correlation`; or
    `cds_` or `first_to_default_` and then `protection_leg`, `annuity`, `par_spread_bp` or `value`.
    With a `grid`, one finite-difference solve gives the whole surface; otherwise it is analytic.
    """
    require_single(pair)
    found = _find(quantity, bank)
    maturity = float(checked("maturity", maturity, ranges.MATURITY))
    checked("coupon_bp", coupon_bp, ranges.SPREAD_BP)
    axes = [checked_list("assets", axis, ranges.ASSETS) for axis in assets]
    standing = [axis > barrier for axis, barrier in zip(axes, pair.boundaries.barrier, strict=True)]
    first, second = axes[0][standing[0]], axes[1][standing[1]]
    values = np.ma.MaskedArray(np.zeros((len(axes[0]), len(axes[1]))), mask=True)
    if not (first.size and second.size):
        return Surface(values, 0.0)
    maturities = np.full((len(first), len(second)), maturity)
    if grid is None:
        points = np.stack(np.meshgrid(first, second, indexing="ij"), axis=-1)
        rows, _ = flatten(pair.replace(external_assets=points), maturity)
        table = price_table(rows, maturities.ravel(), ACCURACY, threads)
    else:
        wanted = [column + (bank or 0) for column in found.needs]
        table = grid_table(pair, maturity, (first, second), grid, wanted, threads)
    warn_if_inaccurate(table, ACCURACY if grid is None else GRID_ACCURACY)
    prices = prices_from_table(table, maturities)
    figures: MaskedFloats = np.ma.asarray(found.read(prices, coupon_bp))
    values[np.ix_(*standing)] = figures if bank is None else figures[..., bank]
    return Surface(values, float(prices.error_estimate.max()))
