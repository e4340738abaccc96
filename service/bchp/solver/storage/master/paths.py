"""The master's rows that choose a path of combinations, and the pricing of whole paths.

`IndependentSteps` and `PathNetwork` have the same methods. Costs are by pair, in the order of the
search's `pairs`, and a path is returned as places in that order.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.breaches import UNIT_STEP_POINTS
from bchp.solver.paths.routing import Router
from bchp.solver.paths.timed_routing import TimedRouter
from bchp.solver.storage.columns.choices import run_time_points
from bchp.solver.storage.columns.objectives import MONEY, POINTS, Objective
from bchp.solver.storage.columns.pool import ColumnPool
from bchp.solver.storage.master.lp import Duals, MasterLp

FORBIDDEN = 1e15  # The price of cutting a run time short, where no rule may give way


def router_for(objective: Objective, pool: ColumnPool, limits: list[int]) -> TimedRouter:
    """A router for the objective's start costs and run times, under these limits on changes."""
    rules = objective.case.rules
    rules = replace(rules, start_costs=rules.start_costs * objective.weights[MONEY])
    return TimedRouter(Router(rules, pool.lattice, limits, 0.0), FORBIDDEN, pool.deadline)


class RouterCosts:
    """Costs by pair, [pairs, tables], as a router's table of only the combinations in use."""

    def __init__(self, timed: TimedRouter, pairs: Ints, costs: Floats) -> None:
        router, known = timed.router, np.flatnonzero(costs[:, 0] < np.inf)
        step, row = np.divmod(pairs[known], router.lattice.shape[1])
        self.timed, self.rows = timed.narrowed(row)
        steps = router.rules.available_units.shape[1]
        self.costs = np.full((steps, len(self.rows), costs.shape[1]), np.inf)
        self.costs[step, self.rows.searchsorted(row)] = costs[known]


class IndependentSteps:
    """One convexity row for each step, where no rule links the steps or the path is given."""

    def __init__(self, objective: Objective, lp: MasterLp, lattice: Ints, pairs: Ints) -> None:
        self._step = pairs // lattice.shape[1]
        self._firsts = np.searchsorted(self._step, np.arange(objective.case.steps))
        self.sources = lp.linear.rows(1.0, np.ones(objective.case.steps))
        self.rows = self.sources[self._step]  # By pair; −1 for one that is on no known path
        self._fixed = np.zeros(len(objective.weights))
        if objective.path is not None:
            units = lattice[:, objective.path]
            self._fixed[MONEY] = objective.case.rules.costs_of_starts(units).sum()
            if objective.allowed[POINTS]:
                self._fixed[POINTS] = run_time_points(objective.case, units)
            costs, points = self._fixed[None] @ objective.weights, self._fixed[[POINTS]]
            self.sources = np.append(self.sources, lp.linear.rows(1.0, np.ones(1)))
            lp.linear.columns(costs, (self.sources[-1:], 1.0), *lp.points_entry(points))

    def cheapest(
        self, costs: Floats, duals: Duals, ceiling: float, proves: bool = False
    ) -> tuple[float, Ints | None]:
        """A bound on every path, and the cheapest if it may lie below the ceiling."""
        least = np.minimum.reduceat(costs, self._firsts)
        bound = float(least.sum() + self._fixed @ duals.weights)
        if not bound < ceiling:
            return bound, None
        places = np.flatnonzero(costs == least[self._step])
        return bound, places[np.searchsorted(places, self._firsts)]

    def through(self, costs: Floats, duals: Duals) -> Floats:
        """For each pair, a bound on the paths through it. Some path must be finite."""
        least = np.minimum.reduceat(costs, self._firsts)
        return np.asarray(costs + (least.sum() + self._fixed @ duals.weights - least[self._step]))

    def open(self, path: Ints) -> bool:
        """No path needs rows of its own here."""
        return False


class PathNetwork:
    """A unit flow through states, where starts, run times or a limit on changes link the steps.

    The LP holds only the arcs of the paths found so far. The flow may cross from one path to
    another wherever they are in the same state.
    """

    def __init__(self, objective: Objective, lp: MasterLp, pool: ColumnPool, pairs: Ints) -> None:
        self._objective, self._lp, self._pairs, self._size = objective, lp, pairs, pool.size
        self.timed = router_for(objective, pool, objective.limits)
        self._router, self._rules = self.timed.router, self.timed.router.rules
        self.sources = lp.linear.rows(1.0, np.ones(1))
        self.rows = np.full(len(pairs), -1)
        self._states: dict[tuple[int, ...], int] = {}
        self._moves: set[tuple[int, int]] = set()

    def cheapest(
        self, costs: Floats, duals: Duals, ceiling: float, proves: bool = False
    ) -> tuple[float, Ints | None]:
        may_cut = self._objective.allowed[POINTS] > 0
        self.timed.cut_cost = UNIT_STEP_POINTS * duals.weights[POINTS] if may_cut else FORBIDDEN
        table = RouterCosts(self.timed, self._pairs, costs[:, None])
        timed, routes = table.timed, table.timed.router.route(table.costs)
        if routes.value[0, 0] < ceiling and timed.follow(routes.paths[0, 0])[1].any():
            ceilings = np.full(routes.value.shape, min(ceiling, FORBIDDEN / 2))
            wanted = np.arange(len(ceilings))[:, None] == 0
            routes = timed.refine(table.costs, routes, ceilings, wanted, proves)
        bound = float(routes.bound[0, 0]) if routes.bound[0, 0] < FORBIDDEN / 4 else np.inf
        if not routes.value[0, 0] < ceiling:
            return bound, None
        pairs = np.arange(len(table.costs)) * self._size + table.rows[routes.paths[0, 0]]
        return bound, self._pairs.searchsorted(pairs)

    def through(self, costs: Floats, duals: Duals) -> Floats:
        table = RouterCosts(self.timed, self._pairs, costs[:, None])
        router, through = table.timed.router, np.full((len(table.costs), self._size), np.inf)
        steps = router.through(table.costs, router.route(table.costs))
        through[:, table.rows] = [values[0, :, 0] for values in steps]
        return through.take(self._pairs)

    def open(self, path: Ints) -> bool:
        """Add a path's arcs to the LP. Returns whether any was new."""
        objective, linear, router = self._objective, self._lp.linear, self._router
        rows = self._pairs[path] % self._size
        ages, cuts = self.timed.follow(rows)
        layers = router.layers_along(rows, strategy=0)
        keys = list(zip(path.tolist(), layers, *ages.tolist(), strict=True))
        new = [key for key in keys if key not in self._states]
        self._states.update(zip(new, linear.rows(0.0, np.zeros(len(new))).tolist(), strict=True))
        states = [int(self.sources[0]), *(self._states[key] for key in keys)]
        moves = list(pairwise(states))
        steps = np.array([step for step, move in enumerate(moves) if move not in self._moves])
        if not len(steps):
            return False
        self._moves.update(moves)
        unlinked = path[self.rows[path] < 0]
        self.rows[unlinked] = linear.rows(0.0, np.zeros(len(unlinked)))
        points, chain = UNIT_STEP_POINTS * cuts[steps].astype(float), np.array(states)
        starts = self._rules.costs_of_starts(router.lattice[:, rows])[steps]
        linear.columns(
            starts + objective.weights[POINTS] * points,
            (chain[steps], 1.0),
            (chain[steps + 1], np.where(steps < len(path) - 1, -1.0, 0.0)),
            (self.rows[path[steps]], -1.0),
            *self._lp.points_entry(points),
        )
        return True
