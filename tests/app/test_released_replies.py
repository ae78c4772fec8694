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
    # A CVA without the seller that the reference bank brings down, gains from a seller's default
    # that had no warning, and the highest volatility called identified.
    "release_0_2_0": (
        r"jpmorgan_goldman_book/(.*/cva|warnings.*)"
        r"|(jpmorgan_goldman|five_us_banks)_quotes/.*/identified"
    ),
}
_GIVEN = re.compile("/maturit|/system/(?!.*(volatility|intensity))")
# A simulated fit's intensities make up for the noise in its volatilities, and so does the split of
# default between barrier and shock. No standard error covers that. The last test holds the split.
_SET_BY_A_NOISY_VOLATILITY = re.compile(
    r"^/fits/(?!.*standard_error).*/(intensity|own_barrier|own_shock)$"
)
_INTENSITY_SCATTER = 8e-4  # The largest of any piece, over 24 seeds.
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


def standard_error_of(place, figures):
    """That of a simulated figure, which its reply has beside it or in a `standard_error` above."""
    place = re.sub(r"system/banks/(\d+)/volatility", r"parameters/\1/value", place)
    parts = place.replace("quoted_spread", "par_spread").replace("upfront", "value").split("/")
    nested = ("/".join([*parts[:at], "standard_error", *parts[at:]]) for at in range(len(parts)))
    beside = ("/".join([*parts[:-1], name]) for name in ("standard_error_bp", "standard_error"))
    return next((figures[one] for one in (*nested, *beside) if one in figures), None)


def maturity_of(place, figures):
    return figures[re.match(r".*/(results|default_risk)/\d+", place)[0] + "/maturity"]


def within_their_noise(released, paths):
    """Other paths may be drawn. A count of rare defaults may be off by a few."""
    expected = {}
    for place, figure in released.items():
        if not isinstance(figure, float) or _GIVEN.search(place):
            continue
        one_path = (1e4 if place.endswith("_bp") else 1.0) / paths
        if _SET_BY_A_NOISY_VOLATILITY.search(place):
            years = 1 if place.endswith("/intensity") else maturity_of(place, released)
            expected[place] = pytest.approx(figure, abs=3 * _INTENSITY_SCATTER * years)
        elif (error := standard_error_of(place, released)) is not None:
            expected[place] = pytest.approx(figure, abs=4 * 2**0.5 * error + 8 * one_path)
        elif "/default_risk/" in place:
            expected[place] = pytest.approx(figure, abs=6 * (figure / paths) ** 0.5 + 8 * one_path)
        elif place.endswith("standard_error/default_correlation"):
            # Each joint default moves it, and a short maturity has only a handful.
            expected[place] = pytest.approx(figure, rel=0.25, abs=100 * one_path)
        elif "error" in place or "change_per_bp" in place:
            expected[place] = pytest.approx(figure, rel=0.25, abs=4 * one_path)
        else:
            expected[place] = pytest.approx(figure, rel=0.01)
    return expected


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
    if paths := next((one for at, one in released.items() if at.endswith("/paths")), None):
        expected |= within_their_noise(released, paths)
    assert uncorrected(without_new_fields(now, whole)) == expected


def test_a_released_fit_gives_its_simulation_again(server):
    (fit,) = released_file("release_0_2_0", "replies")["five_us_banks_quotes"]["fits"]
    job = server.client.post("/v1/simulations", json=fit["system"]).raise_for_status().json()
    now = without_new_fields(server.ended(job["id"])["result"], fit["simulation"])
    released = leaves(fit["simulation"])
    expected = nearly(released, rel=1e-7) | within_their_noise(released, fit["system"]["paths"])
    assert leaves(now) == expected
