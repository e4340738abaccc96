"""Billing months, which are calendar months, as consecutive numbers."""

from calendar import monthrange
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from itertools import groupby


def month_of(day: date) -> int:
    return day.year * 12 + day.month - 1


def read_month(name: str) -> int:
    return int(name[:4]) * 12 + int(name[5:]) - 1


def month_name(month: int) -> str:
    return f"{month // 12:04}-{month % 12 + 1:02}"


def days_in(month: int) -> int:
    return monthrange(month // 12, month % 12 + 1)[1]


def month_spans(starts: Sequence[datetime]) -> Iterator[tuple[int, slice]]:
    """Each month of a horizon with its steps. The last of `starts` is the horizon's end."""
    first = 0
    for month, steps in groupby(starts[:-1], month_of):
        last = first + len(list(steps))
        yield month, slice(first, last)
        first = last
