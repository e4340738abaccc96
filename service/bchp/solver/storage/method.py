"""The storage method: each plan that the policy wants is a branch-and-price search of its own."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.case import Case, Operation
from bchp.model.case.priced import Priced, price, served_conditions
from bchp.model.case.rules import Rules
from bchp.solver.deadline import Deadline
from bchp.solver.outcome import Ranking, Solved
from bchp.solver.planning import given_paths
from bchp.solver.policy import Goals, Method
from bchp.solver.storage.columns.batching import Batcher, Task, together
from bchp.solver.storage.columns.choices import Choices
from bchp.solver.storage.columns.objectives import Objective
from bchp.solver.storage.columns.pool import ColumnPool, steady_kw, trivial_bound
from bchp.solver.storage.held import HeldSearch
from bchp.solver.storage.marginal import marginal_costs
from bchp.solver.storage.parameters import BASELINE, FULL, StoppingRule
from bchp.solver.storage.search.plans import StoragePlan
from bchp.solver.storage.searches import (
    SearchResult,
    best_held,
    estimate_other_limits,
    fewest_changes,
    holds_one,
    optimise,
    optimise_relaxed,
    pooled,
    solved,
)

_NOT_SEARCHED = SearchResult(None, -np.inf)


class KeptPool:
    """Keeps a horizon's columns from call to call, for as long as its loads and prices stay."""

    def __init__(self) -> None:
        self._pool: ColumnPool | None = None

    def choices(self, case: Case, deadline: Deadline) -> Choices:
        if self._pool is None or not self._pool.serves(case):
            self._pool = ColumnPool(case, deadline)
        self._pool.deadline = deadline
        return Choices(case, self._pool)


class StorageMethod(Method):
    """All searches share one pool of columns, and those that run together share each batch.

    `stopping` applies where the recommendation alone is wanted. Other searches run in full.
    """

    def __init__(
        self, case: Case, deadline: Deadline, kept: KeptPool, stopping: StoppingRule
    ) -> None:
        self.case, self.deadline, self._kept, self._stopping = case, deadline, kept, stopping
        self._objective = Objective.cheapest(case)  # Until `relax` replaces it
        self._limit: int | None = None  # Until `allow_more_changes` raises it
        self._limited = self._free = _NOT_SEARCHED  # The recommendation, and the optimum
        self._is_limit_infeasible = False
        self._plans: list[StoragePlan | None] = []  # All that any search has found
        self._bounds: dict[int, float] = {}  # By limit on changes

    @cached_property
    def _choices(self) -> Choices:
        return self._kept.choices(self.case, self.deadline)

    @cached_property
    def _batcher(self) -> Batcher:
        return Batcher(self._choices.pool)

    def search(self, goals: Goals) -> None:
        self._goals, self._limit = goals, goals.limit
        if goals.optimum:
            self._search_together()
        else:
            self._search_alone(self._stopping)

    def _search_together(self) -> None:
        """The held combinations, the optimum and the recommendation, each where it differs."""
        objective, choices, ranks = self._objective, self._choices, self._goals.ranking
        limited, tasks = objective.within(self._limit), {}
        if ranks:
            self._held = HeldSearch(objective, choices)
            tasks["held"] = best_held(objective, choices, self._held, ranks=True)
        tasks["free"] = optimise(objective, choices)
        if limited.limits and not (ranks and holds_one(limited)):
            tasks["limited"] = optimise(limited, choices)
        found = dict(zip(tasks, self._batcher.run(together(tasks.values())), strict=True))
        self._plans += (result.plan for result in found.values())
        self._free = pooled(objective, found["free"].bound, self._plans)
        bound = found.get("limited", found["free"]).bound
        self._keep_limited(SearchResult(pooled(limited, bound, self._plans).plan, bound))
        if ranks and holds_one(objective.within(0)):
            self._bounds[0] = found["held"].bound

    def _search_alone(self, stopping: StoppingRule) -> None:
        """The recommendation. If there is none, the optimum tells whether the limit is to blame."""
        limited = self._objective.within(self._limit)
        found = self._batcher.run(optimise(limited, self._choices, stopping))
        self._keep_limited(found)
        if self._is_limit_infeasible and limited.limits:
            found = self._batcher.run(optimise(self._objective, self._choices, stopping))
            self._free = found
        if found.plan is None and found.bound < np.inf and stopping is not FULL:
            self._search_alone(FULL)  # It only reached its node limit.

    def _keep_limited(self, found: SearchResult) -> None:
        self._limited = found
        self._bounds = {} if self._limit is None else {self._limit: found.bound}
        self._is_limit_infeasible = found.plan is None and not self.deadline.expired

    def must_relax(self) -> bool:
        return self._limited.plan is None and self._free.plan is None

    def relax(self) -> bool:
        if (relaxed := self._batcher.run(optimise_relaxed(self._choices))) is None:
            raise self.deadline.no_plan()
        self._objective, self._free = relaxed
        found = free = self._free
        if self._limit is not None:
            limited = self._objective.within(self._limit)
            task = optimise(limited, self._choices, FULL, free.plan, floor=free.bound)
            found = self._batcher.run(task)
        self._keep_limited(found)
        self._plans += free.plan, found.plan
        return not self._objective.is_strict

    def needs_more_changes(self) -> bool:
        return self._is_limit_infeasible and self._free.plan is not None

    def allow_more_changes(self) -> None:
        assert self._limit is not None
        task = fewest_changes(self._objective, self._choices, self._limit, self._free)
        found = self._batcher.run(task)
        assert found.plan
        self._limit = found.plan.changes
        self._keep_limited(found)
        self._bounds[self._limit - 1] = np.inf
        self._plans.append(found.plan)

    def search_alternatives(self) -> None:
        assert self._free.plan
        bounds, changes = self._bounds, self._free.plan.changes
        infeasible = (most for most, bound in bounds.items() if bound == np.inf)
        between = range(max(infeasible, default=-1) + 1, changes)
        limits = [m for m in self._goals.listed_limits if m in between and m not in bounds]
        if limits and not self.deadline.must_stop():
            self._batcher.start(self._estimate(limits))  # It shares the baseline's batches.

    def _estimate(self, limits: list[int]) -> Task[None]:
        plans = self._free.plan, self._best(self._limit).plan, self._best(0).plan
        known = list(filter(None, plans))
        self._plans += yield from estimate_other_limits(
            self._objective, self._choices, limits, known
        )

    def for_baseline(self, rules: Rules) -> "StorageMethod | None":
        if self.deadline.must_stop():
            return None
        method = StorageMethod(replace(self.case, rules=rules), self.deadline, self._kept, BASELINE)
        method._batcher = self._batcher
        return method

    def pool_plans(self) -> None:
        self._batcher.finish()
        self._limited = self._best(self._limit)

    def _best(self, limit: int | None) -> SearchResult:
        """The best known plan within a limit. A bound under a looser limit holds here too."""
        bounds = [self._free.bound]
        if limit is not None:
            bounds += (bound for most, bound in self._bounds.items() if most >= limit)
        return pooled(self._objective.within(limit), max(bounds), self._plans)

    def recommendation(self) -> Solved | None:
        return solved(self._objective, self._limited) if self._limited.plan else None

    def optimum(self) -> Solved:
        return solved(self._objective, self._best(None))

    def cost_within(self, limit: int) -> tuple[float, float]:
        if (found := self._best(limit)).plan:
            return found.plan.cost, solved(self._objective, found).bound
        return np.inf, found.bound

    def ranking(self) -> Ranking:
        floor = self.optimum().bound if self._objective.is_strict else np.inf
        return self._held.ranking(self._plans, floor)

    def best_loading(self, units: Ints) -> Solved:
        case = replace(self.case, rules=self.case.rules.lifted())
        choices = self._kept.choices(case, self.deadline)
        batcher = Batcher(choices.pool)
        path = np.asarray(np.ravel_multi_index(tuple(units), case.counts + 1))
        objective = Objective.cheapest(case).along(path)
        found = batcher.run(optimise(objective, choices))
        if found.plan is None:
            objective, found = batcher.run(optimise_relaxed(choices, path)) or (objective, found)
        if found.plan:
            return solved(objective, found)
        return _steady_loading(case, units, self.deadline)

    def holding(self, combination: Ints) -> Solved:
        return self.best_loading(combination[:, None].repeat(self.case.steps, 1))

    def marginal_costs(self, plans: Sequence[Priced]) -> list[Floats]:
        return marginal_costs(self.case, plans)


def _steady_loading(case: Case, units: Ints, deadline: Deadline) -> Solved:
    """For a surplus that no store can take, or no time left: the stores only keep their level."""

    def loaded_for(stored_kw: Floats) -> Operation:
        given = served_conditions(case, case.nothing_unmet(), stored_kw)
        found = given_paths.best_loading(
            replace(case, conditions=given, stores=()), units, deadline
        )
        return replace(found.operation, stored_kw=stored_kw)

    flow_kw = steady_kw(case).repeat(case.steps, axis=1)
    operation = loaded_for(flow_kw)
    balance = price(case, operation).balance
    is_short = np.asarray((balance.fault_kw > balance.tolerance_kw).any(axis=1))
    if (is_starved := is_short[[store.carrier for store in case.stores]]).any():
        operation = loaded_for(flow_kw * ~is_starved[:, None])
    return Solved(operation, trivial_bound(case))
