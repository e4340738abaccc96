"""Plans whose combinations are given, so that only setpoints and peaks are left to choose."""

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.solver.costs.table import StepCosts
from bchp.solver.outcome import Solved
from bchp.solver.planning.family import Found
from bchp.solver.planning.peaks import search_peaks
from bchp.solver.planning.plans import Plans

_MOST_CELLS = 100_000


def plan_paths(plans: Plans, aims: Ints, paths: Ints) -> None:
    """Give each aim the cheapest plan along its path of combinations: [aims, steps]."""
    search_peaks(_GivenPaths(plans.table, aims, paths), plans)


def plan_path(table: StepCosts, path: Ints) -> Solved | None:
    """The cheapest plan along one path that meets the table's loads, if there is one."""
    plans = Plans(table, table.case.rules, 1)
    plan_paths(plans, np.zeros(1, np.intp), path[None])
    return plans.solved(0, table.case.nothing_unmet()) if plans.total[0] < np.inf else None


class _GivenPaths:
    states = 1

    def __init__(self, table: StepCosts, aims: Ints, paths: Ints) -> None:
        self.table, self.paths, self.aims = table, paths, aims[:, None]
        self.most_boxes = max(_MOST_CELLS // table.case.steps, 1)
        self.pairs = np.arange(table.case.steps) * table.size + paths
        self.starts = table.case.rules.costs_of_starts(table.lattice[:, paths]).sum(axis=1)
        if not table.entry.take(self.pairs).all():
            self._solve(self.pairs, np.full(paths.shape, np.inf), np.full(len(aims), np.inf))

    def least_import_kw(self) -> Floats:
        return np.asarray(self.table.least_import_kw.take(self.pairs))

    def find(self, owners: Ints, caps_kw: Floats, ceilings: Floats) -> Found:
        starts = self.starts[owners]
        bound, entries = self._solve(self.pairs[owners], caps_kw, ceilings[:, 0] - starts)
        return Found((bound + starts)[:, None], self.paths[owners, None], entries[:, None])

    def find_half(
        self, owners: Ints, caps_kw: Floats, ceilings: Floats, steps: slice, other: Floats
    ) -> tuple[Ints, Floats]:
        starts = 0.0 if steps.start else self.starts[owners]
        ceilings = ceilings[:, 0] - starts - other[0]
        bound, entries = self._solve(self.pairs[owners, steps], caps_kw[:, steps], ceilings)
        return entries[:, None], (bound + starts)[None]

    def joined(self, first: Floats, last: Floats) -> Floats:
        return first + last

    def _solve(self, pairs: Ints, caps_kw: Floats, ceilings: Floats) -> tuple[Floats, Ints]:
        while True:
            bounds, entries = self.table.look_up(pairs, caps_kw)
            bound = bounds.sum(axis=1)
            missing = (entries == 0) & (bound < ceilings)[:, None]
            if not missing.any() or self.table.clock.must_stop():
                return bound, entries
            self.table.solve(pairs[missing], caps_kw[missing])
