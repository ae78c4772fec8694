"""Arrays that NumPy would quietly turn into other numbers."""

import datetime

import numpy as np
import pytest

import pricing
from tests.support.reference import paper_pair

MONTH = np.timedelta64(30, "D")


@pytest.mark.parametrize(
    "maturity", [MONTH, [MONTH], [1.0, MONTH], np.array([MONTH]), datetime.timedelta(30)]
)
def test_a_time_span_is_never_read_as_years(maturity):
    with pytest.raises(pricing.InputError, match="maturity"):
        pricing.price(paper_pair(), maturity)


@pytest.mark.parametrize("field", ["volatility", "external_assets", "shock_intensity"])
@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (np.array([1, 1], "m8[ns]"), "time span"),
        (np.array([0.5 + 1j, 0.5]), "complex"),
        (np.ma.MaskedArray([0.5, 0.5], [False, True]), "masked"),
    ],
)
def test_nothing_is_dropped_from_a_number(field, value, cause):
    with pytest.raises(pricing.InputError, match=f"{field}.*{cause}"):
        paper_pair(debt="rolled_over", **{field: value})
