"""The user's own files in the explorer."""

import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from app.operations.common.progress import unwatched
from app.output.files.request_sheets import request_sheets
from app.output.files.xlsx_file import to_xlsx
from tests.support.explorer import (
    FIVE_YEARS,
    as_shown,
    figures_in,
    load,
    reply_to_curl,
    spreads,
    spreads_of,
    upload,
)
from tests.support.reference import example
from tests.support.requests import REMOVED, edited


def test_it_loads_json_however_it_is_saved_and_workbooks_of_each_kind(explorer, server):
    expected = as_shown(*spreads_of(server, FIVE_YEARS))
    load(
        explorer,
        "paper.json",
        json.dumps(edited("paper", {"/maturities": REMOVED})).encode("utf-16"),
    )
    assert spreads(explorer) == expected
    for name, can_fit in (("book", False), ("goldman_morgan_2008", True), ("paper", False)):
        load(explorer, f"{name}.xlsx", to_xlsx(request_sheets(example(name)), unwatched))
        expect(explorer.locator("#tiles h2").first).to_have_text(example(name)["banks"][0]["name"])
        expect(explorer.locator("#fit")).to_be_enabled(enabled=can_fit)
    assert spreads(explorer) == expected


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"{", "not valid JSON"),
        (edited("paper", {"/banks/1/recovery": 40}), "write 0.4. (In banks, row 2, recovery)"),
        (example("batch"), "It has no table of banks"),
        (example("stress"), "takes banks, with their quotes or their volatilities"),
        (b"name,total_assets,equity,volatility\nA,9,1,0.1\n", "No column is “recovery”"),
        (b'name,total_assets,equity,volatility,recovery\nA,"9,500",1,1,1\n', "decimal point"),
        (b"name,total_assets,equity,volatility,recovery\nA,9,1,0.1,0.4\n", "It has one bank"),
    ],
    ids=["syntax", "value", "batch", "clearing", "column", "decimal", "one bank"],
)
def test_a_bad_file_is_refused_and_nothing_is_lost(explorer, content, reason):
    before = spreads(explorer)
    upload(explorer, "bad.json", content)
    expect(explorer.locator("#file-error")).to_contain_text(reason)
    assert not re.search(r"`|\w=|/banks", explorer.inner_text("#file-error"))
    assert spreads(explorer) == before


def test_names_stay_text_on_the_page_and_in_the_shell(explorer, tmp_path):
    name = "<img src=x>'$(touch made)`touch made`\nJSON\n\u202e"
    body = edited("paper", {"/banks/0/name": name, "/liabilities": []})
    load(explorer, "<b>.json", body)
    expect(explorer.locator("#headline")).to_contain_text("<img src=x>")
    assert "\u202e" not in explorer.inner_text("body")
    expect(explorer.locator("img")).to_have_count(0)
    reply = reply_to_curl(explorer, cwd=tmp_path)
    assert reply["boundaries"][0]["name"] == name
    assert list(tmp_path.iterdir()) == []


def test_a_file_keeps_its_spillovers_and_its_barrier_share(explorer, server):
    body = edited("jpmorgan_goldman_quotes", {f"/banks/{at}/volatility": 0.04 for at in (0, 1)})
    body["spillovers"] = [{"failed": "Goldman Sachs", "survivor": "JPMorgan Chase", "intensity": 0}]
    load(explorer, "quotes.json", body)
    expect(explorer.locator("#fit-note")).to_contain_text("are matched")
    assert spreads(explorer)[:2] == as_shown(72.22, 95.17)
    # Each loses a little of its equity, and Goldman alone has a spillover, of about 60 bp.
    first, second = (np.diff(figures_in(explorer, f"#failure-{at} b"))[0] for at in (0, 1))
    assert (0 < first < 15, 55 < second < 75) == (True, True)
    expect(explorer.locator("#causes-1")).to_contain_text("A run after the other fails")
