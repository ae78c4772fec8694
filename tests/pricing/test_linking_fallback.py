"""Where Numba's internals have changed, formulas are compiled through its public interface."""

import json
import os
import subprocess
import sys

import pytest

from tests.support import oracles

SCRIPT = """
import sys
sys.modules["pricing._compiled.deferred"] = None  # Importing it now fails.
from pricing._model.one_bank import one_bank_law
law = one_bank_law(assets=100, barrier=64, threshold=80, volatility=0.3, rate=0, years=2)
print(float(law.default_probability))
"""


@pytest.mark.slow
def test_a_kernel_compiles_without_deferred_linking(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment)
    expected = oracles.one_bank(100, 64, 80, 0.3, 0, 2, 0.8)[0]
    assert json.loads(printed) == pytest.approx(expected, abs=1e-12)
