"""Finds what an OpenAPI document breaks of the released one, and releases it if that is nothing.

`python -m tests.contract.release CURRENT RELEASED`, or `make release-api`.
"""

import json
import shutil
import sys
from pathlib import Path

from tests.contract.schema_breaks import Comparison, resolved

_METHODS = {"get", "put", "post", "delete", "options", "head", "patch", "trace"}


def breaking_changes(old, new):
    """One sentence for each change that could stop a client written against `old`."""
    requests = Comparison(old, new, of_requests=True)
    answers = Comparison(old, new, of_requests=False)
    current, found = _operations(new), []
    for route, before in _operations(old).items():
        if after := current.get(route):
            changes = [*_of_inputs(before, after, requests), *_of_answers(before, after, answers)]
            found += [f"{route}: {change}" for change in changes]
        else:
            found.append(f"{route} was removed")
    return found


def _operations(document):
    """Each route's inputs and answers, by the name that a message gives them."""
    operations = {}
    for path, item in document["paths"].items():
        for method in sorted(item.keys() & _METHODS):
            operation, inputs = item[method], {}
            for one in item.get("parameters", []) + operation.get("parameters", []):
                parameter = resolved(one, document)
                inputs[f"{parameter['in']} parameter {parameter['name']}"] = parameter
            body = resolved(operation.get("requestBody", {}), document)
            inputs |= {f"{kind} body": one for kind, one in body.get("content", {}).items()}
            inputs["a body"] = {"required": body.get("required")}
            answers = {
                f"{status} {kind} answer": one
                for status, response in operation["responses"].items()
                for kind, one in resolved(response, document).get("content", {"empty": {}}).items()
            }
            operations[f"{method.upper()} {path}"] = {"inputs": inputs, "answers": answers}
    return operations


def _of_inputs(before, after, comparison):
    yield from _of_parts(before["inputs"], after["inputs"], comparison)
    for name, part in after["inputs"].items():
        if part.get("required") and not before["inputs"].get(name, {}).get("required"):
            yield f"{name} is now required"


def _of_answers(before, after, comparison):
    return _of_parts(before["answers"], after["answers"], comparison)


def _of_parts(before, after, comparison):
    for name, part in before.items():
        if name not in after:
            yield f"{name} was removed"
            continue
        for path, what in comparison.breaks(part.get("schema", {}), after[name].get("schema", {})):
            yield f"{name} {path.removeprefix('.')}".rstrip() + f" {what}"


def stale_version(old, new):
    """A sentence if the document has changed since the release and its version has not risen."""
    was, now = (document.get("info", {}).get("version", "0") for document in (old, new))
    has_risen = list(map(int, now.split("."))) > list(map(int, was.split(".")))
    return [] if old == new or has_risen else [f"{was} is released; raise VERSION in version.py"]


def release(current, released):
    """Copies `current` over `released`, or exits with the list of what it would break."""
    if released.exists():
        old, new = (json.loads(path.read_text("utf-8")) for path in (released, current))
        if found := breaking_changes(old, new) + stale_version(old, new):
            sys.exit("\n  ".join([f"Not released: {current} would break {released}.", *found]))
    shutil.copyfile(current, released)


if __name__ == "__main__":
    release(*map(Path, sys.argv[1:]))
