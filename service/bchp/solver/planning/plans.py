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


def least_of_each(keys: Ints, values: Floats) -> Ints:
    """For each distinct key, in rising order, the first place of its least value."""
    order = np.lexsort((values, keys))
    keys, is_first = keys[order], np.ones(len(order), bool)
    is_first[1:] = keys[1:] != keys[:-1]
    return np.asarray(order[is_first])


class Plans:
    """An aim with no plan has an infinite total; if its bound is infinite too, there is none."""

    def __init__(self, table: StepCosts, rules: Rules, aims: int) -> None:
        self.table, self.rules, self._tie_cost = table, rules, tie_cost(table)
        self.paths = np.zeros((aims, table.case.steps), np.intp)
        self.entries = np.zeros_like(self.paths)
        self.total = np.full(aims, np.inf)
        self.turnover = np.zeros(aims)  # The steps' costs and earnings, all as positive
        self.bound = np.full(aims, -np.inf)
        self.changes = np.zeros(aims, np.intp)
        self._moves = np.zeros(aims, np.intp)  # The changes, and one into the first step

    def offer(self, aims: Ints, paths: Ints, entries: Ints) -> Floats:
        """Keep those that beat their aim's best. Returns the demand charges that each incurs."""
        table, case, rules = self.table, self.table.case, self.rules
        units = table.lattice[:, paths]
        charges = case.demand.costs(table.entries.import_kw[entries])
        costs = table.entries.cost[entries]
        total = costs.sum(axis=1) + charges.sum(axis=1)
        total += rules.costs_of_starts(units).sum(axis=1)
        changes = rules.changes(units)
        leaves = (rules.initial_units != units[..., 0].T).any(axis=1)
        moves = changes + leaves * (not rules.count_first_change)
        best = self._winners(aims, total, moves)
        aim = aims[best]
        self.paths[aim], self.entries[aim] = paths[best], entries[best]
        self.turnover[aim] = np.abs(costs[best]).sum(axis=1)
        self.total[aim], self.changes[aim], self._moves[aim] = (
            total[best],
            changes[best],
            moves[best],
        )
        return charges

    def adopt(self, aims: Ints, source: "Plans", of: Ints) -> None:
        """Offer the source's plans `of` its own aims. It has the same table and rules."""
        best = self._winners(aims, source.total[of], source._moves[of])
        if len(best):
            self.offer(aims[best], source.paths[of[best]], source.entries[of[best]])

    def _winners(self, aims: Ints, total: Floats, moves: Ints) -> Ints:
        """For each aim, the best of the candidates that beat its plan."""
        merit = total + self._tie_cost * moves
        better = (merit < self.total[aims] + self._tie_cost * self._moves[aims]).nonzero()[0]
        return np.asarray(better[least_of_each(aims[better], merit[better])])

    def solved(self, aim: int, unmet_kw: Floats) -> Solved:
        found = self.table.entries.setpoints(self.entries[aim])
        units = self.table.lattice[:, self.paths[aim]]
        operation = Operation(units, found.part_load, found.solar_kw, unmet_kw)
        return Solved(operation, float(self.bound[aim]))
