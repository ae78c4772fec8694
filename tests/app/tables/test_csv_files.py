"""CSV files as people save them give the clean file's result, or name the cause and the cell."""

import gzip

import pytest

from tests.support.requests import refusal
from tests.support.spreadsheets import post_form

CLEAN = {
    "banks": [
        {
            "name": "Société",
            "external_assets": 1250.5,
            "external_liabilities": 1300,
            "recovery": 0.4,
        },
        {"name": "B", "external_assets": 2000, "external_liabilities": 1990, "recovery": 0.07},
    ],
    "liabilities": [{"debtor": "Société", "creditor": "B", "amount": 300}],
    "fail_each": True,
}
HEADER = "name,external_assets,external_liabilities,recovery\n"
ROWS = "Société,1250.5,1300,0.4\nB,2000,1990,0.07\n"
DEBTS = "lender,borrower,amount\nB,Société,300\n"


def clear(client, banks, *options, liabilities=DEBTS):
    return post_form(
        client, "clearing", "fail_each=yes", *options, banks=banks, liabilities=liabilities
    )


def figures(reply):
    assert reply.is_success, reply.text
    return {field: value for field, value in reply.json().items() if field != "warnings"}


@pytest.fixture(scope="module")
def expected(client):
    return client.post("/v1/clearing", json=CLEAN).json()


SAME = {
    "clean": HEADER + ROWS,
    "headers": " Bank Name ,EXTERNAL-ASSET,ExternalLiabilities,Recovery rate\n" + ROWS,
    "title and gaps": "Banks, 2015\n\n,,,\n,"
    + HEADER
    + ",Société,1250.5,1300,0.4\n,,,,\n,B,2000,1990,0.07",
    "line ends": (HEADER + ROWS).replace("\n", "\r") + "\x1a",
    "byte-order mark": (HEADER + ROWS).encode("utf-8-sig"),
    "unicode text": (HEADER + ROWS).replace(",", "\t").encode("utf-16"),
    "packed": gzip.compress((HEADER + ROWS).encode()),
    "semicolons": HEADER.replace(",", ";") + "Société;1.250,5;1.300;0,4\nB;2 000;1\u00a0990;7 %\n",
    "declared": "sep=|\n" + (HEADER + ROWS).replace(",", "|"),
    "thousands": HEADER + 'Société,"1,250.5","1,300",40%\nB,"€2,000",1\'990,7%\n',
    "units": "name,External assets (€m),External liabilities [EUR mn],Recovery (%)\n"
    "Société,1250.5,1300,40\nB,2E+03,1990,7\n",
    "row names": HEADER.replace("name", '""') + ROWS,
    "accents apart": HEADER + ROWS.replace("é", "e\u0301"),
    "header twice": HEADER + ROWS.replace("\nB", f"\n{HEADER}B"),
    "published": "bank,total assets,equity,recovery\nSociété,1250.5,(349.5),0.4\nB,2300,310,0.07\n",
}


@pytest.mark.parametrize("name", SAME)
def test_the_clean_result_with_no_warning(client, expected, name):
    assert clear(client, SAME[name]).json() == expected


@pytest.mark.parametrize(
    ("banks", "warning"),
    [
        ((HEADER + ROWS).encode("cp1252"), "read as Windows-1252"),
        (HEADER.replace("\n", ",country\n") + ROWS, "columns not used: 'country'"),
        (HEADER.replace("\n", ",bank\n") + ROWS, "columns not used: 'bank'"),
        ("," + HEADER + "0,Société,1250.5,1300,0.4\n1,B,2000,1990,0.07", "1 with no header"),
        (HEADER + ROWS + "Total,3250.5,3290,\n", "row 4: the row 'Total' is left out"),
        (
            HEADER + ROWS + "Source: annual reports\n",
            "row 4: 'Source: annual reports' is taken as a note",
        ),
    ],
)
def test_the_clean_result_with_what_was_passed_over(client, expected, banks, warning):
    reply = clear(client, banks)
    assert figures(reply) == expected
    assert warning in reply.json()["warnings"][0]


WHOLE = "Société,{},1300,40%\nB,2000,1990,7%\n"


@pytest.mark.parametrize(
    ("banks", "cell", "cause"),
    [
        (HEADER + WHOLE.format('"1,250"'), "row 2, column B", "`decimal=point` or `decimal=comma`"),
        ((HEADER + WHOLE).replace(",", ";").format("1.250"), "row 2, column B", "is ambiguous"),
        (HEADER + WHOLE.format("1,250"), "row 2, column E", "more cells than the header"),
        (HEADER + ROWS.replace("0.07", '"0,07"'), "row 3, column D", "their decimal marks"),
        (HEADER + WHOLE.format('"12,50.5"'), "row 2, column B", "not a number"),
        (HEADER + WHOLE.format("12%"), "row 2, column B", "no fraction"),
        (HEADER + WHOLE.format("1.2bn"), "row 2, column B", "not a number"),
        (HEADER + WHOLE.format("inf"), "row 2, column B", "not a number"),
        (HEADER + WHOLE.format("1e999"), "row 2, column B", "finite"),
        (HEADER + WHOLE.format("#REF!"), "row 2, column B", "correct the formula"),
        (HEADER + WHOLE.format("-"), "row 2, column B", "zero or no figure"),
        (HEADER + WHOLE.format(""), "row 2, column B", "is required"),
        (HEADER + WHOLE.format('"12'), "row 2", "quotation mark"),
        ("\n\n" + HEADER + ROWS.replace("0.07", "7"), "row 5, column D", "write 0.07"),
        (HEADER + ROWS.replace("B,", "Société,"), "row 3, column A", "name of banks.csv, row 2"),
        (
            HEADER.replace("recovery", "recovry") + ROWS,
            "row 1, column D",
            "did you mean 'recovery'",
        ),
        (HEADER.replace("recovery", "Name") + ROWS, "row 1, column D", "are both `name`"),
        (HEADER.replace("external_liabilities", "debt") + ROWS, "row 1", "(not used: 'debt')"),
        ("name,total assets (€bn),equity (€m)\nB,2,100", "row 1, column C", "one unit"),
        (ROWS, "banks.csv", "no row is the header"),
        (b"name\n\x81\x8d", "row 2", "`encoding=cp1250`"),
    ],
)
def test_what_is_refused_names_its_cell(client, banks, cell, cause):
    _, detail = refusal(reply := clear(client, banks))
    (error,) = reply.json()["errors"]
    assert (cell in error["source"], cause in detail) == (True, True), error
    assert reply.json()["detail"].startswith("banks.csv")


@pytest.mark.parametrize(("mark", "assets"), [("point", 1250), ("comma", 1.25)])
def test_the_option_settles_a_lone_comma(client, mark, assets):
    banks = 'name,external_assets,external_liabilities\nA,"1,250",0\n'
    reply = post_form(client, "clearing", f"decimal={mark}", banks=banks)
    assert reply.json()["banks"][0]["equity"] == assets


def test_options_name_columns_and_fill_them(client, expected):
    banks = "Bank,Aktiva,Passiva,LGD\nSociété,1250.5,1300,x\nB,2000,1990,x".encode("cp850")
    options = ["column=aktiva=external_assets", "column=Passiva=external_liabilities"]
    options += ["column=LGD=", "encoding=cp850", "set=recovery=0.4"]
    same = {**CLEAN, "banks": [bank | {"recovery": 0.4} for bank in CLEAN["banks"]]}
    assert clear(client, banks, *options).json() == client.post("/v1/clearing", json=same).json()
    assert "is not used" in clear(client, HEADER + ROWS, "recovery=0.9").json()["warnings"][0]


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("column=nme=name", "no table has that header"),
        ("column=name=nom", "no table has a field 'nom'"),
        ("column=name", "needs an equals sign"),
        ("fail_eahc=1", "did you mean 'fail_each'"),
        ("external_recovery=0,5", "no commas"),
        ("decimal=dot", "no choice"),
        ("encoding=zlib", "no known encoding"),
    ],
)
def test_a_wrong_option_is_refused(client, option, cause):
    assert cause in refusal(clear(client, HEADER + ROWS, option))[1]


@pytest.mark.parametrize(
    ("matrix", "options"),
    [
        ("lender \\ borrower,Société,B\nSociété,0,0\nB,300,0\n", ()),
        (
            "Debts\n\nRows: borrowers,B,Société,Total\nSociété,300,-,300\nB,,,0\nTotal,300,0,300\n",
            (),
        ),
        ("debtor,B\nSociété,300\n", ()),
        (",Société,B\nSociété,,300\nB,0,\n", ["matrix_rows=borrowers"]),
        ("B,Société\n0,300\n0,0\n", ["matrix_rows=lenders"]),
        ("0,0\n300,0", ["matrix_rows=Creditors"]),
        ("0;300,0\n0;0", ["matrix_rows=borrower"]),
    ],
)
def test_a_matrix_of_debts(client, expected, matrix, options):
    assert figures(clear(client, HEADER + ROWS, *options, liabilities=matrix)) == expected


@pytest.mark.parametrize(
    ("matrix", "options", "cause"),
    [
        (",Société,B\nSociété,0,0\nB,300,0\n", (), "`matrix_rows=lenders` or"),
        ("from/to,Société,B\nSociété,0,0\nB,300,0\n", (), "could reverse every debt"),
        ("lender →,Société,B\nSociété,0,0\nB,300,0\n", (), "could reverse every debt"),
        ("columns: lenders,Société,B\nSociété,0,0\nB,300,0\n", (), "could reverse every debt"),
        ("lender,Société,B\nB,300,0\n", ["matrix_rows=borrowers"], "says that rows are lenders"),
        ("lender,Societe,B\nB,300,0\n", (), "row 1, column B: no bank is named 'Societe'"),
        ("lender,Société,B\nB,300,1\n", (), "row 2, column C: 'B' cannot owe itself"),
        ("lender,Société,B\nB,-300,0\n", (), "row 2, column B: must be at least 0"),
        ("lender,Société,B\nB,1,300,0\n", (), "row 2, column D: this cell is under no bank"),
        ("0,0,0\n300,0,0\n", ["matrix_rows=lenders"], "this has 2 by 3"),
    ],
)
def test_a_matrix_that_is_refused(client, matrix, options, cause):
    refusal(reply := clear(client, HEADER + ROWS, *options, liabilities=matrix))
    assert cause in reply.json()["detail"]


def maturity_dates(client, written, *options):
    quotes = "maturity;coupon_bp;recovery;upfront\n" + "".join(
        f"{one};100;40%;1%\n" for one in written
    )
    return post_form(client, "conversions", "valuation_date=30 June 2015", *options, quotes=quotes)


@pytest.mark.parametrize(
    ("written", "options"),
    [
        *(([one], ()) for one in ("2020-09-20", "2020/9/20", "20200920", "44094", "5 yrs", "5y")),
        *(
            ([one], ())
            for one in ("20/09/2020", "20.09.2020 00:00", "9/20/20", "9/20/2020 12:00 AM")
        ),
        *(
            ([one], ())
            for one in ("20-Sep-20", "20SEP2020", "Sept 20, 2020", "20th September 2020")
        ),
        (["20/09/20"], ["dates=day_first"]),
    ],
)
def test_the_usual_spellings_of_a_date(client, written, options):
    assert (
        figures(maturity_dates(client, written, *options))["quotes"][0]["maturity_date"]
        == "2020-09-20"
    )


def test_day_and_month_are_settled_by_another_date_or_the_option(client):
    def first(*arguments):
        return maturity_dates(client, *arguments).json()["quotes"][0]["maturity_date"]

    assert first(["03/04/2026", "20/06/2026"]) == first(["03/04/2026"], "dates=dmy") == "2026-04-03"
    assert first(["03/04/2026", "06/20/2026"]) == "2026-03-04"
    assert "`dates=day_first` or" in refusal(maturity_dates(client, ["03/04/2026"]))[1]
    assert "differ" in refusal(maturity_dates(client, ["20/06/2026", "06/20/2026"]))[1]


def test_a_lone_file_is_the_main_table_and_takes_its_options_from_the_query(client):
    reply = client.post("/v1/clearing?set=fail_each=true", content=(HEADER + ROWS).encode())
    assert reply.json() == client.post("/v1/clearing", json=CLEAN | {"liabilities": []}).json()


def test_a_form_that_is_cut_short_is_refused(client):
    body = b'--b\r\nContent-Disposition: form-data; name="banks"\r\n\r\n' + (HEADER + ROWS).encode()
    headers = {"Content-Type": "multipart/form-data; boundary=b"}
    assert "cut short" in refusal(client.post("/v1/clearing", content=body, headers=headers))[1]
    assert client.post("/v1/clearing", content=body + b"\r\n--b--\r\n", headers=headers).is_success
    assert (
        "no part is called 'bankz'"
        in refusal(post_form(client, "clearing", bankz=HEADER + ROWS))[1]
    )


def test_limits_cover_tables(client_with):
    assert (
        "MUTUALIS_MAX_TABLE_CELLS"
        in refusal(clear(client_with(max_table_cells=11), HEADER + ROWS))[1]
    )
    assert "MUTUALIS_MAX_BANKS" in refusal(clear(client_with(max_banks=1), HEADER + ROWS))[1]
    refusal(clear(client_with(max_body_bytes=5_000), gzip.compress(b"a,b\n" * 10_000)), 413)


@pytest.mark.parametrize(
    "debts",
    [
        "lender,borrower,amount\nb,SOCIÉTÉ\u00a0 GÉNÉRALE,300\n",
        "lender,société générale,b\nSociété\u00a0Générale,0,0\nB,300,0\n",
    ],
)
def test_a_bank_is_known_in_another_letter_case_or_spacing(client, debts):
    reply = clear(client, HEADER + ROWS.replace("Société", "Société Générale"), liabilities=debts)
    assert reply.text.replace(" Générale", "") == client.post("/v1/clearing", json=CLEAN).text


def test_a_name_that_could_be_either_of_two_banks_is_refused(client):
    banks = HEADER + "Ab,1,1,0\nAB,1,1,0\nC,1,1,0\n"
    reply = clear(client, banks, liabilities="lender,borrower,amount\nab,C,1\n")
    assert reply.status_code == 422
    assert "liabilities.csv, row 2, column A" in reply.json()["detail"]


def test_a_table_with_no_rows_is_named_in_a_warning(client):
    reply = clear(client, HEADER + ROWS, liabilities="lender,borrower,amount\n")
    assert reply.json()["warnings"] == ["liabilities.csv: the table has a header and no rows."]
