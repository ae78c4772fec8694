"""The arguments that `calibrate` and `calibrate_network` share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pricing._base.errors import InputError
from pricing._base.frames import entries_of
from pricing._calibration.conventions import Conventions
from pricing._curves.market import Market
from pricing._shares.estimates import Estimator
from pricing._shares.history import read_history


def conventions_from(
    barrier_share: Any, share_prices: Any, window_days: int, names: Sequence[Any], market: Market
) -> Conventions:
    """The conventions of a fit. `barrier_share` is one for all the banks, or a list in order."""
    estimator = None
    if share_prices is not None:
        history = read_history(share_prices, names, market.valuation_date, window_days)
        estimator = Estimator(history)
    if np.ndim(barrier_share) == 0:
        return Conventions(barrier_share, (), estimator)
    if len(own := entries_of(barrier_share)) != len(names):
        reason = f"needs one for all banks, or one for each of {len(names)}"
        raise InputError("barrier_share", reason)
    return Conventions(None, own, estimator)
