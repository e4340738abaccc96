"""The table method, for a plant without storage: shortest paths over a table of step costs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.balance import generates
from bchp.model.case.breaches import held_breaches
from bchp.model.case.case import Case
from bchp.model.case.priced import Priced
from bchp.model.case.rules import Rules
from bchp.solver.costs.prepared import Prepared, prepare
from bchp.solver.deadline import Deadline
from bchp.solver.outcome import Ranking, Solved
from bchp.solver.planning import explaining
from bchp.solver.planning.given_paths import best_loading, plan_path
from bchp.solver.planning.plans import Plans
from bchp.solver.planning.ranking import hold_each, rank
from bchp.solver.planning.strategies import plan_fewest_changes, plan_strategies
from bchp.solver.policy import Goals, HorizonPlanner, Method


class TableMethod(Method):
    """One pass of the router finds the plans under all limits on changes, and the optimum.

    The router prices each broken rule above any plan, so the rules give way within every search.
    Only the loads are left for `relax`. `tables` may hand out tables that are filled already.
    `ranks_roughly` is for a study, which shows only statistics of the ranking.
    """

    def __init__(
        self,
        case: Case,
        deadline: Deadline,
        tables: Callable[[Case, Deadline], Prepared] = prepare,
        ranks_roughly: bool = False,
    ) -> None:
        self.case, self.deadline, self._tables = case, deadline, tables
        self._ranks_roughly = ranks_roughly
        self._held: Plans | None = None
        self._chosen: tuple[Plans, int] | None = None  # The recommendation's place among its plans

    @cached_property
    def _prepared(self) -> Prepared:
        return self._tables(self.case, self.deadline)

    def search(self, goals: Goals) -> None:
        self._goals = goals
        if self._chosen is None and not self.must_relax():
            self._route()

    def must_relax(self) -> bool:
        return self._prepared.served is not self._prepared.asked

    def relax(self) -> bool:
        self._route()  # The served table already leaves out the least load.
        return True

    def _route(self) -> None:
        case, goals, limit = self.case, self._goals, self._goals.limit
        if limit is None or (limit >= case.steps and not (case.rules.days or goals.optimum)):
            self._limits, place = [], 0
        else:
            self._limits = list(goals.listed_limits or [limit])
            place = self._limits.index(limit)
        optimum = goals.optimum or not self._limits
        self._plans = plan_strategies(self._prepared.served, case.rules, self._limits, optimum)
        self._chosen = self._plans, place
        if goals.optimum and np.isinf(self._plans.total[-1]):
            raise self.deadline.no_plan()

    def needs_more_changes(self) -> bool:
        return self._chosen is not None and self._chosen[0].bound[self._chosen[1]] == np.inf

    def allow_more_changes(self) -> None:
        limit = self._goals.limit
        while limit in self._limits:  # The next limits may have been routed already.
            if self._plans.bound[place := self._limits.index(limit)] < np.inf:
                self._chosen = self._plans, place
                return
            limit += 1
        self._chosen = plan_fewest_changes(self._plans.table, self.case.rules), 0

    def search_alternatives(self) -> None:
        self._broken = held_breaches(self.case, self._prepared.asked.lattice)
        self._held = hold_each(self._prepared.asked, self._broken, self._ranks_roughly)

    def for_baseline(self, rules: Rules) -> "TableMethod | None":
        table, held = self._prepared.asked, self._held
        method = TableMethod(
            replace(self.case, rules=rules), self.deadline, lambda *_: self._prepared
        )
        if held and not (rules.max_changes or rules.days):  # The ranking may have it already.
            costs = np.where(held.total < np.inf, held.total, held.bound)
            row = int(np.where(generates(self.case.groups, table.lattice), np.inf, costs).argmin())
            if held.total[row] < np.inf:
                method._chosen = held, row
                return method
        is_out = (table.bound == np.inf) | rules.unavailable(table.lattice)
        return None if is_out.all(axis=1).any() else method

    def pool_plans(self) -> None:
        assert self._chosen
        plans, limits = self._plans, np.array([*self._limits, self.case.steps])
        held = [self._held] if self._held and not self.must_relax() else []
        for source in dict.fromkeys([self._chosen[0], plans, *held]):
            cheapest = np.argsort(source.total, kind="stable")[: len(limits) + 1]
            allowing, index = np.nonzero(source.changes[cheapest] <= limits[:, None])
            plans.adopt(allowing, source, cheapest[index])
        for rows in held:  # A routed plan without a change is a held combination too.
            is_held = (plans.paths == plans.paths[:, :1]).all(axis=1)
            places = np.flatnonzero(is_held & (rows.bound[plans.paths[:, 0]] < np.inf))
            rows.adopt(plans.paths[places, 0], plans, places)

    def recommendation(self) -> Solved | None:
        if self._chosen is None:
            return None
        plans, place = self._chosen
        return plans.solved(place, self._prepared.unmet_kw) if plans.total[place] < np.inf else None

    def optimum(self) -> Solved:
        return self._plans.solved(-1, self._prepared.unmet_kw)

    def cost_within(self, limit: int) -> tuple[float, float]:
        place = self._limits.index(limit)
        return float(self._plans.total[place]), float(self._plans.bound[place])

    def listed_plan(self, limit: int) -> Solved | None:
        plans, place = self._plans, self._limits.index(limit)
        return plans.solved(place, self._prepared.unmet_kw) if plans.total[place] < np.inf else None

    def ranking(self) -> Ranking:
        assert self._held
        return rank(self._prepared.asked, self._held.total, self._held.bound, self._broken)

    def best_loading(self, units: Ints) -> Solved:
        return best_loading(self.case, units, self.deadline)

    def holding(self, combination: Ints) -> Solved | None:
        table = self._prepared.asked
        row = np.ravel_multi_index(tuple(combination), table.shape)
        return plan_path(table, np.full(self.case.steps, row))

    def marginal_costs(self, plans: Sequence[Priced]) -> list[Floats]:
        return explaining.marginal_costs(self.case, plans)


def plan_within(prepared: Prepared, max_changes: int | None) -> Solved:
    """As `HorizonPlanner.plan_within`, for a study that has filled the tables itself."""
    planner = HorizonPlanner(
        lambda case, deadline: TableMethod(case, deadline, lambda *_: prepared)
    )
    return planner.plan_within(prepared.asked.case, prepared.asked.deadline, max_changes)
