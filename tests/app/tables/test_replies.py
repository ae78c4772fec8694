"""Replies as CSV files and workbooks, read back by other libraries."""

import datetime
import io
import json

import numpy as np
import openpyxl
import pytest

from app.operations.registry import OPERATIONS
from tests.support.reference import example
from tests.support.requests import leaves, refusal
from tests.support.spreadsheets import XLSX, as_csv, post_form, rows_in, sheets_in

ROUTES = {name: operation.path for operation in OPERATIONS for name in operation.examples}
AT_ONCE = ["paper", "jpmorgan_goldman_2015", "batch", "jpmorgan_goldman_book", "conversions"]
AT_ONCE += ["surface", "stress", "exposures"]


def floats(values):
    return np.unique([value for value in values if type(value) in (int, float)])


def assert_has_every_figure(content, reply):
    cells = floats(
        cell for rows in sheets_in(content).values() for row in rows for cell in row.values()
    )
    for figure in floats(leaves(reply).values()):
        assert np.abs(cells - figure).min() <= 1e-15 * abs(figure), figure


@pytest.mark.parametrize("name", AT_ONCE)
def test_a_workbook_has_every_figure_and_the_csv_is_its_first_sheet(client, name):
    reply, book, text = (
        client.post(ROUTES[name], json=example(name), headers={"Accept": form})
        for form in ("*/*", XLSX, "text/csv")
    )
    figures = reply.json()
    figures.pop("risk_maturities", None)  # They are in headers.
    for entry in figures.get("responses", ()):
        del entry["boundaries"]
    assert_has_every_figure(book.content, figures)
    first = next(iter(sheets_in(book.content).values()))
    assert [list(row) for row in rows_in(text.content)] == [list(row) for row in first]
    assert json.loads(text.headers.get("Mutualis-Warnings", "[]")) == figures.get("warnings", [])


def test_figures_are_under_their_names(client):
    def ask(form, query=""):
        body = example("jpmorgan_goldman_book")
        return client.post(f"/v1/valuations{query}", json=body, headers={"Accept": form})

    reply, sheets = ask("application/json, text/csv").json(), sheets_in(ask(XLSX).content)
    trade, row = reply["trades"][1], rows_in(ask("text/csv").content)[1]
    assert float(row["cs01_Goldman Sachs"]) == trade["cs01"]["Goldman Sachs"]
    assert sheets["trades"][1]["maturity_date"] == datetime.datetime.fromisoformat(
        trade["maturity_date"]
    )
    bucket = rows_in(ask("text/csv", "?table=cs01_by_maturity").content)[0]
    expected = reply["trades"][0]["cs01_by_maturity"]["Goldman Sachs"][5]
    assert float(bucket["cs01_Goldman Sachs 2020-09-20"]) == expected
    assert "choose among trades, total" in refusal(ask("text/csv", "?table=trade"))[1]


NAMES = [
    "=1+1",
    "+A1",
    "-2",
    "@SUM(A1)",
    "'=x",
    'a,"b";\nc',
    "http://x.invalid",
    "<r>&</r>",
    "{=1}",
    "NA",
    "銀行",
]


def test_text_stays_text_and_comes_back_as_it_was(client):
    banks = [{"name": name, "interbank_assets": 1, "interbank_liabilities": 1} for name in NAMES]
    debts, book, text = (
        client.post("/v1/exposures", json={"banks": banks}, headers={"Accept": form})
        for form in ("*/*", XLSX, "text/csv")
    )
    names = openpyxl.load_workbook(io.BytesIO(book.content))["outside"]["A"][1:]
    assert [(cell.value.strip(), cell.data_type) for cell in names] == [
        (name, "s") for name in NAMES
    ]
    assert not [row for row in rows_in(text.content) if row["debtor"][0] in "=+-@"]
    system = {
        "banks": [
            {"name": name, "total_assets": 9, "equity": at - 3} for at, name in enumerate(NAMES)
        ]
    }
    expected = client.post(
        "/v1/clearing", json=system | {"liabilities": debts.json()["liabilities"]}
    ).json()
    for file in (text, debts):
        assert (
            post_form(
                client, "clearing", request=json.dumps(system), liabilities=file.content
            ).json()
            == expected
        )
    from_book = post_form(
        client, "clearing", request=json.dumps(system), liabilities=book.content
    ).json()
    assert from_book["total_shortfall"] == pytest.approx(expected["total_shortfall"])


def random_rows(count):
    """With faults, doubts and other models among them."""
    generator = np.random.default_rng(5)
    odd = [
        {"volatility_1": 30},
        {"recovery_2": "x"},
        {"external_assets_1": 1},
        {"coupon_bp": 0.01},
        {"maturity": 36},
        {"debt": "rolled over"},
        {"interbank": "netted"},
        {"name_1": "2"},
        {"correlation": None},
        {"volatility_1": 0.001, "maturity": 0.01},
        {"volatility_1": 0.6, "external_liabilities_1": 90},
        {"interbank_liabilities_1": 1e-9, "interbank_liabilities_2": 0},
        {"external_liabilities_2": 0.1},
    ]
    for at in range(count):
        row = {
            "id": f"p{at}",
            "correlation": generator.uniform(-0.9, 0.9),
            "maturity": generator.uniform(1, 9),
        }
        for n in (1, 2):
            row |= {
                f"external_assets_{n}": 100,
                f"external_liabilities_{n}": generator.uniform(40, 80),
            }
            row |= {
                f"{field}_{n}": generator.uniform(0.2, 0.45) for field in ("recovery", "volatility")
            }
            row[f"interbank_liabilities_{n}"] = generator.uniform(0, 15)
        yield row | (odd[at // 3 % len(odd)] if at % 3 == 1 else {})


def as_request(row):
    own = ("external_assets", "external_liabilities", "recovery", "volatility")
    banks = [
        {"name": row.get(f"name_{n}", str(n))} | {one: row[f"{one}_{n}"] for one in own}
        for n in (1, 2)
    ]
    debts = [
        {
            "debtor": banks[n]["name"],
            "creditor": banks[1 - n]["name"],
            "amount": row[f"interbank_liabilities_{n + 1}"],
        }
        for n in (0, 1)
    ]
    terms = {
        one: row[one] for one in ("correlation", "coupon_bp", "debt", "interbank") if one in row
    }
    return {"banks": banks, "liabilities": debts, "maturities": [row["maturity"]]} | terms


def test_a_flat_batch_gives_each_row_what_its_own_request_gets(client):
    rows = list(random_rows(60))
    reply = client.post("/v1/prices/batch", content=as_csv(rows), headers={"Accept": "text/csv"})
    for at, (row, priced) in enumerate(zip(rows, rows_in(reply.content), strict=True)):
        alone = client.post("/v1/prices", json=as_request(row)).json()
        assert priced["id"] == row["id"]
        if "errors" in alone:
            assert priced["error"].startswith(
                (f"the body, row {at + 2}:", f"the body, row {at + 2}, column")
            )
            assert priced["joint_survival"] == ""
            continue
        (result,) = alone["results"]
        assert (priced["error"], bool(priced["warnings"])) == ("", bool(alone["warnings"]))
        assert float(priced["joint_survival"]) == result["joint_survival"]
        assert float(priced["cds_value_2"]) == pytest.approx(
            result["banks"][1]["cds"]["value"], abs=1e-15
        )
        assert (priced["default_correlation"] == "") == (result["default_correlation"] is None)
    as_json = client.post("/v1/prices/batch", content=as_csv(rows)).json()
    assert (as_json["ids"][1], as_json["responses"][1]["error"]["errors"][0]["pointer"]) == (
        "p1",
        "/banks/0/volatility",
    )


def test_a_flat_batch_takes_settings_and_one_bank(client):
    table = "total_assets_1,equity_1,maturity\n100,30,5\n"
    reply = post_form(
        client, "prices/batch", "recovery=0.4", "volatility=0.2", requests=table, accept="text/csv"
    )
    bank = {
        "name": "A",
        "external_assets": 100,
        "external_liabilities": 70,
        "recovery": 0.4,
        "volatility": 0.2,
    }
    (result,) = client.post("/v1/prices", json={"banks": [bank], "maturities": [5]}).json()[
        "results"
    ]
    assert float(rows_in(reply.content)[0]["survival_1"]) == result["banks"][0]["survival"]
    assert (
        "numbered 1 and 2"
        in refusal(client.post("/v1/prices/batch", content=table.replace("equity_1", "equity_0")))[
            1
        ]
    )


@pytest.mark.parametrize(
    "name", ["five_european_banks", "paper_calibration", "five_us_banks_quotes", "stress"]
)
def test_a_finished_job_as_tables_keeps_the_warnings_of_its_own(server, name):
    body = example(name)
    banks = as_csv([bank | {"rating": "A"} for bank in body.pop("banks")])
    files = {"request": ("r.json", json.dumps(body)), "banks": ("b.csv", banks)}
    accepted = server.client.post(ROUTES[name], files=files, headers={"Prefer": "respond-async"})
    job = server.ended(accepted.raise_for_status().json()["id"])
    book, text = (
        server.client.get(f"/v1/jobs/{job['id']}", headers={"Accept": form})
        for form in (XLSX, "text/csv")
    )
    assert "b.csv: columns not used: 'rating'" in sheets_in(book.content)["warnings"][0]["warning"]
    assert "rating" in text.headers["Mutualis-Warnings"]
    fits = job["result"].get("fits", ())
    parts = [[fit["quotes"], fit["parameters"], fit.get("default_risk", [])] for fit in fits]
    assert_has_every_figure(book.content, parts or job["result"])
