"""The best plan found so far for each of several aims."""

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.case import Operation
from bchp.model.case.rules import Rules
from bchp.solver.costs.table import StepCosts
from bchp.solver.outcome import Solved

# Of a mean step's cost: a change must save this much, so that equal plans do not flicker.
_TIE_SHARE = 1e-5


def tie_cost(table: StepCosts) -> float:
    cheapest = table.bound.min(axis=1)
    return _TIE_SHARE * float(np.abs(cheapest[np.isfinite(cheapest)]).sum()) / len(cheapest) + 1e-9


class Plans:
    """An aim with no plan has an infinite total; if its bound is infinite too, there is none."""

    def __init__(self, table: StepCosts, rules: Rules, aims: int) -> None:
        self.table, self.rules, self._tie_cost = table, rules, tie_cost(table)
        self.paths = np.zeros((aims, table.case.steps), np.intp)
        self.entries = np.zeros_like(self.paths)
        self.total = np.full(aims, np.inf)
        self.bound = np.full(aims, -np.inf)
        self.changes = np.zeros(aims, np.intp)
        self._merit = self.total.copy()

    def offer(self, aims: Ints, paths: Ints, entries: Ints) -> Floats:
        """Keep those that beat their aim's best. Returns the demand charges that each incurs."""
        table, case, rules = self.table, self.table.case, self.rules
        units = table.lattice[:, paths]
        charges = case.demand.costs(table.entries.import_kw[entries])
        total = table.entries.cost[entries].sum(axis=1) + charges.sum(axis=1)
        total += rules.costs_of_starts(units).sum(axis=1)
        changes = rules.changes(units)
        leaves = (rules.initial_units != units[..., 0].T).any(axis=1)
        merit = total + self._tie_cost * (changes + leaves * (not rules.count_first_change))
        order = np.argsort(merit, kind="stable")
        best = order[np.unique(aims[order], return_index=True)[1]]
        best = best[merit[best] < self._merit[aims[best]]]
        aim = aims[best]
        self.paths[aim], self.entries[aim] = paths[best], entries[best]
        self.total[aim], self._merit[aim], self.changes[aim] = (
            total[best],
            merit[best],
            changes[best],
        )
        return charges

    def solved(self, aim: int, unmet_kw: Floats) -> Solved:
        found = self.table.entries.setpoints(self.entries[aim])
        units = self.table.lattice[:, self.paths[aim]]
        operation = Operation(units, found.part_load, found.solar_kw, unmet_kw)
        return Solved(operation, float(self.bound[aim]))
