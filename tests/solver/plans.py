"""Short ways to read plans, and to hand one back for grading."""

import pytest

import bchp
from tests.reference.audit import audit


def units_on(plan, group):
    return [step["equipment"][group]["units_on"] for step in plan["steps"]]


def about(cost):
    """The product's search and SCIP's each stop within a small gap."""
    return pytest.approx(cost, rel=3e-4, abs=0.021)


def running(name, units, unchanged_for=None):
    state = {"units_on": units} | ({"unchanged_for": unchanged_for} if unchanged_for else {})
    return {"equipment": {name: state}}


def with_options(request, **options):
    return request | {"options": request.get("options", {}) | options}


def as_given(plan, *fields):
    return {
        name: {
            field: [step["equipment"][name][field] for step in plan["steps"]] for field in fields
        }
        for name in plan["combination"]
    }


def graded(request, **plan):
    answer = bchp.evaluate(request | {"plan": plan}).model_dump(mode="json")
    assert audit(request, answer["optimal"]) == []
    return answer


def violations(answer):
    return [(found["code"], found["subject"], found["step"]) for found in answer["violations"]]
