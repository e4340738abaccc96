"""Bounds on the unsolved pairs of a large table, learned from those that were solved."""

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
        self._case, self._plant, self._lattice = case, plant, lattice
        self._bound, self._entry = bound, entry
        self._capped: dict[int, Planes] = {}
        for step in range(case.steps):
            self._raise(step, self._planes(step, np.zeros((case.layout.size, 1))))

    def learn(self, steps: Ints, solved: Setpoints, is_capped: Bools) -> None:
        # Prices far above any real one come from a balance that only just closes.
        highest = 100 * highest_per_kwh(self._case.conditions.prices)
        is_useful = np.isfinite(solved.cost_per_hour)
        is_useful &= np.abs(solved.shadow_prices).max(axis=0) < highest
        for step in np.unique(steps[is_useful]).tolist():
            here = is_useful & (steps == step)
            if (here & ~is_capped).any():
                self._raise(step, self._planes(step, solved.shadow_prices[:, here & ~is_capped]))
            if (here & is_capped).any():
                planes = self._planes(step, solved.shadow_prices[:, here & is_capped])
                planes = Planes.join([planes, self._capped.get(step, planes)])
                self._capped[step] = planes.take(np.arange(min(len(planes.of_loads), _PLANES_KEPT)))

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

    def _planes(self, step: int, prices: Floats) -> Planes:
        varied = spread(np.argsort(prices.sum(axis=0), kind="stable"), _PRICES_PER_STEP)
        given = self._case.conditions.take(np.full(len(varied), step))
        return Planes.at(self._plant, given, prices[:, varied])

    def _raise(self, step: int, planes: Planes) -> None:
        row = self._bound[step]
        if (unsolved := (self._entry[step] == 0) & (row < np.inf)).any():
            bound = planes.bound(self._lattice, np.full(1, np.inf))[0] * self._case.step_hours
            np.maximum(row, bound, out=row, where=unsolved)
