"""Standard errors are the true scatter, quotes have none, and threads change nothing."""

import functools

import numpy as np
import pytest

from pricing import Agreement, Book, Scenario, calibrate_network
from tests.support.desks import TODAY, fitted_names, names_and_quotes

BOOK = Book(
    contract=["cds", "cds", "cds", "nth_to_default"],
    bank=[0, 2, 3, None],
    basket=[None, None, None, [0, 2, 3]],
    n=[None, None, None, 2],
    counterparty=1,
    maturity=["5Y", "2019-06-20", "3Y", "5Y"],
    notional=[1e7, -4e6, 5e6, 3e6],
    valuation_date=TODAY,
)
OPTIONS = {
    "own_bank": 2,
    "agreements": [Agreement(counterparty=1, threshold=1e5)],
    "exposure_maturities": [2, 4],
    "scenarios": [Scenario(asset_change=(-0.03, -0.03, 0, 0), defaults=(0, 1, 0, 0))],
}


@functools.cache
def fit():
    return fitted_names(3, 1, paths=20_000)


def figures_and_errors(valuation):
    (risk,), (outcome,) = valuation.counterparties, valuation.scenarios
    of_risk, errors = risk.total_errors, valuation.standard_errors
    held = risk.cva_on_same_curves
    return {
        "basket's value": (valuation.value[3], errors["value"][3]),
        "value between quotes": (valuation.value[1], errors["value"][1]),
        "basket's cs01": (valuation.measures["cs01"][3], errors["cs01"][3]),
        "jumps": (valuation.measures["jump_to_default"][0, 1:3], errors["jump_to_default"][0, 1:3]),
        "after close-out": (
            valuation.jump_to_default_after_close_out,
            valuation.total_errors["jump_to_default_after_close_out"],
        ),
        "scenario": (outcome.profit_and_loss.sum(), outcome.total_errors["profit_and_loss"]),
        "cva": (risk.netted_cva, of_risk["cva"]),
        "dva": (risk.dva, of_risk["dva"]),
        "each cva": (risk.cva, risk.standard_errors["cva"]),
        "cva_cs01": (risk.cva_cs01, of_risk["cva_cs01"]),
        "close-out loss": (risk.close_out_loss, of_risk["close_out_loss"]),
        "on same curves": ([*held.values()], [*of_risk["cva_on_same_curves"].values()]),
        **{
            name: (getattr(risk.exposure, name), error)
            for name, error in risk.exposure.standard_errors.items()
        },
    }


@pytest.mark.slow
def test_standard_errors_are_the_scatter_over_seeds():
    runs = [
        figures_and_errors(fit().value_book(BOOK, paths=10_000, seed=seed, **OPTIONS))
        for seed in range(30)
    ]
    ratios = {}
    for name in runs[0]:
        figures, errors = np.array([run[name] for run in runs]).swapaxes(0, 1)
        squares = figures.var(axis=0, ddof=1) / (errors**2).mean(axis=0)
        ratios[name] = np.sqrt(squares.mean())
    # Thirty seeds give a scatter to about an eighth.
    assert {name: ratio for name, ratio in ratios.items() if not 0.6 < ratio < 1.5} == {}


def test_quotes_are_marked_with_no_noise():
    network, quotes, model = names_and_quotes(3, 1)
    book = Book(
        contract="cds",
        bank=[quote.bank for quote in quotes],
        maturity=[quote.maturity for quote in quotes],
        coupon_bp=[quote.par_spread_bp for quote in quotes],
        notional=1e7,
        valuation_date=TODAY,
    )
    first, second = (
        calibrate_network(network, quotes, **model, seed=seed, paths=20_000).value_book(
            book, measures=["cs01"], seed=seed + 5, paths=20_000
        )
        for seed in (1, 2)
    )
    spreads = [quote.par_spread_bp for quote in quotes]
    assert first.legs.par_spread_bp.tolist() == pytest.approx(spreads, abs=1e-5)
    assert first.standard_errors["par_spread_bp"].max() < 1e-5
    # At par, a rise of 1 bp is worth the annuity of that, and only the trade's own name moves it.
    own = np.eye(4)[[quote.bank for quote in quotes]] * 1e3 * first.legs.annuity[:, None]
    assert first.measures["cs01"].data == pytest.approx(own, rel=1e-3)
    assert first.measures["cs01"].data == pytest.approx(second.measures["cs01"].data, rel=1e-3)


def test_the_same_result_on_any_number_of_threads():
    one, three = (
        figures_and_errors(fit().value_book(BOOK, paths=4_000, threads=threads, **OPTIONS))
        for threads in (1, 3)
    )
    np.testing.assert_equal(one, three)


def test_progress_rises_to_one_and_can_stop_every_stage():
    shares = []
    fit().value_book(BOOK, paths=2_000, progress=shares.append, **OPTIONS)
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert np.diff(shares).max() < 0.1

    def stop(share):
        if share > limit:
            raise TimeoutError

    for limit in (0.0, 0.3, 0.6, 0.9):  # noqa: B007
        with pytest.raises(TimeoutError):
            fit().value_book(BOOK, paths=2_000, progress=stop, **OPTIONS)
