"""Each release's examples still get the replies that they got from it."""

import re

import pytest

from tests.support.reference import RELEASES, released_file
from tests.support.requests import leaves, nearly

# What a release had wrong, by example and place in the reply.
CORRECTED = {
    # A null that had no reason, a figure that was null, and short maturities that were not flagged.
    "release_0_1_0": (
        r"surface/warnings.*|five_european_banks/.*/default_correlation"
        r"|unicredit_curve/fits/[789]/warnings.*"
    ),
    # A CVA without the seller that the reference bank brings down, and gains from a seller's
    # default that had no warning.
    "release_0_2_0": r"jpmorgan_goldman_book/(.*/cva|warnings.*)",
}
EXAMPLES = {
    (release, name): (path, sample["value"])
    for release in RELEASES
    for path, operations in released_file(release, "openapi")["paths"].items()
    if "requestBody" in operations.get("post", {})
    for name, sample in operations["post"]["requestBody"]["content"]["application/json"][
        "examples"
    ].items()
}


def without_new_fields(now, released):
    """A reply may gain fields, but a list may not gain entries."""
    if isinstance(now, dict) and isinstance(released, dict):
        return {key: without_new_fields(now[key], released[key]) for key in now if key in released}
    if isinstance(now, list) and isinstance(released, list) and len(now) == len(released):
        return list(map(without_new_fields, now, released))
    return now


@pytest.mark.parametrize(("release", "name"), EXAMPLES)
def test_reply(server, release, name):
    def uncorrected(reply):
        found = leaves(reply).items()
        return {at: leaf for at, leaf in found if not re.fullmatch(CORRECTED[release], name + at)}

    path, body = EXAMPLES[release, name]
    reply = server.client.post(path, json=body).raise_for_status()
    now = server.ended(reply.json()["id"])["result"] if reply.status_code == 202 else reply.json()
    # Another processor rounds differently, and a fit or a difference of prices magnifies that.
    relative, absolute = (1e-4, 1e-5) if path == "/v1/calibrations" else (1e-7, 1e-11)
    absolute = 1e-3 if path == "/v1/valuations" else absolute
    # The panels are not the release's, so among thousands of prices some move within the error.
    absolute = 2e-9 if path == "/v1/surfaces" else absolute
    whole = released_file(release, "replies")[name]
    released = uncorrected(whole)
    expected = nearly(released, rel=relative, abs=absolute)
    expected |= nearly({at: one for at, one in released.items() if "error_estimate" in at}, rel=0.5)
    assert uncorrected(without_new_fields(now, whole)) == expected
