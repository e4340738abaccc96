"""A site's filled cost tables, which every plan for the same loads and prices can share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bchp.arrays import Floats
from bchp.model.case.case import Site
from bchp.solver.clock import Clock
from bchp.solver.costs.shedding import serve_what_can_be
from bchp.solver.costs.table import StepCosts, fill


@dataclass(frozen=True)
class Prepared:
    asked: StepCosts
    served: StepCosts  # The same table, unless some load must be left out
    unmet_kw: Floats


class Tables:
    """Sites of one plant, filled in one batch. Nothing is shared between unequal conditions."""

    def __init__(self, sites: Sequence[Site], clock: Clock) -> None:
        self._filled = [StepCosts(site, clock) for site in sites]
        self._prepared: dict[int, Prepared] = {}
        fill(self._filled)

    def asked(self, index: int, site: Site, clock: Clock) -> StepCosts:
        """For site `index` in another state, with other peaks so far or other limits on changes."""
        table = self._filled[index]
        if not np.array_equal(site.conditions.prices, table.site.conditions.prices):
            table = self._filled[index] = StepCosts(site, clock)
            self._prepared.pop(index, None)
            fill([table])
        table.site, table.clock = site, clock
        return table

    def prepared(self, index: int, site: Site, clock: Clock) -> Prepared:
        asked = self.asked(index, site, clock)
        if index not in self._prepared:
            self._prepared[index] = Prepared(asked, *serve_what_can_be(asked))
        served = self._prepared[index].served
        served.site, served.clock = replace(site, conditions=served.site.conditions), clock
        return self._prepared[index]


def prepare(site: Site, clock: Clock) -> Prepared:
    return Tables([site], clock).prepared(0, site, clock)
