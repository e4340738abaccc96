"""Where each billing month begins and ends.

A billing month, or cycle, is a number that rises by one each cycle: 12 × year + month − 1 of the
month in which it begins. `Cycles.first_day` alone says when that is, and everything else asks it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property, lru_cache
from itertools import groupby

from bchp_schemas import UrdbTariff
from bchp_schemas.requests.cycles import calendar_month, day_in_month, first_cycle


@dataclass(frozen=True)
class Cycles:
    """The days on which a meter is read. By default the cycles are calendar months."""

    billing_day: int = 1
    # In place of `billing_day`. Before and after them, cycles keep the nearest one's day.
    read_dates: tuple[date, ...] = ()

    @classmethod
    def of(cls, given: UrdbTariff | None) -> "Cycles":
        """The cycles of a request's tariff, or calendar months if it has none."""
        return cls(given.billing_day or 1, tuple(given.read_dates)) if given else cls()

    @cached_property
    def _first_read(self) -> int:
        return first_cycle(self.read_dates)

    def first_day(self, month: int) -> date:
        """The local day at whose 00:00 a billing month begins, and the one before it ends."""
        if not self.read_dates:
            return day_in_month(month, self.billing_day)
        index = month - self._first_read
        nearest = min(max(index, 0), len(self.read_dates) - 1)
        read = self.read_dates[nearest]
        return day_in_month(calendar_month(read) + index - nearest, read.day)

    def month_of(self, day: date) -> int:
        """The billing month in which a local date or time falls."""
        month = calendar_month(day)
        if self.billing_day == 1 and not self.read_dates:
            return month
        day = day.date() if isinstance(day, datetime) else day
        return next(
            (m for m in (month + 1, month, month - 1) if self.first_day(m) <= day), month - 2
        )

    def days_in(self, month: int) -> int:
        """The length of a billing month in days."""
        return (self.first_day(month + 1) - self.first_day(month)).days

    def seasons(self, month: int) -> tuple[int, ...]:
        """The calendar month of each day of a billing month, from 0 for January."""
        return _seasons(self.first_day(month), self.days_in(month))

    def month_spans(self, starts: Sequence[datetime]) -> Iterator[tuple[int, slice]]:
        """Each billing month of a horizon with its steps. The last of `starts` is its end."""
        months = {day: self.month_of(day) for day in set(map(datetime.date, starts))}
        first = 0
        for month, steps in groupby(starts[:-1], lambda start: months[start.date()]):
            last = first + len(list(steps))
            yield month, slice(first, last)
            first = last


@lru_cache(maxsize=256)
def _seasons(first: date, days: int) -> tuple[int, ...]:
    return tuple((first + timedelta(day)).month - 1 for day in range(days))


def read_month(name: str) -> int:
    """The billing month with a name such as "2026-07"."""
    return int(name[:4]) * 12 + int(name[5:]) - 1


def month_name(month: int) -> str:
    """The name that requests and answers give a billing month, such as "2026-07"."""
    return f"{month // 12:04}-{month % 12 + 1:02}"
