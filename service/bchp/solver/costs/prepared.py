"""A case's filled cost tables, which every plan for the same loads and prices can share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bchp.arrays import Floats
from bchp.model.case.case import Case
from bchp.solver.clock import Clock
from bchp.solver.costs.shedding import serve_what_can_be
from bchp.solver.costs.table import StepCosts, fill


@dataclass(frozen=True)
class Prepared:
    asked: StepCosts
    served: StepCosts  # The same table, unless some load must be left out
    unmet_kw: Floats


class Tables:
    """Cases of one plant, filled in one batch. Nothing is shared between unequal conditions."""

    def __init__(self, cases: Sequence[Case], clock: Clock) -> None:
        self._filled = [StepCosts(case, clock) for case in cases]
        self._prepared: dict[int, Prepared] = {}
        fill(self._filled)

    def asked(self, index: int, case: Case, clock: Clock) -> StepCosts:
        """For case `index` in another state, with other peaks so far or other limits on changes."""
        table = self._filled[index]
        if not np.array_equal(case.conditions.prices, table.case.conditions.prices):
            table = self._filled[index] = StepCosts(case, clock)
            self._prepared.pop(index, None)
            fill([table])
        table.case, table.clock = case, clock
        return table

    def prepared(self, index: int, case: Case, clock: Clock) -> Prepared:
        asked = self.asked(index, case, clock)
        if index not in self._prepared:
            self._prepared[index] = Prepared(asked, *serve_what_can_be(asked))
        served = self._prepared[index].served
        served.case, served.clock = replace(case, conditions=served.case.conditions), clock
        return self._prepared[index]


def prepare(case: Case, clock: Clock) -> Prepared:
    return Tables([case], clock).prepared(0, case, clock)
