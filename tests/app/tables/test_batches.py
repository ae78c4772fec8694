"""What the rows of a batch share, and a batch as a job."""

import io
import math
import sqlite3

import pandas as pd
import pytest

from app.operations.batches import use_case as batches
from tests.support.reference import example
from tests.support.requests import refusal
from tests.support.spreadsheets import post_form

HEADER = "total_assets_1,equity_1,recovery,volatility,barrier_ratio,shock_intensity"
ROWS = f"{HEADER},maturity,debt\n" + "100,90,0.4,0.02,0,0.03,5,rolled_over\n" * 450
CURVE = "maturity,zero_rate\n" + "".join(f"{at / 30},0.02\n" for at in range(1, 1001))
ANNUITY = (1 - math.exp(-0.05 * 5)) / 0.05  # At a rate of 2% and an intensity of 3%.
MIXED = """external_assets_1,external_liabilities_1,external_assets_2,external_liabilities_2,\
recovery,volatility,correlation,maturity,debt,valuation_date
100,60,,,0.4,0.2,,5Y,rolled_over,2024-03-05
100,60,100,70,0.4,0.2,0.5,5,,
100,60,100,70,0.4,30,0.5,5,,
100,60,100,70,0.4,0.2,0.5,5,rolled_over,
"""
AS_JOB = {"Prefer": "respond-async"}


def files(**tables):
    return {name: (f"{name}.csv", text) for name, text in tables.items()}


@pytest.mark.parametrize("most_unpacked", [10, 10_000])
def test_every_row_is_priced_on_the_shared_curve(client, monkeypatch, most_unpacked):
    monkeypatch.setattr(batches, "_MOST_UNPACKED", most_unpacked)
    rows = ROWS + "100,90,0.4,0.02,0,0.03,5,due\n"
    reply = post_form(
        client, "prices/batch", accept="text/csv", requests=rows, discount_curve=CURVE
    )
    table = pd.read_csv(io.BytesIO(reply.content))
    assert table["cds_annuity_1"][:-1].tolist() == pytest.approx([ANNUITY] * 450, abs=1e-7)
    assert "row 452" in table["error"].iloc[-1]


def test_a_job_stores_the_curve_once(client_with, tmp_path):
    tables = files(requests=ROWS, discount_curve=CURVE)
    assert client_with().post("/v1/prices/batch", files=tables, headers=AS_JOB).status_code == 202
    stored = "".join(sqlite3.connect(tmp_path / "jobs.sqlite").iterdump())
    assert stored.count("zero_rate") == 1_000


def test_a_fault_in_the_shared_rates_is_refused_once_with_its_row(client):
    rates, options = "maturity,rate\n10Y,0.01\n30Y,0.45\n", "currency=USD valuation_date=2024-03-05"
    reply = post_form(client, "prices/batch", *options.split(), requests=ROWS, par_rates=rates)
    assert refusal(reply)[0] == "/par_rates/1/rate"
    assert "row 3" in reply.json()["errors"][0]["source"]


def test_json_may_share_a_curve_too(client):
    own, rows = example("jpmorgan_goldman_2015") | {"rate": 0}, [{"maturity": 1, "zero_rate": 0.03}]
    batch = {"requests": [own, own | {"discount_curve": rows}], "discount_curve": rows}
    shared, both = client.post("/v1/prices/batch", json=batch).json()["responses"]
    assert shared == client.post("/v1/prices", json=batch["requests"][1]).json()
    assert "for all its requests" in both["error"]["detail"]


@pytest.mark.parametrize("accept", ["text/csv", "application/json"])
def test_a_job_gives_what_the_direct_reply_does(server, accept):
    tables, wanted = files(requests=MIXED), {"Accept": accept}
    direct = server.client.post("/v1/prices/batch", files=tables, headers=wanted)
    job = server.client.post("/v1/prices/batch", files=tables, headers=AS_JOB).json()
    result = server.ended(job["id"])["result"]
    if accept == "text/csv":
        assert server.client.get(f"/v1/jobs/{job['id']}", headers=wanted).text == direct.text
    else:
        assert result == direct.json()
    assert "requests.csv, row 4, column F" in direct.text
