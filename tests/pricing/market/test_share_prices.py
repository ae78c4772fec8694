"""Volatilities and correlations from share prices, against pandas."""

import numpy as np
import pandas as pd
import pytest
import scipy

from pricing import InputError, correlation_matrix, estimate_from_share_prices
from tests.support.shares import TODAY, as_rows, share_prices, year_of_returns

PRICES = share_prices({"A": 0.2, "B": 0.5, "C": 0.35})
RETURNS = year_of_returns(PRICES)
VOLATILITIES = RETURNS.std().to_numpy() * 252**0.5


def estimated(prices, **options):
    return estimate_from_share_prices(prices, TODAY, **options)


@pytest.mark.parametrize(
    "layout",
    [
        PRICES,
        PRICES.iloc[::-1].rename_axis("Date").reset_index(),
        as_rows(PRICES),
        as_rows(PRICES) * 2,
        pd.DataFrame(as_rows(PRICES)).sort_values(["bank", "price"]),
    ],
    ids=["wide", "descending", "rows", "repeated", "long"],
)
def test_every_layout_gives_the_figures_of_pandas(layout):
    found = estimated(layout)
    assert (found.banks, found.warnings) == (("A", "B", "C"), ())
    assert found.equity_volatility == pytest.approx(VOLATILITIES, rel=1e-12)
    assert found.correlation == pytest.approx(RETURNS.corr().to_numpy(), abs=1e-12)
    assert pd.DataFrame(found.to_columns())["returns"].tolist() == RETURNS.count().tolist()


def test_only_the_window_and_the_named_banks_are_read():
    spoilt = PRICES.assign(C=-1.0)
    spoilt.loc["2024-04-01":] = 1e6
    spoilt.loc[:"2023-09-29"] = 1e-6
    found = estimate_from_share_prices(spoilt, "2024-03-29", banks=["B"], share_window_days=180)
    expected = np.log(PRICES["B"].loc["2023-10-01":"2024-03-29"]).diff().std() * 252**0.5
    assert found.equity_volatility == pytest.approx([expected])


def test_holidays_that_differ_leave_the_correlation_to_the_shared_days():
    prices = PRICES[["A", "B"]].copy()
    prices.iloc[5::26, 0] = prices.iloc[11::26, 1] = np.nan
    found = estimated(prices)
    assert found.correlation[0, 1] == pytest.approx(
        year_of_returns(prices.dropna()).corr().iloc[0, 1]
    )
    own = year_of_returns(prices["A"].dropna()).std() * 252**0.5
    assert found.equity_volatility[0] == pytest.approx(own)


@pytest.mark.parametrize("kept", ["weekly", "most days", "suspended"])
def test_a_return_over_a_gap_does_not_count_as_one_day(kept):
    prices = share_prices({"A": 0.3}, days=6_000)
    days = np.arange(len(prices))
    chosen = {
        "weekly": days % 5 == 0,
        "most days": np.random.default_rng(1).random(len(days)) < 0.7,
        "suspended": days % 200 < 120,
    }[kept]
    found = estimated(prices[chosen], share_window_days=9_000)
    assert found.equity_volatility == pytest.approx([0.3], rel=0.05)


@pytest.mark.parametrize(
    ("ratio", "words"), [(1 / 2, "2-for-1 split"), (2 / 3, "1.5-for-1"), (10, "1-for-10 reverse")]
)
def test_a_split_is_named_and_left_out(ratio, words):
    prices = PRICES.copy()
    prices.loc["2024-02-05":, "A"] *= ratio
    found = estimated(prices)
    (warning,) = found.warnings
    assert ("of A" in warning, "2024-02-05" in warning, words in warning) == (True,) * 3
    rest = RETURNS["A"].drop(pd.Timestamp("2024-02-05"))
    assert found.equity_volatility[0] == pytest.approx(rest.std() * 252**0.5)
    assert found.correlation == pytest.approx(RETURNS.corr().to_numpy(), abs=0.01)


def test_a_crash_among_wild_days_is_named_and_kept():
    prices = PRICES.copy()
    for day, ratio in (("2024-02-02", 0.85), ("2024-02-05", 0.5), ("2024-02-06", 1.2)):
        prices.loc[day:, "A"] *= ratio
    found = estimated(prices)
    assert "taken as real" in found.warnings[0]
    assert found.equity_volatility[0] == pytest.approx(
        year_of_returns(prices)["A"].std() * 252**0.5
    )


def test_a_fall_by_a_third_after_one_wild_day_is_no_split():
    prices = PRICES.copy()
    for day, ratio in (("2024-06-25", 0.81), (TODAY, 0.69)):
        prices.loc[day:, "A"] *= ratio
    found = estimated(prices)
    assert (found.warnings, found.returns[0]) == ((), RETURNS["A"].count())


def test_a_bank_that_failed_before_the_window_is_left_out_unless_it_is_named():
    prices = PRICES.copy()
    prices.loc["2023-03-01":, "B"] = 0.0
    assert estimated(prices).banks == ("A", "C")
    with pytest.raises(InputError, match="'B' has 0 returns"):
        estimated(prices, banks=["A", "B"])


def test_a_bank_that_lists_late_or_fails_has_fewer_returns():
    prices = PRICES.copy()
    prices.loc[:"2023-12-31", "A"] = np.nan
    prices.loc["2024-05-01":, "B"] = 0.0
    found = estimated(prices)
    expected = year_of_returns(prices.replace(0.0, np.nan))
    assert found.equity_volatility == pytest.approx(expected.std() * 252**0.5)
    assert found.correlation == pytest.approx(expected.corr().to_numpy())
    assert [one[:44] for one in found.warnings] == ["The last share price of B is of 2024-04-30, "]


def test_pairs_that_conflict_are_repaired_to_the_nearest_valid_matrix():
    """Each pair of banks is listed in a third of the year, and the third pair moves apart."""
    prices = pd.DataFrame(np.nan, PRICES.index[-255:], list("ABC"))
    for third, (pair, correlation) in enumerate({"AB": 0.9, "BC": 0.8, "AC": -0.7}.items()):
        own = share_prices(dict.fromkeys(pair, 0.1), correlation, days=85, seed=third)
        prices.loc[prices.index[85 * third :][:85], list(pair)] = own.to_numpy()
    found = estimated(prices)
    assert "repaired to the nearest" in found.warnings[-1]
    assert correlation_matrix(found.correlation, banks=3) == pytest.approx(found.correlation)
    given = [
        np.log(prices[list(pair)].dropna()).diff().corr().iloc[0, 1] for pair in ("AB", "AC", "BC")
    ]
    valid = {"type": "ineq", "fun": lambda x: 1 + 2 * x.prod() - x @ x}  # The determinant.
    nearest = scipy.optimize.minimize(
        lambda x: ((x - given) ** 2).sum(), np.zeros(3), constraints=valid, tol=1e-12
    ).x
    assert found.correlation[np.triu_indices(3, 1)] == pytest.approx(nearest, abs=1e-5)


def test_two_classes_of_one_share_stay_within_the_supported_correlation():
    found = estimated(PRICES.assign(B=2 * PRICES["A"], C=3 * PRICES["A"]))
    assert found.correlation[0, 1:] == pytest.approx([0.99, 0.99])


ROW = {"date": TODAY, "bank": "A", "price": 1.0}
APART = PRICES.assign(A=PRICES["A"][:"2023-12-31"], B=PRICES["B"]["2023-12-01":])


@pytest.mark.parametrize(
    ("prices", "options", "message"),
    [
        (PRICES.iloc[-60:], {}, "'A' has 59 returns from 2023-06-29 to 2024-06-28, and needs 60"),
        (PRICES, {"banks": ["D"]}, "'D' has none, as they are of 'A', 'B', 'C'"),
        (APART, {}, "'A' and 'B' move on too few of the same days"),
        (PRICES.assign(A=7.0), {}, "the price of 'A' never moves"),
        ([ROW, ROW | {"price": 2}], {}, r"\[1\]: 'A' has two prices on 2024-06-28"),
        ([ROW | {"price": -1}], {}, r"\[0\]: price: must be from 0"),
        ([ROW | {"date": "06/28/2024"}], {}, "not an ISO date"),
        ([{"price": 1}], {}, "each row needs"),
        ([], {}, "there are none"),
        (PRICES, {"share_window_days": 30}, "share_window_days"),
    ],
)
def test_refusal(prices, options, message):
    with pytest.raises(InputError, match=message):
        estimated(prices, **options)
