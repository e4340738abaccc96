"""The plans that a study wants of one day, from one shared table or else with storage."""

from typing import Protocol

import numpy as np

from bchp.arrays import Ints
from bchp.model.case.case import Site
from bchp.solver.clock import Clock
from bchp.solver.costs.prepared import Tables
from bchp.solver.outcome import Outcome, Solved
from bchp.solver.planning import planner
from bchp.solver.planning.given_paths import plan_path


class DayPlanner(Protocol):
    """Each call gives the same day in some strategy's state."""

    def plan(self, site: Site, clock: Clock) -> Outcome: ...

    def within(self, site: Site, clock: Clock, max_changes: int) -> Solved: ...

    def without_prime_movers(self, site: Site, clock: Clock) -> Solved | None: ...

    def holding(self, site: Site, clock: Clock, combination: Ints) -> Solved | None: ...


def day_planners(sites: list[Site], clock: Clock) -> list[DayPlanner]:
    if sites[0].stores:
        return [_WithStorage()] * len(sites)
    tables = Tables(sites, clock)
    return [_FromTable(tables, index) for index in range(len(sites))]


class _FromTable:
    def __init__(self, tables: Tables, index: int) -> None:
        self._tables, self._index = tables, index

    def plan(self, site: Site, clock: Clock) -> Outcome:
        return planner.plan_prepared(self._tables.prepared(self._index, site, clock), extras=False)

    def within(self, site: Site, clock: Clock, max_changes: int) -> Solved:
        return planner.plan_within(self._tables.prepared(self._index, site, clock), max_changes)

    def without_prime_movers(self, site: Site, clock: Clock) -> Solved | None:
        return planner.without_prime_movers(self._tables.prepared(self._index, site, clock))

    def holding(self, site: Site, clock: Clock, combination: Ints) -> Solved | None:
        table = self._tables.asked(self._index, site, clock)
        row = np.ravel_multi_index(tuple(combination), table.shape)
        return plan_path(table, np.full(site.steps, row))


class _WithStorage:
    def __init__(self) -> None:
        from bchp.solver.coupled import planner as coupled

        self._coupled = coupled

    def plan(self, site: Site, clock: Clock) -> Outcome:
        return self._coupled.plan(site, clock)

    def within(self, site: Site, clock: Clock, max_changes: int) -> Solved:
        return self._coupled.plan_within(site, clock, max_changes)

    def without_prime_movers(self, site: Site, clock: Clock) -> Solved | None:
        return self._coupled.without_prime_movers(site, clock)

    def holding(self, site: Site, clock: Clock, combination: Ints) -> Solved | None:
        return self._coupled.best_loading(site, combination[:, None].repeat(site.steps, 1), clock)
