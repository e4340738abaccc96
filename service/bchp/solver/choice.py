"""Which planner a case needs."""

from collections.abc import Callable
from typing import NamedTuple

from bchp.arrays import Ints
from bchp.model.case.case import Case
from bchp.solver.clock import Clock
from bchp.solver.outcome import Outcome, Solved
from bchp.solver.planning import grading, planner


class Solver(NamedTuple):
    plan: Callable[[Case, Clock], Outcome]
    plan_optimum: Callable[[Case, Clock], Solved]
    best_loading: Callable[[Case, Ints, Clock], Solved]


def solver_for(case: Case) -> Solver:
    if not case.stores:
        return Solver(planner.plan, planner.plan_optimum, grading.best_loading)
    from bchp.solver.coupled import planner as coupled

    return Solver(coupled.plan, coupled.plan_optimum, coupled.best_loading)
