"""Which planner a case needs."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from bchp.arrays import Ints
from bchp.model.case.case import Case
from bchp.solver.clock import Clock
from bchp.solver.outcome import Outcome, Solved
from bchp.solver.planning import grading, planner


class Solver(NamedTuple):
    plan: Callable[[Case, Clock], Outcome]
    plan_within: Callable[[Case, Clock, int | None], Solved]  # Under a limit on changes
    best_loading: Callable[[Case, Ints, Clock], Solved]

    def plan_optimum(self, case: Case, clock: Clock) -> Solved:
        return self.plan_within(case, clock, None)


def solver_for(case: Case) -> Solver:
    if not case.stores:
        return Solver(planner.plan, planner.plan_alone, grading.best_loading)
    from bchp.solver.coupled.planner import Planner

    coupled = Planner()
    return Solver(partial(coupled.plan, extras=True), coupled.within, coupled.loading)
