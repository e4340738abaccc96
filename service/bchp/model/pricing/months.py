"""Where each billing month begins and ends.

A billing month is a number that rises by one each month: 12 × year + month − 1. `month_of` and
`first_day` alone say that it is a calendar month, and everything else asks them.
"""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from itertools import groupby


def month_of(day: date) -> int:
    """The billing month in which a local date or time falls."""
    return day.year * 12 + day.month - 1


def first_day(month: int) -> date:
    """The local day at whose 00:00 a billing month begins, and the one before it ends."""
    return date(month // 12, month % 12 + 1, 1)


def days_in(month: int) -> int:
    """The length of a billing month in days."""
    return (first_day(month + 1) - first_day(month)).days


def month_spans(starts: Sequence[datetime]) -> Iterator[tuple[int, slice]]:
    """Each billing month of a horizon with its steps. The last of `starts` is the horizon's end."""
    first = 0
    for month, steps in groupby(starts[:-1], month_of):
        last = first + len(list(steps))
        yield month, slice(first, last)
        first = last


def read_month(name: str) -> int:
    """The billing month with a name such as "2026-07"."""
    return int(name[:4]) * 12 + int(name[5:]) - 1


def month_name(month: int) -> str:
    """The name that requests and answers give a billing month, such as "2026-07"."""
    return f"{month // 12:04}-{month % 12 + 1:02}"
