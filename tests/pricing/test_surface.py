import numpy as np
import pytest

from pricing import Grid, InputError, price, surface
from tests.support.reference import paper_pair

ASSETS = ([10, 13, 50, 70, 120], [20, 60, 100])


@pytest.mark.parametrize(("grid", "tolerance"), [(None, 1e-12), (Grid(), 4e-3)])
@pytest.mark.parametrize(
    ("quantity", "bank", "read"),
    [
        ("joint_survival", None, lambda prices: prices.joint_survival),
        ("survival", 1, lambda prices: prices.survival[1]),
        ("default_correlation", None, lambda prices: prices.default_correlation),
        ("cds_par_spread_bp", 1, lambda prices: prices.cds.par_spread_bp[1]),
        ("cds_annuity", 0, lambda prices: prices.cds.annuity[0]),
        ("first_to_default_value", None, lambda prices: prices.first_to_default.value(100)),
    ],
)
def test_a_point_is_a_price_and_defaults_are_masked(quantity, bank, read, grid, tolerance):
    values, _ = surface(paper_pair(), 2, assets=ASSETS, quantity=quantity, bank=bank, grid=grid)
    expected = read(price(paper_pair(external_assets=[70, 100]), 2))
    assert values[3, 2] == pytest.approx(float(expected), rel=tolerance)
    assert (values.mask == ~np.outer([0, 0, 1, 1, 1], [0, 1, 1]).astype(bool)).all()


def test_a_banks_quantity_needs_the_bank():
    with pytest.raises(InputError, match="which bank"):
        surface(paper_pair(), 2, assets=ASSETS, quantity="survival")
