"""The plans that a study wants of one day, from one shared table or else with storage."""

from collections.abc import Iterable, Iterator
from typing import Protocol

import numpy as np

from bchp.arrays import Ints
from bchp.model.case.balance import generates
from bchp.model.case.case import Case
from bchp.solver.clock import Clock
from bchp.solver.costs.foreseen import solve_foreseen
from bchp.solver.costs.prepared import Prepared, Tables
from bchp.solver.month.clocks import Clocks
from bchp.solver.outcome import Outcome, Solved
from bchp.solver.planning import planner
from bchp.solver.planning.given_paths import plan_path
from bchp.studies.period.following import Following

_PAIRS_AT_ONCE = 20_000  # Of the days whose tables are filled in one batch
_PAIRS_KEPT_A_DAY = 8_000


class DayPlanner(Protocol):
    """Each call gives the same day in some strategy's state."""

    def plan(self, case: Case, clock: Clock) -> Outcome: ...

    def within(self, case: Case, clock: Clock, max_changes: int) -> Solved: ...

    def without_prime_movers(self, case: Case, clock: Clock) -> Solved | None: ...

    def holding(self, case: Case, clock: Clock, combination: Ints) -> Solved | None: ...


class DayPlanners:
    """One for each day of a month. Tables are filled a batch at a time, and small ones are kept."""

    def __init__(self, followings: Iterable[Following], clocks: Clocks) -> None:
        self._followings, self._clocks = list(dict.fromkeys(followings)), clocks
        self._following = following = self._followings[0]
        request = following.month.requests[0]
        pairs = request.plant.combinations * 24 * 60 // request.step_minutes
        self._at_once, self._keeps = max(_PAIRS_AT_ONCE // pairs, 1), pairs <= _PAIRS_KEPT_A_DAY
        self._kept: list[FromTable] = []

    def expect(self, following: Following) -> None:
        """From now on the days are planned for this strategy alone."""
        self._followings = [following]
        self._foresee(self._kept, 0)

    def _foresee(self, planners: list["FromTable"], first_day: int) -> None:
        firsts = self._following.month.firsts[first_day:].tolist()
        for following in (
            self._followings if self._keeps and self._following.bound is not None else ()
        ):
            wanted = []
            for first, table in zip(firsts, (own.table for own in planners), strict=False):
                steps, way = slice(first, first + table.case.steps), following.way
                is_chosen = ~generates(table.case.groups, table.lattice) | way.has_prime_movers
                if way.units is not None:
                    is_chosen = (way.units[:, steps, None] == table.lattice[:, None]).all(axis=0)
                wanted.append((table, following.caps_kw(steps), is_chosen))
            solve_foreseen(wanted)

    def __iter__(self) -> Iterator[DayPlanner]:
        month = self._following.month
        if month.whole.plant.storage:
            from bchp.solver.storage.planner import Planner

            return (Planner() for _ in month.days)
        return self.from_tables()

    def from_tables(self) -> Iterator["FromTable"]:
        """For a plant without storage."""
        days = range(len(self._following.month.days))
        yield from list(self._kept)
        for low in days[len(self._kept) :: self._at_once]:
            cases = [self._following.case(day) for day in days[low : low + self._at_once]]
            clock = self._clocks.start()
            tables = Tables(cases, clock)
            planners = [FromTable(tables, index, case, clock) for index, case in enumerate(cases)]
            self._foresee(planners, low)
            self._kept += planners * self._keeps
            yield from planners


class FromTable:
    def __init__(self, tables: Tables, index: int, case: Case, clock: Clock) -> None:
        self._tables, self._index = tables, index
        self.table = tables.asked(index, case, clock)

    def prepared(self, case: Case, clock: Clock) -> Prepared:
        return self._tables.prepared(self._index, case, clock)

    def plan(self, case: Case, clock: Clock) -> Outcome:
        return planner.plan_prepared(self.prepared(case, clock), extras=False)

    def within(self, case: Case, clock: Clock, max_changes: int) -> Solved:
        return planner.plan_within(self.prepared(case, clock), max_changes)

    def without_prime_movers(self, case: Case, clock: Clock) -> Solved | None:
        return planner.without_prime_movers(self.prepared(case, clock))

    def holding(self, case: Case, clock: Clock, combination: Ints) -> Solved | None:
        table = self._tables.asked(self._index, case, clock)
        row = np.ravel_multi_index(tuple(combination), table.shape)
        return plan_path(table, np.full(case.steps, row))
