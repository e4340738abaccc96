"""The incumbents of the table method, and its tuning."""

from dataclasses import dataclass

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.case import Operation
from bchp.model.case.rules import Rules
from bchp.solver.costs.table import StepCosts
from bchp.solver.outcome import Solved
from bchp.solver.parameters import Checked, Count, Fraction


@dataclass(frozen=True)
class PlanningParameters(Checked):
    """Tuning of the table method. A cell is one number in an array that a search works on."""

    # A change must save this part of a mean step's cost, so that equal plans do not flicker.
    tie_fraction: Fraction = 1e-5
    # Limits on memory for all the boxes of peaks in one batch: when routed, and along given paths.
    max_routing_cells: Count = 2_000_000
    max_path_cells: Count = 100_000
    # With more states a horizon is not searched in halves, as each box keeps a cost for each.
    max_half_states: Count = 6_000
    # Once time has run out, a last plan is routed over about so many combinations, to be quick.
    last_combinations: Count = 200
    # A table of over so many batches starts on a part of one, to learn bounds from that first.
    large_table_batches: Count = 8
    first_batch_fraction: Fraction = 0.25
    # Held combinations are planned so many batches at a time, and on a long horizon at least so
    # many combinations, since each search over peaks has a fixed cost.
    held_batches: Count = 2
    min_held_combinations: Count = 64
    # A study shows only statistics of a day's ranking. Under daily charges, it solves each
    # combination to within this part of what it costs above the cheapest.
    rough_excess_fraction: Fraction = 0.05


PLANNING = PlanningParameters()


def tie_cost(table: StepCosts) -> float:
    """The small toll on each change that breaks ties between plans of equal cost."""
    cheapest = table.bound.min(axis=1)
    return (
        PLANNING.tie_fraction * float(np.abs(cheapest[np.isfinite(cheapest)]).sum()) / len(cheapest)
        + 1e-9
    )


def least_of_each(keys: Ints, values: Floats) -> Ints:
    """For each distinct key, in rising order, the first place of its least value."""
    order = np.lexsort((values, keys))
    keys, is_first = keys[order], np.ones(len(order), bool)
    is_first[1:] = keys[1:] != keys[:-1]
    return np.asarray(order[is_first])


class Plans:
    """The best plan so far, and a lower bound, for each of several objectives.

    An objective is a limit on changes or a given path. One with no plan yet has an infinite total.
    If its bound is infinite too, it is proven to have none.
    """

    def __init__(self, table: StepCosts, rules: Rules, objectives: int) -> None:
        self.table, self.rules, self._tie_cost = table, rules, tie_cost(table)
        self.excess_fraction = 0.0  # Of an objective's cost above the cheapest, added to its gap
        self.paths = np.zeros((objectives, table.case.steps), np.intp)
        self.entries = np.zeros_like(self.paths)
        self.total = np.full(objectives, np.inf)
        self.turnover = np.zeros(objectives)  # The steps' costs and earnings, all as positive
        self.bound = np.full(objectives, -np.inf)
        self.changes = np.zeros(objectives, np.intp)
        self._moves = np.zeros(objectives, np.intp)  # The changes, and one into the first step

    def offer(self, objectives: Ints, paths: Ints, entries: Ints) -> Floats:
        """Keep the plans that beat their incumbents. Returns the demand charges of each."""
        table, case, rules = self.table, self.table.case, self.rules
        units = table.lattice[:, paths]
        charges = case.demand.costs(table.entries.import_kw[entries])
        costs = table.entries.cost[entries]
        total = costs.sum(axis=1) + charges.sum(axis=1)
        total += rules.costs_of_starts(units).sum(axis=1)
        changes = rules.changes(units)
        leaves = (rules.initial_units != units[..., 0].T).any(axis=1)
        moves = changes + leaves * (not rules.count_first_change)
        best = self._winners(objectives, total, moves)
        objective = objectives[best]
        self.paths[objective], self.entries[objective] = paths[best], entries[best]
        self.turnover[objective] = np.abs(costs[best]).sum(axis=1)
        self.total[objective], self.changes[objective], self._moves[objective] = (
            total[best],
            changes[best],
            moves[best],
        )
        return charges

    def adopt(self, objectives: Ints, source: "Plans", of: Ints) -> None:
        """Offer these objectives the plans at `of` in a source with the same table and rules."""
        best = self._winners(objectives, source.total[of], source._moves[of])
        if len(best):
            self.offer(objectives[best], source.paths[of[best]], source.entries[of[best]])

    def _winners(self, objectives: Ints, total: Floats, moves: Ints) -> Ints:
        """For each objective, the best of the candidates that beat its incumbent."""
        merit = total + self._tie_cost * moves
        better = (
            merit < self.total[objectives] + self._tie_cost * self._moves[objectives]
        ).nonzero()[0]
        return np.asarray(better[least_of_each(objectives[better], merit[better])])

    def solved(self, objective: int, unmet_kw: Floats) -> Solved:
        """One objective's plan, with its setpoints."""
        found = self.table.entries.setpoints(self.entries[objective])
        units = self.table.lattice[:, self.paths[objective]]
        operation = Operation(units, found.part_load, found.solar_kw, unmet_kw)
        return Solved(operation, float(self.bound[objective]))
