"""A site's steps, days and months. Instants are seconds since 1970 UTC."""

import math
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from bchp.arrays import Floats
from bchp.model.pricing.months import Cycles
from bchp_schemas.times.clock import spoken, time_at


@dataclass(frozen=True)
class LocalTime:
    """Finds the bounds of steps, days and months in a site's time zone.

    A month is a billing cycle, and is numbered as `Cycles` does.
    """

    zone: ZoneInfo
    step_s: int
    cycles: Cycles = field(default_factory=Cycles)

    def at(self, instant_s: float) -> datetime:
        return time_at(instant_s, self.zone)

    def spoken(self, instant_s: float) -> str:
        return spoken(self.at(int(instant_s)))

    def offset_s(self, instant_s: float) -> float:
        return (self.at(instant_s).utcoffset() or timedelta()).total_seconds()

    def floor_s(self, instant_s: float, seconds: int = 0) -> float:
        """The start of the step that holds the instant, or of such a span of `seconds`."""
        seconds, offset_s = seconds or self.step_s, self.offset_s(instant_s)
        return (instant_s + offset_s) // seconds * seconds - offset_s

    def edges_s(self, first_s: float, last_s: float, seconds: int = 0) -> Floats:
        """The edges of as many steps from `first_s` as it takes to reach `last_s`."""
        seconds = seconds or self.step_s
        count = max(math.ceil((last_s - first_s) / seconds), 0)
        return np.asarray(first_s + seconds * np.arange(count + 1.0))

    def day(self, instant_s: float) -> date:
        return self.at(instant_s).date()

    def day_start_s(self, day: date, days_later: int = 0) -> float:
        day += timedelta(days=days_later)
        return datetime(day.year, day.month, day.day, tzinfo=self.zone).timestamp()

    def month(self, instant_s: float) -> int:
        return self.cycles.month_of(self.day(instant_s))

    def month_start_s(self, month: int) -> float:
        return self.day_start_s(self.cycles.first_day(month))
