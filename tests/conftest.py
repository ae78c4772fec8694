import os

import pytest

from app.kernels.warm_up import warm_kernels


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail any test that would be skipped")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"skipped: {report.longrepr[-1]}"
    return report


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart():
    """Ignore the developer's own settings, and compile once, before any other process starts."""
    for name in [name for name in os.environ if name.startswith("MUTUALIS_")]:
        del os.environ[name]
    warm_kernels()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"server", "deployment", "cluster", "page"} & set(item.fixturenames):
            item.add_marker("slow")
