"""What a month costs to run under given peaks, without its demand charges.

Each day may begin with any units at no cost, and run times are left out, so this is a lower bound.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.model.case.case import Case
from bchp.solver.month.pairs import PairCosts
from bchp.solver.parameters import MONTH
from bchp.solver.paths.routing import Router


@dataclass(frozen=True)
class Course:
    """The course of the cheapest month under given peaks: its days' costs and its import."""

    day_costs: Floats
    import_kw: Floats  # [steps]
    least_kw: Floats  # What the same units could bring it down to

    def first(self) -> "Course":
        """The first of several courses, whose arrays have a row for each."""
        return Course(self.day_costs[0], self.import_kw[0], self.least_kw[0])


class CappedCost(Protocol):
    """A month's cost without its monthly charges, as the search over peaks takes it."""

    windows: Bools

    def range_kw(self) -> tuple[Floats, Floats]:
        """For each charge, the least peak of any plan and the highest worth having."""

    def costs(self, peaks_kw: Floats) -> Floats:
        """The cost under each of [charges, n] peaks."""

    def course(self, peaks_kw: Floats) -> Course:
        """The cheapest month under one peak for each charge."""


class RunningCost:
    """The running cost of a month in which each step may take its cheapest combination.

    `windows` are [charges, steps]: where each charge applies. `weights` are how often each day
    counts, where a few days stand for a longer month.
    """

    def __init__(
        self, pairs: PairCosts, windows: Bools, days: Sequence[Case], weights: Floats
    ) -> None:
        self.windows, self._pairs, self._weights = windows, pairs, weights
        self._step_weights = weights.repeat([day.steps for day in days])
        self._firsts = np.cumsum([0, *(day.steps for day in days)])[:-1]
        # Steps under the same charges share a cap, and their costs are kept for each cap tried.
        self._members, kinds = np.unique(windows, axis=1, return_inverse=True)
        self._kinds = kinds.ravel()
        self._steps = [np.flatnonzero(self._kinds == k) for k in range(self._members.shape[1])]
        self._parts = [pairs.of_steps(steps) for steps in self._steps]
        self._sums: list[dict[float, float]] = [{} for _ in self._parts]

    def reach_kw(self) -> Floats:
        """The least and the most that each step imports: [2, steps]."""
        return self._pairs.reach_kw()

    def range_kw(self) -> tuple[Floats, Floats]:
        reach_kw = np.where(self.windows, self.reach_kw()[:, None], 0.0)
        least_kw, most_kw = reach_kw.max(axis=2, initial=0.0)
        return least_kw, most_kw

    def _caps_kw(self, peaks_kw: Floats) -> Floats:
        """The cap on import in each kind of step, as [kinds, n]."""
        capped_kw = np.where(self._members[..., None], peaks_kw[:, None], np.inf)
        return np.asarray(capped_kw.min(axis=0, initial=np.inf))

    def costs(self, peaks_kw: Floats) -> Floats:
        total = np.zeros(peaks_kw.shape[1])
        for part, steps, sums, caps_kw in zip(
            self._parts, self._steps, self._sums, self._caps_kw(peaks_kw), strict=True
        ):
            levels_kw, index = np.unique(caps_kw, return_inverse=True)
            for kw in set(levels_kw.tolist()) - sums.keys():
                sums[kw] = float((part.under(kw).min(axis=1) * self._step_weights[steps]).sum())
            total += np.array([sums[kw] for kw in levels_kw.tolist()])[index]
        return total

    def course(self, peaks_kw: Floats) -> Course:
        return self.courses(self._caps_kw(peaks_kw[:, None])[self._kinds].T).first()

    def courses(self, caps_kw: Floats) -> Course:
        """The cheapest month under each of [n, steps] caps. Its arrays have a row for each."""
        costs = np.array([self._pairs.under(kw[:, None]) for kw in caps_kw])
        paths, day_costs = self._paths(costs)
        steps, pairs = np.arange(paths.shape[1]), self._pairs
        import_kw = np.minimum(pairs.free_kw[steps, paths], caps_kw)
        return Course(day_costs, import_kw, pairs.least_kw[steps, paths])

    def _paths(self, costs: Floats) -> tuple[Ints, Floats]:
        """The cheapest paths through [n, steps, columns] costs, and each day's cost along them."""
        return costs.argmin(axis=2), np.add.reduceat(costs.min(axis=2), self._firsts, axis=1)


class RoutedRunningCost(RunningCost):
    """The running cost where a limit on changes or the cost of starts ties a day's steps together.

    Each day is then a shortest path.
    """

    def __init__(
        self, pairs: PairCosts, windows: Bools, days: Sequence[Case], weights: Floats, limit: int
    ) -> None:
        longest = max(days, key=lambda day: day.steps)
        rules = replace(
            longest.rules, count_first_change=False, initial_units=longest.counts, free_steps=()
        )
        if not rules.start_costs.any() or pairs.lattice.shape[1] < np.prod(longest.counts + 1):
            pairs = _runnable(pairs, days)
            rules = replace(rules, initial_units=np.zeros(1, np.intp), start_costs=np.zeros(1))
        super().__init__(pairs, windows, days, weights)
        self._days = np.repeat(np.arange(len(days)), [day.steps for day in days])
        self._places = np.arange(len(self._days)) - self._firsts[self._days]
        self._shape = (longest.steps, pairs.least_kw.shape[1], len(days))
        self._known: dict[bytes, float] = {}
        # Each day keeps the limit if it can, or else makes as few changes as it needs.
        limits = [
            most
            for most in {limit, *range(limit, MONTH.max_forced_changes + 1)}
            if most < longest.steps
        ]
        self._router = Router(rules, pairs.lattice, sorted(limits), tie_cost=1e-9)
        free = self._router.route(self._tables(np.full((len(windows), 1), np.inf))).value
        needed, self._strategies = np.unique(np.isfinite(free).argmax(axis=0), return_inverse=True)
        kept = [sorted(limits)[strategy] for strategy in needed if strategy < len(limits)]
        self._router = Router(rules, pairs.lattice, kept, tie_cost=1e-9)

    def _tables(self, peaks_kw: Floats) -> Floats:
        """Costs to route, as [steps, columns, n × days]. A short day is padded with free steps."""
        steps, columns, days = self._shape
        tables = np.zeros((peaks_kw.shape[1], days, steps, columns))
        for part, index, caps_kw in zip(
            self._parts, self._steps, self._caps_kw(peaks_kw), strict=True
        ):
            levels_kw, which = np.unique(caps_kw, return_inverse=True)
            costs = np.array([part.under(kw) for kw in levels_kw])
            tables[:, self._days[index], self._places[index]] = costs[which]
        return np.ascontiguousarray(tables.reshape(-1, steps, columns).transpose(1, 2, 0))

    def costs(self, peaks_kw: Floats) -> Floats:
        keys = [caps_kw.tobytes() for caps_kw in self._caps_kw(peaks_kw).T]
        new = list({key: n for n, key in enumerate(keys) if key not in self._known}.values())
        cells = int(np.prod(self._shape)) * self._router.layers
        at_once = max(MONTH.max_routing_cells // cells, 1)
        for low in range(0, len(new), at_once):
            batch = new[low : low + at_once]
            values = self._router.route(self._tables(peaks_kw[:, batch])).value
            values = values.reshape(len(values), len(batch), -1)
            by_day = values[self._strategies, :, np.arange(len(self._strategies))]
            totals = (self._weights[:, None] * by_day).sum(axis=0)
            self._known |= {keys[n]: total for n, total in zip(batch, totals, strict=True)}
        return np.array([self._known[key] for key in keys])

    def _paths(self, costs: Floats) -> tuple[Ints, Floats]:
        steps, columns, days = self._shape
        tables = np.zeros((steps, columns, len(costs), days))
        tables[self._places, :, :, self._days] = costs.transpose(1, 2, 0)
        routes = self._router.route(tables.reshape(steps, columns, -1))
        places = np.arange(len(costs) * days).reshape(-1, days)
        paths = routes.paths[self._strategies[self._days], places[:, self._days], self._places]
        return paths, routes.value[self._strategies, places]


def _runnable(pairs: PairCosts, days: Sequence[Case]) -> PairCosts:
    """Each day without the combinations that never run, and with its own order of the rest."""
    firsts = np.cumsum([0, *(day.steps for day in days)])[:-1]
    runs = np.logical_or.reduceat(pairs.least_kw < np.inf, firsts)
    kept = np.argsort(~runs, axis=1, kind="stable")[:, : runs.sum(axis=1).max()]
    kept = kept.repeat([day.steps for day in days], axis=0)
    return pairs.select(kept, np.arange(kept.shape[1])[None])
