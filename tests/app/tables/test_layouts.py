"""Every request as tables gives what its JSON gives."""

import json

import pytest

from app.intake.reading import read_inputs
from app.intake.requests import validate
from app.intake.tables.assembly import Inputs
from app.intake.tables.options import Options
from app.intake.tables.sheets import Upload
from app.operations import registry as operations
from app.operations.common.progress import unwatched
from app.output.files.csv_file import to_csv
from app.output.files.request_sheets import request_sheets
from app.output.files.xlsx_file import to_xlsx
from app.problems import Refusal
from app.runtime.settings import Limits
from tests.support.reference import example
from tests.support.requests import edited

EXAMPLES = {
    name: operation.request
    for operation in operations.OPERATIONS
    for name in operation.examples
    if name != "batch"
}


def read(name, *options, request=None, **tables):
    uploads = {
        table: Upload(table, text.encode() if type(text) is str else text)
        for table, text in tables.items()
    }
    whole = Upload("request", request or json.dumps(example(name)).encode())
    chosen = Options(one.split("=", 1) for one in options)
    return read_inputs(EXAMPLES[name], Inputs(whole, uploads, chosen), Limits(), unwatched).request


def as_json(name, changes=None):
    return validate(EXAMPLES[name], edited(name, changes or {}), Limits())


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_comes_back_from_csv_files_and_from_a_workbook(name):
    sheets = request_sheets(example(name))
    files = {table: to_csv(columns, unwatched) for table, columns in sheets.items()}
    for request in (
        read(name, request=b"{}", **files),
        read(name, request=to_xlsx(sheets, unwatched)),
    ):
        assert request.model_dump() == as_json(name).model_dump()


@pytest.mark.parametrize(
    "settings",
    [
        'Setting,Value,Note\nMaturities,"2, 7.5",years\nRate (%),1.5,flat\nTrades,3\n',
        'Setting,Description,Value,Remarks\nrate,flat,1.5%,a, b\nmaturities,,"2, 7.5",\n,see above',
        'Value,Name\n1.5%,rate\n"2, 7.5",maturities\n',
        "My settings\nmaturity;2;7,5\nrate;150 bp\n",
        "rate,maturities\n1.5%,2\n,7.5\n",
        '{"rate": 0.015, "maturities": [2, 7.5]}',
    ],
)
def test_settings_override_json(settings):
    expected = as_json("paper", {"/rate": 0.015, "/maturities": [2, 7.5]})
    assert read("paper", settings=settings) == expected
    assert read("paper", "set=maturities=2,7.5", "set=rate=1.5%", settings="rate,0.1") == expected


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ("corelation,0.5", "row 1, column A: unknown setting 'corelation': did you mean"),
        ("rate,0,015", "row 1, column C: `rate` takes one value"),
        ("setting,value,note\nrate,0,015", "row 2, column C: a number is no note"),
        ("setting,value,unit\nrate,0.25,%", "row 2, column C: `rate` takes one value"),
        ('maturities,"1,5"', "one number or two"),
        ("rate,1%\nrate,2%", "given twice"),
        ("rate=0.01", "its value in the next"),
        ("maturities,1,99", "row 1, column C: must be at most 50"),
    ],
)
def test_settings_that_are_refused(settings, cause):
    with pytest.raises(Refusal) as caught:
        read("paper", settings=settings)
    assert cause in caught.value.detail


def test_wide_quotes():
    name, wide = (
        "goldman_morgan_2008",
        "Bank,1 yr,2020-06-20,7.5{}\nGoldman Sachs,10,-,30{}\nMorgan Stanley,NA,20,{}",
    )
    places = [
        ("Goldman Sachs", "1Y", 10),
        ("Goldman Sachs", 7.5, 30),
        ("Morgan Stanley", "2020-06-20", 20),
    ]

    def expected(form, **more):
        quotes = [
            {"contract": "cds", "bank": b, "maturity": m, form: x} | more for b, m, x in places
        ]
        return as_json(name, {"/quotes": quotes})

    assert read(name, quotes=wide.format("", "", "")) == expected("par_spread_bp")
    with_coupons = wide.format(",Coupon (%)", ",5", ",5")
    assert read(name, "quoted_as=quoted_spread_bp", quotes=with_coupons) == expected(
        "quoted_spread_bp", coupon_bp=500
    )
    with pytest.raises(Refusal, match="quoted_as=upfront"):
        read(name, quotes=with_coupons)
    with pytest.raises(Refusal, match=r"row 3, column C \('2020-06-20'\): must be at least 0"):
        read(name, quotes=wide.format("", "", "").replace(",20,", ",-20,"))


@pytest.mark.parametrize(
    "matrix", [",B,A\nB,100%,\nA,25%,100%", "1,0.25\n0.25,1", "x,A,B\nA,,0.25\nB,,"]
)
def test_a_correlation_matrix_is_put_in_the_order_of_the_banks(matrix):
    assert read("paper", correlation=matrix).correlation == [[1, 0.25], [0.25, 1]]


def test_a_correlation_matrix_follows_its_names():
    names = [bank["name"] for bank in example("five_european_banks")["banks"]]
    order = [3, 0, 4, 2, 1]
    rows = [["", *(names[j] for j in order)]]
    rows += [
        [names[i], *(str(1 if i == j else (i + j) / 100) for j in order)] for i in reversed(order)
    ]
    matrix = read("five_european_banks", correlation="\n".join(map(",".join, rows))).correlation
    assert matrix == [[1 if i == j else (i + j) / 100 for j in range(5)] for i in range(5)]
    with pytest.raises(Refusal, match="is missing"):
        read("five_european_banks", correlation="\n".join(map(",".join, rows[:3])))


def test_scenarios_are_a_long_table():
    table = "scenario,bank,asset change,default\nx,A,-10%,no\ny,B,,yes\nx,B,-20%,\nx,NA,,C\n"
    scenarios = [
        {"name": "x", "asset_change": {"A": -0.1, "B": -0.2}, "defaults": ["C"]},
        {"name": "y", "defaults": ["B"]},
    ]
    assert read("clearing", scenarios=table) == as_json("clearing", {"/scenarios": scenarios})
    with pytest.raises(Refusal, match=r"row 6, column C.*give the row its `bank`"):
        read("clearing", scenarios=table + "z,,-5%,")
    with pytest.raises(Refusal, match=r"row 6, column C.*an earlier row"):
        read("clearing", scenarios=table + "x,A,-5%,")
