"""Finishing the OpenAPI document: examples, units, problem replies and keys."""

import copy
from collections.abc import Iterator
from typing import Any

from fastapi.routing import APIRoute

from app.http.openapi_examples import add_examples
from app.http.preferences import JSON
from app.http.replies import PROBLEM_JSON
from app.http.uploads import form_parts
from app.operations.registry import OPERATIONS

DESCRIPTION = """\
Credit risk between banks that owe each other money, after Itkin and Lipton's *Structural default
model with mutual obligations*. To see what it does, open the [explorer](explore).

Fractions are decimals, times are years, and a field in basis points ends in `_bp`. Money is in any
one unit. Every error is `application/problem+json`. If the service has API keys, use **Authorize**.

Every request may also be a workbook, or CSV files in a multipart form. `Accept` gives a reply as a
workbook or as CSV, of which `?table=` chooses the table. `?echo=true` computes nothing, and gives
back the `request` as it was read. Generate clients from `openapi.json`,
which leaves the forms out.

In the examples, balance sheets and quotes of named banks are public figures; their debts to each
other and their recoveries are assumed.
"""

_ALWAYS = {
    "401": "The service has API keys, and none of them was sent.",
    "422": "The request is invalid or beyond a limit. `errors` says what to change.",
    "503": "The service is at capacity, or the job store is unavailable. See `Retry-After`.",
}
_WITH_BODY = {
    "408": "The body arrived too slowly.",
    "413": "The body is too large.",
    "504": "The work ran past the service's time limit for a request, if it has one.",
}
_KEYS = {
    "bearer": {"type": "http", "scheme": "bearer", "description": "One of MUTUALIS_API_KEYS."},
    "header": {"type": "apiKey", "in": "header", "name": "X-API-Key", "description": "The same."},
}


def _reference(schema: str) -> dict[str, str]:
    return {"$ref": f"#/components/schemas/{schema}"}


def a_job(description: str) -> dict[str, Any]:
    """A response that is a job.

    As a route's model, `Job` would be built again with every kind of result, and slow the start.
    """
    return {"description": description, "content": {JSON: {"schema": _reference("Job")}}}


def _problems(path: str, operation: dict[str, Any]) -> dict[str, str]:
    if path == "/readyz":
        return {"503": "Not ready."}
    if not path.startswith("/v1"):
        return {}
    problems = _ALWAYS | (_WITH_BODY if "requestBody" in operation else {})
    if "202" in operation["responses"]:
        problems["429"] = "The queue is full. See `Retry-After`."
    if "{id}" in path:
        problems["404"] = "There is no such job."
    return problems


def _units(schema: dict[str, Any]) -> Iterator[str]:
    if "x-unit" in schema:
        yield schema["x-unit"]
    for inner in (
        schema.get("items"),
        schema.get("additionalProperties"),
        *schema.get("anyOf", ()),
        *schema.get("oneOf", ()),
    ):
        if isinstance(inner, dict):
            yield from _units(inner)


def _leave_unions_untyped(schema: dict[str, Any]) -> None:
    """Add an empty `allOf` to each union, so that openapi-generator types it as any value.

    Its own classes for unions do not compile with an array among the forms, and read an object as
    the first form whatever it holds.
    """
    forms = [*schema.get("anyOf", ()), *schema.get("oneOf", ())]
    if sum(form.get("type") != "null" for form in forms) > 1:
        schema["allOf"] = [{}]
    for inner in (*forms, *filter(None, [schema.get("items")])):
        _leave_unions_untyped(inner)


def _finish_schemas(schemas: dict[str, Any]) -> None:
    for unused in ("HTTPValidationError", "ValidationError"):
        schemas.pop(unused, None)
    schemas["BatchRequest"]["properties"]["requests"]["items"] = _reference("PriceRequest")
    # Generated clients have a class of the name under which it was released.
    schemas["TwoBankSystem"] = schemas.pop("FittedSystem") | {"title": "TwoBankSystem"}
    schemas["Fit"]["properties"]["system"] |= _reference("TwoBankSystem")
    for schema in schemas.values():
        for field in schema.get("properties", {}).values():
            field.pop("title", None)
            _leave_unions_untyped(field)
            field["description"] = " ".join(field.get("description", "").split())
            if unit := next(_units(field), None):
                field["description"] += f" Unit: {unit}."


def operation_id(route: APIRoute) -> str:
    """A route's ID, which is its endpoint's name. Generated clients use it, so it never changes."""
    return route.name


def finish(generated: dict[str, Any]) -> dict[str, Any]:
    document = copy.deepcopy(generated)
    _finish_schemas(document["components"]["schemas"])
    document["components"]["securitySchemes"] = _KEYS
    problem = {PROBLEM_JSON: {"schema": _reference("Problem")}}
    for path, operations in document["paths"].items():
        for operation in operations.values():
            for status, description in _problems(path, operation).items():
                operation["responses"][status] = {"description": description, "content": problem}
            operation["responses"] = dict(sorted(operation["responses"].items()))
            if path.startswith("/v1"):
                operation["security"] = [*({scheme: []} for scheme in _KEYS), {}]
    add_examples(document)
    return document


def with_forms(document: dict[str, Any]) -> dict[str, Any]:
    """The document with multipart forms, for the page at /docs only.

    Given a second kind of body, generators write clients that do not compile.
    """
    document = copy.deepcopy(document)
    for own in OPERATIONS:
        form = {"type": "object", "properties": form_parts(own.request)}
        content = document["paths"][own.path]["post"]["requestBody"]["content"]
        content["multipart/form-data"] = {"schema": form}
    return document
