"""One quantity over a grid of the two banks' assets."""

from typing import Annotated, Literal

from pydantic import Field

from schemas.fields import (
    ANY_CASE,
    NUMBER,
    Assets,
    Count,
    Maturity,
    Money,
    Name,
    Reply,
    Request,
    Spread,
    Years,
    unit,
)
from schemas.prices import Boundary, ErrorEstimate, Grid, Method
from schemas.system import TwoBankSystem

Quantity = Literal[
    "joint_survival",
    "survival",
    "default_probability",
    "default_correlation",
    "cds_protection_leg",
    "cds_annuity",
    "cds_par_spread_bp",
    "cds_value",
    "first_to_default_protection_leg",
    "first_to_default_annuity",
    "first_to_default_par_spread_bp",
    "first_to_default_value",
]
Difference = Literal["mutual_minus_netted", "analytic_minus_finite_difference"]


class Axis(Request):
    """Evenly spaced values of one bank's external assets."""

    low: Assets | None = None
    """The first value. By default it is just below the levels at which the bank fails."""
    high: Assets | None = None
    """The last value. By default it is where the bank is nearly safe."""
    points: Annotated[Count, Field(ge=2, le=1_000_000), NUMBER] = 61
    """The number of values."""


class SurfaceRequest(TwoBankSystem):
    """Two banks, a quantity, and the assets to map it over."""

    maturity: Maturity
    """The maturity of the contracts, and of any debt that is due."""
    quantity: Annotated[Quantity, ANY_CASE] = "joint_survival"
    """What to map, named as in a price response."""
    bank: Name | None = None
    """Whose survival, default probability or CDS. Leave it out for the other quantities."""
    coupon_bp: Spread = 100.0
    """The running premium, for a value."""
    axes: Annotated[list[Axis], Field(min_length=2, max_length=2)] = [Axis(), Axis()]
    """One for each bank, in the order of `banks`."""
    method: Annotated[Method, ANY_CASE] = "analytic"
    """The engine. One finite-difference solve gives the whole surface."""
    grid: Grid | None = None
    """Where finite differences are used. The default is the paper's 100 × 100 × 100."""
    difference: Annotated[Difference, ANY_CASE] | None = None
    """Map the difference between two surfaces."""


class AxisValues(Reply):
    """One axis of a surface."""

    bank: str
    """The bank's name."""
    external_assets: list[Money]
    """Its assets along the axis."""


class SurfaceResponse(Reply):
    """A quantity at each point of a grid."""

    quantity: Quantity
    """As requested."""
    bank: str | None
    """As requested."""
    maturity: Years
    """As requested."""
    method: Method
    """As requested."""
    difference: Difference | None
    """As requested."""
    axes: list[AxisValues]
    """The first bank's axis, then the second's."""
    values: list[list[Annotated[float, unit("that of the quantity in a price response")] | None]]
    """`values[i][j]` is at the first bank's i-th assets and the second's j-th. It is null where a
    bank is already in default, or the figure cannot be resolved."""
    error_estimate: ErrorEstimate
    """The largest over the surface, as in a price response."""
    boundaries: list[Boundary]
    """In the order of `banks`."""
    warnings: list[str]
    """What to know before relying on the figures."""
