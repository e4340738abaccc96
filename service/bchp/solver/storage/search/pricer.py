"""The corners that a node's prices call for, and the bound that their costs give it.

Where pairs are many, only the most promising are dispatched. Their shadow prices bound the rest.
"""

from dataclasses import replace

import numpy as np

from bchp.arrays import Floats, Ints, spread
from bchp.solver.dispatch.bounds import Planes
from bchp.solver.storage.columns.aims import MONEY, POINTS, UNMET, Aim
from bchp.solver.storage.columns.offering import Question, offered
from bchp.solver.storage.columns.pool import UNTRIED, Answer
from bchp.solver.storage.columns.tasks import Task
from bchp.solver.storage.master.master import Prices
from bchp.solver.storage.master.paths import Network, Table
from bchp.solver.storage.master.sweep import Sweep, dearest_store
from bchp.solver.storage.search.mixer import Mixer
from bchp.solver.storage.search.nodes import Node

_MOST_ROUNDS = 30  # For one node
_PLANE_RANKS = (0, 1, 2, 4, 6, 9)  # Among a step's cheapest pairs
_SEEDED, _PRICED, _SWEPT = 16, 12, 16  # Pairs dispatched in each step
_MOST_SWEPT_PAIRS = 60_000


class Pricer:
    def __init__(self, mixer: Mixer) -> None:
        self._mixer, self._aim, self._corners = mixer, mixer.aim, mixer.corners
        case = mixer.aim.case
        self._shadow_prices = np.zeros((case.layout.size, case.steps, len(_PLANE_RANKS)))
        self.can_sweep = (
            isinstance(mixer.paths, Network)
            and case.steps * mixer.corners.size <= _MOST_SWEPT_PAIRS
        )
        self.last: tuple[Prices, Answer] | None = None

    def _question(self, node: Node, pairs: Ints, prices: Prices) -> Question:
        aim, step = self._aim, pairs // self._corners.size
        shed_per_kwh = np.where(aim.allowed[UNMET] > 0, prices.weights[UNMET], np.inf)
        return Question(
            pairs,
            np.full(len(step), aim.weights[MONEY]),
            prices.worth_per_kwh[:, step],
            prices.peak_per_kw[step],
            shed_per_kwh[:, None].repeat(len(step), axis=1),
            np.zeros((len(shed_per_kwh), len(step))),
            node.scope.low_kw[:, step],
            node.scope.high_kw[:, step],
            aim.case.demand.import_caps_kw(node.scope.high_budgets)[step],
        )

    def seed(self, root: Node) -> Task[None]:
        """The stores steady, filling and emptying; and where demand is billed, little import."""
        case, corners, pairs = self._aim.case, self._corners, self._mixer.pairs
        most = _SEEDED
        if len(pairs) > most * case.steps:
            row = pairs % corners.size
            # Whole rows first: they are paths under any limit on changes.
            is_whole = np.isin(
                row, spread(np.flatnonzero(np.bincount(row) == case.steps), most // 2)
            )
            edges = np.searchsorted(self._mixer.step_of, np.arange(1, case.steps))
            some = [spread(each, most // 2) for each in np.split(pairs, edges)]
            pairs = np.union1d(pairs[is_whole], np.concatenate(some))
        pairs = pairs[corners.steady[pairs] == UNTRIED]
        corners.steady[pairs] = -1
        plain = self._question(root, pairs, root.prices)
        dear = np.full(plain.low_kw.shape, 3e-3 * Aim.cheapest(case).penalty_per_kwh)
        plain = plain.changed(worth_per_kwh=1e-4 * dear, peak_per_kw=np.zeros(len(pairs)))
        flow_kw = corners.steady_kw.repeat(len(pairs), axis=1)
        resting = plain.changed(low_kw=flow_kw, high_kw=flow_kw)
        rates = case.demand.rates_per_kw.sum(axis=0)[pairs // corners.size]
        billed = np.flatnonzero(rates)
        shaving = [each.changed(peak_per_kw=rates).take(billed) for each in (resting, plain)]
        answers = yield [resting, plain, plain.changed(worth_per_kwh=dear), *shaving]
        corners.steady[pairs] = answers[0].corner
        self._learn(pairs, answers[0])

    def price(self, node: Node, room: float) -> Task[bool]:
        """Returns whether no corner can lower the node's value by more than `room`."""
        prices, mixer, paths = node.prices, self._mixer, self._mixer.paths
        places = allowed = np.flatnonzero(node.scope.is_allowed)
        costs, surcharges = np.full(len(mixer.pairs), np.inf), prices.weights[POINTS] * mixer.points
        most = _PRICED * self._aim.case.steps * (1 + node.rounds // 3 + mixer.solves // 30)
        if len(allowed) > 1.5 * most:
            costs[allowed] = self._bounds(node, allowed) + surcharges[allowed]
            places = self._most_promising(costs, prices, most)
        (answer,) = yield [self._question(node, mixer.pairs[places], prices)]
        if (answer.bound == -np.inf).any():
            return False
        node.rounds, self.last = node.rounds + 1, (prices, answer)
        self._learn(mixer.pairs[places], answer)
        if places is not allowed:
            costs[allowed] = np.maximum(
                costs[allowed], self._bounds(node, allowed) + surcharges[allowed]
            )
        costs[places] = answer.bound + surcharges[places]
        node.scope = replace(node.scope, is_allowed=costs < np.inf)

        ceiling = node.value - prices.constant + 1e-6 if node.value < np.inf else np.inf
        bound, path = paths.cheapest(costs, prices, ceiling, proves=True)
        if node.used or bound == np.inf:
            node.bound = max(node.bound, bound + prices.constant if bound < np.inf else bound)
        if path is None or node.rounds >= _MOST_ROUNDS:
            return True
        if node.used and len(allowed) > 3 * self._aim.case.steps and node.lacks_corners:
            node.floors = np.maximum(node.floors, paths.through(costs, prices) + prices.constant)
        above = np.full(len(costs), -np.inf)  # What the corners cost above their bounds
        above[places] = answer.cost - np.nan_to_num(answer.bound, posinf=0)
        is_priced = (above[path] > -np.inf).all()
        return bool(is_priced and bound + above[path].sum() >= ceiling - room)

    def sweep(self, node: Node, target: float) -> Task[None]:
        """Raise the node's bound by holding each path to the level of the most valuable store."""
        mixer, case, prices = self._mixer, self._aim.case, node.prices
        assert isinstance(mixer.paths, Network)
        index = dearest_store(case, prices)
        sweep, others = Sweep(case, index, prices), []
        for column in sweep.worth_per_kwh.T:
            others.append(replace(prices, worth_per_kwh=prices.worth_per_kwh.copy()))
            others[-1].worth_per_kwh[index] = column
        places = allowed = np.flatnonzero(node.scope.is_allowed)
        costs = np.full((len(others), len(mixer.pairs)), np.inf)
        if len(allowed) > _SWEPT * case.steps:
            costs[:, allowed] = [
                self._bounds(replace(node, prices=each), allowed) for each in others
            ]
            floors = np.where(node.scope.is_allowed, node.floors, np.inf)
            places = self._best_in_each_step(floors, _SWEPT)
        answers = yield [self._question(node, mixer.pairs[places], each) for each in others]
        costs[:, places] = [answer.bound for answer in answers]
        if (costs > -np.inf).all():
            table = Table(mixer.paths.timed, mixer.pairs, costs.T)
            ceiling = target - prices.constant
            node.bound = max(node.bound, sweep.bound(table, ceiling) + prices.constant)

    def _best_in_each_step(self, values: Floats, count: int) -> Ints:
        mixer = self._mixer
        table = np.full((self._aim.case.steps, max(self._corners.size, count)), np.inf)
        table[mixer.step_of, mixer.pairs % self._corners.size] = values
        table.partition(count - 1, axis=1)
        near = np.flatnonzero((values <= table[:, count - 1][mixer.step_of]) & (values < np.inf))
        step = mixer.step_of[near]
        rank = np.arange(len(near)) - np.searchsorted(step, step)
        return np.sort(near[np.lexsort((values[near], step))[rank < count]])

    def _most_promising(self, costs: Floats, prices: Prices, most: int) -> Ints:
        """About `most` pairs, on the cheapest paths."""
        if self._mixer.paths.cheapest(costs, prices, -np.inf)[0] == np.inf:
            return np.flatnonzero(costs < np.inf)[:1]
        through = self._mixer.paths.through(costs, prices)
        return self._best_in_each_step(through, most // self._aim.case.steps)

    def _learn(self, pairs: Ints, answer: Answer) -> None:
        """Keep the shadow prices of each step's cheapest pairs."""
        solved = np.flatnonzero(answer.cost < np.inf)
        step = pairs[solved] // self._corners.size
        order = np.lexsort((answer.cost[solved], step))
        steps, firsts, counts = np.unique(step, return_index=True, return_counts=True)
        ranks = np.minimum(_PLANE_RANKS, counts[:, None] - 1)
        self._shadow_prices[:, steps] = answer.shadow_prices[
            :, solved[order[firsts[:, None] + ranks]]
        ]

    def _planes(self, node: Node, prices: Prices, shadow_prices: Floats) -> tuple[Floats, Floats]:
        """From [balances, steps, n]: a step's cost with all off, and what each unit adds to it."""
        case, (size, steps, count) = self._aim.case, shadow_prices.shape
        step = np.arange(steps).repeat(count)
        offer = offered(case, step, self._question(node, step * self._corners.size, prices))
        flat = shadow_prices.reshape(size, -1)
        planes = Planes.at(self._corners.plant, offer.conditions, flat, offer.offers)
        all_off = planes.all_off() * case.step_hours + offer.constant
        per_unit = planes.per_unit.T * case.step_hours
        return all_off.reshape(steps, count), per_unit.reshape(steps, count, -1)

    def _bounds(self, node: Node, places: Ints) -> Floats:
        # Where a store is neither flat out nor at rest, it sets the price of what it holds.
        follows = self._shadow_prices.copy()
        for store, worth in zip(self._aim.case.stores, node.prices.worth_per_kwh, strict=True):
            follows[store.carrier] = worth[:, None]
        shadow_prices = np.concatenate([self._shadow_prices, follows], axis=2)
        all_off, per_unit = self._planes(node, node.prices, shadow_prices)
        lattice = self._corners.lattice.astype(float)
        table = np.full((len(all_off), lattice.shape[1]), -np.inf)
        for plane in range(all_off.shape[1]):
            np.maximum(table, per_unit[:, plane] @ lattice + all_off[:, plane, None], out=table)
        return np.asarray(table.take(self._mixer.pairs[places]))

    def held_bounds(self, root: Node) -> Floats:
        """After a search along one path: a bound on holding each combination, without starts."""
        if self.last is None or self.last[0].constant == -np.inf:
            return np.full(self._corners.size, -np.inf)
        prices = self.last[0]
        all_off, per_unit = self._planes(root, prices, self._shadow_prices[..., :1])
        slopes = per_unit.sum(axis=(0, 1))
        return np.asarray(prices.constant + all_off.sum() + slopes @ self._corners.lattice)
