"""The planners of a study's days. All strategies plan a day with the same one, and share work."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from bchp.model.case.balance import generates
from bchp.model.case.case import Case
from bchp.solver.choice import storage_planner
from bchp.solver.costs.prepared import Tables, solve_foreseen
from bchp.solver.deadline import Deadline, Deadlines
from bchp.solver.planning.method import TableMethod
from bchp.solver.policy import HorizonPlanner
from bchp.studies.period.strategy_month import StrategyMonth

_PAIRS_AT_ONCE = 20_000  # Of the days whose tables are filled in one batch
_PAIRS_KEPT_A_DAY = 8_000  # Larger tables are filled anew in each pass, to save memory.


class DayPlanners:
    """Yields a planner for each day of a month.

    Without storage, the days' tables are filled a batch at a time, and small ones are kept. A
    day's `plan` then also finds its plans under `limits` on changes.
    """

    def __init__(
        self, followings: Iterable[StrategyMonth], deadlines: Deadlines, limits: Sequence[int] = ()
    ) -> None:
        self._limits = limits
        self._followings, self._deadlines = list(dict.fromkeys(followings)), deadlines
        self._following = following = self._followings[0]
        request = following.month.requests[0]
        pairs = request.plant.combinations * 24 * 60 // request.step_minutes
        self._at_once, self._keeps = max(_PAIRS_AT_ONCE // pairs, 1), pairs <= _PAIRS_KEPT_A_DAY
        self._kept: list[FromTable] = []

    def expect(self, following: StrategyMonth) -> None:
        """From now on the days are planned for this strategy alone."""
        self._followings = [following]
        self._foresee(self._kept, 0)

    def _foresee(self, planners: list["FromTable"], first_day: int) -> None:
        """Dispatch, in one batch, the pairs that the strategies' peak targets will cap."""
        firsts = self._following.month.firsts[first_day:].tolist()
        for following in (
            self._followings if self._keeps and self._following.bound is not None else ()
        ):
            wanted = []
            for first, table in zip(firsts, (own.table for own in planners), strict=False):
                steps, strategy = slice(first, first + table.case.steps), following.strategy
                is_chosen = ~generates(table.case.groups, table.lattice) | strategy.has_prime_movers
                if strategy.units is not None:
                    is_chosen = (strategy.units[:, steps, None] == table.lattice[:, None]).all(
                        axis=0
                    )
                wanted.append((table, following.caps_kw(steps), is_chosen))
            solve_foreseen(wanted)

    def __iter__(self) -> Iterator[HorizonPlanner]:
        month = self._following.month
        if month.whole.plant.storage:  # There are no tables to share.
            return (storage_planner(extras=False) for _ in month.days)
        return self.from_tables()

    def from_tables(self) -> Iterator["FromTable"]:
        """The planners of a plant without storage, whose tables a study may read too."""
        days = range(len(self._following.month.days))
        yield from list(self._kept)
        for low in days[len(self._kept) :: self._at_once]:
            cases = [self._following.case(day) for day in days[low : low + self._at_once]]
            deadline = self._deadlines.start()
            tables = Tables(cases, deadline)
            planners = [
                FromTable(tables, index, case, deadline, self._limits)
                for index, case in enumerate(cases)
            ]
            self._foresee(planners, low)
            self._kept += planners * self._keeps
            yield from planners


class FromTable(HorizonPlanner):
    """The table method for one day, on a table that was filled together with other days'."""

    def __init__(
        self, tables: Tables, index: int, case: Case, deadline: Deadline, limits: Sequence[int]
    ) -> None:
        self.table = tables.asked(index, case, deadline)
        self.prepared = partial(tables.prepared, index)
        super().__init__(
            partial(TableMethod, tables=self.prepared, ranks_roughly=True),
            extras=False,
            kept_limits=limits,
        )
