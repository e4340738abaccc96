"""Pricing: the columns that a node's duals call for, and the Lagrangian bound that they give.

Pricing is partial where pairs are many: only the most promising are dispatched, and their shadow
prices bound the rest.
"""

from dataclasses import replace

import numpy as np

from bchp.arrays import Floats, Ints, spread
from bchp.solver.dispatch.bounds import Planes
from bchp.solver.storage.columns.batching import Task
from bchp.solver.storage.columns.objectives import MONEY, POINTS, UNMET, Objective
from bchp.solver.storage.columns.pool import UNTRIED, PricingResult
from bchp.solver.storage.columns.subproblem import PricingRequest, subproblem
from bchp.solver.storage.master.level_dp import LevelDp, most_valuable_store
from bchp.solver.storage.master.lp import Duals
from bchp.solver.storage.master.paths import PathNetwork, RouterCosts
from bchp.solver.storage.parameters import PRICING
from bchp.solver.storage.search.nodes import TreeNode
from bchp.solver.storage.search.restricted_master import RestrictedMaster


class Pricer:
    """Prices the nodes of one tree. `last` has the duals and the result of its latest round."""

    def __init__(self, master: RestrictedMaster) -> None:
        self._master, self._objective, self._pool = master, master.objective, master.pool
        case = master.objective.case
        shape = case.layout.constraints, case.steps, len(PRICING.bounding_ranks)
        self._shadow_prices = np.zeros(shape)
        self.can_use_dp = (
            isinstance(master.paths, PathNetwork)
            and case.steps * master.pool.size <= PRICING.dp_max_pairs
        )
        self.last: tuple[Duals, PricingResult] | None = None

    def _request(self, node: TreeNode, pairs: Ints, duals: Duals) -> PricingRequest:
        objective, step = self._objective, pairs // self._pool.size
        shed_per_kwh = np.where(objective.allowed[UNMET] > 0, duals.weights[UNMET], np.inf)
        return PricingRequest(
            pairs,
            np.full(len(step), objective.weights[MONEY]),
            duals.worth_per_kwh[:, step],
            duals.peak_per_kw[step],
            shed_per_kwh[:, None].repeat(len(step), axis=1),
            np.zeros((len(shed_per_kwh), len(step))),
            node.domain.low_kw[:, step],
            node.domain.high_kw[:, step],
            objective.case.demand.import_caps_kw(node.domain.high_budgets)[step],
        )

    def seed(self, root: TreeNode) -> Task[None]:
        """Find the first columns: stores steady, filling and emptying, and peaks shaved."""
        case, pool, pairs = self._objective.case, self._pool, self._master.pairs
        most = PRICING.seeded_per_step
        if len(pairs) > most * case.steps:
            row = pairs % pool.size
            # Held combinations first: they are paths under any limit on changes.
            is_held = np.isin(
                row, spread(np.flatnonzero(np.bincount(row) == case.steps), most // 2)
            )
            edges = np.searchsorted(self._master.step_of, np.arange(1, case.steps))
            some = [spread(each, most // 2) for each in np.split(pairs, edges)]
            pairs = np.union1d(pairs[is_held], np.concatenate(some))
        pairs = pairs[pool.steady[pairs] == UNTRIED]
        pool.steady[pairs] = -1
        plain = self._request(root, pairs, root.duals)
        dear = np.full(plain.low_kw.shape, 3e-3 * Objective.cheapest(case).penalty_per_kwh)
        plain = plain.changed(worth_per_kwh=1e-4 * dear, peak_per_kw=np.zeros(len(pairs)))
        flow_kw = pool.steady_kw.repeat(len(pairs), axis=1)
        resting = plain.changed(low_kw=flow_kw, high_kw=flow_kw)
        rates = case.demand.rates_per_kw.sum(axis=0)[pairs // pool.size]
        billed = np.flatnonzero(rates)
        shaving = [each.changed(peak_per_kw=rates).take(billed) for each in (resting, plain)]
        results = yield [resting, plain, plain.changed(worth_per_kwh=dear), *shaving]
        pool.steady[pairs] = results[0].column
        self._learn(pairs, results[0])

    def price(self, node: TreeNode, room: float) -> Task[bool]:
        """Run one round of column generation, and raise the node's bound.

        Returns whether the node is priced out: no column can lower its value by more than `room`.
        """
        duals, master, paths = node.duals, self._master, self._master.paths
        places = allowed = np.flatnonzero(node.domain.is_allowed)
        costs = np.full(len(master.pairs), np.inf)
        surcharges = duals.weights[POINTS] * master.points
        widenings = node.rounds // PRICING.widen_after_rounds
        widenings += master.solves // PRICING.widen_after_solves
        most = PRICING.priced_per_step * self._objective.case.steps * (1 + widenings)
        if len(allowed) > 1.5 * most:
            costs[allowed] = self._bounds(node, allowed) + surcharges[allowed]
            places = self._most_promising(costs, duals, most)
        (result,) = yield [self._request(node, master.pairs[places], duals)]
        if (result.bound == -np.inf).any():
            return False
        node.rounds, self.last = node.rounds + 1, (duals, result)
        self._learn(master.pairs[places], result)
        if places is not allowed:
            costs[allowed] = np.maximum(
                costs[allowed], self._bounds(node, allowed) + surcharges[allowed]
            )
        costs[places] = result.bound + surcharges[places]
        node.domain = replace(node.domain, is_allowed=costs < np.inf)

        ceiling = node.value - duals.constant + 1e-6 if node.value < np.inf else np.inf
        bound, path = paths.cheapest(costs, duals, ceiling, proves=True)
        if node.support or bound == np.inf:
            node.bound = max(node.bound, bound + duals.constant if bound < np.inf else bound)
        if path is None or node.rounds >= PRICING.rounds_per_node:
            return True
        if node.support and len(allowed) > 3 * self._objective.case.steps and node.lacks_columns:
            node.pair_bounds = np.maximum(
                node.pair_bounds, paths.through(costs, duals) + duals.constant
            )
        above = np.full(len(costs), -np.inf)  # What the columns cost above their bounds
        above[places] = result.cost - np.nan_to_num(result.bound, posinf=0)
        is_priced = (above[path] > -np.inf).all()
        return bool(is_priced and bound + above[path].sum() >= ceiling - room)

    def raise_bound_by_dp(self, node: TreeNode, target: float) -> Task[None]:
        """Raise the node's bound by holding each path to the level of the most valuable store."""
        master, case, duals = self._master, self._objective.case, node.duals
        assert isinstance(master.paths, PathNetwork)
        index = most_valuable_store(case, duals)
        level_dp, others = LevelDp(case, index, duals), []
        for worth in level_dp.worth_per_kwh.T:
            others.append(replace(duals, worth_per_kwh=duals.worth_per_kwh.copy()))
            others[-1].worth_per_kwh[index] = worth
        places = allowed = np.flatnonzero(node.domain.is_allowed)
        costs = np.full((len(others), len(master.pairs)), np.inf)
        if len(allowed) > PRICING.dp_per_step * case.steps:
            costs[:, allowed] = [
                self._bounds(replace(node, duals=each), allowed) for each in others
            ]
            pair_bounds = np.where(node.domain.is_allowed, node.pair_bounds, np.inf)
            places = self._best_in_each_step(pair_bounds, PRICING.dp_per_step)
        results = yield [self._request(node, master.pairs[places], each) for each in others]
        costs[:, places] = [result.bound for result in results]
        if (costs > -np.inf).all():
            table = RouterCosts(master.paths.timed, master.pairs, costs.T)
            ceiling = target - duals.constant
            node.bound = max(node.bound, level_dp.bound(table, ceiling) + duals.constant)

    def _best_in_each_step(self, values: Floats, count: int) -> Ints:
        master = self._master
        table = np.full((self._objective.case.steps, max(self._pool.size, count)), np.inf)
        table[master.step_of, master.pairs % self._pool.size] = values
        table.partition(count - 1, axis=1)
        near = np.flatnonzero((values <= table[:, count - 1][master.step_of]) & (values < np.inf))
        step = master.step_of[near]
        rank = np.arange(len(near)) - np.searchsorted(step, step)
        return np.sort(near[np.lexsort((values[near], step))[rank < count]])

    def _most_promising(self, costs: Floats, duals: Duals, most: int) -> Ints:
        """About `most` pairs, on the cheapest paths."""
        if self._master.paths.cheapest(costs, duals, -np.inf)[0] == np.inf:
            return np.flatnonzero(costs < np.inf)[:1]
        through = self._master.paths.through(costs, duals)
        return self._best_in_each_step(through, most // self._objective.case.steps)

    def _learn(self, pairs: Ints, result: PricingResult) -> None:
        """Keep the shadow prices of each step's cheapest pairs."""
        solved = np.flatnonzero(result.cost < np.inf)
        step = pairs[solved] // self._pool.size
        order = np.lexsort((result.cost[solved], step))
        steps, firsts, counts = np.unique(step, return_index=True, return_counts=True)
        ranks = np.minimum(PRICING.bounding_ranks, counts[:, None] - 1)
        self._shadow_prices[:, steps] = result.shadow_prices[
            :, solved[order[firsts[:, None] + ranks]]
        ]

    def _planes(self, node: TreeNode, duals: Duals, shadow_prices: Floats) -> tuple[Floats, Floats]:
        """From [constraints, steps, n]: a step's cost with all off, and what each unit adds."""
        case, (size, steps, count) = self._objective.case, shadow_prices.shape
        step = np.arange(steps).repeat(count)
        problem = subproblem(case, step, self._request(node, step * self._pool.size, duals))
        flat = shadow_prices.reshape(size, -1)
        planes = Planes.at(self._pool.plant, problem.conditions, flat, problem.offers)
        all_off = planes.all_off() * case.step_hours + problem.constant
        per_unit = planes.per_unit.T * case.step_hours
        return all_off.reshape(steps, count), per_unit.reshape(steps, count, -1)

    def _bounds(self, node: TreeNode, places: Ints) -> Floats:
        """A lower bound on each of these pairs at the node's duals, without a dispatch."""
        # Where a store is neither flat out nor at rest, it sets the price of what it holds.
        follows = self._shadow_prices.copy()
        for store, worth in zip(self._objective.case.stores, node.duals.worth_per_kwh, strict=True):
            follows[store.carrier] = worth[:, None]
        shadow_prices = np.concatenate([self._shadow_prices, follows], axis=2)
        all_off, per_unit = self._planes(node, node.duals, shadow_prices)
        lattice = self._pool.lattice.astype(float)
        table = np.full((len(all_off), lattice.shape[1]), -np.inf)
        for plane in range(all_off.shape[1]):
            np.maximum(table, per_unit[:, plane] @ lattice + all_off[:, plane, None], out=table)
        return np.asarray(table.take(self._master.pairs[places]))

    def held_bounds(self, root: TreeNode) -> Floats:
        """After a search along one path: a bound on holding each combination, without starts."""
        if self.last is None or self.last[0].constant == -np.inf:
            return np.full(self._pool.size, -np.inf)
        duals = self.last[0]
        all_off, per_unit = self._planes(root, duals, self._shadow_prices[..., :1])
        slopes = per_unit.sum(axis=(0, 1))
        return np.asarray(duals.constant + all_off.sum() + slopes @ self._pool.lattice)
