"""The ranking with storage: each combination, held over the horizon, is a search of its own."""

import numpy as np

from bchp.arrays import spread
from bchp.model.case.breaches import Breach, held_breaches
from bchp.solver.outcome import Ranking
from bchp.solver.storage.columns.batching import Task, together
from bchp.solver.storage.columns.choices import Choices
from bchp.solver.storage.columns.objectives import Objective
from bchp.solver.storage.parameters import FULL, HELD, HELD_SEARCH
from bchp.solver.storage.search.plans import Incumbent, StoragePlan
from bchp.solver.storage.search.tree import BranchAndPrice


class HeldSearch:
    """Searches the combinations in waves, the lowest bounds first.

    The duals of each search bound the combinations that are left. The objective must be strict.
    Arrays are by combination, and a row is a combination's place in them.
    """

    def __init__(self, objective: Objective, choices: Choices) -> None:
        self._objective, self._choices, case = objective, choices, objective.case
        lattice = choices.pool.lattice
        steps = np.abs(choices.fault_kw).sum(axis=0).argmax(axis=0)
        fault_kw = choices.fault_kw[:, steps, np.arange(len(steps))].astype(float)
        broken = held_breaches(case, lattice)
        bound = np.where(fault_kw.any(axis=0), np.inf, -np.inf)
        bound[list(broken)] = np.inf
        self.rows = Ranking(lattice, np.full(len(bound), np.inf), bound, steps, fault_kw, broken)
        self._starts = case.rules.costs_of_starts(lattice[..., None])[:, 0]
        self._is_left, self._searched = bound < np.inf, 0
        self.incumbent = Incumbent(objective)

    def cheapest(self, ranks: bool) -> Task[float]:
        """Search until none that is left could be the cheapest. Returns a bound on all.

        With `ranks`, each row gets its own cost, and so do the next most promising.
        """
        steps, bound, deadline = (
            self._objective.case.steps,
            self.rows.bound,
            self._choices.pool.deadline,
        )
        wave = max(HELD_SEARCH.wave_steps // steps, HELD_SEARCH.min_wave_combinations)
        ranked = max(HELD_SEARCH.ranked_steps // steps, HELD_SEARCH.min_ranked_combinations) * ranks
        left = np.flatnonzero(self._is_left)
        rows = left if len(left) <= max(ranked, wave) else spread(left, wave)
        while len(rows) and not (self._searched and deadline.must_stop()):
            yield from together(self._search(row, ranks) for row in rows.tolist())
            left = np.flatnonzero(self._is_left)
            left = left[np.argsort(bound[left], kind="stable")]
            rivals = np.count_nonzero(bound[left] < self._cutoff())
            rivals *= self._searched < max(HELD_SEARCH.max_steps // steps, 4 * wave)
            rows = left[: min(max(rivals, ranked - self._searched), 2 * wave)]
        return float(bound.min())

    def _cutoff(self) -> float:
        value = self.incumbent.value
        return value - FULL.target_gap * abs(value) if value < np.inf else value

    def _search(self, row: int, ranks: bool) -> Task[None]:
        rows, objective = self.rows, self._objective.along(np.full(self._objective.case.steps, row))
        self._is_left[row], self._searched = False, self._searched + 1
        incumbent = Incumbent(objective) if ranks else self.incumbent
        search = BranchAndPrice(objective, self._choices, incumbent, HELD)
        bound = yield from search.run()
        self.incumbent.offer(incumbent.plan)
        least = self.incumbent.value
        if not self.incumbent.plan or bound < least - FULL.accepted_gap(0) * abs(least):
            search.stopping = FULL  # It may be the cheapest.
            bound = yield from search.run()
            self.incumbent.offer(incumbent.plan)
        rows.bound[row] = max(rows.bound[row], bound)
        if self._is_left.any():
            others = search.pricer.held_bounds(search.root) + self._starts
            np.maximum(rows.bound, others, out=rows.bound, where=self._is_left)
        if ranks and incumbent.plan:
            rows.bound[row] = min(rows.bound[row], incumbent.value)
            if incumbent.value - bound <= HELD_SEARCH.solved_gap * max(abs(incumbent.value), 1):
                rows.cost[row] = incumbent.value
        elif bound == np.inf:
            self._explain(row, search)

    def _explain(self, row: int, search: BranchAndPrice) -> None:
        """Record why a combination that has the capacity cannot be held."""
        rows, case, support = self.rows, self._objective.case, search.root.support
        fault_kw = np.zeros((case.layout.constraints, case.steps))
        if support is None and search.pricer.last:
            result = search.pricer.last[1]
            fault_kw = result.fault_kw * (result.column < 0)
        elif support:
            for store, missing_kwh in zip(case.stores, support.solution.missing_kwh, strict=True):
                fault_kw[store.carrier] += store.flow_kw(missing_kwh, case.step_hours)
        rows.fault_step[row] = np.abs(fault_kw).sum(axis=0).argmax()
        rows.fault_kw[:, row] = fault_kw[:, rows.fault_step[row]]
        if np.abs(fault_kw).max() < 0.01:
            short_kwh = support.solution.short_kwh if support else np.zeros(1)
            store = case.stores[int(short_kwh.argmax())]
            rows.breaches[row] = Breach("final_level", store.id, case.steps - 1, short_kwh.max())

    def ranking(self, plans: list[StoragePlan | None], floor: float) -> Ranking:
        """The ranking, improved by other searches' plans. `floor` bounds every strict plan."""
        rows = self.rows
        np.maximum(rows.bound, floor, out=rows.bound)
        # A finished search heads the ranking with its best, whatever gap that is left with.
        head = None if self._choices.pool.deadline.cut_short else self.incumbent.plan
        for plan in filter(None, plans):
            row = plan.path[0]
            if not plan.measures[1:].any() and (plan.path == row).all():
                is_solved = rows.cost[row] < np.inf or plan is head
                if is_solved or plan.cost - rows.bound[row] <= HELD_SEARCH.solved_gap * abs(
                    plan.cost
                ):
                    rows.cost[row] = min(rows.cost[row], plan.cost)
                rows.bound[row] = min(rows.bound[row], plan.cost)
        return rows
