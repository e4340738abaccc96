"""Plans that choose their combinations: the best under each limit on changes, and the optimum.

Each is a shortest path over the table's lower bounds. Only the (step, combination) pairs that could
lie on a better path are dispatched, and the path is routed again until all its costs are exact.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.breaches import UNIT_STEP_POINTS, step_points
from bchp.model.case.rules import Rules
from bchp.model.plant.group import ELECTRIC, FUEL, UPKEEP
from bchp.model.pricing.energy import cost_parts_per_hour
from bchp.solver.costs.table import BATCH, StepCosts
from bchp.solver.deadline import OutOfTimeError
from bchp.solver.paths.routing import Router, Routes
from bchp.solver.paths.timed_routing import TimedRouter
from bchp.solver.planning.budgets import CappedPlans
from bchp.solver.planning.peaks import search_peaks
from bchp.solver.planning.plans import PLANNING, Plans, tie_cost


def plan_strategies(
    table: StepCosts, rules: Rules, limits: Sequence[int], optimum: bool = True
) -> Plans:
    """One plan for each limit on changes, then the optimum if it is wanted.

    All break the rules as little as any plan can: a limit that would need more has no plan.
    """
    return _Strategies(table, rules, limits, fewest_changes=False).plan(optimum)


def plan_fewest_changes(table: StepCosts, rules: Rules) -> Plans:
    """The cheapest of the plans with the fewest changes."""
    return _Strategies(table, rules, [], fewest_changes=True).plan(optimum=True)


def _dearer_than_any_plan(table: StepCosts) -> float:
    case, given = table.case, table.case.conditions
    counts = table.lattice[:, -1]
    flows = np.abs(table.plant.flows(given.weather_c)[0]).max(axis=1)
    most = np.maximum.reduceat(flows, table.plant.first, axis=1) @ counts
    grid_kw = given.loads_kw[ELECTRIC] + given.solar_kw + most[ELECTRIC]
    parts = cost_parts_per_hour(np.abs(given.prices), most[FUEL], most[UPKEEP], grid_kw, grid_kw)
    running = np.abs(list(parts.values())).sum() * case.step_hours
    starts = case.steps * case.rules.start_costs @ counts
    return 4 * float(running + starts + case.demand.costs(grid_kw).sum()) + 1


class _Strategies:
    """Routed plans, as the `Family` that the search over peaks takes.

    A strategy is one limit on changes, or none. Broken rules, and changes if the fewest are wanted,
    rank before money: they are priced in multiples of a big-M `weight`, which is then taken off.
    """

    def __init__(
        self, table: StepCosts, rules: Rules, limits: Sequence[int], fewest_changes: bool
    ) -> None:
        self.table, case = table, replace(table.case, rules=rules)
        self.weight = _dearer_than_any_plan(table)
        self.router = Router(
            rules, table.lattice, limits, tie_cost(table), self.weight * fewest_changes
        )
        self.router.interrupt = table.deadline.interrupt
        self.objectives = np.arange(len(limits) + 1)[None]
        self.most_boxes = max(
            PLANNING.max_routing_cells // (table.bound.size * self.router.layers), 1
        )
        # Ties are broken by a small toll on each change, which is no part of a bound.
        self._tolls = self.router.tie_cost * (np.array([*limits, case.steps - 1])[:, None] + 1)
        self._offset = 0.0

        point_cost = self.weight * (case.steps + 1 if fewest_changes else 1)
        points = step_points(case, table.lattice)
        self._is_out = rules.unavailable(table.lattice)
        # Points that no combination escapes would only cost precision.
        points -= np.where(self._is_out | (table.bound == np.inf), points.max(), points).min(
            axis=1, keepdims=True
        )
        self._surcharges = np.where(self._is_out, np.inf, point_cost * points)[..., None]
        self._timed = None
        if any(rule.binds for rule in rules.run_times):
            self._timed = TimedRouter(self.router, point_cost * UNIT_STEP_POINTS, table.deadline)
        self.states = self.router.layers * table.size
        if self._timed or rules.days or self.states > PLANNING.max_half_states:
            self.states = 0

    def plan(self, optimum: bool) -> Plans:
        plans = Plans(self.table, self.router.rules, self.objectives.size)
        plans.bound[-1] = -np.inf if optimum else np.inf
        search_peaks(self, plans)
        return plans

    def least_import_kw(self) -> Floats:
        table = self.table
        is_possible = (table.bound < np.inf) & ~self._is_out
        least_kw = np.where(is_possible, table.least_import_kw, np.inf).min(axis=1)
        return np.asarray(np.nan_to_num(least_kw, posinf=0)[None])

    def find(self, owners: Ints, caps_kw: Floats, ceilings: Floats) -> CappedPlans:
        bound = np.full(ceilings.T.shape, -np.inf)
        try:
            return self._find(self.router, slice(0, None), caps_kw, ceilings.T, bound)[0]
        except OutOfTimeError:
            return self._among_solved(caps_kw, ceilings.T, bound)

    def find_half(
        self, owners: Ints, caps_kw: Floats, ceilings: Floats, steps: slice, other: Floats
    ) -> tuple[Ints, Floats]:
        router = self.router.part(steps, other[:, 0].reshape(self.router.layers, -1))
        found, costs, routes = self._find(
            router, steps, caps_kw, ceilings.T, np.zeros(ceilings.T.shape)
        )
        own = routes.ahead if steps.start else router.behind(costs)
        return found.entries, own.reshape(self.states, -1)

    def joined(self, first: Floats, last: Floats) -> Floats:
        shape = (self.router.layers, self.table.size, first.shape[1])
        value = self.router.joined(first.reshape(shape), last.reshape(shape)).min(axis=1)
        return np.asarray(self._money(value) - self._tolls)

    def _find(
        self, router: Router, span: slice, caps_kw: Floats, ceilings: Floats, bound: Floats
    ) -> tuple[CappedPlans, Floats, Routes]:
        """Raises `OutOfTimeError`. It leaves what it has proven so far in `bound`."""
        table, caps_kw = self.table, caps_kw.T[span]
        is_root = router is self.router and bool(np.isinf(caps_kw).all())
        # Run times are slow to route, so in a large table they wait for good costs.
        timed = self._timed if table.bound.size <= BATCH else None
        is_large = table.bound.size > PLANNING.large_table_batches * BATCH
        most = int(BATCH * PLANNING.first_batch_fraction) if is_large else BATCH
        while True:
            bounds, entry = table.look_up_all(caps_kw, span.start)
            floor = bounds.min(axis=1).sum(axis=0)
            np.maximum(bound, floor, out=bound)
            costs = bounds + self._surcharges[span]
            routes = self._route(router, timed, costs, ceilings, is_root)
            np.maximum(floor, self._money(routes.bound) - self._tolls, out=bound)
            found = self._found(routes, entry, bound)
            is_wanted = self._money(routes.value) - self._tolls < ceilings
            box, strategy, step = np.nonzero((found.entries == 0) & is_wanted.T[..., None])
            if not len(step) and timed is self._timed:
                return found, costs, routes
            if len(step):
                table.deadline.interrupt()
                regret = self._regret(router, costs, routes, ceilings)
                regret[entry > 0] = np.inf
                regret[step, found.paths[box, strategy, step], box] = -1
                step, row, box = _least(regret, most)
                table.solve((span.start + step) * table.size + row, caps_kw[step, box])
                most = min(2 * most, BATCH)
            else:
                timed = self._timed
            del routes  # Its arrays are the largest in the process.

    def _among_solved(self, caps_kw: Floats, ceilings: Floats, bound: Floats) -> CappedPlans:
        """Quick plans for when time has run out, from the cheapest few solved combinations."""
        table = self.table
        rows, most = np.flatnonzero(table.entry.any(axis=0)), PLANNING.last_combinations
        if len(rows) > most:
            costs = np.where(table.entry[:, rows] > 0, table.bound[:, rows], np.inf)
            costs += self._surcharges[:, rows, 0]
            each_step = np.argsort(costs, axis=1)[:, : max(most // len(costs), 1)]
            rows = rows[np.append(each_step, np.argsort(costs.sum(axis=0))[: most // 4])]
        if timed := self._timed:
            timed, rows = timed.narrowed(rows)
            router = timed.router
        else:
            router, rows = self.router.narrowed(rows)
        router.interrupt = lambda: None
        pairs = np.arange(table.case.steps)[:, None] * table.size + rows
        bounds, entry = table.look_up(*np.broadcast_arrays(pairs[..., None], caps_kw.T[:, None]))
        costs = np.where(entry > 0, bounds + self._surcharges[:, rows], np.inf)
        found = self._found(self._route(router, timed, costs, ceilings, False), entry, bound)
        return replace(found, paths=rows[found.paths])

    def _found(self, routes: Routes, entry: Ints, bound: Floats) -> CappedPlans:
        steps, _, boxes = entry.shape
        entries = entry[np.arange(steps), routes.paths, np.arange(boxes)[:, None]]
        entries *= np.isfinite(self._money(routes.value))[..., None]
        return CappedPlans(bound.T, routes.paths.swapaxes(0, 1), entries.swapaxes(0, 1))

    def _route(
        self,
        router: Router,
        timed: TimedRouter | None,
        costs: Floats,
        ceilings: Floats,
        is_root: bool,
    ) -> Routes:
        """Without caps, the optimum also settles how much of the rules must give way."""
        routes, wanted = router.route(costs), np.ones(ceilings.shape, bool)
        if is_root:
            wanted[-1] = False
            if timed:
                routes = timed.refine(costs, routes, np.full(ceilings.shape, np.inf), ~wanted)
            if np.isfinite(routes.value[-1, 0]):
                self._offset = self.weight * np.round(routes.value[-1, 0] / self.weight)
        return timed.refine(costs, routes, self._highest(ceilings), wanted) if timed else routes

    def _highest(self, ceilings: Floats) -> Floats:
        return np.asarray(np.minimum(ceilings + self._tolls, self.weight / 2) + self._offset)

    def _money(self, value: Floats) -> Floats:
        return np.where(value - self._offset > 0.4 * self.weight, np.inf, value - self._offset)

    def _regret(self, router: Router, costs: Floats, routes: Routes, ceilings: Floats) -> Floats:
        """How much dearer than its strategy's best a path through each pair is, if it can win."""
        highest = self._highest(ceilings)[:, None]
        best = np.nan_to_num(routes.bound, posinf=0)[:, None]
        return np.array(
            [
                np.where(through < highest, np.maximum(through - best, 0), np.inf).min(axis=0)
                for through in router.through(costs, routes)
            ]
        )


def _least(regret: Floats, most: int) -> tuple[Ints, ...]:
    """The cells below zero, and the least of the other finite ones up to `most` in all."""
    cells = np.flatnonzero(regret < np.inf)
    most = max(most, int(np.count_nonzero(regret < 0)))
    if len(cells) > most:
        cells = cells[np.argpartition(regret.take(cells), most)[:most]]
    return np.unravel_index(cells, regret.shape)
