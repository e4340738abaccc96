"""The level DP: dynamic programming that holds each single path to one store's level.

The master LP limits only the weighted mean of the level, so its bound can be weak: a path that ends
at −20% and one at 120% average to a feasible 50%. A low limit on changes makes that tempting.

Here each state has a cost to go for each of a dozen prices of the store's energy. The price may
change between steps only at the cost of a full or an empty store, so every sequence of prices gives
a Lagrangian bound on the path.
"""

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.case import Case
from bchp.solver.paths.timed_routing import Beam, Labels
from bchp.solver.storage.master.lp import Duals
from bchp.solver.storage.master.paths import FORBIDDEN, RouterCosts
from bchp.solver.storage.parameters import PRICING


def most_valuable_store(case: Case, duals: Duals) -> int:
    """The index of the store whose energy, at these duals, is worth most when it is full."""
    capacities_kwh = [store.capacity_kwh for store in case.stores]
    return int(np.argmax(np.abs(duals.worth_per_kwh).mean(axis=1) * capacities_kwh))


class LevelDp:
    """The prices for store `index` around the master's duals, and the costs of moving between."""

    def __init__(self, case: Case, index: int, duals: Duals) -> None:
        store, worth = case.stores[index], duals.worth_per_kwh[index]
        kept = store.level_factors(case.step_hours)[0]
        # As the store leaks, energy that waits must grow dearer.
        growth = (kept ** (case.steps / 2 - np.arange(case.steps))).clip(0.1, 10)
        usual = max(float(np.median(np.abs(worth) / growth)), 1e-3)
        multiples = PRICING.dp_price_multiples
        # [steps, prices]. The first are the master's own, so the bound is never below that one.
        self.worth_per_kwh = np.column_stack([worth, np.outer(usual * growth, multiples)])
        later = np.vstack([self.worth_per_kwh[1:], np.zeros(len(multiples) + 1)])
        fall = self.worth_per_kwh[:, :, None] - kept * later[:, None]
        links = np.minimum(fall * store.capacity_kwh, 0)
        links[-1] = np.minimum(fall[-1] * store.capacity_kwh, fall[-1] * store.final_kwh)
        first = -kept * store.initial_kwh * self.worth_per_kwh[0]
        # The master's constant holds these terms at its own prices already.
        self.links, self.first = links - links[:, :1, :1], first - first[0]

    def paths(self, table: RouterCosts, strategies: int) -> list[tuple[float, Ints]]:
        """A good path under each of the router's first limits, with an estimate of its cost."""
        timed = table.timed
        to_go = timed.router.backward(table.costs, self.links)[0]
        beam = _LevelBeam(self, table, to_go, np.full(strategies, np.inf))
        found, paths, _ = beam.run(timed.router.strategies[:strategies], PRICING.dp_rounding_labels)
        return [(found[i], table.rows[paths[i]]) for i in np.flatnonzero(found < np.inf)]

    def bound(self, table: RouterCosts, ceiling: float) -> float:
        """A lower bound under a limit on changes, from every path that may beat the ceiling."""
        router = table.timed.router
        to_go, _, values = router.backward(table.costs, self.links)
        bound = float((values[0] + self.first).max())
        if bound >= ceiling:
            return bound
        beam = _BoundingBeam(self, table, to_go, np.array([ceiling]))
        found, _, dropped = beam.run(router.strategies[:1], PRICING.dp_bounding_labels)
        return max(bound, min(found[0], dropped[0], ceiling))


class _LevelBeam(Beam):
    """A beam search in which a label carries its cost so far at each price."""

    def __init__(
        self, level_dp: LevelDp, table: RouterCosts, to_go: Floats, ceilings: Floats
    ) -> None:
        ceilings = np.minimum(ceilings, FORBIDDEN / 2)
        super().__init__(
            table.timed, table.costs, to_go, np.zeros(len(ceilings), np.intp), ceilings
        )
        self._level_dp = level_dp

    def _first(self, jobs: int) -> Floats:
        return np.outer(self._level_dp.first, np.ones(jobs))

    def _ahead(self, labels: Labels, step: int, changed: Ints, stayed: Ints) -> Floats:
        to_go, carried = np.moveaxis(self.to_go[step], -1, 0), labels.carried
        ahead = (to_go[:, changed] + carried[..., None]).max(axis=0)
        stays = (to_go[:, stayed, labels.row] + carried).max(axis=0)
        ahead[np.arange(len(stays)), labels.row] = stays
        return np.asarray(ahead)

    def _after(self, labels: Labels, step: int) -> Labels:
        carried = labels.carried + self.costs[step, labels.row].T
        carried = (carried[:, None] + self._level_dp.links[step, ..., None]).max(axis=0)
        return labels.changed(cost=labels.cost + carried[0], carried=carried - carried[0])


class _BoundingBeam(_LevelBeam):
    """A beam that merges labels only where that cannot lose the best path."""

    def _first_of_each_state(self, labels: Labels) -> Ints:
        """Only with no change left is the cost to go exact, so that one label dominates."""
        is_free = labels.layer > 0
        if self.timed.router.rules.days or self.timed.router.rules.free_steps:
            is_free[:] = True
        held = np.flatnonzero(~is_free)
        is_free[held[super()._first_of_each_state(labels.take(held))]] = True
        return np.flatnonzero(is_free)
