import io
import json

import matplotlib.image
import numpy as np
import pytest
from matplotlib.figure import Figure
from typer.testing import CliRunner

from app.cli.main import main
from tests.support.reference import ROLLED_OVER_CASES, example
from tests.support.requests import edited, refusal

PNG = {"Accept": "image/png"}
BANKS = example("jpmorgan_goldman_2015")


@pytest.fixture
def drawn(monkeypatch):
    """The figures that have been saved."""
    figures, save = [], Figure.savefig

    def keep(figure, *arguments, **options):
        figures.append(figure)
        save(figure, *arguments, **options)

    monkeypatch.setattr(Figure, "savefig", keep)
    return figures


def test_one_maturity_gives_whole_curves_that_end_at_its_figures(client, drawn):
    case = ROLLED_OVER_CASES[1]
    reply, expected = client.post("/v1/prices", json=case["request"], headers=PNG), case["expected"]
    assert reply.headers["content-type"] == "image/png"
    assert matplotlib.image.imread(io.BytesIO(reply.content)).shape[:2] == (506, 1100)
    protection = [*expected["cds_protection"], expected["ftd_protection"]]
    spreads = 1e4 * np.divide(protection, [*expected["cds_annuity"], expected["ftd_annuity"]])
    survivals = [*expected["survival"], expected["joint_survival"]]
    for axes, ends in zip(drawn[0].axes, (spreads, survivals), strict=True):
        assert [line.get_ydata()[-1] for line in axes.lines] == pytest.approx(np.repeat(ends, 2))
        assert [len(line.get_xdata()) > 100 for line in axes.lines] == [True, False] * 3


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "shown"),
    [("$\\frac{$ 5", "$\\frac{$ 5"), ("_a\x1b\n", "_a\\x1b"), ("W" * 200, "W" * 31 + "…")],
)
def test_names_stay_text(client, drawn, name, shown):
    body = edited(BANKS, {"/liabilities": [], "/banks/0/name": name})
    assert client.post("/v1/prices", json=body, headers=PNG).is_success
    assert drawn[0].legends[0].get_texts()[0].get_text() == shown


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("body", "title"),
    [
        (example("paper_finite_difference"), "by finite differences"),
        (edited("paper", {"/banks/0/external_assets": 13 + 1e-13}), "There are warnings"),
        (edited("unicredit_santander", {"/maturities": [0.0027]}), "a problem of its own"),
    ],
)
def test_the_title_says_how_to_read_the_picture(client, drawn, body, title):
    assert client.post("/v1/prices", json=body, headers=PNG).is_success
    assert title in drawn[0].get_suptitle()


def test_a_refusal_is_still_a_problem(client):
    reply = client.post("/v1/prices", json=edited(BANKS, {"/debt": "due"}), headers=PNG)
    assert refusal(reply)[0] == "/banks/0/shock_intensity"


def plot(path):
    return CliRunner().invoke(main, ["price", "-", "--plot", str(path)], input=json.dumps(BANKS))


def test_the_command_writes_the_same_picture_and_still_prints(client, tmp_path):
    assert "117.750" in plot(tmp_path / "curves.png").stdout
    sent = client.post("/v1/prices", json=BANKS, headers=PNG).content
    assert (tmp_path / "curves.png").read_bytes() == sent


@pytest.mark.parametrize(
    ("name", "advice"), [("request.json", "end in .png"), ("absent/curves.png", "cannot write")]
)
def test_the_command_refuses_a_path_that_it_should_not_or_cannot_write(tmp_path, name, advice):
    result = plot(tmp_path / name)
    assert (result.exit_code, advice in result.stderr, list(tmp_path.iterdir())) == (2, True, [])
