"""Combinations held over the horizon with storage, solved in the order of their bounds."""

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.balance import tolerance_kw
from bchp.model.case.breaches import Breach, breaches, held_breaches
from bchp.model.case.case import Case
from bchp.solver.coupled.polishing import Relaxed
from bchp.solver.coupled.search import GAP, NOTHING_GIVEN_UP, Search
from bchp.solver.dispatch.sampling import sample
from bchp.solver.dispatch.screening import Screen
from bchp.solver.outcome import Ranking

# Budgets in steps solved, so that a complete answer never varies: 120, 40 and 12 rows of a day.
_RELAXED_STEPS, _POLISHED_STEPS, _SEARCHED_STEPS = 2880, 960, 288


def rank(search: Search, floor: float) -> Ranking:
    """No plan that keeps the loads and rules costs less than `floor`."""
    return _Ranker(search, floor).run()


class _Ranker:
    def __init__(self, search: Search, floor: float) -> None:
        self.search, self.case = search, search.case
        lattice, steps, fault_kw = _beyond_capacity(self.case)
        broken = held_breaches(self.case, lattice)
        bound = np.where(fault_kw.any(axis=0), np.inf, floor)
        bound[list(broken)] = np.inf
        self.rows = Ranking(lattice, np.full(len(bound), np.inf), bound, steps, fault_kw, broken)
        self.polished = self.searched = 0

    def run(self) -> Ranking:
        rows, search, steps = self.rows, self.search, self.case.steps
        is_left, order = rows.bound < np.inf, rows.bound.copy()
        search.polisher.aim("cost", NOTHING_GIVEN_UP)
        for _ in range(max(_RELAXED_STEPS // steps, 8)):
            if not is_left.any() or search.clock.must_stop():
                break
            row = int(np.where(is_left, order, np.inf).argmin())
            relaxed = search.polisher.relax(self._held(row))
            is_left[row] = False
            if relaxed:
                # By duality, the relaxation's slopes bound every other combination too.
                moves = rows.lattice - rows.lattice[:, [row]]
                order = np.maximum(order, relaxed.bound + relaxed.slopes.sum(axis=1) @ moves)
                np.maximum(rows.bound, order, out=rows.bound)
                self._settle(row, relaxed)
        # A finished search heads the ranking with its best, whatever gap that is left with.
        cheapest = None if search.clock.cut_short else search.candidates.best("cost", _HELD)
        for found in search.candidates.all:
            units = found.operation.units
            if found.is_within(NOTHING_GIVEN_UP) and (units == units[:, :1]).all():
                row = int((rows.lattice == units[:, :1]).all(axis=0).argmax())
                is_solved = rows.cost[row] < np.inf or _is_solved(found.cost, rows.bound[row])
                if is_solved or found is cheapest:
                    rows.cost[row] = min(rows.cost[row], found.cost)
        return rows

    def _held(self, row: int) -> Ints:
        return np.repeat(self.rows.lattice[:, [row]], self.case.steps, axis=1)

    def _settle(self, row: int, relaxed: Relaxed) -> None:
        rows, steps = self.rows, self.case.steps
        if not relaxed.holds:
            rows.bound[row] = np.inf
            rows.fault_step[row] = np.abs(relaxed.miss_kw).sum(axis=0).argmax()
            rows.fault_kw[:, row] = relaxed.miss_kw[:, rows.fault_step[row]]
            if np.abs(rows.fault_kw[:, row]).max() < 0.01:
                self._blame_a_store(row, breaches(self.case, relaxed.reading.operation()))
            return
        if self.polished >= max(_POLISHED_STEPS // steps, 4):
            return
        self.polished += 1
        plan, bound = self.search.polisher.finish(relaxed), relaxed.bound
        if not _is_solved(plan.cost if plan else np.inf, bound):
            if self.searched >= max(_SEARCHED_STEPS // steps, 1):
                return
            self.searched += 1
            alone = Search(self.case, self.search.clock, self._held(row))
            alone.candidates.all += filter(None, [plan])
            best = alone.minimise("cost", NOTHING_GIVEN_UP, share=0.3, effort=2)
            plan, bound = best.plan, max(bound, best.bound if best.plan else bound)
            self.search.candidates.all += filter(None, [plan])
        if plan and _is_solved(plan.cost, bound):
            rows.cost[row] = plan.cost

    def _blame_a_store(self, row: int, found: list[Breach]) -> None:
        store, step = self.case.stores[0], self.case.steps - 1
        # A relaxation that charges and discharges at once can also seem to overfill a store.
        short = (breach for breach in found if breach.rule == "final_level")
        self.rows.breaches[row] = next(short, Breach("final_level", store.id, step, 0))


_HELD = {**NOTHING_GIVEN_UP, "changes": 0}


def _is_solved(cost: float, bound: float) -> bool:
    return cost < np.inf and cost - bound <= 2.5 * GAP * max(abs(cost), 1)


def _beyond_capacity(case: Case) -> tuple[Ints, Ints, Floats]:
    """The lattice, and for each combination a step that it misses with the stores flat out."""
    lattice = case.lattice()
    helped_kw, absorbed_kw = np.zeros((2, case.layout.size, 1))
    for store in case.stores:
        helped_kw[store.carrier] += store.max_discharge_kw
        absorbed_kw[store.carrier] += store.max_charge_kw
    sides = []
    for sign, shift_kw in ((1, -helped_kw), (-1, absorbed_kw)):
        given = case.conditions.changed(
            loads_kw=case.conditions.loads_kw + shift_kw, min_import_kw=np.zeros(case.steps)
        )
        screen = Screen(sample(case.groups), given, lattice)
        faults_kw = np.array([screen.fault_kw(row) for row in range(case.layout.size)])
        sides.append(faults_kw * (sign * faults_kw > tolerance_kw(given.loads_kw[..., None])))
    fault_kw = sides[0] + sides[1]
    steps = np.abs(fault_kw).sum(axis=0).argmax(axis=0)
    return lattice, steps, fault_kw[:, steps, np.arange(len(steps))]
