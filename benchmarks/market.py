"""Standard contracts, whole curves and counterparty risk, beside QuantLib's ISDA engine."""

import gc
import statistics
from functools import partial
from typing import Any

import numpy as np
import QuantLib as ql

import pricing
from app.intake.requests import validate
from app.operations.common.progress import unwatched
from app.operations.conversions.use_case import convert
from app.runtime.settings import Limits
from benchmarks.measuring import (
    in_solves,
    in_turns,
    report,
    report_target,
    sampling_memory,
)
from benchmarks.service import default_server, round_trip
from schemas.conversions import ConversionRequest
from tests.support.bank_curves import REAL_PAIRS, TENORS, USD_CURVE, fit_curves, real_pair
from tests.support.bank_curves import round_trip as seeded_fit
from tests.support.isda_peer import Peer
from tests.support.reference import ROLLED_OVER_CASES, example, pair_of

_TODAY = "2015-06-30"
_MATURITIES = [
    f"{2015 + (8 + 3 * later) // 12}-{(8 + 3 * later) % 12 + 1:02}-20" for later in range(40)
]


def _report_solves(label: str, works: list[Any], most: float = 0) -> None:
    timings = [in_solves(work, rounds=3) for work in works]
    solves = [timing.ratio for timing in timings]
    typical = statistics.median(timing.seconds for timing in timings)
    detail = f"{1000 * typical:.1f} ms; worst {max(solves):.2g}"
    if most:
        report_target(label, statistics.median(solves), most=most, detail=detail)
    else:
        report(label, f"{statistics.median(solves):<9.2g}{detail}")


def curve_fits() -> None:
    pairs = [real_pair(banks) for banks in REAL_PAIRS if banks[0]["date"] == _TODAY]
    works = [partial(fit_curves, *both) for both in pairs]
    _report_solves("two ten-point curves with volatilities, in solves", works, most=1)
    for most_lost, count in ((0.9, 1_000), (3.0, 100)):
        for label, free in (("given", (False, False)), ("fitted", (True, True))):
            fits = (
                fit_curves(*seeded_fit(seed, most_lost=most_lost), fit_volatility=free)
                for seed in range(count)
            )
            matched = sum(fit.matched for fit in fits)
            report(
                f"round trips, up to {most_lost:.0%} of equity lost, {label}",
                f"{matched:,} of {count:,}",
            )


def share_fits() -> None:
    dated = [real_pair(banks) for banks in REAL_PAIRS if banks[0]["date"] == _TODAY]
    pairs = [(pair.replace(spillover_intensity=0.01), quotes) for pair, quotes in dated]
    for label, options in (
        ("by barrier share", {"barrier_share": 0.4}),
        ("with both shares lowered", {"barrier_share": 1.0}),
    ):
        works = [partial(fit_curves, *both, **options) for both in pairs]
        _report_solves(f"two ten-point curves {label}, in solves", works, most=3)


def conversions() -> None:
    generator, peer = np.random.default_rng(0), Peer(_TODAY, USD_CURVE, amended=False)
    quotes = [
        {
            "maturity": str(tenor),
            "coupon_bp": 100 + 400 * (spread > 300),
            "recovery": 0.4,
            "quoted_spread_bp": spread,
        }
        for tenor, spread in zip(
            generator.choice(TENORS, 10_000),
            (10 ** generator.uniform(1, 3.3, 10_000)).tolist(),
            strict=True,
        )
    ]
    body = {"valuation_date": _TODAY, "discount_curve": USD_CURVE, "quotes": quotes}
    hazard = ql.SimpleQuote(0.0)
    flat = ql.FlatHazardRate(peer.today, ql.QuoteHandle(hazard), ql.Actual365Fixed())
    engine, results = peer.engine(flat, 0.4), {}

    def theirs() -> None:
        """One contract a quote: its value at any coupon follows from its protection leg."""
        results["theirs"] = []
        for quote in quotes:
            at_par = peer.contract(quote["maturity"], quote["quoted_spread_bp"])
            terms = peer.discount, ql.Actual365Fixed(), 0.4, 1e-10, ql.CreditDefaultSwap.ISDA
            hazard.setValue(at_par.impliedHazardRate(0.0, *terms))
            at_par.setPricingEngine(engine)
            value = at_par.defaultLegNPV() * (1 - quote["coupon_bp"] / quote["quoted_spread_bp"])
            results["theirs"].append(value / peer.discount.discount(peer.settlement))

    def library() -> None:
        columns = {field: [quote[field] for quote in quotes] for field in quotes[0]}
        market = pricing.Market(valuation_date=_TODAY, discount_curve=USD_CURVE)
        results["ours"] = pricing.convert(market, **columns).upfront

    def request() -> None:
        convert(
            validate(ConversionRequest, body | {"quotes": list(quotes)}, Limits()),
            Limits(),
            unwatched,
        )

    for label, work in (("from Python", library), ("as a request", request)):
        timing = in_turns(work, theirs, rounds=3)
        detail = f"{1000 * timing.seconds:.0f} ms"
        report_target(
            f"10,000 conversions {label}: times faster", 1 / timing.ratio, least=5, detail=detail
        )
    report(
        "worst difference in upfront from QuantLib as it is",
        f"{np.abs(results['ours'] - results['theirs']).max():.1e}",
    )


def _cva(pair: pricing.BankPair, maturity: Any, coupon_bp: float) -> Any:
    book = pricing.Book(
        contract=["cds"],
        bank=[0],
        counterparty=[1],
        maturity=maturity,
        notional=1,
        coupon_bp=coupon_bp,
        valuation_date=pair.market.valuation_date,
    )
    return partial(pricing.value_book, pair, book, measures=(), threads=1)


def cva() -> None:
    requests = [case["request"] for case in ROLLED_OVER_CASES]
    works = [_cva(pair_of(one), one["maturities"], one["coupon_bp"]) for one in requests]
    _report_solves("value, close-out loss and the four CVAs, in solves", works)
    real = _cva(pair_of(example("jpmorgan_goldman_book")), "5Y", 100)
    _report_solves("the same for a standard 5Y on two fitted banks", [real])


def _book(trades: int) -> dict[str, Any]:
    body, generator = example("jpmorgan_goldman_book"), np.random.default_rng(0)
    body["trades"] = [
        {
            "id": f"trade {at}",
            "contract": "cds",
            "bank": body["banks"][generator.integers(2)]["name"],
            "maturity": _MATURITIES[at % len(_MATURITIES)],
            "notional": 1e6 * int(generator.integers(1, 20)),
            "coupon_bp": (100, 500)[generator.integers(2)],
            "side": ("buy", "sell")[generator.integers(2)],
        }
        for at in range(trades)
    ]
    return body | {"scenarios": [], "measures": ["cs01", "cs01_by_maturity"]}


def _quantlib_book(body: dict[str, Any], *, own_bank_only: bool) -> Any:
    """It times the repricing alone. The other bank's bumps leave a trade's curve as it is."""
    peer, books = Peer(_TODAY, USD_CURVE, amended=False), []
    for bank in body["banks"]:
        quotes = example("jpmorgan_goldman_quotes")["quotes"]
        spreads = np.array([one["par_spread_bp"] for one in quotes if one["bank"] == bank["name"]])
        bumps = [0, 1, *np.eye(len(spreads))]
        curves = [peer.hazards(*peer.bootstrapped(TENORS, spreads + bump, 0.4)) for bump in bumps]
        curves += [] if own_bank_only else curves[:1] * len(bumps[1:])
        handle = ql.RelinkableDefaultProbabilityTermStructureHandle()
        engine = ql.IsdaCdsEngine(handle, 0.4, peer.discount)
        own = [trade for trade in body["trades"] if trade["bank"] == bank["name"]]
        contracts = [
            peer.contract(one["maturity"], one["coupon_bp"], one["notional"]) for one in own
        ]
        for contract in contracts:
            contract.setPricingEngine(engine)
        books.append((handle, curves, contracts))

    def reprice() -> None:
        for handle, curves, contracts in books:
            for curve in curves:
                handle.reset()
                handle.linkTo(curve)
                for contract in contracts:
                    contract.NPV()

    return reprice


def dated_books() -> None:
    small, large = _book(10_000), _book(100_000)
    gc.freeze()  # The client would otherwise sweep the large book while it reads each small reply.
    with default_server() as server:
        value = partial(round_trip, server, "/v1/valuations")
        ours, beside_half = (
            in_turns(partial(value, small), _quantlib_book(small, own_bank_only=only), rounds=5)
            for only in (False, True)
        )
        with sampling_memory(server) as samples:
            growth = in_turns(partial(value, large), partial(value, small), rounds=3)
    detail = f"{1000 * ours.seconds:.0f} ms"
    report_target(
        "10,000 dated trades, bucketed CS01: times faster", 1 / ours.ratio, least=10, detail=detail
    )
    report("the same if QuantLib skips the other bank's bumps", f"{1 / beside_half.ratio:.3g}")
    report_target("100,000 trades: time over that of 10,000", growth.ratio, most=12)
    report_target("peak memory with two job workers, MB", max(samples), most=1024)
