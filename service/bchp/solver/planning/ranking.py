"""Every combination held over the horizon: its cost, or what rules it out."""

import numpy as np

from bchp.arrays import Floats
from bchp.model.case.balance import TOLERANCE_KW
from bchp.model.case.breaches import Breach
from bchp.model.plant.group import COOLING
from bchp.solver.costs.table import BATCH, StepCosts
from bchp.solver.outcome import Ranking
from bchp.solver.planning.given_paths import plan_paths
from bchp.solver.planning.plans import Plans, least_of_each

# Among more combinations than this, only so many of the cheapest are sure to be solved.
RANKED_EXACTLY = 1000


def hold_each(table: StepCosts, broken: dict[int, Breach]) -> Plans:
    """Solve the combinations in the order of their bounds. An aim is a combination."""
    case, plans = table.case, Plans(table, table.case.rules, table.size)
    starts = case.rules.costs_of_starts(table.lattice[..., None])[:, 0]
    starts[list(broken)] = np.inf
    is_left = np.ones(table.size, bool)
    while True:
        bound = table.bound.sum(axis=0) + starts
        bound += case.demand.costs(table.least_import_kw.T).sum(axis=1)
        plans.bound[is_left] = bound[is_left]
        solved = np.sort(plans.total[plans.total < np.inf])
        ceiling = solved[RANKED_EXACTLY - 1] if len(solved) >= RANKED_EXACTLY else np.inf
        rows = np.flatnonzero(is_left & (bound < ceiling))
        if not len(rows) or (not is_left.all() and table.clock.must_stop()):
            return plans
        rows = rows[np.argsort(bound[rows], kind="stable")[: max(2 * BATCH // case.steps, 64)]]
        plan_paths(plans, rows, np.repeat(rows[:, None], case.steps, axis=1))
        is_left[rows] = False
        if not (is_left & (bound < np.inf)).any():
            return plans


def rank(table: StepCosts, cost: Floats, bound: Floats, broken: dict[int, Breach]) -> Ranking:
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
