"""The named examples in the OpenAPI document: requests, and replies that the service has given."""

import json
from pathlib import Path
from typing import Any

from app.operations.common.examples import example
from app.operations.registry import OPERATIONS

RECORDED = Path(__file__).with_name("recorded_replies.json")
"""`make replies` writes it, and a test holds it to the service."""

_DEBT_MODELS = {"due": "Debt due at maturity", "rolled_over": "Rolled-over debt"}


def _request_example(name: str) -> dict[str, Any]:
    body = example(name)
    summary = f"examples/{name}.json"
    system = body.get("requests", [body])[0]
    if any("recovery" in bank for bank in system.get("banks", ())):
        summary = f"{_DEBT_MODELS[system.get('debt', 'due')]}: {summary}"
    return {"summary": summary, "value": body}


def add_examples(document: dict[str, Any]) -> None:
    recorded = json.loads(RECORDED.read_text(encoding="utf-8"))
    requests = {operation.name: operation.examples for operation in OPERATIONS}
    # Each problem stands once, as most operations can have it.
    document["components"]["examples"] = {
        f"problem_{status}": {"summary": problem["title"], "value": problem}
        for status, problem in recorded["problems"].items()
    }
    for operation in (one for path in document["paths"].values() for one in path.values()):
        name = operation["operationId"]
        if name in requests:
            content = operation["requestBody"]["content"]["application/json"]
            content["examples"] = {one: _request_example(one) for one in requests[name]}
        for status, response in operation["responses"].items():
            if status in recorded["problems"]:
                examples = {"problem": {"$ref": f"#/components/examples/problem_{status}"}}
            else:
                examples = recorded["replies"].get(name, {}).get(status)
            if examples:
                next(iter(response["content"].values()))["examples"] = examples
