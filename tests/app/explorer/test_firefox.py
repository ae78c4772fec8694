"""The explorer in Firefox. Playwright drives only its own build of that, so Puppeteer does it."""

import json
import shutil
import subprocess

import pytest

from tests.support.processes import PATIENCE
from tests.support.reference import ROOT


def test_it_prices_fits_and_reports_in_firefox(server, tmp_path):
    firefox = shutil.which("firefox-esr") or shutil.which("firefox")
    puppeteer = ROOT / ".venv" / "node_modules" / "puppeteer-core"
    if not (firefox and shutil.which("node") and puppeteer.is_dir()):
        pytest.skip("Firefox, or puppeteer-core in .venv, is not installed")
    tour = [ROOT / "tests" / "app" / "explorer" / "firefox_tour.cjs", puppeteer, firefox]
    given = [f"{server.url}/explore", ROOT / "examples" / "goldman_morgan_2008.json", tmp_path]
    seen = json.loads(subprocess.check_output(["node", *tour, *given], timeout=2 * PATIENCE))
    assert seen["errors"] == []
    assert seen["opening"][:2] == ["72.2 bp", "95.2 bp"]
    assert float(seen["after a larger debt"][1].split()[0]) > 96
    assert seen["from a file"][:2] == ["134.3 bp", "199.9 bp"]
    assert "they rose by 39 to 106 bp" in seen["Lehman"]
    assert seen["Citigroup"].startswith("If Citigroup fails now")
