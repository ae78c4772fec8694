"""The picture of a fit shows the model's own curves."""

import numpy as np
import pytest

from app.operations.calibrations.traces import traced
from app.operations.common.progress import unwatched
from app.runtime.settings import Limits

SPREADS = {"A": 80, "B": 150, "C": 200}
THREE_BANKS = {
    "debt": "rolled_over",
    "correlation": 0.5,
    "paths": 20_000,
    "banks": [
        {"name": name, "total_assets": 1000, "equity": 60, "recovery": 0.4} for name in SPREADS
    ],
    "liabilities": [
        {"debtor": one, "creditor": other, "amount": 40}
        for one in SPREADS
        for other in sorted(SPREADS.keys() - {one})
    ],
    "quotes": [
        {"contract": "cds", "bank": name, "maturity": 5, "par_spread_bp": spread}
        for name, spread in SPREADS.items()
    ],
}


def test_between_its_quotes_a_simulated_fit_is_drawn_as_a_simulation_prices_it(answer):
    reply = answer("calibrate", THREE_BANKS)
    (drawn,) = traced(None, reply, Limits(), unwatched)["fits"]
    system = reply["fits"][0]["system"] | {"maturities": [1, 2, 3.5], "paths": 100_000}
    for result in answer("simulate", system)["results"]:
        for bank, curve in zip(result["banks"], drawn["banks"], strict=True):
            spread = np.interp(result["maturity"], drawn["years"], curve["fitted_bp"])
            noise = 3 * bank["cds"]["standard_error"]["par_spread_bp"]
            assert spread == pytest.approx(bank["cds"]["par_spread_bp"], abs=4 * noise)
    ends = [curve["fitted_bp"][-1] for curve in drawn["banks"]]
    assert ends == pytest.approx(list(SPREADS.values()), abs=1)
