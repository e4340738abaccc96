"""The days of a period that fall on one bill."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from bchp.arrays import Ints
from bchp.model.plant.group import Group
from bchp.solver.month.planner import MonthSolver
from bchp.studies.period.days import Day, cut_request
from bchp_schemas import PeriodRequest


class Month:
    """`weight` is how often each day counts, where the days stand for a longer month."""

    def __init__(
        self, period: PeriodRequest, days: list[Day], groups: tuple[Group, ...], weight: float = 1.0
    ) -> None:
        self.days, self.groups, self.weight = days, groups, weight
        self.name = name_of(days[0])
        self.requests = [day.request(period) for day in days]
        first, end = days[0].steps.start, days[-1].steps.stop
        self.whole = cut_request(period, slice(first, end), days[0].start, days[-1].end)
        lengths = [day.steps.stop - day.steps.start for day in days]
        # Of `whole`, which also holds the hours between the days.
        self.steps: Ints = np.concatenate([np.r_[day.steps] - first for day in days])
        self.firsts: Ints = np.cumsum([0, *lengths])[:-1]
        self.step_hours = period.step_minutes / 60
        # By the prices of import, which tiers may set differently for each way of running.
        self.solvers: dict[bytes, MonthSolver] = {}


def name_of(day: Day) -> str:
    return f"{day.date:%Y-%m}" if day.date else ""


def by_month(days: Sequence[Day]) -> Iterator[list[Day]]:
    """Days without dates have no months, and come 31 at a time."""
    for _, same in groupby(days, lambda day: name_of(day) or day.index // 31):
        yield list(same)
