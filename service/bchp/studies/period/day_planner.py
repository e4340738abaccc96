"""The plans that a study wants of one day, from one shared table or else with storage."""

from typing import Protocol

import numpy as np

from bchp.arrays import Ints
from bchp.model.case.case import Case
from bchp.solver.clock import Clock
from bchp.solver.costs.prepared import Tables
from bchp.solver.outcome import Outcome, Solved
from bchp.solver.planning import planner
from bchp.solver.planning.given_paths import plan_path


class DayPlanner(Protocol):
    """Each call gives the same day in some strategy's state."""

    def plan(self, case: Case, clock: Clock) -> Outcome: ...

    def within(self, case: Case, clock: Clock, max_changes: int) -> Solved: ...

    def without_prime_movers(self, case: Case, clock: Clock) -> Solved | None: ...

    def holding(self, case: Case, clock: Clock, combination: Ints) -> Solved | None: ...


def day_planners(cases: list[Case], clock: Clock) -> list[DayPlanner]:
    if cases[0].stores:
        return [_WithStorage()] * len(cases)
    tables = Tables(cases, clock)
    return [_FromTable(tables, index) for index in range(len(cases))]


class _FromTable:
    def __init__(self, tables: Tables, index: int) -> None:
        self._tables, self._index = tables, index

    def plan(self, case: Case, clock: Clock) -> Outcome:
        return planner.plan_prepared(self._tables.prepared(self._index, case, clock), extras=False)

    def within(self, case: Case, clock: Clock, max_changes: int) -> Solved:
        return planner.plan_within(self._tables.prepared(self._index, case, clock), max_changes)

    def without_prime_movers(self, case: Case, clock: Clock) -> Solved | None:
        return planner.without_prime_movers(self._tables.prepared(self._index, case, clock))

    def holding(self, case: Case, clock: Clock, combination: Ints) -> Solved | None:
        table = self._tables.asked(self._index, case, clock)
        row = np.ravel_multi_index(tuple(combination), table.shape)
        return plan_path(table, np.full(case.steps, row))


class _WithStorage:
    def __init__(self) -> None:
        from bchp.solver.coupled import planner as coupled

        self._coupled = coupled

    def plan(self, case: Case, clock: Clock) -> Outcome:
        return self._coupled.plan(case, clock)

    def within(self, case: Case, clock: Clock, max_changes: int) -> Solved:
        return self._coupled.plan_within(case, clock, max_changes)

    def without_prime_movers(self, case: Case, clock: Clock) -> Solved | None:
        return self._coupled.without_prime_movers(case, clock)

    def holding(self, case: Case, clock: Clock, combination: Ints) -> Solved | None:
        return self._coupled.best_loading(case, combination[:, None].repeat(case.steps, 1), clock)
