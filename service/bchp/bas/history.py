"""What the plant has done so far: since when each unit runs or rests, and the day's changes.

Times are seconds since 1970 UTC. These models are part of the state file.
"""

import math
from collections.abc import Mapping
from datetime import date, datetime
from typing import Self

from pydantic import BaseModel, ConfigDict

from bchp.model.case.run_times import Ages, RunTimes
from bchp_schemas import Quantity, UnitState
from bchp_schemas.basics import limits

_LONG_AGO_H = limits.MAX_MINIMUM_TIME_HOURS


class Saved(BaseModel):
    """A part of the state file. Unknown fields are skipped, so that a release may add some."""

    model_config = ConfigDict(frozen=True, extra="ignore", allow_inf_nan=False)


class Units(Saved):
    """Since when each unit of a group has been running or off, earliest first. 0 is long ago."""

    running: tuple[float, ...]
    idle: tuple[float, ...]

    @classmethod
    def of(cls, state: UnitState, count: int, at_s: float) -> Self:
        ages = state.unchanged_for
        each = ages if isinstance(ages, list) else [ages] * count
        since = [0.0 if age is None else at_s - age.base * 3600 for age in each]
        on = state.units_on
        return cls(running=tuple(sorted(since[:on])), idle=tuple(sorted(since[on:])))

    @property
    def changed_s(self) -> float:
        return max((*self.running, *self.idle), default=0.0)

    def resized(self, count: int) -> "Units":
        """For a group that has gained or lost units. New ones have long been off."""
        running = self.running[:count]
        idle = ((0.0,) * count + self.idle)[len(self.idle) + len(running) :]
        return Units(running=running, idle=idle)

    def switched(self, units_on: int, at_s: float) -> "Units":
        """The planner's own rule picks the units that start or stop."""
        if units_on == len(self.running):
            return self
        ages = Ages(*(tuple(max(at_s - s, 0) / 60 for s in g) for g in (self.running, self.idle)))
        count = len(self.running) + len(self.idle)
        after = RunTimes(0, 0, 0, ages).move(ages, units_on, count, 0).ages
        running, idle = (tuple(round(at_s - age * 60, 3) for age in group) for group in after)
        return Units(running=running, idle=idle)

    def state(self, at_s: float) -> UnitState:
        minutes = (max(at_s - since, 0) / 60 for since in (*self.running, *self.idle))
        ages = [Quantity(min(math.floor(m + 1e-6), _LONG_AGO_H * 60.0), "min") for m in minutes]
        return UnitState(units_on=len(self.running), unchanged_for=ages)


class History(Saved):
    advised: dict[str, Units] = {}  # As the points have shown them
    seen: dict[str, Units] = {}  # As the BAS has reported them
    day: date | None = None
    changes: int = 0  # Of the advice, on that local day

    def changes_on(self, day: date) -> int:
        return self.changes if day == self.day else 0

    def advising(self, combination: Mapping[str, int], at: datetime) -> "History":
        """After this combination is shown from the local time `at`."""
        advised = {
            name: units.switched(combination.get(name, 0), at.timestamp())
            for name, units in self.advised.items()
        }
        if advised == self.advised:
            return self
        changes = self.changes_on(at.date()) + 1
        return History(advised=advised, seen=self.seen, day=at.date(), changes=changes)
