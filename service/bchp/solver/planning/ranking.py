"""Every combination held over the horizon: its cost, or what rules it out."""

from collections.abc import Iterator, Sequence

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.model.case.balance import TOLERANCE_KW
from bchp.model.case.breaches import Breach
from bchp.model.case.case import Case
from bchp.model.plant.group import COOLING
from bchp.solver.costs.table import BATCH, DispatchRequest, StepCosts, fill
from bchp.solver.deadline import Deadline
from bchp.solver.outcome import Ranking
from bchp.solver.planning.given_paths import plan_paths
from bchp.solver.planning.plans import PLANNING, Plans, least_of_each

# Among more combinations than this, only so many of the cheapest are sure to be solved.
RANKED_EXACTLY = 1000


def hold_each(table: StepCosts, broken: dict[int, Breach], is_rough: bool = False) -> Plans:
    """Plan each held combination that is not `broken`, the lowest bounds first.

    In the result, each combination is an objective. `is_rough` allows the dearer ones a wider gap
    under daily demand charges.
    """
    case, plans = table.case, Plans(table, table.case.rules, table.size)
    starts = case.rules.costs_of_starts(table.lattice[..., None])[:, 0]
    starts[list(broken)] = np.inf
    if is_rough and case.demand.is_daily.any():
        plans.excess_fraction = PLANNING.rough_excess_fraction
    is_left = np.ones(table.size, bool)
    while True:
        bound = table.bound.sum(axis=0) + starts
        bound += case.demand.costs(table.least_import_kw.T).sum(axis=1)
        plans.bound[is_left] = bound[is_left]
        solved = np.sort(plans.total[plans.total < np.inf])
        ceiling = solved[RANKED_EXACTLY - 1] if len(solved) >= RANKED_EXACTLY else np.inf
        rows = np.flatnonzero(is_left & (bound < ceiling))
        if not len(rows) or (not is_left.all() and table.deadline.must_stop()):
            return plans
        rows = rows[np.argsort(bound[rows], kind="stable")[: _at_once(case)]]
        plan_paths(plans, rows, np.repeat(rows[:, None], case.steps, axis=1))
        is_left[rows] = False
        if not (is_left & (bound < np.inf)).any():
            return plans


def rank(table: StepCosts, cost: Floats, bound: Floats, broken: dict[int, Breach]) -> Ranking:
    """The ranking from these costs and bounds, with the worst miss of each that cannot balance."""
    steps, fault_kw = table.worst_step.copy(), table.worst_fault_kw.copy()
    # A solve knows better than capacity alone, except for cooling.
    failed = (table.entry > 0) & np.isinf(table.bound)
    failed &= (np.arange(table.case.steps)[:, None] == steps) | ~table.ruled_out.any(axis=0)
    step, row = np.nonzero(failed & (np.abs(fault_kw[COOLING]) <= TOLERANCE_KW))
    solved_kw = table.entries.setpoints(table.entry[step, row]).fault_kw
    size_kw = np.abs(solved_kw).sum(axis=0)
    worst = least_of_each(row, -size_kw)
    worst = worst[(size_kw[worst] > 0) | ~table.ruled_out[step[worst], row[worst]]]
    steps[row[worst]], fault_kw[:, row[worst]] = step[worst], solved_kw[:, worst]
    return Ranking(table.lattice, cost, bound, steps, fault_kw, broken)


def _at_once(case: Case) -> int:
    """How many held combinations are planned together."""
    return max(PLANNING.held_batches * BATCH // case.steps, PLANNING.min_held_combinations)


class _HeldCosts(StepCosts):
    """A combination that capacity rules out in one step is solved in none."""

    def __init__(self, case: Case, deadline: Deadline, is_allowed: Bools) -> None:
        super().__init__(case, deadline)
        self.bound[:, ~is_allowed | (self.bound == np.inf).any(axis=0)] = np.inf

    def first_request(self) -> DispatchRequest | None:
        pairs = np.flatnonzero(self.bound < np.inf)
        # A large table is solved as its rows are planned, with an eye on the deadline.
        return self.request(pairs) if 0 < len(pairs) <= BATCH else None


def held_costs(cases: Sequence[Case], deadline: Deadline, is_allowed: Bools) -> Iterator[Floats]:
    """For many cases of one plant, the cost of holding each allowed combination, and no more.

    A cost is infinite where the combination fails. The cases end early if time runs out.
    """
    tables = [_HeldCosts(case, deadline, is_allowed) for case in cases]
    fill(tables)
    for table in tables:
        case, plans = table.case, Plans(table, table.case.rules, table.size)
        left = np.flatnonzero((table.bound < np.inf).all(axis=0))
        at_once = _at_once(case)
        for low in range(0, len(left), at_once):
            rows = left[low : low + at_once]
            plan_paths(plans, rows, np.repeat(rows[:, None], case.steps, axis=1))
            if deadline.expired:
                return
        yield plans.total
