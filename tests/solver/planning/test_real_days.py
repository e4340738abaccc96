"""The product against the optima of outside solvers, on real days."""

import math

import pytest

from tests.fixtures import case_names, load_case
from tests.reference.audit import unmet_kwh
from tests.reference.consistency import answer_faults, gap_money
from tests.reference.problem import Problem
from tests.solver.planning.answers import answer_to

CENTS = 0.02


@pytest.mark.parametrize("name", case_names())
def test_answer_matches_the_outside_solvers(name):
    request, expect = load_case(name)
    problem, answer = Problem(request), answer_to(request)

    assert answer["status"] == expect["status"]
    assert answer["complete"]
    assert answer_faults(request, answer) == []
    assert answer["recommended"]["changes"] <= expect.get("changes", problem.max_changes)

    for key in ("recommended", "optimal"):
        plan, reference = answer[key], expect[key]
        total, allowance = plan["cost"]["total"], CENTS + expect["tolerance"] * abs(reference)
        unmet = sum(unmet_kwh(request, plan).values())
        assert unmet == pytest.approx(expect.get("unmet_kwh", 0), rel=1e-3, abs=0.1)
        # No lower limit is needed: the audit has priced the plan on the true curves.
        assert total <= reference + allowance, key
        # The gap may not rule out a plan that exists. Straight pieces blur a reference by 0.05%.
        assert total - gap_money(plan) <= reference + CENTS + min(allowance, 5e-4 * abs(total)), key
        assert gap_money(plan) <= 2 * allowance, key

    if "combinations" in expect:
        stored = [math.inf if cost is None else cost for cost in expect["combinations"]]
        references = dict(zip(problem.combinations(), stored, strict=True))
        costs = {
            problem.units(row["combination"]): row["cost"] if row["feasible"] else math.inf
            for row in answer["combinations"]
        }
        assert costs == pytest.approx(references, rel=expect["tolerance"], abs=CENTS)
