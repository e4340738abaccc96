"""Every combination of random steps against SCIP. benchmarks/against_scip.py runs many more."""

from itertools import product
from random import Random

import pytest

from tests.reference.comparison import COST_TOLERANCE, disagreements
from tests.reference.generators import TWISTS, random_day, random_step
from tests.reference.problem import Problem
from tests.reference.scip import least_cost, least_cost_of_sequence
from tests.solver.planning.answers import audited_answer, total


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("twist", TWISTS)
def test_one_step(twist, seed):
    request = random_step(Random(f"{twist} {seed}"), [twist], max_combinations=24)
    assert disagreements(request, audited_answer(request)) == []


def peak_day(seed, steps, max_combinations):
    """The first day drawn on which SCIP finds a choice of fixed combinations."""
    rng = Random(seed)
    while True:
        request = random_day(rng, steps, ["demand_charge"], max_combinations)
        problem = Problem(request)
        if sum(least_cost(problem, units) is not None for units in problem.combinations()) > 1:
            return request


@pytest.mark.parametrize("seed", range(4))
def test_fixed_combinations_under_a_demand_charge(seed):
    request = peak_day(seed, steps=3, max_combinations=12)
    assert disagreements(request, audited_answer(request)) == []


@pytest.mark.parametrize("seed", range(4))
def test_optimum_under_a_demand_charge_is_the_best_of_all_sequences(seed):
    request = peak_day(seed, steps=2, max_combinations=8)
    problem = Problem(request)
    sequences = product(problem.combinations(), repeat=problem.steps)
    costs = [least_cost_of_sequence(problem, sequence) for sequence in sequences]
    best = min(cost for cost in costs if cost is not None)
    found = total(audited_answer(request), "optimal")
    assert found == pytest.approx(best, rel=COST_TOLERANCE, abs=0.01)


def test_a_step_that_scips_presolve_calls_infeasible():
    request = random_step(Random(14399))
    assert disagreements(request, audited_answer(request)) == []
