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


def test_links_and_example_files_exist():
    for page in PAGES:
        text = page.read_text()
        targets = [page.parent / link for link in re.findall(r"\]\(([^)#]+)", text)]
        targets += [ROOT / path for path in re.findall(r"examples/\w+\.json", text)]
        assert [target for target in targets if not target.exists()] == []
