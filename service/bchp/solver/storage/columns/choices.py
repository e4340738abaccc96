"""The (step, combination) pairs that rules and capacity leave to a plan."""

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.balance import tolerance_kw
from bchp.model.case.breaches import UNIT_STEP_POINTS, step_points, unit_breaches
from bchp.model.case.case import Case
from bchp.model.plant.group import ELECTRIC
from bchp.solver.dispatch.screening import Screen
from bchp.solver.storage.columns.objectives import POINTS, UNMET, Objective
from bchp.solver.storage.columns.pool import ColumnPool


class Choices:
    """Screens the pairs of a case before any is dispatched. Arrays are [steps, combinations].

    The case may have other rules than the one that the pool was made for.
    """

    def __init__(self, case: Case, pool: ColumnPool) -> None:
        self.case, self.pool, lattice = case, pool, pool.lattice
        self.points = step_points(case, lattice)
        self._is_out = case.rules.unavailable(lattice)
        given, rows = case.conditions, range(case.layout.size)
        helped_kw, absorbed_kw = np.zeros((2, len(rows), 1))
        for store in case.stores:
            helped_kw[store.carrier] += store.max_discharge_kw
            absorbed_kw[store.carrier] += store.max_charge_kw
        # With the stores flat out: what each load still lacks (+), or else its surplus (−).
        self.fault_kw = np.zeros((case.layout.constraints, *self.points.shape), np.float32)
        for sign, shift_kw in ((1, -helped_kw), (-1, absorbed_kw)):
            shifted = given.changed(
                loads_kw=given.loads_kw + shift_kw,
                min_import_kw=np.zeros(case.steps),
                battery_kw=given.battery_kw + helped_kw[ELECTRIC],
            )
            screen = Screen(pool.plant, shifted, lattice)
            for row in rows:
                fault_kw = screen.fault_kw(row)
                margin_kw = tolerance_kw(shifted.loads_kw[row, :, None])
                self.fault_kw[row] += fault_kw * (sign * fault_kw > margin_kw)
        for row, over_kw in enumerate(screen.fuel_faults_kw(), len(rows)):
            self.fault_kw[row] = over_kw
            self._is_out |= over_kw > 0

    def pairs(self, objective: Objective) -> Ints:
        """The pairs that an objective may use, in rising order."""
        steps = np.arange(self.case.steps)
        cells = np.s_[:, :] if objective.path is None else (steps, objective.path)
        fault_kw = self.fault_kw[:, *cells]
        is_out = self._is_out[cells] | (fault_kw < 0).any(axis=0)
        if not objective.allowed[UNMET].any():
            is_out |= fault_kw.any(axis=0)
        if not objective.allowed[POINTS]:
            is_out |= self.points[cells] > 0
        if objective.path is None:
            return np.flatnonzero(~is_out)
        return np.asarray(self.pool.pairs_along(objective.path)[~is_out])

    def points_at(self, pairs: Ints) -> Floats:
        """The points of the rules that each pair breaks."""
        return np.asarray(self.points.take(pairs))


def run_time_points(case: Case, units: Ints) -> float:
    """The points for run times and off times cut short, which no single pair shows."""
    found = unit_breaches(case, units)
    return UNIT_STEP_POINTS * sum(breach.amount for breach in found if breach.rule.endswith("time"))
