"""A kernel's cache key covers what it is made from, and nothing else."""

import importlib
import inspect
import json
import os
import pkgutil
import shutil
import subprocess
import sys

import pytest

import pricing
from pricing._compiled.fingerprint import fingerprint
from pricing._compiled.kernel import Kernel
from tests.support.reference import ROOT

pytestmark = pytest.mark.slow


def fingerprints():
    found = pkgutil.walk_packages(pricing.__path__, "pricing.")
    modules = [importlib.import_module(one.name) for one in found]
    return {
        name: fingerprint(kernel.py_func)
        for module in modules
        for name, kernel in inspect.getmembers(module, lambda one: isinstance(one, Kernel))
    }


@pytest.fixture
def library(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(ROOT / "pricing", tmp_path / "pricing", ignore=ignore)


def changed_in(library):
    environment = os.environ | {"PYTHONPATH": f"{library.parent}{os.pathsep}{ROOT}"}
    theirs = json.loads(subprocess.check_output([sys.executable, "-P", __file__], env=environment))
    return {name for name, own in fingerprints().items() if theirs[name] != own}


def test_editing_every_file_with_no_kernel_in_it_recompiles_nothing(library):
    plain = [file for file in library.rglob("*.py") if "_compiled" not in str(file)]
    plain = [file for file in plain if "_compiled.decorators" not in file.read_text()]
    assert {"errors.py", "ranges.py", "dates.py", "figures.py"} <= {file.name for file in plain}
    for file in plain:
        file.write_text(f"# Edited.\n{file.read_text()}\nADDED = 1\n")
    assert changed_in(library) == set()


@pytest.mark.parametrize(
    ("file", "old", "new", "stale", "kept"),
    [
        ("_model/rules.py", "ratio * debt - claims", "ratio * debt", "price_pairs", "roll_back"),
        ("_engines/analytic/due/survivor.py", "= 6.0", "= 7.0", "price_pairs", "first_touches"),
        ("_compiled/special.py", "1.2533141373155003", "1.25", "first_touches", "inspect_pairs"),
        ("_compiled/legendre.py", "(2 * n + 1)", "(2 * n + 2)", "evaluate", "inspect_pairs"),
        ("_contracts/figures.py", '"annuity", np', '"fee", np', "price_pairs", "first_touches"),
    ],
    ids=["formula", "constant in a closure", "tuple", "array", "layout from a plain file"],
)
def test_a_change_recompiles_the_kernels_that_it_reaches(library, file, old, new, stale, kept):
    text = (library / file).read_text()
    (library / file).write_text(text.replace(old, new))
    assert changed_in(library) & {stale, kept} == {stale}


if __name__ == "__main__":
    print(json.dumps(fingerprints()))
