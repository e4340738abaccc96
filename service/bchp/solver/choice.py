"""Which planner a case needs."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from bchp.arrays import Floats, Ints
from bchp.model.case.case import Case
from bchp.model.case.priced import Priced
from bchp.solver.clock import Clock
from bchp.solver.outcome import Outcome, Recommended, Solved
from bchp.solver.planning import explaining, grading, planner


class Solver(NamedTuple):
    plan: Callable[[Case, Clock], Outcome]
    recommend: Callable[[Case, Clock], Recommended]  # With no more work than that takes
    plan_within: Callable[[Case, Clock, int | None], Solved]  # Under a limit on changes
    best_loading: Callable[[Case, Ints, Clock], Solved]
    marginal_costs: Callable[[Case, Sequence[Priced]], list[Floats]]

    def plan_optimum(self, case: Case, clock: Clock) -> Solved:
        return self.plan_within(case, clock, None)


def solver_for(case: Case, is_scouting: bool = False) -> Solver:
    """Scouting takes many rough plans, so with storage `plan_within` then tires sooner."""
    if not case.stores:
        return Solver(
            planner.plan,
            planner.recommend,
            planner.plan_alone,
            grading.best_loading,
            explaining.marginal_costs,
        )
    from bchp.solver.storage.marginal import marginal_costs
    from bchp.solver.storage.planner import Planner

    coupled = Planner(is_scouting)
    return Solver(
        partial(coupled.plan, extras=True),
        coupled.recommend,
        coupled.within,
        coupled.loading,
        marginal_costs,
    )
