"""A kernel's cache key covers what it is made from, and not the rest of the library."""

import ast

from pricing._compiled.sources import sources_of
from tests.support.reference import ROOT

PACKAGE = ROOT / "pricing"


def names_of_sources(file):
    return {path.relative_to(PACKAGE).as_posix() for path in sources_of(PACKAGE / file)}


def test_a_kernel_depends_on_its_formulas_and_on_no_other_engine():
    sources = names_of_sources("_engines/analytic/due/kernel.py")
    assert {"_model/rules.py", "_compiled/pack.py", "_engines/analytic/due/edges.py"} <= sources
    unrelated = ("_calibration", "_valuation", "_engines/grid", "_contracts/prices")
    assert [source for source in sources if source.startswith(unrelated)] == []


def test_every_import_has_the_form_that_is_followed():
    for file in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                assert not any(one.name.startswith("pricing") for one in node.names), file
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, file
                assert node.col_offset == 0 or not node.module.startswith("pricing"), file
