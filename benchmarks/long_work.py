"""A request of every kind that takes many seconds, for the benchmarks that cut work short."""

from datetime import date, timedelta
from typing import Any

import numpy as np

from tests.support.reference import example
from tests.support.requests import edited, long_job, long_requests

Work = tuple[str, dict[str, Any]]
"""A route and a body."""


def drawn_networks(banks: int, networks: int) -> dict[str, Any]:
    """A clearing that fails each bank on each of many networks."""
    sizes = np.random.default_rng(0).lognormal(10, 0.7, banks).tolist()
    return {
        "banks": [
            {
                "name": str(at),
                "total_assets": size,
                "equity": 0.06 * size,
                "interbank_assets": 0.05 * size,
                "interbank_liabilities": 0.05 * size,
            }
            for at, size in enumerate(sizes)
        ],
        "networks": networks,
        "max_exposure": 0.25,
        "fail_each": True,
    }


def _two_long_curves() -> dict[str, Any]:
    today = date.fromisoformat(example("jpmorgan_goldman_quotes")["valuation_date"])
    quotes = [
        {
            "contract": "cds",
            "bank": bank,
            "maturity": str(today + timedelta(100 * at)),
            "par_spread_bp": 30 + at,
        }
        for bank in ("JPMorgan Chase", "Goldman Sachs")
        for at in range(1, 101)
    ]
    return edited("jpmorgan_goldman_quotes", {"/quotes": quotes, "/compare_netted": True})


def requests() -> dict[str, Work]:
    """By name, the work that is answered at once, unless a job is asked for."""
    with_spillovers = edited("jpmorgan_goldman_2015", {"/spillover_intensity": 0.01})
    return long_requests() | {
        "batch with spillovers": ("/v1/prices/batch", {"requests": [with_spillovers] * 5_000}),
        "book with a fit and collateral": ("/v1/valuations", example("desk_book")),
        "book's collateral and exposure": (
            "/v1/valuations",
            edited("jpmorgan_goldman_book", {"/paths": 20_000_000, "/exposure_maturities": [1, 3]})
            | {"agreements": [{"counterparty": "JPMorgan Chase"}]},
        ),
        "drawn networks": ("/v1/clearing", drawn_networks(banks=120, networks=2_000)),
    }


def jobs() -> dict[str, Work]:
    """By name, all the work that can be a job."""
    report = edited("system_report", {"/paths": 40_000_000})
    return {name: work for name, work in requests().items() if work[0] != "/v1/prices"} | {
        "simulation": ("/v1/simulations", long_job()),
        "report with scenarios": ("/v1/simulations", report | {"fail_each": False}),
        "report on each failure": ("/v1/simulations", report | {"scenarios": []}),
        "exact fit": ("/v1/calibrations", _two_long_curves()),
        "simulated fit": ("/v1/calibrations", edited("five_us_banks_quotes", {"/paths": 10**7})),
    }
