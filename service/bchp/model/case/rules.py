"""The operating rules: which units may run, and what ties one step's to the next."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.model.case.run_times import RunTimes
from bchp_schemas import ScheduleRequest


class DayLimit(NamedTuple):
    """The most changes allowed in one local day of a horizon."""

    steps: slice
    max_changes: int


@dataclass(frozen=True)
class RideThrough:
    """A loss of supply that the running generators must be able to make up for."""

    loses_grid: bool
    loses_largest_unit: bool
    critical_kw: Floats | None  # [steps]; None is the whole site, with the plant's own draw


@dataclass(frozen=True)
class Rules:
    """A case's operating rules: limits on changes, start costs, run times and reserves."""

    max_changes: int  # With `days`, of the first
    count_first_change: bool
    initial_units: Ints  # [groups]
    start_costs: Floats  # [groups]
    run_times: tuple[RunTimes, ...]  # One for each group
    available_units: Ints  # [groups, steps]
    must_run_units: Ints  # [groups, steps]
    reserve: Floats  # [balances]: running capacity wanted above each load, as a share of it
    ride_through: tuple[RideThrough, ...] = ()
    runs_with: tuple[tuple[int, int], ...] = ()  # A group, and the one that it may not outnumber
    days: tuple[DayLimit, ...] = ()  # If changes are limited day by day
    free_steps: tuple[int, ...] = ()  # After the first: a change into one of them is not counted

    @cached_property
    def counted(self) -> Bools:
        """Whether a change into each step counts."""
        counted = np.ones(self.available_units.shape[1], bool)
        counted[0], counted[list(self.free_steps)] = self.count_first_change, False
        return counted

    def changes(self, units: Ints) -> Ints:
        """The measure that `max_changes` limits: [groups, ..., steps] to [...].

        What later days make beyond their own limits comes on top of the first day's limit.
        """
        moved = (self.moves(units) != 0).any(axis=0) & self.counted
        if not self.days:
            return np.asarray(moved.sum(axis=-1))
        first, *later = (moved[..., day.steps].sum(axis=-1) for day in self.days)
        beyond = sum(
            np.maximum(made - day.max_changes, 0)
            for made, day in zip(later, self.days[1:], strict=True)
        )
        most = self.days[0].max_changes
        return np.asarray(np.where(beyond, np.maximum(first, most) + beyond, first))

    def costs_of_starts(self, units: Ints) -> Floats:
        """What the starts in each step cost: [groups, ..., steps] to [..., steps]."""
        if not self.start_costs.any():
            return np.zeros(units.shape[1:])
        return np.tensordot(self.start_costs, np.maximum(self.moves(units), 0), 1)

    def moves(self, units: Ints) -> Ints:
        """Units started (+) or stopped (−) as each step begins."""
        moves = units.copy()
        moves[..., 1:] -= units[..., :-1]
        moves[..., 0] -= self.initial_units.reshape(-1, *[1] * (units.ndim - 2))
        return moves

    def lifted(self) -> "Rules":
        """These rules without any limit on which units may run. Starts still cost."""
        counts = [[sum(map(len, rule.initial))] for rule in self.run_times]
        return replace(
            self,
            run_times=tuple(
                replace(r, min_run_minutes=0, min_off_minutes=0) for r in self.run_times
            ),
            available_units=np.zeros_like(self.available_units) + counts,
            must_run_units=np.zeros_like(self.must_run_units),
            reserve=np.zeros_like(self.reserve),
            ride_through=(),
            runs_with=(),
        )

    def unavailable(self, lattice: Ints) -> Bools:
        """Which combinations need a unit that is out, or break `runs_with`: [steps, n]."""
        out = np.zeros((self.available_units.shape[1], lattice.shape[1]), bool)
        for group in (self.available_units.min(axis=1) < lattice.max(axis=1)).nonzero()[0]:
            out |= lattice[group] > self.available_units[group, :, None]
        for group, leader in self.runs_with:
            out |= lattice[group] > lattice[leader]
        return out


def day_limits(request: ScheduleRequest) -> tuple[DayLimit, ...]:
    """The limit on changes of each local day, or none without `options.daily_changes`."""
    given = request.options.daily_changes
    if given is None or (starts := request.step_starts) is None:
        return ()
    limits = given if isinstance(given, list) else [given]
    days: list[DayLimit] = []
    first = 0
    for _, steps in groupby(start.date() for start in starts[:-1]):
        end = first + len(list(steps))
        days.append(DayLimit(slice(first, end), limits[min(len(days), len(limits) - 1)]))
        first = end
    return tuple(days)


def free_steps(request: ScheduleRequest) -> set[int]:
    """The steps into which a change is not counted."""
    free = set() if request.options.count_first_change else {0}
    if days := day_limits(request):
        free.update(day.steps.start for day in days[1:])
        limits = (request.available_units, request.must_run_units, request.available_fuels)
        for units in (units for by_name in limits for units in by_name.values()):
            if isinstance(units, list):
                free.update(step for step in range(1, len(units)) if units[step] != units[step - 1])
    return free
