"""Books from requests, and simulated figures beside what they should be."""

import json

import numpy as np

from pricing import Book, Network, value_network_book
from tests.support.reference import DATA, network_and_risk

BOOK_CASES = json.loads((DATA / "books.json").read_text())
NESTED_CASES = json.loads((DATA / "nested.json").read_text())


def value_request(request, **options):
    """A request of CDS with no dates, through the library."""
    network, model = network_and_risk(request | {"maturities": None})
    del model["maturities"], model["debt"]
    place = [bank["name"] for bank in request["banks"]].index
    trades = request["trades"]
    book = Book(
        contract="cds",
        bank=[place(one["bank"]) for one in trades],
        counterparty=[place(one["counterparty"]) for one in trades],
        maturity=[one["maturity"] for one in trades],
        notional=[one["notional"] * (1 if one["side"] == "buy" else -1) for one in trades],
        coupon_bp=[one["coupon_bp"] for one in trades],
    )
    terms = {
        "own_bank": place(request["own_bank"]) if "own_bank" in request else None,
        "agreements": [
            one | {"counterparty": place(one["counterparty"])}
            for one in request.get("agreements", ())
        ],
    }
    return value_network_book(network, book, **model | terms | {"measures": ()} | options)


def assert_within_noise(found, errors, expected, *, relative=0.0, absolute=0.0):
    """Four standard errors, since a test has many figures."""
    found, errors, expected = (np.ma.filled(one, np.nan) for one in (found, errors, expected))
    allowed = 4 * errors + relative * np.abs(expected) + absolute
    assert (np.abs(found - expected) <= allowed).all(), (found, errors, expected)


def with_a_third_bank(pair):
    """A pair's banks and one that is tied to neither, as a network and its other arguments."""

    def third(name, figure):
        return [*getattr(pair, name), figure]

    network = Network(
        external_assets=third("external_assets", 110),
        external_liabilities=third("external_liabilities", 100),
        debtors=[0, 1],
        creditors=[1, 0],
        amounts=pair.interbank_liabilities,
    )
    correlation = np.eye(3)
    correlation[0, 1] = correlation[1, 0] = pair.correlation
    own = {"recovery": 0.4, "volatility": 0.03, "barrier_ratio": 1, "shock_intensity": 0.01}
    shared = "rate", "common_shock_intensity", "spillovers", "volatility_profile"
    model = {name: third(name, figure) for name, figure in own.items()}
    return network, model | {name: getattr(pair, name) for name in shared} | {
        "correlation": correlation
    }
