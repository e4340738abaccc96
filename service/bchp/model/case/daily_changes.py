"""Limits on changes that hold for each local day of a horizon."""

from itertools import groupby
from typing import NamedTuple

from bchp_schemas import ScheduleRequest


class DayLimit(NamedTuple):
    steps: slice
    max_changes: int


def day_limits(request: ScheduleRequest) -> tuple[DayLimit, ...]:
    """One for each local day, or none without `options.daily_changes`."""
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
