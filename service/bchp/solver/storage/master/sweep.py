"""Paths that each respect one store's level, by dynamic programming over the price of its energy.

The master lets a path that empties the store make up for one that overfills it, which few changes
make tempting. Here every state has a cost to go for each of a dozen prices. A price may change
between steps only at the cost of a full or an empty store, so each choice of prices is a bound.
"""

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.case import Case
from bchp.solver.paths.timed_routing import Beam, Labels
from bchp.solver.storage.master.master import Prices
from bchp.solver.storage.master.paths import FORBIDDEN, Table

_MULTIPLES = np.array([-30, 0, 0.4, 0.7, 0.88, 1, 1.13, 1.4, 2.2, 6, 100])  # Of the usual price
_WIDTH, _PROOF_WIDTH = 12, 500


def dearest_store(case: Case, prices: Prices) -> int:
    """The one whose energy is worth most when it is full."""
    capacities_kwh = [store.capacity_kwh for store in case.stores]
    return int(np.argmax(np.abs(prices.worth_per_kwh).mean(axis=1) * capacities_kwh))


class Sweep:
    def __init__(self, case: Case, index: int, prices: Prices) -> None:
        store, worth = case.stores[index], prices.worth_per_kwh[index]
        kept = store.level_factors(case.step_hours)[0]
        # As the store leaks, energy that waits must grow dearer.
        growth = (kept ** (case.steps / 2 - np.arange(case.steps))).clip(0.1, 10)
        usual = max(float(np.median(np.abs(worth) / growth)), 1e-3)
        # [steps, prices]. The first are the master's own, so the bound is never below that one.
        self.worth_per_kwh = np.column_stack([worth, np.outer(usual * growth, _MULTIPLES)])
        later = np.vstack([self.worth_per_kwh[1:], np.zeros(len(_MULTIPLES) + 1)])
        fall = self.worth_per_kwh[:, :, None] - kept * later[:, None]
        links = np.minimum(fall * store.capacity_kwh, 0)
        links[-1] = np.minimum(fall[-1] * store.capacity_kwh, fall[-1] * store.final_kwh)
        first = -kept * store.initial_kwh * self.worth_per_kwh[0]
        # The master's constant holds these terms at its own prices already.
        self.links, self.first = links - links[:, :1, :1], first - first[0]

    def paths(self, table: Table, strategies: int) -> list[tuple[float, Ints]]:
        """A good path for each of the first strategies that has one, and what it seems to cost."""
        timed = table.timed
        to_go = timed.router.backward(table.costs, self.links)[0]
        beam = _Beam(self, table, to_go, np.full(strategies, np.inf))
        found, paths, _ = beam.run(timed.router.strategies[:strategies], _WIDTH)
        return [(found[i], table.rows[paths[i]]) for i in np.flatnonzero(found < np.inf)]

    def bound(self, table: Table, ceiling: float) -> float:
        """Under a limit on changes: follow every path that could lie below the ceiling."""
        router = table.timed.router
        to_go, _, values = router.backward(table.costs, self.links)
        bound = float((values[0] + self.first).max())
        if bound >= ceiling:
            return bound
        beam = _Proof(self, table, to_go, np.array([ceiling]))
        found, _, dropped = beam.run(router.strategies[:1], _PROOF_WIDTH)
        return max(bound, min(found[0], dropped[0], ceiling))


class _Beam(Beam):
    """A label carries its cost so far at each price."""

    def __init__(self, sweep: Sweep, table: Table, to_go: Floats, ceilings: Floats) -> None:
        ceilings = np.minimum(ceilings, FORBIDDEN / 2)
        super().__init__(
            table.timed, table.costs, to_go, np.zeros(len(ceilings), np.intp), ceilings
        )
        self._sweep = sweep

    def _first(self, jobs: int) -> Floats:
        return np.outer(self._sweep.first, np.ones(jobs))

    def _ahead(self, labels: Labels, step: int, changed: Ints, stayed: Ints) -> Floats:
        to_go, carried = np.moveaxis(self.to_go[step], -1, 0), labels.carried
        ahead = (to_go[:, changed] + carried[..., None]).max(axis=0)
        stays = (to_go[:, stayed, labels.row] + carried).max(axis=0)
        ahead[np.arange(len(stays)), labels.row] = stays
        return np.asarray(ahead)

    def _after(self, labels: Labels, step: int) -> Labels:
        carried = labels.carried + self.costs[step, labels.row].T
        carried = (carried[:, None] + self._sweep.links[step, ..., None]).max(axis=0)
        return labels.changed(cost=labels.cost + carried[0], carried=carried - carried[0])


class _Proof(_Beam):
    def _first_of_each_state(self, labels: Labels) -> Ints:
        """Only with no change left is a promise exact, so that the best stands for its state."""
        is_free = labels.layer > 0
        if self.timed.router.rules.days or self.timed.router.rules.free_steps:
            is_free[:] = True
        held = np.flatnonzero(~is_free)
        is_free[held[super()._first_of_each_state(labels.take(held))]] = True
        return np.flatnonzero(is_free)
