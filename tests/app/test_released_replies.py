"""Release 0.1.0's examples still get the replies that they got from it."""

import json
import re

import pytest

from tests.support.reference import DATA
from tests.support.requests import leaves, nearly

RELEASE = DATA / "release_0_1_0"
REPLIES = json.loads((RELEASE / "replies.json").read_text())
# A null that had no reason, a figure that was null, and short maturities that were not flagged.
CORRECTED = re.compile(
    r"surface/warnings.*|five_european_banks/.*/default_correlation"
    r"|unicredit_curve/fits/[789]/warnings.*"
)
EXAMPLES = {
    name: (path, sample["value"])
    for path, operations in json.loads((RELEASE / "openapi.json").read_text())["paths"].items()
    if "requestBody" in operations.get("post", {})
    for name, sample in operations["post"]["requestBody"]["content"]["application/json"][
        "examples"
    ].items()
}


def uncorrected(name, reply):
    return {at: leaf for at, leaf in leaves(reply).items() if not CORRECTED.fullmatch(name + at)}


@pytest.mark.parametrize("name", REPLIES)
def test_reply(server, name):
    path, body = EXAMPLES[name]
    reply = server.client.post(path, json=body).raise_for_status()
    now = server.ended(reply.json()["id"])["result"] if reply.status_code == 202 else reply.json()
    # Another processor rounds differently, and a fit or a difference of prices magnifies that.
    relative, absolute = (1e-4, 1e-5) if path == "/v1/calibrations" else (1e-7, 1e-11)
    absolute = 1e-3 if path == "/v1/valuations" else absolute
    # The panels are not the release's, so among thousands of prices some move within the error.
    absolute = 2e-9 if path == "/v1/surfaces" else absolute
    released = uncorrected(name, REPLIES[name])
    expected = nearly(released, rel=relative, abs=absolute)
    expected |= nearly({at: one for at, one in released.items() if "error_estimate" in at}, rel=0.5)
    assert uncorrected(name, now) == expected
