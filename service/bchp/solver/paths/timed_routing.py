"""Shortest paths that keep minimum run and off times, by beam search.

A label is a path so far, with the state of every unit. Labels are ranked by their cost plus the
cost to go without run times, which is a lower bound. The beam keeps the best labels of each step,
and widens until nothing that it dropped could have won.
"""

from collections import defaultdict
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from bchp.arrays import Batch, Bools, Floats, Ints
from bchp.model.case.run_times import RunTimes
from bchp.solver.deadline import Deadline, OutOfTimeError
from bchp.solver.parameters import ROUTING
from bchp.solver.paths.routing import Router, Routes

_NO_CEILING = 1e14  # A ceiling above this only shuts out paths that break a rule.


@dataclass(frozen=True)
class Labels(Batch):
    """Paths up to one step, each with its last combination (`row`) and its cost so far."""

    job: Ints  # Which (strategy, table) it serves
    layer: Ints
    row: Ints
    states: Ints  # [groups with run times, labels]
    cost: Floats
    parent: Ints
    carried: Floats  # [any, labels]: more of its cost, for a beam that needs it


class TimedRouter:
    """Adds minimum run and off times to a router's paths.

    `cut_cost` is the price of cutting one unit's time short by one step.
    """

    def __init__(self, router: Router, cut_cost: float, deadline: Deadline) -> None:
        rules = router.rules
        self.router, self.cut_cost, self.deadline = router, cut_cost, deadline
        timed = [index for index, rule in enumerate(rules.run_times) if rule.binds]
        self.units = router.lattice[timed]
        self.states = [_UnitStates(rules.run_times[i], rules.available_units[i]) for i in timed]

    def narrowed(self, rows: Ints) -> tuple["TimedRouter", Ints]:
        """As `Router.narrowed`: a router for only these combinations, and those that it knows."""
        narrow = copy(self)
        narrow.router, rows = self.router.narrowed(rows)
        narrow.units = self.units[:, rows]
        return narrow, rows

    def follow(self, path: Ints) -> tuple[Ints, Ints]:
        """The states along a path, as [groups with run times, steps], and the steps cut short."""
        runs = zip(self.states, self.units[:, path].tolist(), strict=True)
        moves = np.array([group.follow(units) for group, units in runs], np.intp)
        moves = moves.reshape(len(self.states), len(path), 2)
        return moves[..., 0], moves[..., 1].sum(axis=0)

    def refine(
        self, costs: Floats, routes: Routes, ceilings: Floats, wanted: Bools, proves: bool = True
    ) -> Routes:
        """Replace the wanted routes by the best below their ceilings that keep the run times.

        Unless it `proves`, the beam widens only while it has no ceiling and no path.
        """
        value, bound, paths = routes.value.copy(), routes.bound.copy(), routes.paths.copy()
        value[wanted] = np.inf
        steps, size, _ = costs.shape
        most_labels = min(ROUTING.max_beam_cells // size, ROUTING.max_traced_labels // steps)
        most_labels = max(most_labels, ROUTING.first_beam_labels)
        is_open, width = wanted & (bound < ceilings), ROUTING.first_beam_labels
        while is_open.any():
            jobs = np.argwhere(is_open)
            for low in range(0, len(jobs), most_labels // width):
                strategy, table = job = tuple(jobs[low : low + most_labels // width].T)
                limit = np.minimum(ceilings[job], value[job])
                beam = Beam(self, costs, routes.to_go, table, limit)
                try:
                    found, found_paths, dropped = beam.run(self.router.strategies[strategy], width)
                except OutOfTimeError:
                    if width == ROUTING.first_beam_labels:
                        raise
                    break  # The narrower beam's paths stand.
                paths[job] = np.where((found < limit)[:, None], found_paths, paths[job])
                value[job] = np.minimum(value[job], found)
                least = np.minimum(np.minimum(found, limit), dropped)
                bound[job] = np.maximum(bound[job], least)
                is_open[job] = dropped < np.minimum(found, limit) - 0.5 * self.router.tie_cost
            if not proves:
                is_open &= (value == np.inf) & (ceilings > _NO_CEILING)
            if width == most_labels or (is_open.any() and self.deadline.must_stop()):
                break
            width = min(width * ROUTING.beam_growth_factor, most_labels)
        return replace(routes, value=value, bound=bound, paths=paths)


class Beam:
    """One pass of the beam search, for several jobs: each a table and a limit on the cost.

    A subclass can rank labels by more than their cost, through `_first`, `_ahead` and `_after`.
    """

    def __init__(
        self, timed: TimedRouter, costs: Floats, to_go: Floats, tables: Ints, limits: Floats
    ) -> None:
        self.timed, self.costs, self.to_go = timed, costs, to_go
        self.tables, self.limits = tables, limits
        self.dropped = np.full(len(tables), np.inf)  # The best that each job had no room for

    def run(self, layers: Ints, width: int) -> tuple[Floats, Ints, Floats]:
        """Each job's best cost and path from its layer, and the least estimate that it dropped."""
        jobs, steps = len(layers), len(self.costs)
        rows, states = np.full(jobs, self.timed.router.initial), len(self.timed.states)
        index, initial = np.arange(jobs), np.zeros((states, jobs), np.intp)
        labels = Labels(index, layers, rows, initial, np.zeros(jobs), index, self._first(jobs))
        found, paths = np.full(jobs, np.inf), np.zeros((jobs, steps), np.intp)
        history = []
        for step in range(steps):
            labels = self._extend(labels, step, width)
            if not len(labels.job):
                return found, paths, self.dropped
            history.append((labels.row, labels.parent))
        job, best = np.unique(labels.job, return_index=True)
        found[job] = labels.cost[best]
        for step, (row, parent) in reversed(list(enumerate(history))):
            paths[job, step], best = row[best], parent[best]
        return found, paths, self.dropped

    def _extend(self, labels: Labels, step: int, width: int) -> Labels:
        """The best successors of each job, in order of their estimated total."""
        timed, router = self.timed, self.timed.router
        index = np.arange(len(labels.job))
        router.spend(len(index) * router.lattice.shape[1])
        (after, toll), stayed = router.change_at(step), router.stay_at(step)[labels.layer]
        paid = router.start_costs(labels.row) + toll[labels.layer, None]
        paid[index, labels.row] = 0
        paid += labels.cost[:, None]
        moves = [group.moves(s, step) for group, s in zip(timed.states, labels.states, strict=True)]
        for (_, cut), units in zip(moves, timed.units, strict=True):
            paid += (cut * timed.cut_cost)[:, units]
        estimate = paid + self._ahead(labels, step, after[labels.layer], stayed)

        parent, row = np.nonzero(estimate < self._cutoffs(labels.job, estimate, width)[:, None])
        order = np.lexsort((estimate[parent, row], labels.job[parent]))
        parent, row = parent[order], row[order]
        job, stays = labels.job[parent], row == labels.row[parent]
        layer = np.where(stays, stayed[parent], after[labels.layer[parent]])
        states = np.empty((len(moves), len(job)), np.intp)
        for group, ((to, _), units) in enumerate(zip(moves, timed.units, strict=True)):
            states[group] = to[parent, units[row]]
        carried = labels.carried[:, parent]
        grown = Labels(job, layer, row, states, paid[parent, row], parent, carried)
        keep = self._first_of_each_state(grown)
        place = np.arange(len(keep)) - np.searchsorted(job[keep], job[keep])
        first_out = keep[place == width]
        np.minimum.at(self.dropped, job[first_out], estimate[parent[first_out], row[first_out]])
        return self._after(grown.take(keep[place < width]), step)

    def _first(self, jobs: int) -> Floats:
        """What the first labels carry besides their cost."""
        return np.zeros((0, jobs))

    def _ahead(self, labels: Labels, step: int, changed: Ints, stayed: Ints) -> Floats:
        """The cost to go from each combination, as [labels, combinations], given their layers."""
        table = self.tables[labels.job]
        ahead = self.to_go[step, changed, :, table]
        ahead[np.arange(len(table)), labels.row] = self.to_go[step, stayed, labels.row, table]
        return ahead

    def _after(self, labels: Labels, step: int) -> Labels:
        """The labels with the step's own cost added."""
        costs = self.costs[step, labels.row, self.tables[labels.job]]
        return labels.changed(cost=labels.cost + costs)

    def _cutoffs(self, job: Ints, estimate: Floats, width: int) -> Floats:
        """Each label's limit. A lone wide beam is thinned first, since sorting is the slow part."""
        limits = self.limits[job]
        if len(self.limits) == 1 and estimate.size > 16 * width:
            cutoff = np.nextafter(np.partition(estimate, 8 * width, axis=None)[8 * width], np.inf)
            if cutoff < limits[0]:
                self.dropped[0] = min(self.dropped[0], cutoff)
                limits[:] = cutoff
        return limits

    def _first_of_each_state(self, labels: Labels) -> Ints:
        """The labels that are not dominated: the first with each job, layer, row and states."""
        router = self.timed.router
        key = (labels.job * router.layers + labels.layer) * router.lattice.shape[1] + labels.row
        for group, states in zip(self.timed.states, labels.states, strict=True):
            if key.max(initial=0) > 2**62 // len(group):
                key = np.unique(key, return_inverse=True)[1]
            key = key * len(group) + states
        return np.sort(np.unique(key, return_index=True)[1])


class _UnitStates:
    """Numbers the run-time states of one group, so that many labels can be moved at once.

    State 0 is the initial one. Others are numbered as they are reached.
    """

    def __init__(self, run_times: RunTimes, available: Ints) -> None:
        self._rule = run_times
        self._count = sum(map(len, run_times.initial))
        self._ages = [run_times.served(run_times.initial)]
        self._numbers = {self._ages[0]: 0}
        longest_minutes = max(run_times.min_run_minutes, run_times.min_off_minutes)
        reach, steps = int(longest_minutes // run_times.step_minutes) + 1, len(available)
        # Steps of one kind have the same units in service, and the horizon's end as near.
        self._kinds = [
            (most, min(steps - step, reach)) for step, most in enumerate(available.tolist())
        ]
        self._moves: dict[tuple[int, int], dict[int, list[tuple[int, int]]]] = defaultdict(dict)
        self._tables: dict[tuple[int, int], Ints] = {}  # The same as arrays; −1 where not known

    def __len__(self) -> int:
        return len(self._ages)

    def moves(self, states: Ints, step: int) -> tuple[Ints, Ints]:
        """The next state and the steps cut short, each as [states, units run in `step`]."""
        kind = self._kinds[step]
        table = self._tables.get(kind)
        if table is None or len(table) < len(self._ages):
            grown = np.full((2 * len(self._ages), self._count + 1, 2), -1)
            if table is not None:
                grown[: len(table)] = table
            table = self._tables[kind] = grown
        known = table[states]
        if known[:, 0, 0].min() < 0:
            for state in set(states[known[:, 0, 0] < 0].tolist()):
                table[state] = self._from(state, kind)
            known = table[states]
        return known[..., 0], known[..., 1]

    def follow(self, units: list[int]) -> list[tuple[int, int]]:
        """As `moves`, along one path from the initial state."""
        state, moves = 0, []
        for count, kind in zip(units, self._kinds, strict=True):
            move = (self._moves[kind].get(state) or self._from(state, kind))[count]
            state = move[0]
            moves.append(move)
        return moves

    def _from(self, state: int, kind: tuple[int, int]) -> list[tuple[int, int]]:
        known = self._moves[kind]
        if state not in known:
            known[state] = []
            for units in range(self._count + 1):
                move = self._rule.move(self._ages[state], units, *kind)
                ages = self._rule.served(move.ages)
                if self._numbers.setdefault(ages, len(self._ages)) == len(self._ages):
                    self._ages.append(ages)
                cut = move.run_steps_cut + move.off_steps_cut
                known[state].append((self._numbers[ages], cut))
        return known[state]
