"""A program written against release 0.1.0 keeps working: things may be added, but not changed."""

import json

import pytest

from tests.support import interface
from tests.support.reference import DATA, ROOT

RELEASE = DATA / "release_0_1_0"
LIBRARY = json.loads((RELEASE / "library.json").read_text())
COMMANDS = json.loads((RELEASE / "commands.json").read_text())
_PROSE = {"description", "summary", "title", "examples", "version"}
_LOWER, _UPPER = ("minimum", "exclusiveMinimum", "minItems"), ("maximum", "maxItems", "maxLength")


def assert_takes_the_same_calls(released, now):
    """Positional parameters keep their places, and any new parameter has a default."""
    positional = [one for one in released if one[1] != "KEYWORD_ONLY"]
    assert [one for one in now if one[1] != "KEYWORD_ONLY"][: len(positional)] == positional
    assert [one for one in released if one not in now] == []
    assert [one for one in now if one not in released and one[2] is None] == []


@pytest.mark.parametrize("name", LIBRARY)
def test_library_name(name):
    released, now = LIBRARY[name], interface.library()[name]
    assert_takes_the_same_calls(released.get("parameters", []), now.get("parameters", []))
    for member, parameters in released.get("members", {}).items():
        assert_takes_the_same_calls(parameters, now["members"][member])
    for superset in ("bases", "choices"):
        assert set(released.get(superset, ())) <= set(now.get(superset, ()))
    # A tuple that grows breaks whoever unpacks it.
    for fixed in ("value", "tuple_fields"):
        assert now.get(fixed) == released.get(fixed)


def test_commands_flags_and_settings():
    for command, flags in COMMANDS["commands"].items():
        assert set(flags) <= set(interface.commands()[command])
    assert COMMANDS["settings"].items() <= interface.settings().items()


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


def test_openapi_fields():
    released = json.loads((RELEASE / "openapi.json").read_text())
    now = json.loads((ROOT / "docs" / "openapi.json").read_text())
    assert broken_promises(released, now) == []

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
