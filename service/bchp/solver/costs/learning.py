"""Bounds on the unsolved pairs of a large table, learned from those that were solved."""

from collections.abc import Iterator

import numpy as np

from bchp.arrays import Bools, Floats, Ints, spread
from bchp.model.case.case import Case
from bchp.model.pricing.energy import highest_per_kwh
from bchp.solver.dispatch.bounds import Planes
from bchp.solver.dispatch.sampling import SampledPlant
from bchp.solver.dispatch.search import Setpoints

_PRICES_PER_STEP = 12  # Shadow prices of a batch that go into a step's bounds
_PLANES_KEPT = 36  # For caps, in each step


class Learner:
    """Raises `bound` wherever `entry` is 0. Both are the table's [steps, combinations]."""

    def __init__(
        self, case: Case, plant: SampledPlant, lattice: Ints, bound: Floats, entry: Ints
    ) -> None:
        self._case, self._plant, self._lattice = case, plant, lattice.astype(float)
        self._bound, self._entry = bound, entry
        self._capped: dict[int, Planes] = {}
        for step, planes in self._planes(np.arange(case.steps), np.zeros_like(case.forecast_kw)):
            self._raise(step, planes)

    def learn(self, steps: Ints, solved: Setpoints, is_capped: Bools) -> None:
        # Prices far above any real one come from a balance that only just closes.
        highest, prices = 100 * highest_per_kwh(self._case.conditions.prices), solved.shadow_prices
        is_useful = np.isfinite(solved.cost_per_hour) & (np.abs(prices).max(axis=0) < highest)
        free, capped = is_useful & ~is_capped, is_useful & is_capped
        for step, planes in self._planes(steps[free], prices[:, free]):
            self._raise(step, planes)
        for step, planes in self._planes(steps[capped], prices[:, capped]):
            known = Planes.join([planes, self._capped.get(step, planes)])
            self._capped[step] = known.take(np.arange(min(len(known.of_loads), _PLANES_KEPT)))

    def raise_under_caps(self, bound: Floats, entry: Ints, steps: Ints, caps_kw: Floats) -> None:
        """Of rows of the table, [n, combinations], each with its step and cap. The steps rise."""
        is_open = (entry == 0) & (bound < np.inf) & (caps_kw < np.inf)[:, None]
        edges = np.searchsorted(steps, np.arange(self._case.steps + 1)).tolist()
        for step, planes in self._capped.items():
            here = slice(edges[step], edges[step + 1])
            if len(rows := is_open[here].any(axis=0).nonzero()[0]):
                per_hour = planes.bound(self._lattice[:, rows], caps_kw[here])
                raised = np.where(is_open[here, rows], per_hour * self._case.step_hours, -np.inf)
                bound[here, rows] = np.maximum(bound[here, rows], raised)

    def _planes(self, steps: Ints, prices: Floats) -> Iterator[tuple[int, Planes]]:
        """For each of the steps, at a few of its prices that differ."""
        if not len(steps):
            return
        order = np.lexsort((prices.sum(axis=0), steps))
        distinct, firsts = np.unique(steps[order], return_index=True)
        varied = [spread(own, _PRICES_PER_STEP) for own in np.split(order, firsts[1:])]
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
