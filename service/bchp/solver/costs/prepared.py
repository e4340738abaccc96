"""Filled cost tables, ready to plan with and shared by all plans for the same loads and prices."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.model.case.case import Case
from bchp.solver.costs.shedding import serve_what_can_be
from bchp.solver.costs.table import StepCosts, fill, solve_requests
from bchp.solver.deadline import Deadline


@dataclass(frozen=True)
class Prepared:
    """A case's cost tables: for the loads as asked, and for those that the plant can serve."""

    asked: StepCosts
    served: StepCosts  # The same table, unless some load must be left out
    unmet_kw: Floats


class Tables:
    """The cost tables of several days or cases of one plant, filled in one batch."""

    def __init__(self, cases: Sequence[Case], deadline: Deadline) -> None:
        self._filled = [StepCosts(case, deadline) for case in cases]
        # By case: the table for reduced loads, if it needs one, and the load left unmet
        self._shed: dict[int, tuple[StepCosts | None, Floats]] = {}
        fill(self._filled)

    def asked(self, index: int, case: Case, deadline: Deadline) -> StepCosts:
        """The table of case `index` in another state, such as with other peaks so far.

        Tables returned earlier keep their own case and deadline. New prices need new solves.
        """
        if not np.array_equal(case.conditions.prices, self._filled[index].case.conditions.prices):
            self._filled[index] = StepCosts(case, deadline)
            self._shed.pop(index, None)
            fill([self._filled[index]])
        return self._filled[index].for_case(case, deadline)

    def prepared(self, index: int, case: Case, deadline: Deadline) -> Prepared:
        """As `asked`, together with the table for the loads that the plant can serve."""
        asked = self.asked(index, case, deadline)
        if index not in self._shed:
            served, unmet_kw = serve_what_can_be(asked)
            self._shed[index] = None if served is asked else served, unmet_kw
        reduced, unmet_kw = self._shed[index]
        if reduced is None:
            return Prepared(asked, asked, unmet_kw)
        case = replace(case, conditions=reduced.case.conditions)
        return Prepared(asked, reduced.for_case(case, deadline), unmet_kw)


def prepare(case: Case, deadline: Deadline) -> Prepared:
    """The filled cost tables of a single case."""
    return Tables([case], deadline).prepared(0, case, deadline)


def solve_foreseen(wanted: Sequence[tuple[StepCosts, Floats, Bools]]) -> None:
    """Solve pairs under caps that are known beforehand, for many days of one plant in one batch.

    Each table comes with its caps by step, and the pairs that matter as [steps, combinations].
    """
    requests = []
    for table, caps_kw, is_chosen in wanted:
        pairs = np.flatnonzero(is_chosen & (table.entry > 0))
        bound, entry = table.look_up(pairs, caps_kw[pairs // table.size])
        pairs = pairs[(bound < np.inf) & (entry == 0)]
        if len(pairs):
            requests.append(table.request(pairs, caps_kw[pairs // table.size]))
    solve_requests(requests)
