"""Files in the layouts that vendors, R and pandas give them."""

import pytest
from typer.testing import CliRunner

from app.cli.main import main
from tests.support.requests import refusal
from tests.support.spreadsheets import as_read, post_form, workbook

BANKS = "bank,total_assets,equity,recovery\nAlder,900,70,0.4\nBirch,1500,120,0.4"
TWO_ROWS = [["Bank", "CDS spread (%)", None], [None, "1Y", "5Y"], ["Alder", 0.35, 0.92]]
COMPOSITES = """Composites by convention
30-Jun-15
Date,Ticker,ShortName,Tier,Ccy,Spread1y,Spread5y,Rating5y,Recovery
30-Jun-15,ALD,Alder,SNRFOR,USD,0.35%,0.92%,A,40%
30-Jun-15,ALD,Alder,SUBLT2,USD,0.75%,1.50%,BBB,20%
30-Jun-15,OTH,Other,SNRFOR,EUR,n/a,see note,A,40%
"""
TERMS = ("valuation_date=2014-10-16", "coupon_bp=100", "recovery=0.4")


def merged(book):
    for cell_range in ("A1:A2", "B1:C1"):
        book.worksheets[0].merge_cells(cell_range)


@pytest.mark.parametrize(
    ("quotes", "options"),
    [
        ("Bank,Spread1y,Spread5y\nAlder,0.35%,0.92%", ()),
        ("Issuer,1-year CDS (bp),5YSpread\nAlder,35,92", ()),
        ("Bank,Spread_1Y,Spread_5Y,Upfront_1Y\nAlder,35,92,1", ("quoted_as=par_spread_bp",)),
        ("Bank,Short,Long (%)\nAlder,35,0.92", ("column=Short=1Y", "column=Long=5Y")),
        ("Bank,CDS spread (%),\n,1Y,5Y\nAlder,0.35,0.92", ()),
        pytest.param(workbook(merged, Sheet1=TWO_ROWS), (), id="merged title"),
        (COMPOSITES, ("where=tier=snrfor", "where=Bank=Alder")),
    ],
)
def test_tenors_inside_headers(client, quotes, options):
    request, _ = as_read(client, "calibrations", *options, banks=BANKS, quotes=quotes)
    read = [(one["bank"], one["maturity"], one["par_spread_bp"]) for one in request["quotes"]]
    assert read == [("Alder", "1Y", 35), ("Alder", "5Y", 92)]


def test_a_title_of_upfronts_is_not_read_as_spreads(client):
    quotes = "Bank,Upfront (%),\n,1Y,5Y\nAlder,2,5"
    request, _ = as_read(client, "calibrations", "coupon_bp=500", banks=BANKS, quotes=quotes)
    assert [quote["upfront"] for quote in request["quotes"]] == [0.02, 0.05]


def test_where_keeps_rows_in_every_table_that_has_the_column(client):
    tables = {"banks": BANKS + "\nCedar,1,1,1", "quotes": "Bank,5Y\nAlder,1\nOther,2\nBirch,3"}
    wanted = "where=Bank=Alder", "where=Bank=birch"
    request, warnings = as_read(client, "calibrations", *wanted, **tables)
    assert [bank["name"] for bank in request["banks"]] == ["Alder", "Birch"]
    assert ([quote["par_spread_bp"] for quote in request["quotes"]], warnings) == ([1, 3], [])
    for options, words in (
        (["debt=rolled_over", "correlation=0"], "use `where=COLUMN=VALUE`"),
        (["where=Tier=SNRFOR"], "no table has that column"),
        (["where=Bank=Elm"], "keeps no row"),
    ):
        assert words in refusal(post_form(client, "calibrations", *options, **tables))[1]


def test_a_sheet_is_chosen_by_a_flag_or_a_parameter(client, tmp_path):
    content = workbook(Data=[["Desk file"]], Bank_1=[["Tenor", "Quoted spread (bp)"], ["5Y", 190]])
    (file := tmp_path / "desk.xlsx").write_bytes(content)
    command = ["convert", str(file), *(f"--set={one}" for one in TERMS)]
    assert "--sheet TABLE=NAME" in CliRunner().invoke(main, command).output
    assert "190.0000" in CliRunner().invoke(main, [*command, "--sheet", "quotes=Bank_1"]).output
    query = [*(("set", one) for one in TERMS), ("sheet", "quotes=Bank_1")]
    assert client.post("/v1/conversions", content=content, params=query).status_code == 200
    wrong = post_form(client, "conversions", "sheet=quotes=Bank_2", quotes=content)
    assert "it has 'Data', 'Bank_1'" in refusal(wrong)[1]


def test_the_converter_takes_a_wide_table_on_the_days_rates(client):
    """The rates are those of Strata's example, and the upfront is QuantLib's."""
    rates = {"1M": 0.1535, "6M": 0.3217, "1Y": 0.5444, "2Y": 0.5905, "3Y": 0.9555, "5Y": 1.5395}
    rates |= {"7Y": 1.9205, "10Y": 2.294, "12Y": 2.4615}
    rows = "".join(f"{tenor},USD,{rate}\n" for tenor, rate in rates.items())
    tables = {
        "quotes": "Ticker,5Y,10Y\nTotal SA,400,500\nB,90,",
        "par_rates": f"Tenor,Ccy,Rate (%)\n{rows}",
    }
    quotes = post_form(client, "conversions", *TERMS, "rate_basis=libor", **tables).json()["quotes"]
    assert [quote["name"] for quote in quotes] == ["Total SA", "Total SA", "B"]
    assert quotes[1]["upfront"] == pytest.approx(0.25714290, abs=1e-8)


def test_a_history_has_a_date_on_each_row(client):
    quotes = "Date,Tenor,Quoted spread (bp)\n2022-03-31,5Y,210\n2020-03-16,5Y,305"
    reply = post_form(client, "conversions", *TERMS[1:], "rate=2%", quotes=quotes).json()
    upfronts = [quote["upfront"] for quote in reply["quotes"]]
    assert upfronts == pytest.approx([0.05048144, 0.08378511], abs=1e-8)  # From QuantLib.


def test_recoveries_are_read_from_the_quotes(client):
    banks, quotes = (
        BANKS.replace("120,0.4", "120,"),
        "Bank,5Y,Recovery\nAlder,90,0.2\nBirch,80,0.25",
    )
    request, (warning,) = as_read(client, "calibrations", banks=banks, quotes=quotes)
    assert [bank["recovery"] for bank in request["banks"]] == [0.4, 0.25]
    assert "row 2, column C ('Recovery'): this differs from the bank's own" in warning


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ('"","V1","V2","V3"', ['"1",', '"2",', '"3",']),
        ('"V1","V2","V3"', ['"1",', '"2",', '"3",']),
        ("V1,V2,V3", [""] * 3),
        (",0,1,2", ["0,", "1,", "2,"]),
        ("0,1,2", [""] * 3),
    ],
)
def test_a_matrix_with_numbers_for_names(client, header, labels):
    banks = "bank,external_assets,external_liabilities\nElm,50,60\nFir,70,62\nGum,90,70"
    matrix = "\n".join([header, *map(str.__add__, labels, ["0,30,10", "5,0,40", "20,0,0"])])
    reply = post_form(client, "clearing", "matrix_rows=borrowers", banks=banks, liabilities=matrix)
    paid = [bank["payment_ratio"] for bank in reply.json()["banks"]]
    assert paid == pytest.approx([0.74312796, 0.86255924, 1], abs=1e-8)


@pytest.mark.parametrize(
    ("route", "tables", "found"),
    [
        ("exposures", {"banks": ",Lent,Borrowed\nA,1,1"}, "'Lent', 'Borrowed'"),
        (
            "clearing",
            {"banks": "country,total_assets,equity\nA,2,1", "liabilities": "lender,A\nA,0"},
            "'country'",
        ),
    ],
)
def test_a_refusal_names_the_file_at_fault_and_its_headers(client, route, tables, found):
    detail = post_form(client, route, **tables).json()["detail"]
    assert (detail.startswith("banks.csv"), found in detail) == (True, True)
