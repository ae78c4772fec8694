"""A desk's book on many banks, as a request: quotes, collateral, refusals, tables and pictures."""

import csv
import io
import json
import re

import openpyxl
import pytest

from app.cli.files import write_template
from tests.support.books import BOOK_CASES
from tests.support.reference import ROOT, example
from tests.support.requests import REMOVED, edited, leaves, nearly, refusal

ROUTE = "/v1/valuations"
DESK = edited("desk_book", {"/paths": 3_000})
MARKS_ONLY = {
    "/measures": [],
    "/scenarios": [],
    **dict.fromkeys(("/agreements", "/own_bank", "/exposure_maturities"), REMOVED),
}
FOUR_BANKS = BOOK_CASES[2]["request"] | {"paths": 2_000}
BASKET = {"id": "B", "contract": "nth_to_default", "n": 2, "maturity": 3, "notional": 1e6}
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def valued(client, body):
    reply = client.post(ROUTE, json=body)
    assert reply.status_code == 200, reply.text
    return reply.json()


@pytest.fixture(scope="module")
def desk(client):
    return valued(client, DESK)


def test_the_desks_book(desk):
    names = [bank["name"] for bank in DESK["banks"]]
    assert desk["fit"]["matched"]
    assert (desk["paths"], desk["seed"]) == (3_000, 0)
    total = desk["total"]
    by_bank = ["jump_to_default_after_close_out", "cs01", "jump_to_default", "cs01_by_maturity"]
    assert list(total) == ["value", *by_bank, "standard_error"]
    assert all(
        list(total[name]) == list(total["standard_error"][name]) == names for name in by_bank
    )
    first, *_, basket = desk["trades"]
    assert first["par_spread_bp"] == pytest.approx(84.95, abs=1e-5)
    assert "cs01_by_maturity" in basket["standard_error"].keys() - first["standard_error"].keys()
    goldman, _ = desk["counterparties"]
    assert [row["maturity"] for row in goldman["exposure"]] == DESK["exposure_maturities"]
    assert 0 < goldman["cva_on_same_curves"]["independent"] < goldman["cva"] < first["cva"]
    assert goldman["dva"] > 0
    jumps = (total[name]["Goldman Sachs"] for name in by_bank[2::-2])
    assert next(jumps) - next(jumps) == pytest.approx(goldman["close_out_loss"])


def test_a_company_is_given_a_balance_sheet_and_a_barrier_share(desk):
    airline = desk["fit"]["system"]["banks"][5]
    assert (airline["external_assets"], airline["external_liabilities"]) == (100, 90)
    assert desk["fit"]["banks"][5] == {"name": "Airline", "barrier_share": pytest.approx(0.4)}


def test_quotes_in_every_form_are_marked_exactly(client):
    body = edited(DESK, MARKS_ONLY)
    terms = {"contract": "cds", "bank": "Citigroup", "coupon_bp": 500}
    body["quotes"] = [quote for quote in body["quotes"] if quote["bank"] != "Citigroup"] + [
        terms | {"maturity": "3Y", "quoted_spread_bp": 57.0},
        terms | {"maturity": "5Y", "upfront": -0.2},
    ]
    body["trades"] = [
        terms | {"id": tenor, "maturity": tenor, "notional": 1} for tenor in ("3Y", "5Y")
    ]
    three, five = valued(client, body)["trades"]
    assert three["quoted_spread_bp"] == pytest.approx(57.0, abs=1e-4)
    assert five["upfront"] == pytest.approx(-0.2, abs=1e-8)


def test_a_fits_system_needs_only_trades(client, desk):
    again = valued(client, desk["fit"]["system"] | {"trades": DESK["trades"][:1], "measures": []})
    (trade,) = again["trades"]
    error = trade["standard_error"]["par_spread_bp"]
    assert 0 < abs(trade["par_spread_bp"] - 84.95) < 6 * error
    assert "fit" not in again


def test_quotes_beside_an_earlier_fit_take_the_noise_out(client, desk):
    rest = {"trades": DESK["trades"][:1], "quotes": DESK["quotes"], "measures": [], "seed": 7}
    again = valued(client, desk["fit"]["system"] | rest)
    assert again["trades"][0]["par_spread_bp"] == pytest.approx(84.95, abs=1e-5)
    assert "fit" not in again


def test_two_banks_with_quotes_are_fitted_exactly(client):
    book = example("jpmorgan_goldman_book")
    extra = {"trades": book["trades"], "measures": ["cs01"], "paths": 1_000}
    fitted, given = (
        valued(client, one | extra) for one in (example("jpmorgan_goldman_quotes"), book)
    )
    assert leaves(fitted["trades"]) == nearly(leaves(given["trades"]), rel=1e-3, abs=5)
    assert fitted["fit"]["matched"]
    assert "standard_error" not in fitted["total"]
    assert "paths" not in fitted
    quotes = {"quotes": example("jpmorgan_goldman_quotes")["quotes"]}
    assert "`quotes` are not used" in valued(client, book | extra | quotes)["warnings"][0]


def test_quotes_that_cannot_be_matched_are_flagged(client):
    body = edited(
        DESK, MARKS_ONLY | {"/quotes/0/par_spread_bp": 900, "/trades": DESK["trades"][6:7]}
    )
    reply = valued(client, body)
    assert "does NOT MATCH every quote" in " ".join(reply["warnings"])
    assert reply["trades"][0]["par_spread_bp"] == pytest.approx(32, abs=1e-5)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"/agreements/0/counterparty": "C"}, "The agreement with C is not used"),
        ({"/paths": 100}, "rests on"),
        ({"/exposure_maturities": [0.003]}, "at_default is null at 0.003 years"),
        (
            {"/quotes": [{"contract": "cds", "bank": "A", "maturity": 5, "par_spread_bp": 900}]},
            "bp off its quotes",
        ),
    ],
)
def test_warning(client, changes, words):
    reply = valued(client, edited(FOUR_BANKS, {"/measures": [], "/paths": 200} | changes))
    assert words in " ".join(reply["warnings"])


@pytest.mark.parametrize(
    ("body", "changes", "pointer", "words"),
    [
        (FOUR_BANKS, {"/trades/1/counterparty": "C"}, "/trades/1/counterparty", "the CDS is on"),
        (FOUR_BANKS, {"/trades/1/counterparty": "D"}, "/trades/1/counterparty", "`own_bank`"),
        (FOUR_BANKS, {"/own_bank": "E"}, "/own_bank", "no bank is named 'E'"),
        (
            FOUR_BANKS,
            {"/agreements/0/counterparty": "E"},
            "/agreements/0/counterparty",
            "no bank is",
        ),
        (
            FOUR_BANKS,
            {"/agreements/0/counterparty": "D"},
            "/agreements/0/counterparty",
            "`own_bank`",
        ),
        (
            FOUR_BANKS,
            {"/agreements": [{"counterparty": "B"}] * 2},
            "/agreements/1/counterparty",
            "already",
        ),
        (FOUR_BANKS, {"/agreements/0/threshold": -1}, "/agreements/0/threshold", "0"),
        (FOUR_BANKS, {"/debt": "due"}, "/debt", '"rolled_over"'),
        (FOUR_BANKS, {"/barrier_share": 0.4}, "/barrier_share", "add `quotes`"),
        (FOUR_BANKS, {"/banks/2/volatility": REMOVED}, "/banks/2/volatility", "required"),
        (FOUR_BANKS, {"/trades/0/n": 2}, "/trades/0/n", "leave it out"),
        (FOUR_BANKS, {"/trades/0/basket": ["A", "C"]}, "/trades/0/basket", "leave it out"),
        (FOUR_BANKS, {"/trades/1": BASKET | {"n": None}}, "/trades/1/n", "needs it"),
        (FOUR_BANKS, {"/trades/1": BASKET | {"basket": ["A"]}}, "/trades/1/n", "at most 1"),
        (FOUR_BANKS, {"/trades/1": BASKET | {"basket": ["A", "A"]}}, "/trades/1/basket", "once"),
        (FOUR_BANKS, {"/trades/1": BASKET | {"basket": ["A", "E"]}}, "/trades/1/basket/1", "'E'"),
        (
            FOUR_BANKS,
            {"/trades/1": BASKET | {"counterparty": "B"}},
            "/trades/1/counterparty",
            "basket",
        ),
        (
            FOUR_BANKS,
            {"/exposure_maturities": [1, "2Y"]},
            "/exposure_maturities/1",
            "valuation_date",
        ),
        (FOUR_BANKS, {"/paths": 10**10}, "/paths", "hours on one core"),
        (
            FOUR_BANKS,
            {"/scenarios": [{"name": "apart", "correlation_change": -0.95}]},
            "/scenarios/0/correlation_change",
            "positive semidefinite",
        ),
        (
            FOUR_BANKS,
            {"/scenarios": [{"name": "tight", "spread_change_bp": {"C": -900}}]},
            "/scenarios/0/spread_change_bp/C",
            "negative",
        ),
        (DESK, {"/liabilities/0/lender": "Airline"}, "/banks/5/total_assets", "with no debts"),
        (DESK, {"/quotes": DESK["quotes"][:-4]}, "/banks/7/external_assets", "required"),
        (DESK, {"/debt": "due"}, "/banks/5/external_assets", '"rolled_over"'),
        (DESK, {"/correlation": REMOVED}, "/correlation", "share_prices"),
        ("book", {"/own_bank": "Goldman Sachs"}, "/own_bank", "rolled_over"),
        (
            "book",
            {"/agreements": [{"counterparty": "Goldman Sachs"}]},
            "/agreements",
            "rolled_over",
        ),
    ],
)
def test_refusal(client, body, changes, pointer, words):
    found, detail = refusal(client.post(ROUTE, json=edited(body, changes)))
    assert (found, words in detail) == (pointer, True), detail


def test_150_names_are_within_the_default_limits(client):
    """A job is accepted only once it has passed every limit."""
    names = [f"Name {at}" for at in range(145)]
    tenors = ["6M", "1Y", "2Y", "3Y", "4Y", "5Y", "7Y", "10Y", "20Y", "30Y"]
    body = example("desk_book")
    body["banks"] = body["banks"][:5] + [{"name": name, "recovery": 0.4} for name in names]
    body["quotes"] = body["quotes"][:15] + [
        {"contract": "cds", "bank": name, "maturity": tenor, "par_spread_bp": 60 + 10 * at}
        for name in names
        for at, tenor in enumerate(tenors)
    ]
    body["trades"] = [
        body["trades"][at % 2 * 4]
        | {"id": str(at), "bank": names[at % 145], "maturity": tenors[at % 8]}
        for at in range(10_000)
    ]
    body["scenarios"] = body["scenarios"][:1]
    reply = client.post(ROUTE, json=body, headers={"Prefer": "respond-async"})
    assert reply.status_code == 202, reply.text


@pytest.mark.slow
def test_a_job_gives_the_same_reply_and_its_picture(server, desk):
    job = server.submit(ROUTE, DESK, headers={"Prefer": "respond-async"})
    assert leaves(server.ended(job)["result"]) == nearly(leaves(desk), rel=1e-9, abs=1e-9)
    drawn = server.client.get(f"/v1/jobs/{job}", headers={"Accept": "image/png"})
    assert drawn.content.startswith(b"\x89PNG")


def test_a_picture_works_out_what_the_measures_left_out(client):
    names = {f"/banks/{at}/name": name for at, name in ((0, r"$\frac{"), (1, "_B"))}
    body = edited(
        "jpmorgan_goldman_book", names | {"/measures": [], "/scenarios": [], "/paths": 500}
    )
    body["liabilities"] = []
    body["trades"] = [body["trades"][0] | {"bank": r"$\frac{", "counterparty": "_B"}]
    with_exposure, without = (
        client.post(ROUTE, json=edited(body, changes), headers={"Accept": "image/png"}).content
        for changes in ({}, {"/trades/0/counterparty": None})
    )
    heights = [int.from_bytes(png[20:24]) for png in (with_exposure, without)]
    assert heights[0] > 2 * heights[1] > 0


def test_the_workbook_gives_the_same_book_and_each_result_its_sheet(client, desk, tmp_path):
    write_template("value", workbook := tmp_path / "desk.xlsx")
    reply = client.post(
        ROUTE,
        params={"set": "paths=3000"},
        content=workbook.read_bytes(),
        headers={"Content-Type": XLSX, "Accept": XLSX},
    )
    assert reply.status_code == 200, reply.text
    sheets = {}
    for sheet in openpyxl.load_workbook(io.BytesIO(reply.content)):
        header, *rows = sheet.values
        sheets[sheet.title] = [dict(zip(header, row, strict=True)) for row in rows]
    goldman = desk["counterparties"][0]
    assert sheets["counterparties"][0]["standard_error_cva"] == pytest.approx(
        goldman["standard_error"]["cva"]
    )
    assert sheets["exposure"][1]["potential"] == pytest.approx(goldman["exposure"][1]["potential"])
    assert sheets["cva_cs01"][1]["cva_cs01"] == pytest.approx(goldman["cva_cs01"]["Citigroup"])
    assert sheets["trades"][-1]["value"] == pytest.approx(desk["trades"][-1]["value"])
    assert list(sheets["by_bank"][0])[:2] == ["bank", "jump_to_default_after_close_out"]
    assert len(sheets["fitted_quotes"]) == len(DESK["quotes"])


@pytest.mark.parametrize("basket", ["A; C;D", "a, c, d", "A | C | D"])
def test_baskets_and_agreements_as_a_desk_writes_them(client, basket):
    trades = io.StringIO()
    csv.writer(trades).writerows(
        [
            ["Trade", "Contract", "Bank", "N", "Basket", "Maturity", "Notional", "Counterparty"],
            ["B", "Nth to default", "", 2, basket, 3, 1e6, "b"],
            ["C", "CDS", "A", "", "-", 3, 1e6, "B"],
        ]
    )
    agreements = "Counterparty,Threshold,MTA,MPOR\nB,1000,500,10\n"
    body = edited(FOUR_BANKS, {"/measures": [], "/paths": 200})
    written = body | {
        "trades": [
            BASKET | {"basket": ["A", "C", "D"], "counterparty": "B"},
            {"id": "C", "contract": "cds", "bank": "A", "counterparty": "B"}
            | {"maturity": 3, "notional": 1e6},
        ],
        "agreements": [
            {
                "counterparty": "B",
                "threshold": 1000,
                "minimum_transfer": 500,
                "margin_period_days": 10,
            }
        ],
    }
    files = {
        "request": ("book.json", json.dumps(body)),
        "trades": ("trades.csv", trades.getvalue()),
    }
    reply = client.post(ROUTE, files=files | {"agreements": ("csa.csv", agreements)})
    assert reply.status_code == 200, reply.text
    assert reply.json()["counterparties"] == valued(client, written)["counterparties"]


@pytest.mark.parametrize(("header", "cell"), [("Threshold", "N/A"), ("Own threshold", "none")])
def test_a_word_for_no_threshold_is_not_taken_for_zero(client, header, cell):
    trade = BASKET | {"basket": ["A", "C", "D"], "counterparty": "B"}
    body = json.dumps(FOUR_BANKS | {"trades": [trade], "measures": [], "paths": 200})

    def post(threshold):
        agreements = f"Counterparty,{header},MTA\nB,{threshold},500\n"
        files = {"request": ("book.json", body), "agreements": ("csa.csv", agreements)}
        return client.post(ROUTE, files=files)

    refused = post(cell)
    assert refused.status_code == 422
    assert header in refused.text
    assert "never posts" in refused.text
    assert post("").json()["counterparties"] == post("0").json()["counterparties"]
    assert post("1e15").status_code == 200


def test_a_setting_fills_the_trades_and_not_the_quotes(client):
    body = edited(
        DESK, MARKS_ONLY | {"/trades": [dict(DESK["trades"][3])], "/trades/0/coupon_bp": REMOVED}
    )
    reply = client.post(ROUTE, params={"set": "coupon_bp=50"}, json=body)
    assert reply.json()["total"]["value"] == pytest.approx(0, abs=0.01)


@pytest.mark.slow
def test_the_manual_has_the_desks_figures(client):
    asked = {"measures": ["cva_on_same_curves"], "scenarios": [], "exposure_maturities": None}
    # On so many paths, each allowance is two standard errors or more.
    reply = client.post(ROUTE, json=DESK | asked | {"paths": 40_000}).json()
    (risk,) = (one for one in reply["counterparties"] if one["name"] == "Goldman Sachs")
    independent = risk["cva_on_same_curves"]["independent"]
    for page, pattern, unit, figure, within in (
        ("README.md", r"the CVA is \$([\d,]+)", 1, risk["cva"], 4_000),
        ("README.md", r"independent names give \$([\d,]+)", 1, independent, 1_000),
        ("docs/book.md", r"with all names independent \| ([\d.]+)", 1_000, independent, 1_000),
        ("docs/book.md", r"defaults now \| ([\d,]+)", 1_000, risk["close_out_loss"], 60_000),
    ):
        printed = re.search(pattern, (ROOT / page).read_text())[1]
        assert figure == pytest.approx(unit * float(printed.replace(",", "")), abs=within)
