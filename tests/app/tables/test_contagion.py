"""Share prices, spillovers and the volatility profile, as tables."""

import io

import pandas as pd
import pytest

from tests.support.markov_chain import Chain
from tests.support.requests import refusal
from tests.support.shares import as_rows, share_prices

PRICES = share_prices({"A": 0.5, "B": 0.4, "Other": 0.2}, days=70).round(2).rename_axis("Date")
ROWS = as_rows(PRICES[["A", "B"]])
LONG = pd.DataFrame(ROWS)
FIRMS = "date,bank,total_assets,equity,recovery,5Y\n" + "".join(
    f"{day},{bank},100,8,0.4,150\n" for day in ("2024-06-27", "2024-06-28") for bank in "AB"
)


def echoed(client, prices, *options):
    files = {"banks": FIRMS, "quotes": FIRMS, "share_prices": prices}
    return client.post(
        "/v1/calibrations",
        params=[("echo", "true"), ("where", "date=2024-06-28"), *options],
        files={name: (f"{name}.csv", text) for name, text in files.items()},
    )


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (PRICES.to_csv(), ()),
        (PRICES.rename_axis(None).to_csv(), ()),
        ("Closing prices\n\n" + PRICES.rename(columns=str.lower).to_csv(), ()),
        (PRICES.to_csv(sep=";", decimal=",", date_format="%d.%m.%Y"), ()),
        (PRICES.to_csv(float_format="$%.2f") + "2024-06-29,#N/A N/A,-,\n", ()),
        (PRICES.rename(columns={"A": "A US Equity"}).to_csv(), [("column", "A US Equity=A")]),
        (LONG.to_csv(index=False), ()),
        (
            LONG.set_axis(["Date", "Ticker", "Adj Close"], axis=1)
            .assign(Close=1)
            .to_csv(index=False),
            (),
        ),
    ],
    ids=["wide", "no header", "titled", "European", "vendor's gaps", "tickers", "long", "vendor's"],
)
def test_every_layout_gives_the_same_rows_whatever_day_is_picked(client, text, options):
    request = echoed(client, text, *options).raise_for_status().json()["request"]
    assert (request["share_prices"], len(request["quotes"])) == (ROWS, 2)


@pytest.mark.parametrize(
    ("text", "words", "source"),
    [
        ("Date,X,Y\n2024-06-28,1,2\n", "a column for each of 'A', 'B'", "share_prices.csv"),
        ("A,B\n1,2\n", "a column of dates", "row 1"),
        ("Date,A,a\n2024-06-28,1,2\n", "both 'A'", "row 1"),
        ("Date,A,B\n2024-06-27,1,2\n2024-06-28,1,-2\n", "at least 0", "row 3, column C"),
        ("date,price\n2024-06-28,1\n", "no column is `bank`", "row 1"),
    ],
)
def test_refusal(client, text, words, source):
    reply = echoed(client, text)
    assert words in refusal(reply)[1]
    assert source in reply.json()["errors"][0]["source"]


def test_spillovers_and_the_profile_are_tables(client):
    files = {
        "banks": "name,total_assets,equity,recovery,volatility\nA,100,8,0.4,0.02\nB,90,9,0.4,0.02",
        "spillovers": "Failed,Survivor,Intensity (bp)\na,B,150",
        "volatility_profile": "Until,Scale\n5,100%\n10Y,50%",
        "settings": "name,value\nspillover_intensity,1%\nmaturities,5",
    }
    files = {name: (f"{name}.csv", text) for name, text in files.items()}
    request = client.post("/v1/prices?echo=true", files=files).json()["request"]
    assert request["spillovers"] == [{"failed": "A", "survivor": "B", "intensity": 0.015}]
    assert request["volatility_profile"] == [
        {"until": 5, "scale": 1},
        {"until": "10Y", "scale": 0.5},
    ]
    assert request["spillover_intensity"] == 0.01


def test_a_batchs_rows_have_spillovers(client):
    banks = "external_assets_1,external_assets_2,external_liabilities_1,external_liabilities_2"
    rows = f"{banks},spillover_intensity,spillover_intensity_2\n9,9,0,0,0.1,\n9,9,0,0,0.1,0\n"
    settings = "recovery=0.4 volatility=0.1 correlation=0 debt=rolled_over maturity=5"
    reply = client.post(
        "/v1/prices/batch",
        params=[("set", one) for one in [*settings.split(), "shock_intensity=0.05"]],
        files={"requests": ("requests.csv", rows)},
        headers={"Accept": "text/csv"},
    )
    table = pd.read_csv(io.BytesIO(reply.content))
    for at, onto_second in enumerate([0.1, 0]):
        expected = Chain([0.05, 0.05], 0, [[0, onto_second], [0.1, 0]]).default_probability(5)
        found = table.loc[at, ["default_probability_1", "default_probability_2"]].tolist()
        assert found == pytest.approx(expected)
