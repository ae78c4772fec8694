import pytest

from tests.support.explorer import PAPER, choose, settle


@pytest.fixture
def explorer(page, server):
    page.goto(f"{server.url}/explore")
    settle(page)
    return page


@pytest.fixture
def paper(explorer):
    return choose(explorer, PAPER)
