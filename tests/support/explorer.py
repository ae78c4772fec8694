"""Driving the explorer in a browser, and asking the API what it should show."""

import json
import re
import subprocess

import pytest
from playwright.sync_api import expect

from tests.support.requests import edited

PAPER = "The paper's two banks"
LEHMAN = "September 2008: Lehman fails"
FIVE_YEARS = edited("paper", {"/maturities": [5]})


def settle(page):
    page.wait_for_selector("#results[aria-busy=false]")


def figures_in(page, selector):
    texts = page.locator(selector).all_inner_texts()
    return [float(re.sub(r"[^\d.-]", "", text.replace("−", "-"))) for text in texts]


def spreads(page):
    settle(page)
    return figures_in(page, "#tiles b")


def as_shown(*figures):
    return pytest.approx(list(figures), abs=0.0501, rel=5e-4)


def result_of(server, body):
    return server.client.post("/v1/prices", json=body).raise_for_status().json()["results"][0]


def spreads_of(server, body):
    result = result_of(server, body)
    contracts = [*(bank["cds"] for bank in result["banks"]), result["first_to_default"]]
    return [contract["par_spread_bp"] for contract in contracts]


def upload(page, name, content):
    content = content if isinstance(content, bytes) else json.dumps(content).encode()
    page.set_input_files("#file", {"name": name, "mimeType": "text/plain", "buffer": content})


def load(page, name, content):
    upload(page, name, content)
    expect(page.locator("#example option:checked")).to_have_text(name)
    settle(page)


def choose(page, example):
    page.select_option("#example", label=example)
    settle(page)
    return page


def reply_to_curl(page, **options):
    command = page.inner_text("#curl").replace("curl", "curl --noproxy '*'", 1)
    return json.loads(subprocess.check_output(["sh", "-c", command], **options))


def hold_jobs(page):
    """Make every job look a quarter done for ever, so that a test can act while it runs."""
    running = {"status": "running", "progress": 0.25}
    page.route(re.compile(r"/v1/jobs/.*wait="), lambda route: route.fulfill(json=running))
