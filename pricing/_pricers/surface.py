"""One quantity over a grid of the two banks' assets."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pricing import ranges
from pricing._base.arrays import MaskedFloats
from pricing._base.checks import checked, checked_list
from pricing._base.columns import Columns, flat_columns, positions
from pricing._base.errors import InputError
from pricing._base.frames import is_frame
from pricing._base.progress import Progress, ignore_progress
from pricing._contracts.figures import FIGURES, FTD_COLUMN, Figure, every_figure
from pricing._contracts.kinds import ContractKind
from pricing._contracts.prices import Legs, Prices, prices_from, warn_if_inaccurate
from pricing._curves.dates import undated
from pricing._engines.grid.engine import grid_figures
from pricing._engines.grid.mesh import Grid
from pricing._model.pair import BankPair, in_pairs_order, require_single
from pricing._pricers.analytic import ACCURACY, analytic_figures
from pricing._pricers.grid import GRID_ACCURACY


class Surface(NamedTuple):
    """One quantity over two banks' assets, from `surface`.

    Attributes:
        values: Element (i, j) is at the first bank's i-th assets and the second's j-th. It is
            masked where a bank is already in default, or the figure cannot be resolved.
        error_estimate: The largest over the surface, as in `Prices`.

    Example:
        >>> from pricing import BankPair, surface
        >>> pair = BankPair(external_assets=100, external_liabilities=90, recovery=0.4,
        ...     volatility=0.1, correlation=0.5)
        >>> surface(pair, 5, assets=([30, 100], [100])).values.mask.tolist()  # The barrier is 36.
        [[True], [False]]
    """

    values: MaskedFloats
    error_estimate: float

    def to_columns(self) -> Columns:
        """A row for each point, with its place on each axis, ready for `pandas.DataFrame`."""
        return flat_columns(positions(self.values.shape) | {"value": self.values})

    def __repr__(self) -> str:
        values = self.values
        rows, columns = self.values.shape
        span = f"from {values.min():.6g} to {values.max():.6g}, " if values.count() else ""
        return (
            f"<Surface of {rows} × {columns} values: {span}{values.size - values.count():,} "
            f"masked, error estimate {self.error_estimate:.0e}>"
        )


class _Quantity(NamedTuple):
    needs: tuple[str, ...]
    """The figures that it is made from."""
    read: Callable[[Prices, float], ArrayLike]
    per_bank: bool


def _of_contract(name: ContractKind) -> dict[str, _Quantity]:
    def quantity(read: Callable[[Legs, float], ArrayLike], *needs: str) -> _Quantity:
        return _Quantity(
            needs, lambda prices, coupon: read(getattr(prices, name), coupon), name == "cds"
        )

    both = "protection_leg", "annuity"
    return {
        f"{name}_protection_leg": quantity(lambda legs, _: legs.protection_leg, "protection_leg"),
        f"{name}_annuity": quantity(lambda legs, _: legs.annuity, "annuity"),
        f"{name}_par_spread_bp": quantity(lambda legs, _: legs.par_spread_bp, *both),
        f"{name}_value": quantity(Legs.value, *both),
    }


_JOINT = ("joint_survival",)
_DEFAULTS = ("default_probability",)
_QUANTITIES = {
    "joint_survival": _Quantity(_JOINT, lambda prices, _: prices.joint_survival, False),
    "survival": _Quantity(_DEFAULTS, lambda prices, _: prices.survival, True),
    "default_probability": _Quantity(_DEFAULTS, lambda prices, _: prices.default_probability, True),
    "default_correlation": _Quantity(
        _JOINT + _DEFAULTS, lambda prices, _: prices.default_correlation, False
    ),
    **_of_contract("cds"),
    **_of_contract("first_to_default"),
}


def _figures_for(quantity: _Quantity, bank: int | None) -> list[Figure]:
    """The fewest figures to solve for."""
    if "joint_survival" in quantity.needs:
        return [figure for figure in every_figure(FIGURES) if figure.name in quantity.needs]
    return [Figure(name, (FTD_COLUMN if bank is None else bank,)) for name in quantity.needs]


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
    progress: Progress = ignore_progress,
) -> Surface:
    """Map a quantity over every combination of the first and the second bank's assets.

    Args:
        pair: One pair of two banks.
        maturity: In years.
        assets: A list of external assets for each bank, as money.
        quantity: "joint_survival", "survival", "default_probability" or "default_correlation"; or
            "cds_" or "first_to_default_" and then "protection_leg", "annuity", "par_spread_bp" or
            "value".
        bank: The position of the bank, for a quantity that each has.
        coupon_bp: The running premium of a value, in basis points.
        grid: With one, a single finite-difference solve gives the surface. Otherwise it is
            analytic.
        threads: The most to use. By default there is one for each available core.
        progress: Is told the share of the work that is done, and may raise to stop it.

    Example:
        >>> from pricing import BankPair, surface
        >>> pair = BankPair(external_assets=100, external_liabilities=90, recovery=0.4,
        ...     volatility=0.1, correlation=0.5)
        >>> surface(pair, 5, assets=([90, 100, 110], [90, 100])).values.shape
        (3, 2)
    """
    require_single(pair)
    if pair.banks == 1:
        raise InputError("banks", "a surface is over the assets of two banks")
    found = _find(quantity, bank)
    maturity = float(checked("maturity", maturity, ranges.MATURITY))
    checked("coupon_bp", coupon_bp, ranges.SPREAD_BP)
    if is_frame(assets):
        raise InputError("assets", "must be a list for each bank, and not a frame")
    in_order = in_pairs_order(pair, (), "assets", assets, None)
    axes = [checked_list("assets", axis, ranges.ASSETS) for axis in in_order]
    standing = [axis > barrier for axis, barrier in zip(axes, pair.boundaries.barrier, strict=True)]
    first = axes[0][standing[0]]
    second = axes[1][standing[1]]
    values = np.ma.MaskedArray(np.zeros((len(axes[0]), len(axes[1]))), mask=True)
    if not (first.size and second.size):
        return Surface(values, 0.0)
    maturities = undated(np.full((len(first), len(second)), maturity))
    if grid is None:
        points = np.stack(np.meshgrid(first, second, indexing="ij"), axis=-1)
        figures = analytic_figures(
            pair.replace(external_assets=points), maturities, ACCURACY, threads, progress
        )
    else:
        wanted = _figures_for(found, bank)
        figures = grid_figures(pair, maturity, (first, second), grid, wanted, threads, progress)
    warn_if_inaccurate(figures["error_estimate"], ACCURACY if grid is None else GRID_ACCURACY)
    prices = prices_from(figures, pair, maturities)
    mapped: MaskedFloats = np.ma.asarray(found.read(prices, coupon_bp))
    values[np.ix_(*standing)] = mapped if bank is None else mapped[..., bank]
    return Surface(values, float(prices.error_estimate.max()))
