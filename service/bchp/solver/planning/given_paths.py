"""Plans whose combinations are given, so that only setpoints and peaks are left to choose."""

from dataclasses import replace

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.balance import close_balances
from bchp.model.case.case import Case, Operation
from bchp.model.pricing.energy import highest_per_kwh
from bchp.solver.costs.table import StepCosts
from bchp.solver.deadline import Deadline
from bchp.solver.dispatch.program import Offers
from bchp.solver.dispatch.search import dispatch
from bchp.solver.outcome import Solved
from bchp.solver.planning.budgets import CappedPlans
from bchp.solver.planning.peaks import search_peaks
from bchp.solver.planning.plans import PLANNING, Plans

# The prices of unmet load, in units of the highest price of energy. Each is more than serving the
# next load could save.
_SHED_PRICES = {
    "electric": 4e4,
    "high_pressure_steam": 3.2e3,
    "steam": 2.5e3,
    "heating": 2e3,
    "cooling": 1e2,
}


def plan_paths(plans: Plans, objectives: Ints, paths: Ints) -> None:
    """Give each objective the cheapest plan along its own path: [objectives, steps]."""
    search_peaks(_GivenPaths(plans.table, objectives, paths), plans)


def plan_path(table: StepCosts, path: Ints) -> Solved | None:
    """The cheapest plan along one path that meets the table's loads, if there is one."""
    plans = Plans(table, table.case.rules, 1)
    plan_paths(plans, np.zeros(1, np.intp), path[None])
    return plans.solved(0, table.case.nothing_unmet()) if plans.total[0] < np.inf else None


class _GivenPaths:
    """Plans along given paths, as the `Family` that the search over peaks takes."""

    states = 1

    def __init__(self, table: StepCosts, objectives: Ints, paths: Ints) -> None:
        self.table, self.paths, self.objectives = table, paths, objectives[:, None]
        self.most_boxes = max(PLANNING.max_path_cells // table.case.steps, 1)
        self.pairs = np.arange(table.case.steps) * table.size + paths
        self.starts = table.case.rules.costs_of_starts(table.lattice[:, paths]).sum(axis=1)
        if not table.entry.take(self.pairs).all():
            self._solve(self.pairs, np.full(paths.shape, np.inf), np.full(len(objectives), np.inf))

    def least_import_kw(self) -> Floats:
        return np.asarray(self.table.least_import_kw.take(self.pairs))

    def find(self, owners: Ints, caps_kw: Floats, ceilings: Floats) -> CappedPlans:
        starts = self.starts[owners]
        bound, entries = self._solve(self.pairs[owners], caps_kw, ceilings[:, 0] - starts)
        return CappedPlans((bound + starts)[:, None], self.paths[owners, None], entries[:, None])

    def find_half(
        self, owners: Ints, caps_kw: Floats, ceilings: Floats, steps: slice, other: Floats
    ) -> tuple[Ints, Floats]:
        starts = 0.0 if steps.start else self.starts[owners]
        ceilings = ceilings[:, 0] - starts - other[0]
        bound, entries = self._solve(self.pairs[owners, steps], caps_kw[:, steps], ceilings)
        return entries[:, None], (bound + starts)[None]

    def joined(self, first: Floats, last: Floats) -> Floats:
        return first + last

    def _solve(self, pairs: Ints, caps_kw: Floats, ceilings: Floats) -> tuple[Floats, Ints]:
        while True:
            bounds, entries = self.table.look_up(pairs, caps_kw)
            bound = bounds.sum(axis=1)
            missing = (entries == 0) & (bound < ceilings)[:, None]
            if not missing.any() or self.table.deadline.must_stop():
                return bound, entries
            self.table.solve(pairs[missing], caps_kw[missing])


def best_loading(case: Case, units: Ints, deadline: Deadline) -> Solved:
    """The best setpoints for an operator's own choice of [groups, steps] running units.

    The rules are not checked. Where the units cannot balance a step, they come as near as they can.
    """
    case = replace(case, rules=case.rules.lifted())
    given, table = case.conditions, StepCosts(case, deadline)
    nearest = dispatch(table.plant, given, units)
    failed = np.flatnonzero(np.isinf(nearest.cost_per_hour))
    if len(failed):
        shed_prices = np.array([[_SHED_PRICES[name]] * len(failed) for name in case.layout.names])
        shed_prices *= max(highest_per_kwh(given.prices[:, failed]), 1e-3)
        offers = Offers.to_shed(given.loads_kw[:, failed], shed_prices)
        shed = dispatch(table.plant, given.take(failed), units[:, failed], offers)
        nearest.put(failed, shed.changed(taken_kw=nearest.taken_kw[:, failed]))
        balance = close_balances(case.groups, given, units, nearest.part_load, nearest.solar_kw)
        loads_kw = given.loads_kw.copy()
        loads_kw[:, failed] -= balance.fault_kw[:, failed]
        max_fuel_kw = balance.fuel_needed_kw(given.max_fuel_kw)
        served = given.changed(loads_kw=loads_kw, max_fuel_kw=max_fuel_kw)
        table = StepCosts(replace(case, conditions=served), deadline)
    if solved := plan_path(table, np.asarray(np.ravel_multi_index(tuple(units), table.shape))):
        return solved
    nothing_kw = case.nothing_unmet()
    bound = float(np.nan_to_num(nearest.bound_per_hour, posinf=0).sum()) * case.step_hours
    return Solved(Operation(units, nearest.part_load, nearest.solar_kw, nothing_kw), bound)
