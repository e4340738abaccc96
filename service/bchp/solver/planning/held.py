"""The cost of holding each combination, for many cases of one plant and nothing else."""

from collections.abc import Iterator, Sequence

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.model.case.case import Case
from bchp.solver.clock import Clock
from bchp.solver.costs.table import BATCH, Question, StepCosts, fill
from bchp.solver.planning.given_paths import plan_paths
from bchp.solver.planning.plans import Plans


class _HeldCosts(StepCosts):
    """A combination that capacity rules out in one step is solved in none."""

    def __init__(self, case: Case, clock: Clock, is_allowed: Bools) -> None:
        super().__init__(case, clock)
        self.bound[:, ~is_allowed | (self.bound == np.inf).any(axis=0)] = np.inf

    def first_question(self) -> Question | None:
        pairs = np.flatnonzero(self.bound < np.inf)
        # A large table is solved as its rows are planned, with an eye on the clock.
        return self.ask(pairs) if 0 < len(pairs) <= BATCH else None


def held_costs(cases: Sequence[Case], clock: Clock, is_allowed: Bools) -> Iterator[Floats]:
    """Each case's totals, infinite where a combination fails. Ends early if time runs out."""
    tables = [_HeldCosts(case, clock, is_allowed) for case in cases]
    fill(tables)
    for table in tables:
        case, plans = table.case, Plans(table, table.case.rules, table.size)
        left = np.flatnonzero((table.bound < np.inf).all(axis=0))
        at_once = max(2 * BATCH // case.steps, 64)
        for low in range(0, len(left), at_once):
            rows = left[low : low + at_once]
            plan_paths(plans, rows, np.repeat(rows[:, None], case.steps, axis=1))
            if clock.expired:
                return
        yield plans.total
