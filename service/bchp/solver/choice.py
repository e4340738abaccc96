"""Which planner a site needs."""

from collections.abc import Callable
from typing import NamedTuple

from bchp.arrays import Ints
from bchp.planning import grading, planner
from bchp.planning.clock import Clock
from bchp.planning.outcome import Outcome, Solved
from bchp.site.model import Site


class Solver(NamedTuple):
    plan: Callable[[Site, Clock], Outcome]
    plan_optimum: Callable[[Site, Clock], Solved]
    best_loading: Callable[[Site, Ints, Clock], Solved]


def solver_for(site: Site) -> Solver:
    if not site.stores:
        return Solver(planner.plan, planner.plan_optimum, grading.best_loading)
    from bchp.storage import planner as coupled  # Only storage pays for loading HiGHS.

    return Solver(coupled.plan, coupled.plan_optimum, coupled.best_loading)
