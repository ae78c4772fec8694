import os

import pytest

from app.runtime.warm_up import warm_kernels


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail any test that would be skipped")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"skipped: {report.longrepr[-1]}"
    return report


@pytest.fixture(scope="session", autouse=True)
def _clean_start():
    """Ignore the developer's own settings, and compile once for every process that tests start."""
    for name in [name for name in os.environ if name.startswith("MUTUALIS_")]:
        del os.environ[name]
    warm_kernels()
