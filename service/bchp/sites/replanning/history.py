"""What the plant has done so far: since when each unit runs or rests, and the day's changes.

Times are seconds since 1970 UTC. These models are stored, so a new field needs a default.
"""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Self

from pydantic import BaseModel, ConfigDict

from bchp.model.case.run_times import Ages, RunTimes
from bchp_schemas import Equipment, Quantity, UnitState
from bchp_schemas.basics import limits

_LONG_AGO_H = limits.MAX_MINIMUM_TIME_HOURS


class Saved(BaseModel):
    """The base of models that are stored. Unknown fields are skipped, so a release may add some."""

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

    def switched(self, units_on: int, at_s: float, available: int | None = None) -> "Units":
        """The planner's own rule picks the units, and gives one that is forced off no off time."""
        if units_on == len(self.running):
            return self
        ages = Ages(*(tuple(max(at_s - s, 0) / 60 for s in g) for g in (self.running, self.idle)))
        most = len(self.running) + len(self.idle) if available is None else available
        after = RunTimes(0, 0, 0, ages).move(ages, units_on, most, 0).ages
        running, idle = (tuple(max(round(at_s - age * 60, 3), 0) for age in g) for g in after)
        return Units(running=running, idle=idle)

    def releases_s(self, group: Equipment) -> tuple[list[float], list[float]]:
        """When each running unit may stop and each idle one may start, earliest first."""
        run_s, off_s = (round(t.base * 3600, 3) for t in (group.min_run_time, group.min_off_time))
        return [since + run_s for since in self.running], [since + off_s for since in self.idle]

    def state(self, group: Equipment, start_s: float, now_s: float) -> UnitState:
        """As the present step began, except that a time which has been served by now is served."""
        may_stop_s, may_start_s = self.releases_s(group)
        pairs = zip((*self.running, *self.idle), (*may_stop_s, *may_start_s), strict=True)
        seconds = (max((now_s if start_s < end <= now_s else start_s) - s, 0) for s, end in pairs)
        ages = [Quantity(min(round(age / 60, 3), _LONG_AGO_H * 60.0), "min") for age in seconds]
        return UnitState(units_on=len(self.running), unchanged_for=ages)


class History(Saved):
    """The units' run times, both as advised and as reported, and the changes made today."""

    advised: dict[str, Units] = {}  # As the advice has shown them
    seen: dict[str, Units] = {}  # As the plant has reported them
    seen_s: dict[str, float] = {}  # When it last did
    day: date | None = None
    changes: int = 0  # Of the advice, on that local day
    owed_on: date | None = None  # A day with a free change, for a return that had to wait

    def changes_on(self, day: date) -> int:
        return self.changes if day == self.day else 0

    def advising(
        self,
        combination: Mapping[str, int],
        at: datetime,
        available: Mapping[str, int],
        is_free: bool,
    ) -> "History":
        """The history after this combination is advised from the local time `at`."""
        advised = {
            name: units.switched(combination.get(name, 0), at.timestamp(), available.get(name))
            for name, units in self.advised.items()
        }
        if advised == self.advised:
            return self
        day, paid = at.date(), dict[str, object]()
        if not is_free:
            counted: dict[str, object] = {"day": day, "changes": self.changes_on(day) + 1}
            paid = {"owed_on": None} if self.owed_on == day else counted
        return self.model_copy(update={"advised": advised, **paid})

    def seeing(self, name: str, units_on: int, at_s: float, available: int | None) -> "History":
        """The history after the plant reports this many running units of a group."""
        own, seen = self.advised[name], self.seen.get(name)
        last_s = self.seen_s.get(name, at_s if seen else 0.0)
        if units_on == len(own.running) and last_s <= own.changed_s:
            seen = own  # Nothing speaks against its having followed at once.
        else:
            seen = (seen or own).switched(units_on, at_s, available)
        return self.model_copy(
            update={"seen": self.seen | {name: seen}, "seen_s": self.seen_s | {name: at_s}}
        )
