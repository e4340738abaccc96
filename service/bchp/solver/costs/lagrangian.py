"""Lagrangian bounds on the unsolved pairs of a large table, from the duals of the solved ones."""

from collections.abc import Iterator

import numpy as np

from bchp.arrays import Bools, Floats, Ints, spread
from bchp.model.case.case import Case
from bchp.model.pricing.energy import highest_per_kwh
from bchp.solver.dispatch.bounds import Planes
from bchp.solver.dispatch.sampling import SampledPlant
from bchp.solver.dispatch.search import Setpoints
from bchp.solver.parameters import TABLE


class LagrangianBounds:
    """Raises a table's `bound` in place wherever `entry` is 0. Both are [steps, combinations]."""

    def __init__(
        self, case: Case, plant: SampledPlant, lattice: Ints, bound: Floats, entry: Ints
    ) -> None:
        self._case, self._plant, self._lattice = case, plant, lattice.astype(float)
        self._bound, self._entry = bound, entry
        self._capped: dict[int, Planes] = {}
        no_duals = np.zeros((case.layout.constraints, case.steps))
        for step, planes in self._planes(np.arange(case.steps), no_duals):
            self._raise(step, planes)

    def learn(self, steps: Ints, solved: Setpoints, is_capped: Bools) -> None:
        """Take in the duals of solved pairs. Those found under caps are kept for look-ups."""
        prices = solved.shadow_prices
        highest = TABLE.max_dual_factor * highest_per_kwh(self._case.conditions.prices)
        is_useful = np.isfinite(solved.cost_per_hour) & (np.abs(prices).max(axis=0) < highest)
        free, capped = is_useful & ~is_capped, is_useful & is_capped
        for step, planes in self._planes(steps[free], prices[:, free]):
            self._raise(step, planes)
        for step, planes in self._planes(steps[capped], prices[:, capped]):
            known = Planes.join([planes, self._capped.get(step, planes)])
            self._capped[step] = known.take(
                np.arange(min(len(known.of_loads), TABLE.capped_duals_per_step))
            )

    def raise_under_caps(self, bound: Floats, entry: Ints, steps: Ints, caps_kw: Floats) -> None:
        """Raise [n, combinations] bounds in place. Each row has a cap, and the steps rise."""
        is_open = (entry == 0) & (bound < np.inf) & (caps_kw < np.inf)[:, None]
        edges = np.searchsorted(steps, np.arange(self._case.steps + 1)).tolist()
        for step, planes in self._capped.items():
            here = slice(edges[step], edges[step + 1])
            if len(rows := is_open[here].any(axis=0).nonzero()[0]):
                per_hour = planes.bound(self._lattice[:, rows], caps_kw[here])
                raised = np.where(is_open[here, rows], per_hour * self._case.step_hours, -np.inf)
                bound[here, rows] = np.maximum(bound[here, rows], raised)

    def _planes(self, steps: Ints, prices: Floats) -> Iterator[tuple[int, Planes]]:
        """Each step with its planes, at a few of its duals that differ."""
        if not len(steps):
            return
        order = np.lexsort((prices.sum(axis=0), steps))
        distinct, firsts = np.unique(steps[order], return_index=True)
        varied = [spread(own, TABLE.duals_per_step) for own in np.split(order, firsts[1:])]
        chosen, first = np.concatenate(varied), 0
        planes = Planes.at(
            self._plant, self._case.conditions.take(steps[chosen]), prices[:, chosen]
        )
        for step, own in zip(distinct.tolist(), varied, strict=True):
            yield step, planes.take(np.arange(first, first := first + len(own)))

    def _raise(self, step: int, planes: Planes) -> None:
        row = self._bound[step]
        per_hour = planes.bound(self._lattice, np.full(1, np.inf))[0]
        np.maximum(row, per_hour * self._case.step_hours, out=row, where=self._entry[step] == 0)
