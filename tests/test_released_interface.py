"""A program written against a release keeps working: things may be added, but not changed."""

import json

import pytest

from tests.support import interface
from tests.support.reference import RELEASES, ROOT, released_file

NAMES = [(release, name) for release in RELEASES for name in released_file(release, "library")]
_PROSE = {"description", "summary", "title", "examples", "version"}
_LOWER, _UPPER = ("minimum", "exclusiveMinimum", "minItems"), ("maximum", "maxItems", "maxLength")


def assert_takes_the_same_calls(released, now):
    """Positional parameters keep their places, and any new parameter has a default.

    One that was required may gain a default.
    """
    positional = [one for one in released if one[1] != "KEYWORD_ONLY"]
    assert [one for one in now if one[1] != "KEYWORD_ONLY"][: len(positional)] == positional
    required = [[name, kind, None] for name, kind, _ in now]
    assert [one for one in released if one not in now + required] == []
    assert [one for one in now if one not in released and one[2] is None] == []


@pytest.mark.parametrize(("release", "name"), NAMES)
def test_library_name(release, name):
    released, now = released_file(release, "library")[name], interface.library()[name]
    assert_takes_the_same_calls(released.get("parameters", []), now.get("parameters", []))
    for member, parameters in released.get("members", {}).items():
        assert_takes_the_same_calls(parameters, now["members"][member])
    for superset in ("bases", "choices"):
        assert set(released.get(superset, ())) <= set(now.get(superset, ()))
    # A tuple that grows breaks whoever unpacks it.
    for fixed in ("value", "tuple_fields"):
        assert now.get(fixed) == released.get(fixed)


@pytest.mark.parametrize("release", RELEASES)
def test_commands_flags_and_settings(release):
    released = released_file(release, "commands")
    for command, flags in released["commands"].items():
        assert set(flags) <= set(interface.commands()[command])
    assert released["settings"].items() <= interface.settings().items()


def _is_request(schema):
    return schema.get("additionalProperties") is False


def _as_it_takes(released, now):
    """A request may come to need fewer fields, and to take a field in more forms."""

    def form_taken(old, new):
        if "items" in old and "items" in new:
            return new | {"items": form_taken(old["items"], new["items"])}
        forms = [*new.get("anyOf", ()), *new.get("oneOf", ())]
        return next((form for form in forms if not broken_promises(old, form, "/one")), new)

    fields = {
        name: form_taken(released["properties"].get(name, {}), field)
        for name, field in now["properties"].items()
    }
    needs_no_more = set(now.get("required", ())) <= set(released.get("required", ()))
    required = (
        {"required": released["required"]} if needs_no_more and "required" in released else {}
    )
    return now | {"properties": fields} | required


def broken_promises(released, now, path=""):
    """The paths in an OpenAPI document at which something has gone, changed or narrowed."""
    key, parent = path.split("/")[-1], path.split("/")[-2:-1]
    if key in _PROSE and parent != ["properties"]:
        return []
    if isinstance(released, dict) and isinstance(now, dict):
        if _is_request(released):
            now = _as_it_takes(released, now)
        newly_required = ["required"] if "required" in now.keys() - released.keys() else []
        return [
            broken
            for name in [*released, *newly_required]
            for broken in broken_promises(released.get(name), now.get(name), f"{path}/{name}")
        ]
    if key in ("anyOf", "oneOf", "parameters") and isinstance(now, list):
        kept = all(any(not broken_promises(old, new, "/one") for new in now) for old in released)
    elif key == "enum":
        kept = set(released) <= set(now or ())
    elif key in _LOWER + _UPPER:
        kept = now is None or (now <= released if key in _LOWER else now >= released)
    else:
        kept = now == released
    return [] if kept else [path]


def _openapi_now():
    return json.loads((ROOT / "docs" / "openapi.json").read_text())


@pytest.mark.parametrize("release", RELEASES)
def test_openapi_fields(release):
    assert broken_promises(released_file(release, "openapi"), _openapi_now()) == []


def test_a_broken_promise_is_noticed():
    released, now = released_file(RELEASES[0], "openapi"), _openapi_now()
    bank = now["components"]["schemas"]["Bank"]
    del bank["properties"]["name"]
    bank["properties"]["recovery"]["maximum"] = 0.9
    assert len(broken_promises(released, now)) == 2

    schemas = now["components"]["schemas"]
    schemas["Trade"]["required"].append("counterparty")
    schemas["Trade"]["properties"]["maturity"]["oneOf"].pop(0)
    schemas["TradeRisk"]["required"].remove("value")
    broken = " ".join(broken_promises(released, now))
    for path in ("Trade/required", "Trade/properties/maturity", "TradeRisk/required"):
        assert path in broken
