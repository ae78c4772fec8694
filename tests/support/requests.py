"""Building requests, and reading refusals."""

import copy

from tests.support.reference import example

REMOVED = object()


def edited(body, changes):
    """A copy of an example or body, with new values at JSON pointers."""
    body = example(body) if isinstance(body, str) else copy.deepcopy(body)
    for pointer, value in changes.items():
        *parents, last = (int(part) if part.isdigit() else part for part in pointer.split("/")[1:])
        container = body
        for part in parents:
            container = container[part]
        if value is REMOVED:
            del container[last]
        else:
            container[last] = value
    return body


def refusal(reply, status=422):
    """The first error's pointer and detail, once the reply's form is checked."""
    assert reply.status_code == status, reply.text
    assert reply.headers["content-type"] == "application/problem+json"
    problem = reply.json()
    assert problem["status"] == status
    assert problem["request_id"] == reply.headers["x-request-id"]
    if status != 422:
        return None, problem["detail"]
    return problem["errors"][0]["pointer"], problem["errors"][0]["detail"]


def long_job(paths=400_000_000):
    """A simulation; by default one that runs for minutes."""
    return edited("five_european_banks", {"/paths": paths, "/maturities": [5]})
