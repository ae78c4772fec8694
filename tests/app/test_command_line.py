import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from app.cli.main import main
from tests.support.reference import ROOT, example
from tests.support.requests import edited


def run(*arguments, **options):
    return CliRunner().invoke(main, [str(argument) for argument in arguments], **options)


def example_file(name):
    return ROOT / "examples" / f"{name}.json"


@pytest.mark.parametrize(
    ("command", "route", "name"), [("price", "prices", "paper"), ("value", "valuations", "book")]
)
def test_json_is_the_http_body(client, command, route, name):
    printed = run(command, example_file(name), "--json").stdout
    assert json.loads(printed) == client.post(f"/v1/{route}", json=example(name)).json()


@pytest.mark.parametrize(
    ("command", "name", "expected"),
    [
        ("price", "paper", "0.3836648"),
        ("calibrate", "paper_calibration", "0.30743"),
        ("calibrate", "jpmorgan_goldman_quotes", "Mutual less netted"),
        ("convert", "conversions", "0.00280682"),
        ("value", "jpmorgan_goldman_book", "Without contagion"),
        ("simulate", "five_european_banks", "Intesa Sanpaolo"),
        ("value", "book", "Morgan Stanley (scenario)"),
    ],
)
def test_tables(command, name, expected):
    result = run(command, example_file(name))
    assert (result.exit_code, expected in result.stdout) == (0, True), result.output


def test_many_maturities_are_one_table(client):
    name = "jpmorgan_goldman_2015"
    _title, _header, _rule, *rows = (
        run("price", example_file(name)).stdout.split("\n\n")[0].split("\n")
    )
    results = client.post("/v1/prices", json=example(name)).json()["results"]
    for row, result in zip(rows, results, strict=True):
        contracts = [*(bank["cds"] for bank in result["banks"]), result["first_to_default"]]
        years, *cells = map(float, row.split())
        assert years == result["maturity"]
        assert cells[:3] == pytest.approx([one["par_spread_bp"] for one in contracts], abs=5e-4)
        chances = [*(bank["survival"] for bank in result["banks"]), result["joint_survival"]]
        assert cells[3:] == pytest.approx(chances, abs=5e-8)


@pytest.mark.parametrize("command", ["price", "simulate"])
def test_the_causes_of_default_include_the_shocks(command):
    assert "Own shock  Common shock" in run(command, example_file("jpmorgan_goldman_2015")).stdout


@pytest.mark.parametrize(
    ("command", "name", "label"),
    [
        ("price", "unicredit_santander", "Santander"),
        ("price", "jpmorgan_goldman_2015", "Goldman Sachs"),
        ("calibrate", "goldman_morgan_2008", "Goldman Sachs"),
        ("simulate", "five_european_banks", "Santander"),
        ("value", "book", "Morgan Stanley"),
        ("value", "book", "GS-5Y"),
    ],
)
def test_names_stay_text(command, name, label):
    body = json.dumps(example(name)).replace(label, "[red]:smile:[/] \\u001b[2J銀")
    printed = run(command, "-", input=body.encode("utf-16")).stdout
    assert "[red]:smile:[/] \\x1b[2J銀" in printed
    assert "\x1b" not in printed


def test_a_refusal_goes_to_standard_error():
    result = run(
        "price", "-", input=json.dumps(edited("paper", {"/banks/0/volatility": 30, "/\x1b": 1}))
    )
    assert (result.exit_code, result.stdout) == (2, "")
    assert "error: /banks/0/volatility: must be at most 3" in result.stderr
    assert "\x1b" not in result.stderr
    assert "cannot read absent.json" in run("price", "absent.json").stderr


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DATABASE_URL", "mysql://me:secret@x"),
        ("DATABASE_URL", "postgresql://me:secret@x:port/d"),
        ("API_KEYS", " , "),
        ("WORKERS", "-1"),
    ],
)
def test_a_bad_setting_is_named_but_not_shown(name, value):
    result = run("serve", env={f"MUTUALIS_{name}": value})
    assert (result.exit_code, f"MUTUALIS_{name}: " in result.stderr) == (2, True)
    assert "secret" not in result.output


def test_a_command_starts_without_the_libraries_that_only_some_work_needs():
    script = "import sys, app.cli.main, app.cli.requests; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    slow = {"scipy.sparse", "scipy.optimize", "scipy.special", "matplotlib", "fastapi", "dbos"}
    assert "pricing" in loaded
    assert not slow.intersection(loaded)


def test_the_service_can_start_compiling_before_any_schema_is_built():
    script = "import sys, app.cli.main, app.kernels.cache; print(*sys.modules)"
    assert (
        "schemas" not in subprocess.check_output([sys.executable, "-c", script], text=True).split()
    )
