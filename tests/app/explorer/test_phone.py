"""The explorer on a small screen."""

from playwright.sync_api import expect

from tests.support.explorer import LEHMAN, choose, load
from tests.support.requests import edited


def test_on_a_phone_nothing_overflows_and_the_figures_stay_in_sight(explorer):
    explorer.set_viewport_size({"width": 320, "height": 640})
    load(explorer, "long.json", edited("paper", {"/banks/0/name": "W" * 200, "/liabilities": []}))
    assert explorer.evaluate("document.documentElement.scrollWidth") == 320
    explorer.locator("#recovery-1-slider").scroll_into_view_if_needed()
    for shown in ("#tiles", "#glance svg", "#recovery-1-slider"):
        expect(explorer.locator(shown)).to_be_in_viewport(ratio=0.99)


def test_a_refusal_at_the_foot_of_a_phone_comes_into_sight(paper):
    paper.set_viewport_size({"width": 320, "height": 640})
    paper.locator("#recovery-1").evaluate("input => input.scrollIntoView({block: 'end'})")
    paper.fill("#recovery-1", "2")
    expect(paper.locator("#recovery-1-error")).to_be_in_viewport(ratio=0.9)


def test_the_tiles_keep_their_titles_and_hide_the_controls_behind_them_on_a_refusal(explorer):
    explorer.set_viewport_size({"width": 320, "height": 640})
    explorer.fill("#recovery-1", "2")
    expect(explorer.locator("body")).to_have_class("stale")
    for backing in ("#in-sight", "#tiles", "#tiles .card"):
        expect(explorer.locator(backing).first).to_have_css("opacity", "1")
    is_whole = "h => h.scrollWidth <= h.clientWidth && h.scrollHeight <= h.clientHeight + 1"
    assert [title.evaluate(is_whole) for title in explorer.locator("#tiles h2").all()] == [True] * 3


def test_a_system_fits_its_width(explorer):
    explorer.set_viewport_size({"width": 320, "height": 640})
    assert choose(explorer, LEHMAN).evaluate("document.documentElement.scrollWidth") == 320
