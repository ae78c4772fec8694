"""Every long computation reports its progress, and stops when the report raises."""

import threading
from collections import Counter
from functools import partial

import numpy as np
import pytest

import pricing
from tests.support.bank_curves import REAL_PAIRS, fit_curves, real_pair
from tests.support.random_systems import leaky_ring, par_quotes
from tests.support.reference import paper_pair

PAIRS = {"due": paper_pair(), "rolled_over": paper_pair(debt="rolled_over", shock_intensity=0.01)}
ASSETS = np.linspace(80, 200, 20)
BOOK = pricing.Book(contract=["cds", "cds"], bank=[0, 1], maturity=[1, 5], notional=1)


def simulate(pair, paths=50_000, **options):
    network = pricing.Network(external_assets=[100, 100], external_liabilities=60)
    risk = {"recovery": 0.4, "volatility": 0.3, "correlation": 0.5, "debt": pair.debt}
    pricing.simulate(network, 5, **risk, paths=paths, **options)


WORK = {
    "price": lambda pair, **options: pricing.price(
        pair.replace(correlation=np.linspace(0, 0.9, 300)), 5, threads=2, **options
    ),
    "grid": lambda pair, **options: pricing.price_on_grid(pair, [1, 5], **options),
    "surface": lambda pair, **options: pricing.surface(pair, 5, assets=(ASSETS, ASSETS), **options),
    "calibrate": lambda pair, **options: pricing.calibrate(
        pair, par_quotes([500, 900, 1100], 5), **options
    ),
    "value_book": lambda pair, **options: pricing.value_book(pair, BOOK, **options),
    "simulate": simulate,
    "report": partial(simulate, paths=2_000, loss_levels=[0.9], fail_each=True),
}


MARKET = pricing.Market(valuation_date="2015-06-30")
EXPOSED = pricing.Book(
    contract=["cds"] * 2, bank=[0, 0], counterparty=[1, 1], maturity=[1, 5], notional=1
)
ON_CURVES = {
    "convert": partial(
        pricing.convert, MARKET, "30Y", coupon_bp=100, recovery=0.4, upfront=np.zeros(5_000)
    ),
    "cva": partial(
        pricing.value_book, PAIRS["rolled_over"], EXPOSED, measures=["cs01_by_maturity"]
    ),
    "curves": lambda **options: fit_curves(*real_pair(REAL_PAIRS[0]), **options),
}


class StopError(Exception):
    pass


@pytest.mark.parametrize("debt", PAIRS)
@pytest.mark.parametrize("name", WORK)
def test_work_on_either_debt(name, debt):
    assert_reports_and_stops(partial(WORK[name], PAIRS[debt]))


@pytest.mark.parametrize("name", ON_CURVES)
def test_work_on_curves(name):
    assert_reports_and_stops(ON_CURVES[name])


def test_clearing_on_drawn_networks():
    totals = {"total_assets": [50] * 4, "interbank_assets": [8] * 4, "interbank_liabilities": 8}
    options = {"equity": 9, "max_exposure": 0.5, "networks": 5, "fail_each": True}
    assert_reports_and_stops(partial(pricing.clear_drawn_networks, **totals, **options))


def assert_reports_and_stops(work):
    shares = []
    work(progress=shares.append)
    assert len(shares) > 2
    assert 0 <= shares[0] < shares[-1] <= 1
    assert min(np.diff(shares)) > -1e-12

    def stop(share):
        shares.append(share)
        raise StopError

    shares.clear()
    with pytest.raises(StopError):
        work(progress=stop)
    assert len(shares) == 1


def test_one_pair_with_many_pieces_reports_from_within_its_kernel():
    shocks = pricing.Intensity(until=np.arange(1, 301) / 10, intensity=np.full(300, 0.01))
    pair, shares = PAIRS["rolled_over"].replace(shock_intensity=shocks), []
    prices = pricing.price(pair, 30, progress=shares.append)
    assert len(shares) > 2
    flat = pricing.price(PAIRS["rolled_over"], 30)
    assert prices.cds.protection_leg == pytest.approx(flat.cds.protection_leg, abs=1e-7)


def test_a_thread_stops_at_its_next_report_once_the_caller_has_stopped():
    def endless(_item, progress):
        while True:
            progress(0.0)

    def stop(_share):
        raise StopError

    threads = threading.active_count()
    with pytest.raises(StopError):
        list(pricing.map_in_threads(endless, range(5), threads=2, progress=stop))
    assert threading.active_count() <= threads


def test_clearing_reports_from_within_a_circle_of_debts():
    shares = []
    pricing.clear(pricing.Network(**leaky_ring(2_000)), progress=shares.append)
    assert max(Counter(shares).values()) > 5


def test_clearing():
    def stop(_share):
        raise StopError

    with pytest.raises(StopError):
        pricing.clear(pricing.Network(external_assets=[1], external_liabilities=2), progress=stop)
