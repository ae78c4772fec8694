"""Workbooks that other programs wrote, sound and unsound."""

import datetime
import io
import shutil
import struct
import subprocess
import zipfile

import pytest
import xlsxwriter

from tests.support.requests import refusal
from tests.support.spreadsheets import post_form, repacked, workbook

BANKS = [
    ["Balance sheets"],
    [],
    [None, "Bank", "Total assets", "Equity", "Recovery", "Volatility", "Barrier ratio"],
    [None, 101, 1000, 80, 0.4, "2%", 0.99],
    [None, "B", "2,000.5", 90, 0.4, 0.03],
]
SHEETS = {
    "Banks": BANKS,
    "Debts": [["lender", 101, "B"], [101, None, 30], ["B", 20, None]],
    "Settings": [
        ["debt", "Rolled over"],
        ["valuation date", datetime.datetime(2015, 6, 30)],
        ["maturities", datetime.date(2020, 9, 20), "1Y", 2.5],
        ["correlation", 0.5],
    ],
}
SAME = {
    "banks": [
        {"name": "101", "external_assets": 970, "external_liabilities": 900, "recovery": 0.4}
        | {"volatility": 0.02, "barrier_ratio": 0.99},
        {"name": "B", "external_assets": 1980.5, "external_liabilities": 1880.5, "recovery": 0.4}
        | {"volatility": 0.03},
    ],
    "liabilities": [
        {"debtor": "B", "creditor": "101", "amount": 30},
        {"debtor": "101", "creditor": "B", "amount": 20},
    ],
    "debt": "rolled_over",
    "valuation_date": "2015-06-30",
    "maturities": ["2020-09-20", "1Y", 2.5],
    "correlation": 0.5,
}


def with_cell(place, value):
    return workbook(lambda book: book["Banks"].__setitem__(place, value), **SHEETS)


def refused(client, content):
    refusal(reply := client.post("/v1/prices", content=content))
    return reply.json()["detail"]


def test_a_workbook_gives_what_its_json_gives(client):
    expected = client.post("/v1/prices", json=SAME).json()
    assert client.post("/v1/prices", content=workbook(**SHEETS)).json() == expected
    noted = post_form(client, "prices", request=workbook(**SHEETS, Notes=[["Hello"]])).json()
    assert noted == expected | {"warnings": ["request.xlsx: sheets not used: 'Notes'."]}


def test_a_csv_file_overrides_its_sheet(client):
    reply = post_form(
        client, "prices", request=workbook(**SHEETS), liabilities="lender,borrower,amount\nB,101,0"
    )
    banks = [
        bank | {"external_assets": a, "external_liabilities": b}
        for bank, a, b in zip(SAME["banks"], (1000, 2000.5), (920, 1910.5), strict=True)
    ]
    assert (
        reply.json()
        == client.post("/v1/prices", json=SAME | {"banks": banks, "liabilities": []}).json()
    )


def test_a_cell_that_is_merged_down_fills_its_rows(client):
    merged = workbook(lambda book: book["Banks"].merge_cells("G4:G5"), **SHEETS)
    replies = (
        client.post("/v1/prices", content=one).json() for one in (merged, with_cell("G5", 0.99))
    )
    assert next(replies) == next(replies)


@pytest.mark.parametrize(
    ("place", "value", "cause"),
    [
        ("G4", "#DIV/0!", "row 4, column G ('Barrier ratio'): '#DIV/0!' is no value"),
        ("G4", "=1-0.01", "row 4, column G ('Barrier ratio'): '#NOT_CALCULATED!' is no value"),
        ("D5", -5, "row 5, column D ('Equity'): 'B': the bank is already in default"),
        (
            "D5",
            datetime.date(2015, 1, 2),
            "row 5, column D ('Equity'): '2015-01-02' is not a number",
        ),
        ("D5", True, "row 5, column D ('Equity'): must be a number"),
    ],
)
def test_a_refusal_names_the_sheet_and_the_cell(client, place, value, cause):
    assert f"the body, sheet 'Banks', {cause}" in refused(client, with_cell(place, value))


def test_a_zero_that_stands_in_for_a_formula_is_not_read(client):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["name", "external_assets", "external_liabilities"])
        sheet.write_row(1, 0, ["A", 5, "=2*3"])
    assert "#NOT_CALCULATED!" in refusal(client.post("/v1/clearing", content=file.getvalue()))[1]


def test_sheets_that_are_misnamed(client):
    assert "did you mean 'liabilities'" in refused(client, workbook(**SHEETS, Liabilites=[[1]]))
    assert "name each sheet after" in refused(client, workbook(One=BANKS, Two=BANKS))
    assert "damaged" in refused(client, workbook(**SHEETS)[:-100])


@pytest.fixture(scope="module")
def bomb():
    """It unpacks to a gigabyte."""
    with (
        zipfile.ZipFile(
            file := io.BytesIO(workbook(**SHEETS)), "a", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as archive,
        archive.open("xl/padding.xml", "w") as part,
    ):
        for _ in range(64):
            part.write(bytes(2**24))
    return file.getvalue()


@pytest.mark.slow
def test_a_workbook_that_unpacks_to_too_much_is_refused_whatever_it_declares(client, bomb):
    assert "MUTUALIS_MAX_UNPACKED_BYTES" in refused(client, bomb)
    assert "damaged" in refused(
        client, bomb.replace(struct.pack("<I", 2**30), struct.pack("<I", 99))
    )


@pytest.mark.parametrize("place", ["XFD1048576", "Z300000"])
def test_a_stray_cell_far_away_is_refused(client, place):
    far = b'<row r="%b"><c r="%b"><v>1</v></c></row></sheetData>' % (
        place.lstrip("XFDZ").encode(),
        place.encode(),
    )
    content = repacked(workbook(**SHEETS), sheet1=lambda text: text.replace(b"</sheetData>", far))
    assert "MUTUALIS_MAX_TABLE_CELLS" in refused(client, content)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_what_libreoffice_calculates_and_saves(client, tmp_path, kind):
    office = shutil.which("soffice") or pytest.skip("LibreOffice is not installed")
    files = {"sound": with_cell("G4", "=99/100"), "unsound": with_cell("G4", "=1/0")}
    for name, content in files.items():
        (tmp_path / f"{name}.xlsx").write_bytes(content)
    command = [office, f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--headless"]
    command += ["--convert-to", kind, "--outdir", "saved", *(f"{name}.xlsx" for name in files)]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=200)
    sound, unsound = ((tmp_path / "saved" / f"{name}.{kind}").read_bytes() for name in files)
    assert (
        client.post("/v1/prices", content=sound).json()
        == client.post("/v1/prices", json=SAME).json()
    )
    assert "row 4, column G ('Barrier ratio'): '#" in refused(client, unsound)
