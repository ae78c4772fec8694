"""A workbook's cell means what it shows, in every format."""

import io
import shutil
import subprocess
import zipfile

import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tests.support.processes import PATIENCE
from tests.support.requests import refusal
from tests.support.spreadsheets import as_read, post_form, repacked, workbook

BANKS = (
    "bank,total_assets,equity,recovery,volatility\nAlder,900,70,0.4,0.02\nBirch,1500,120,0.4,0.02"
)
TRADES = [
    ["id", "bank", "maturity", "notional", "Coupon (%)", "side"],
    ["a", "Alder", 5, 1000, 0.05, "sell"],
    ["b", "Alder", 3, 2000, 1, None],
]


def edit(formats=(), merged=(), hidden_rows=(), **cells):
    def change(book):
        sheet = book.worksheets[0]
        for place, value in cells.items():
            sheet[place] = value
        for place, number_format in dict(formats).items():
            sheet[place].number_format = number_format
        for cell_range in merged:
            sheet.merge_cells(cell_range)
        for row in hidden_rows:
            sheet.row_dimensions[row].hidden = True

    return change


def hiding(name):
    return lambda book: setattr(book[name], "sheet_state", "hidden")


def from_1904(book):
    book.epoch, book.worksheets[0]["C2"] = CALENDAR_MAC_1904, 44093


FILES = {
    "percent": workbook(edit({"E2": "0.00%", "E3": '0.0"%"'}), trades=TRADES),
    "basis_points": workbook(
        edit({"E2": '0" bp"'}, E1="Fixed rate", E2=25, E3="1%"), trades=TRADES
    ),
    "merged": workbook(edit(merged=["F2:F3", "C3:D3"]), trades=TRADES),
    "currencies": workbook(edit({"D2": '"$"#,##0', "D3": "[$¥-411]#,##0"}), trades=TRADES),
    "hidden_row": workbook(edit(hidden_rows=[3]), trades=TRADES),
    "hidden_sheet": workbook(hiding("trades"), Current=TRADES, trades=[*TRADES[:2]]),
    "error": workbook(edit(F3="=NA()"), trades=TRADES),
    "error_elsewhere": workbook(trades=TRADES, workings=[[], [], [*"abcde", "=NA()"]]),
    "from_1904": workbook(from_1904, trades=TRADES),
}


@pytest.fixture(scope="module", params=["xlsx", "xls", "ods"])
def saved(request, tmp_path_factory):
    """The files as LibreOffice saves them."""
    office = shutil.which("soffice") or pytest.skip("LibreOffice is not installed")
    folder, kind = tmp_path_factory.mktemp("saved"), request.param
    for name, content in FILES.items():
        (folder / f"{name}.xlsx").write_bytes(content)
    command = [office, f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]
    command += ["--convert-to", kind, "--outdir", "saved", *(f"{name}.xlsx" for name in FILES)]
    subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=PATIENCE)
    return {name: (folder / "saved" / f"{name}.{kind}").read_bytes() for name in FILES}


def read(client, content, field):
    request, warnings = as_read(client, "valuations", banks=BANKS, trades=content)
    return [trade[field] for trade in request["trades"]], " ".join(warnings)


def refused(client, content):
    return post_form(client, "valuations", banks=BANKS, trades=content).json()["detail"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "field", "values", "warning"),
    [
        ("percent", "coupon_bp", [500, 100], ""),
        ("basis_points", "coupon_bp", [25, 100], ""),
        ("merged", "side", ["sell", "sell"], ""),
        ("merged", "notional", [1000, 3], ""),
        ("hidden_row", "id", ["a", "b"], "hidden rows are read too: 3"),
        ("hidden_sheet", "id", ["a", "b"], "hidden sheets not used: 'trades'"),
        ("error_elsewhere", "side", ["sell", "buy"], ""),
        ("from_1904", "maturity", ["2024-09-20", 3], "count of days"),
    ],
)
def test_what_is_read(client, saved, name, field, values, warning):
    found, warnings = read(client, saved[name], field)
    assert (found, warning in warnings, bool(warnings)) == (values, True, bool(warning))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "words"), [("currencies", "all money in one unit"), ("error", "column F ('side'): '#")]
)
def test_what_is_refused(client, saved, name, words):
    assert words in refused(client, saved[name])


@pytest.mark.parametrize(
    "cell",
    [
        b'<c r="F3" t="str"><f>F2</f></c>',
        b'<x:c xmlns:x="http://schemas.openxmlformats.org/spreadsheetml/2006/main" r="F3">'
        b"<x:f>F2</x:f></x:c>",
    ],
)
def test_a_formula_with_no_result_is_no_default(client, cell):
    content = repacked(
        workbook(trades=TRADES),
        sheet1=lambda text: text.replace(b"</row></sh", cell + b"</row></sh"),
    )
    assert "row 3, column F ('side'): '#NOT_CALCULATED!'" in refused(client, content)


def test_nor_is_one_in_a_header_or_in_xls(client):
    assert "the header '#NOT" in refused(client, workbook(edit(F1='="side"'), trades=TRADES))
    sheet = (book := xlwt.Workbook()).add_sheet("trades")
    for at, row in enumerate(TRADES):
        for column, value in enumerate(row):
            sheet.write(at, column, xlwt.Formula("F2") if value is None else value)
    book.save(file := io.BytesIO())
    assert "save it as xlsx" in refused(client, file.getvalue())


def test_xlsb_is_refused_and_strict_xlsx_is_read(client):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.bin", b"")
    assert "xlsb workbook cannot be checked" in refused(client, file.getvalue())

    def strict(text):
        return text.replace(
            b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
        )

    content = repacked(workbook(trades=TRADES), sheet1=strict, workbook=strict, styles=strict)
    assert read(client, content, "id")[0] == ["a", "b"]


def test_money_that_is_shown_scaled_down_is_so_under_a_header_that_says_so(client):
    for header, notional in (("Notional (000s)", 1), ("Notional", 1000)):
        content = workbook(edit({"D2": "#,##0,"}, D1=header), trades=TRADES)
        assert read(client, content, "notional")[0] == [notional, 2000]


def test_a_hidden_sheet_serves_only_where_nothing_in_sight_could(client):
    banks = [row.split(",") for row in BANKS.split("\n")]
    alone = workbook(hiding("trades"), banks=banks, trades=TRADES)
    assert "is hidden, and is read" in as_read(client, "valuations", request=alone)[1][0]
    beside = workbook(hiding("trades"), banks=banks, trades=TRADES, Current=TRADES[:2])
    assert "`sheet=trades=NAME`" in refusal(post_form(client, "valuations", request=beside))[1]
    request, _ = as_read(client, "valuations", "sheet=trades=current", request=beside)
    assert len(request["trades"]) == 1
