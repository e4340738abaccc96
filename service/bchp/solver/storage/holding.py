"""Combinations held over the horizon, searched in waves in the order of their bounds."""

import numpy as np

from bchp.arrays import spread
from bchp.model.case.breaches import Breach, held_breaches
from bchp.solver.outcome import Ranking
from bchp.solver.storage.columns.aims import Aim
from bchp.solver.storage.columns.choices import Choices
from bchp.solver.storage.columns.tasks import Task, together
from bchp.solver.storage.search.effort import FULL, ROW
from bchp.solver.storage.search.plans import Best, Plan
from bchp.solver.storage.search.tree import Search

# Budgets in steps, so that a complete answer never varies: rows of a day are 1/24 of these.
_WAVE_STEPS, _RANKED_STEPS, _MOST_STEPS = 288, 1152, 9600
_SOLVED_GAP = 0.005


class Holding:
    """For an aim that gives nothing up. Arrays are by combination."""

    def __init__(self, aim: Aim, choices: Choices) -> None:
        self._aim, self._choices, case = aim, choices, aim.case
        lattice = choices.corners.lattice
        steps = np.abs(choices.fault_kw).sum(axis=0).argmax(axis=0)
        fault_kw = choices.fault_kw[:, steps, np.arange(len(steps))].astype(float)
        broken = held_breaches(case, lattice)
        bound = np.where(fault_kw.any(axis=0), np.inf, -np.inf)
        bound[list(broken)] = np.inf
        self.rows = Ranking(lattice, np.full(len(bound), np.inf), bound, steps, fault_kw, broken)
        self._starts = case.rules.costs_of_starts(lattice[..., None])[:, 0]
        self._is_left, self._searched = bound < np.inf, 0
        self.best = Best(aim)

    def cheapest(self, ranks: bool) -> Task[float]:
        """Search until none that is left could be the cheapest. Returns a bound on all.

        With `ranks`, each row gets its own cost, and so do the next most promising.
        """
        steps, bound, clock = self._aim.case.steps, self.rows.bound, self._choices.corners.clock
        wave, ranked = max(_WAVE_STEPS // steps, 4), max(_RANKED_STEPS // steps, 8) * ranks
        left = np.flatnonzero(self._is_left)
        rows = left if len(left) <= max(ranked, wave) else spread(left, wave)
        while len(rows) and not (self._searched and clock.must_stop()):
            yield from together(self._search(row, ranks) for row in rows.tolist())
            left = np.flatnonzero(self._is_left)
            left = left[np.argsort(bound[left], kind="stable")]
            rivals = np.count_nonzero(bound[left] < self._wanted())
            rivals *= self._searched < max(_MOST_STEPS // steps, 4 * wave)
            rows = left[: min(max(rivals, ranked - self._searched), 2 * wave)]
        return float(bound.min())

    def _wanted(self) -> float:
        value = self.best.value
        return value - FULL.close * abs(value) if value < np.inf else value

    def _search(self, row: int, ranks: bool) -> Task[None]:
        rows, aim = self.rows, self._aim.along(np.full(self._aim.case.steps, row))
        self._is_left[row], self._searched = False, self._searched + 1
        best = Best(aim) if ranks else self.best
        search = Search(aim, self._choices, best, ROW)
        bound = yield from search.run()
        self.best.offer(best.plan)
        if bound < self.best.value - FULL.enough(0) * abs(self.best.value) or not self.best.plan:
            search.effort = FULL  # It may be the cheapest.
            bound = yield from search.run()
            self.best.offer(best.plan)
        rows.bound[row] = max(rows.bound[row], bound)
        if self._is_left.any():
            others = search.pricer.held_bounds(search.root) + self._starts
            np.maximum(rows.bound, others, out=rows.bound, where=self._is_left)
        if ranks and best.plan:
            rows.bound[row] = min(rows.bound[row], best.value)
            if best.value - bound <= _SOLVED_GAP * max(abs(best.value), 1):
                rows.cost[row] = best.value
        elif bound == np.inf:
            self._explain(row, search)

    def _explain(self, row: int, search: Search) -> None:
        """Why a combination that has the capacity cannot be held."""
        rows, case = self.rows, self._aim.case
        fault_kw = np.zeros((case.layout.size, case.steps))
        if search.root.used is None and search.pricer.last:
            answer = search.pricer.last[1]
            fault_kw = answer.fault_kw * (answer.corner < 0)
        elif search.root.used:
            mixture = search.root.used.mixture
            for store, missing_kwh in zip(case.stores, mixture.missing_kwh, strict=True):
                fault_kw[store.carrier] += store.flow_kw(missing_kwh, case.step_hours)
        rows.fault_step[row] = np.abs(fault_kw).sum(axis=0).argmax()
        rows.fault_kw[:, row] = fault_kw[:, rows.fault_step[row]]
        if np.abs(fault_kw).max() < 0.01:
            short_kwh = search.root.used.mixture.short_kwh if search.root.used else np.zeros(1)
            store = case.stores[int(short_kwh.argmax())]
            rows.breaches[row] = Breach("final_level", store.id, case.steps - 1, short_kwh.max())

    def ranking(self, plans: list[Plan | None], floor: float) -> Ranking:
        """With what other searches have found. No plan that gives nothing up lies below `floor`."""
        rows = self.rows
        np.maximum(rows.bound, floor, out=rows.bound)
        # A finished search heads the ranking with its best, whatever gap that is left with.
        head = None if self._choices.corners.clock.cut_short else self.best.plan
        for plan in filter(None, plans):
            row = plan.path[0]
            if not plan.measures[1:].any() and (plan.path == row).all():
                is_solved = rows.cost[row] < np.inf or plan is head
                if is_solved or plan.cost - rows.bound[row] <= _SOLVED_GAP * abs(plan.cost):
                    rows.cost[row] = min(rows.cost[row], plan.cost)
                rows.bound[row] = min(rows.bound[row], plan.cost)
        return rows
