"""The docs keep up with the code."""

import re

from app.runtime.settings import Settings
from tests.support.reference import ROOT

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), ROOT / "examples" / "README.md"]


def test_every_setting_is_documented_with_its_default():
    page = (ROOT / "docs" / "operations.md").read_text()
    for name, field in Settings.model_fields.items():
        default = f" {field.default:,.10g} |" if isinstance(field.default, int | float) else ""
        assert f"| `{name.upper()}` |{default}" in page


def test_the_library_example_runs(capsys):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "library.md").read_text(), re.S)
    exec(code, {})
    assert "0.38366483" in capsys.readouterr().out


def _anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w\- ]", "", one.lower()).replace(" ", "-") for one in headings}


def test_links_lead_to_headings_that_exist():
    broken = [
        (page.name, file, anchor)
        for page in PAGES
        for file, anchor in re.findall(r"\]\(([^)#]*)#([^)]+)\)", page.read_text())
        if anchor not in _anchors(page.parent / file if file else page)
    ]
    assert broken == []


def test_the_code_points_to_pages_and_headings_that_exist():
    files = (file for package in ("app", "pricing") for file in (ROOT / package).rglob("*.py"))
    code = " ".join(" ".join(file.read_text().split()) for file in files)
    for page, heading in set(re.findall(r'(docs/\w+\.md)(?:, "([^"]+)")?', code)):
        assert f"# {heading}" in (ROOT / page).read_text(), (page, heading)


def test_links_and_example_files_exist():
    for page in PAGES:
        text = page.read_text()
        targets = [page.parent / link for link in re.findall(r"\]\(([^)#]+)", text)]
        targets += [ROOT / path for path in re.findall(r"examples/\w+\.json", text)]
        assert [target for target in targets if not target.exists()] == []
