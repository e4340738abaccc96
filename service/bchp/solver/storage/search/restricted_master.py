"""The restricted master problem: the master LP over the columns that are known so far."""

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.model.case.balance import tolerance_kw
from bchp.solver.storage.columns.choices import Choices
from bchp.solver.storage.columns.objectives import MONEY, POINTS, UNMET, Objective
from bchp.solver.storage.master.level_dp import LevelDp
from bchp.solver.storage.master.lp import Duals, MasterLp
from bchp.solver.storage.master.paths import IndependentSteps, PathNetwork, RouterCosts, router_for
from bchp.solver.storage.parameters import PRICING
from bchp.solver.storage.search.nodes import Domain, Support, TreeNode


class RestrictedMaster:
    """Feeds one objective's LP from the shared pool, and solves it for any node of the tree.

    `pairs` are those that the objective may use, in rising order, and a place is an index into
    them. `points` are those of the rules that each breaks.
    """

    def __init__(self, objective: Objective, choices: Choices, pairs: Ints) -> None:
        self.objective, self.pairs, self.points = objective, pairs, choices.points_at(pairs)
        self.pool = pool = choices.pool
        self.step_of = pairs // pool.size
        self.lp, rules = MasterLp(objective), objective.case.rules
        is_tied = objective.max_changes is not None or any(rule.binds for rule in rules.run_times)
        is_tied |= bool(rules.start_costs.any() and objective.weights[MONEY])
        self.paths: IndependentSteps | PathNetwork
        if is_tied and objective.path is None:
            self.paths = PathNetwork(objective, self.lp, pool, pairs)
        else:
            self.paths = IndependentSteps(objective, self.lp, pool.lattice, pairs)
        # The columns that the objective may use: their numbers, and the places of their pairs.
        self._numbers, self._places = np.zeros((2, 0), np.intp)
        self._own = pool.all.take(self._numbers)
        self._is_in_lp: Bools = np.zeros(0, bool)
        self._seen = self.solves = 0

    def _catch_up(self) -> None:
        """Take in the columns that any search has added to the pool since the last call."""
        known = self.pool.all
        if self._seen < len(known.pair):
            pair = known.pair[self._seen :]
            places = np.searchsorted(self.pairs, pair).clip(None, len(self.pairs) - 1)
            sheds = known.unmet_kw[self.objective.allowed[UNMET] == 0, self._seen :].any(axis=0)
            new = np.flatnonzero((self.pairs[places] == pair) & ~sheds)
            self._numbers = np.append(self._numbers, self._seen + new)
            self._places = np.append(self._places, places[new])
            self._is_in_lp = np.append(self._is_in_lp, np.zeros(len(new), bool))
            self._own, self._seen = known.take(self._numbers), len(known.pair)

    def _is_on(self, domain: Domain) -> Bools:
        own, step = self._own, self.step_of[self._places]
        is_on = domain.is_allowed[self._places]
        is_on &= (own.stored_kw >= domain.low_kw[:, step] - 2e-3).all(axis=0)
        is_on &= (own.stored_kw <= domain.high_kw[:, step] + 2e-3).all(axis=0)
        if (domain.high_budgets < np.inf).any():
            caps_kw = self.objective.case.demand.import_caps_kw(domain.high_budgets)
            is_on &= own.import_kw <= (caps_kw + 2 * tolerance_kw(caps_kw))[step]
        return is_on

    def _costs(self, is_on: Bools, duals: Duals) -> Floats:
        """By pair, the cost of its cheapest known column at these duals."""
        each = duals.of(self._own, self.step_of[self._places], self.objective.case.step_hours)
        costs = np.full(len(self.pairs), np.inf)
        np.minimum.at(costs, self._places[is_on], each[is_on])
        return np.asarray(costs + duals.weights[POINTS] * self.points)

    def _add_columns(self) -> None:
        new = np.flatnonzero(~self._is_in_lp & (self.paths.rows[self._places] >= 0))
        if len(new):
            places, self._is_in_lp[new] = self._places[new], True
            step, points, rows = self.step_of[places], self.points[places], self.paths.rows[places]
            self.lp.add(self._numbers[new], self._own.take(new), step, points, rows)

    def solve(self, node: TreeNode, tolerance: float) -> Support | None:
        """The node's optimum, within about `tolerance`. None if its columns make no path."""
        self._catch_up()
        is_on, paths = self._is_on(node.domain), self.paths
        by_number = np.zeros(self._seen, bool)
        by_number[self._numbers] = is_on
        solution, duals, ceiling = None, node.duals, np.inf
        is_single = np.count_nonzero(node.domain.is_allowed) == self.objective.case.steps
        has_rows = np.zeros(self.objective.case.steps, bool)
        has_rows[self.step_of[self._places[is_on & (paths.rows[self._places] >= 0)]]] = True
        must_route = is_single or not has_rows.all()
        for _ in range(PRICING.paths_per_solve):
            if must_route and isinstance(paths, PathNetwork):
                path = paths.cheapest(self._costs(is_on, duals), duals, ceiling)[1]
                if (path is None or not paths.open(path)) and (solution or path is None):
                    break
            elif not has_rows.all():
                break
            self._add_columns()
            self.solves += 1
            solution = self.lp.solve(by_number, node.domain.low_budgets, paths.sources)
            if isinstance(paths, IndependentSteps) or is_single or (must_route and not solution):
                break
            if self.pool.deadline.must_stop():
                break
            if solution:
                duals = solution.duals
                ceiling = solution.value - duals.constant - tolerance
            must_route = True
        if solution is None:
            return None
        column = self.pool.all.take(solution.columns)
        return Support(solution, column, self.pool.lattice, self.objective.case.steps)

    def steady_columns(self, duals: Duals) -> Ints | None:
        """The cheapest columns, on energy alone, in which the stores only keep their levels."""
        numbers = self.pool.steady[self.pairs]
        if numbers.max() < 0:
            return None
        costs = np.where(numbers < 0, np.inf, self.pool.all.money.take(numbers, mode="clip"))
        path = self.paths.cheapest(costs, duals, np.inf)[1]
        return None if path is None else numbers[path].astype(np.intp)

    def dp_paths(
        self, domain: Domain, duals: Duals, caps_kw: Floats, store: int, limits: list[int]
    ) -> list[tuple[float, Ints]]:
        """Good paths through the known columns by the level DP, with estimates of their costs.

        There is one for each limit on changes that allows any, or with no limits a free one.
        """
        case, size = self.objective.case, self.pool.size
        self._catch_up()
        on = np.flatnonzero(self._is_on(domain))
        if not len(on):
            return []
        on = on[np.argsort(self._places[on], kind="stable")]
        own, pair = self._own.take(on), self._own.pair[on]
        level_dp, step = LevelDp(case, store, duals), pair // size
        each = duals.of(own, step, case.step_hours)
        each += duals.weights[POINTS] * self.points[self._places[on]]
        rates = case.demand.rates_per_kw.sum(axis=0) * self.objective.weights[MONEY]
        each += rates[step] * (own.import_kw - caps_kw[step]).clip(0)
        dearer = level_dp.worth_per_kwh - level_dp.worth_per_kwh[:, :1]
        priced = each[:, None] - dearer[step] * own.moved_kwh[store, :, None]
        pairs, firsts = np.unique(pair, return_index=True)
        paths = self.paths
        if isinstance(paths, PathNetwork) and limits == self.objective.limits:
            timed = paths.timed
        else:
            timed = router_for(self.objective, self.pool, limits)
        table = RouterCosts(timed, pairs, np.minimum.reduceat(priced, firsts))
        return [
            (value + duals.constant, path)
            for value, path in level_dp.paths(table, max(len(limits), 1))
        ]
