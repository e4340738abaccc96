"""Every step solved so far, by number. Entry 0 stands for none, and costs infinity."""

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.solver.dispatch.search import Setpoints


class Entries:
    def __init__(self, groups: int, step_hours: float, balances: int) -> None:
        self._step_hours = step_hours
        self._parts, self._firsts = [Setpoints.none(groups, 1, balances)], [0]
        self.cost: Floats = np.full(1, np.inf)
        self.bound: Floats = np.full(1, np.inf)
        self.import_kw: Floats = np.zeros(1)

    def add(self, solved: Setpoints) -> Ints:
        first = len(self.cost)
        self._parts.append(solved)
        self._firsts.append(first)
        self.cost = np.append(self.cost, solved.cost_per_hour * self._step_hours)
        self.bound = np.append(self.bound, solved.bound_per_hour * self._step_hours)
        self.import_kw = np.append(self.import_kw, solved.import_kw)
        return np.arange(first, len(self.cost))

    def setpoints(self, entries: Ints) -> Setpoints:
        part_of = np.searchsorted(self._firsts, entries, side="right") - 1
        parts = set(part_of.tolist())
        if len(parts) == 1:
            part: int = parts.pop()
            return self._parts[part].take(entries - self._firsts[part])
        found = self._parts[0].take(np.zeros(len(entries), np.intp))
        for part in parts:
            index = np.flatnonzero(part_of == part)
            found.put(index, self._parts[part].take(entries[index] - self._firsts[part]))
        return found
