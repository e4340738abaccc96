"""The table of what each (step, combination) pair costs, with or without a cap on import.

A pair is numbered step × combinations + combination. It is dispatched only when a planner needs it,
and has a lower bound until then.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from bchp.arrays import Bools, Floats, Ints, spread
from bchp.model.case.case import Case, StepConditions
from bchp.model.plant.group import COOLING
from bchp.model.pricing.energy import IMPORT_PRICE
from bchp.solver.costs.lagrangian import LagrangianBounds
from bchp.solver.deadline import Deadline, OutOfTimeError
from bchp.solver.dispatch.sampling import sample
from bchp.solver.dispatch.screening import Screen
from bchp.solver.dispatch.search import Setpoints, dispatch
from bchp.solver.parameters import TABLE

BATCH = TABLE.batch_pairs
_CAP_BITS, _WATTS_PER_KW = 40, 1000  # A key holds a pair's number above its cap in watts.


class Entries:
    """Every dispatch that a table has solved, by number. Entry 0 is none, and costs infinity."""

    def __init__(self, groups: int, step_hours: float, constraints: int) -> None:
        self._step_hours = step_hours
        self._parts, self._firsts = [Setpoints.none(groups, 1, constraints)], [0]
        self.cost: Floats = np.full(1, np.inf)
        self.bound: Floats = np.full(1, np.inf)
        self.import_kw: Floats = np.zeros(1)
        # The entries under caps, sorted by pair and then by cap. The last key only ends a search.
        self._keys = np.array([np.iinfo(np.int64).max])
        self._capped = np.zeros(1, np.intp)

    def add(self, solved: Setpoints) -> Ints:
        """Keep solved steps, and return their numbers."""
        first = len(self.cost)
        self._parts.append(solved)
        self._firsts.append(first)
        self.cost = np.append(self.cost, solved.cost_per_hour * self._step_hours)
        self.bound = np.append(self.bound, solved.bound_per_hour * self._step_hours)
        self.import_kw = np.append(self.import_kw, solved.import_kw)
        return np.arange(first, len(self.cost))

    def setpoints(self, entries: Ints) -> Setpoints:
        part_of = np.searchsorted(self._firsts, entries, side="right") - 1
        parts = set(part_of.tolist())
        if len(parts) == 1:
            part: int = parts.pop()
            return self._parts[part].take(entries - self._firsts[part])
        found = self._parts[0].take(np.zeros(len(entries), np.intp))
        for part in parts:
            index = np.flatnonzero(part_of == part)
            found.put(index, self._parts[part].take(entries[index] - self._firsts[part]))
        return found

    def file_under_caps(self, entries: Ints, pairs: Ints, caps_kw: Floats) -> None:
        """Record that these entries solve these pairs under these caps, both in rising order."""
        keys = _key(pairs, caps_kw)
        places = np.searchsorted(self._keys, keys)
        self._keys = np.insert(self._keys, places, keys)
        self._capped = np.insert(self._capped, places, entries)

    def nearest(self, pairs: Ints, caps_kw: Floats, uncapped: Ints) -> tuple[Ints, Bools]:
        """Each pair's entry under the nearest cap no tighter than this, and whether it keeps it.

        It is a bound in any case, and the solution if it does. `uncapped` are the last resort.
        """
        keys = _key(pairs, caps_kw)
        places = np.searchsorted(self._keys, keys)
        is_known = self._keys[places] >> _CAP_BITS == keys >> _CAP_BITS
        entries = np.where(is_known, self._capped[places], uncapped)
        return entries, (self._keys[places] == keys) | (self.import_kw[entries] <= caps_kw)


class StepCosts:
    """The cost table of one case. Call `fill` on a new one before planning with it.

    `bound` is each pair's lower bound, and infinite if it cannot run. `entry` is the number of its
    solution in `entries`, or 0 while it is unsolved. These arrays are [steps, combinations], and
    `lattice` lists the running units of each combination as [groups, combinations].
    """

    def __init__(self, case: Case, deadline: Deadline) -> None:
        self.case, self.deadline = case, deadline
        self.plant = sample(case.groups)
        self.shape = tuple(group.count + 1 for group in case.groups)
        self.lattice = case.lattice()
        self.size = self.lattice.shape[1]
        self.entries = Entries(len(case.groups), case.step_hours, case.layout.constraints)
        screen = Screen(self.plant, case.conditions, self.lattice)
        self.ruled_out, self.worst_step, self.worst_fault_kw = screen.rules_out()
        self.is_out = case.rules.unavailable(self.lattice)
        self.bound: Floats = np.where(self.ruled_out | self.is_out, np.inf, -np.inf)
        self.entry: Ints = np.zeros(self.bound.shape, np.intp)
        self._is_billed = np.asarray((case.demand.rates_per_kw > 0).any(axis=0))
        self.least_import_kw = screen.least_import_kw()
        self._lagrangian: LagrangianBounds | None = None

    def for_case(self, case: Case, deadline: Deadline) -> Self:
        """A table for a case with the same plant, loads and prices, which shares all solves.

        The case may differ in its state, such as its peaks so far or its limits on changes.
        """
        table = copy(self)
        table.case, table.deadline = case, deadline
        return table

    def first_request(self) -> "DispatchRequest | None":
        """The request for all of a small table. A large one solves its seeds now, and has none."""
        possible = self.bound < np.inf
        if np.count_nonzero(possible) <= BATCH:
            possible.put(self._worst_steps()[:BATCH], True)
            return self.request(np.flatnonzero(possible))
        self._lagrangian = LagrangianBounds(
            self.case, self.plant, self.lattice, self.bound, self.entry
        )
        count = max(BATCH // (2 * self.case.steps), TABLE.min_seed_combinations)
        # Whole rows first: should time run out, they are plans.
        rows = spread(np.flatnonzero(possible.all(axis=0)), count // 2)
        seeds = [
            step * self.size + np.union1d(rows, spread(np.flatnonzero(row), count - len(rows)))
            for step, row in enumerate(possible)
        ]
        pairs = np.unique(np.concatenate([*seeds, self._worst_steps()[: BATCH // 4]]))
        solve_requests([self.request(pairs[:BATCH])])
        self.solve(pairs[BATCH:])
        return None

    def _worst_steps(self) -> Ints:
        """Pairs ruled out by heat or power, where only a solve finds the true shortfall."""
        is_wanted = self.ruled_out.any(axis=0) & ~self.is_out.any(axis=0)
        rows = np.flatnonzero(is_wanted & (self.worst_fault_kw[COOLING] == 0))
        return np.asarray(self.worst_step[rows] * self.size + rows)

    def dead_steps(self) -> Ints | None:
        """The steps that no combination can meet; None if time ran out before that was known."""
        while True:
            is_met = np.asarray((np.isfinite(self.bound) & (self.entry > 0)).any(axis=1))
            untried = (self.bound < np.inf) & ~is_met[:, None]
            if not untried.any():
                return np.flatnonzero(~is_met)
            if self.deadline.must_stop():
                return None
            self.solve(spread(np.flatnonzero(untried), BATCH))

    def look_up(self, pairs: Ints, caps_kw: Floats) -> tuple[Floats, Ints]:
        """Each pair's lower bound under its cap, and the entry that attains it, or else 0.

        The arguments have the same shape.
        """
        bound, entry = self.bound.take(pairs), self.entry.take(pairs)
        if np.isfinite(caps_kw).any():
            bound[self.least_import_kw.take(pairs) > caps_kw] = np.inf
            tight = np.nonzero((self.entries.import_kw.take(entry) > caps_kw) & (bound < np.inf))
            looser, fits = self.entries.nearest(pairs[tight], caps_kw[tight], entry[tight])
            bound[tight] = np.maximum(bound[tight], self.entries.bound[looser])
            entry[tight] = looser * fits
        return bound, entry * (bound < np.inf)

    def look_up_all(self, caps_kw: Floats, first_step: int) -> tuple[Floats, Ints]:
        """As `look_up`, for every pair under [steps, n] caps: [steps, combinations, n]."""
        steps, distinct_kw, of = _distinct(caps_kw)  # Boxes share most of their caps.
        steps += first_step
        pairs = steps[:, None] * self.size + np.arange(self.size)
        bound, entry = self.look_up(pairs, distinct_kw[:, None].repeat(self.size, 1))
        if self._lagrangian:
            self._lagrangian.raise_under_caps(bound, entry, steps, distinct_kw)
        return bound[of].swapaxes(1, 2), entry[of].swapaxes(1, 2)

    def solve(self, pairs: Ints, caps_kw: Floats | None = None) -> None:
        """Solve until time runs out. A pair that is new is first solved without its cap."""
        if caps_kw is None:
            caps_kw = np.full(len(pairs), np.inf)
        caps_kw = np.where(self.entry.take(pairs) > 0, caps_kw, np.inf)
        first = np.unique(_key(pairs, caps_kw), return_index=True)[1]
        with suppress(OutOfTimeError):
            for low in range(0, len(first), BATCH):
                if low:
                    self.deadline.interrupt()
                now = first[low : low + BATCH]
                solve_requests([self.request(pairs[now], caps_kw[now])], self.deadline.interrupt)

    def request(self, pairs: Ints, caps_kw: Floats | None = None) -> "DispatchRequest":
        """The dispatch problems of these pairs, which must be sorted by pair and then by cap."""
        steps, rows = np.divmod(pairs, self.size)
        given = self.case.conditions.take(steps)
        caps_kw = (
            np.full(len(pairs), np.inf) if caps_kw is None else _watts(caps_kw) / _WATTS_PER_KW
        )
        given = given.changed(max_import_kw=np.minimum(given.max_import_kw, caps_kw))
        is_new = np.isinf(caps_kw)
        # Where demand is billed, the least possible import tells which caps are out of reach.
        billed = np.flatnonzero(is_new & self._is_billed[steps] & ~self.ruled_out.take(pairs))
        if len(billed):
            import_alone = np.zeros((len(given.prices), len(billed)))
            import_alone[IMPORT_PRICE] = 1
            given = StepConditions.join([given, given.take(billed).changed(prices=import_alone)])
        units = self.lattice[:, np.append(rows, rows[billed])]
        return DispatchRequest(self, pairs, caps_kw, billed, given, units)

    def record(self, request: "DispatchRequest", solved: Setpoints) -> None:
        """Enter the results of a request in the table."""
        pairs, caps_kw, billed = request.pairs, request.caps_kw, request.billed
        is_new = np.isinf(caps_kw)
        if len(billed):
            least_kw = solved.cost_per_hour[len(pairs) :]
            self.least_import_kw.put(pairs[billed], np.minimum(least_kw, solved.import_kw[billed]))
            solved = solved.take(np.arange(len(pairs)))
        entries = self.entries.add(solved)
        self.entry.put(pairs[is_new], entries[is_new])
        self.bound.put(pairs[is_new], self.entries.bound[entries[is_new]])
        if not is_new.all():
            self.entries.file_under_caps(entries[~is_new], pairs[~is_new], caps_kw[~is_new])
        if self._lagrangian:
            self._lagrangian.learn(pairs // self.size, solved, ~is_new)


@dataclass(frozen=True)
class DispatchRequest:
    """Pairs that a table wants dispatched, then again for their least import those `billed`."""

    table: StepCosts
    pairs: Ints
    caps_kw: Floats
    billed: Ints
    conditions: StepConditions
    units: Ints


def solve_requests(
    requests: Sequence[DispatchRequest], interrupt: Callable[[], None] = lambda: None
) -> None:
    """Solve the requests of one plant's tables in one batch, which costs far less than many."""
    if not requests:
        return
    conditions = StepConditions.join([request.conditions for request in requests])
    units = np.concatenate([request.units for request in requests], axis=1)
    solved, first = dispatch(requests[0].table.plant, conditions, units, None, interrupt), 0
    for request in requests:
        own = np.arange(first, first := first + request.units.shape[1])
        request.table.record(request, solved.take(own) if requests[1:] else solved)


def fill(tables: Sequence[StepCosts]) -> None:
    """Give tables of one plant their first solves."""
    solve_requests([request for table in tables if (request := table.first_request())])


def _distinct(values: Floats) -> tuple[Ints, Floats, Ints]:
    """The distinct values of each row in turn, their rows first, and where each cell's is."""
    rows, order = np.arange(len(values))[:, None], values.argsort(axis=1)
    rising, is_new = values[rows, order], np.ones(values.shape, bool)
    is_new[:, 1:] = rising[:, 1:] > rising[:, :-1]
    of = np.empty_like(order)
    of[rows, order] = is_new.cumsum().reshape(values.shape) - 1
    return is_new.nonzero()[0], rising[is_new], of


def _watts(caps_kw: Floats) -> Floats:
    """Caps are rounded up to whole watts."""
    return np.asarray(np.ceil(caps_kw * _WATTS_PER_KW - 1e-3))


def _key(pairs: Ints, caps_kw: Floats) -> Ints:
    """A pair and its cap as one number."""
    watts = np.minimum(_watts(caps_kw), (1 << _CAP_BITS) - 1)
    return np.asarray((pairs.astype(np.int64) << _CAP_BITS) | watts.astype(np.int64))
