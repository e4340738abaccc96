"""The times of the year that a tariff tells apart: day of the week, month and quarter hour.

A rate's hours are a mask of the shape `SHAPE`. A holiday counts as a Sunday.
"""

from collections.abc import Sequence
from datetime import date, datetime

import numpy as np

from bchp.arrays import Bools, Ints
from bchp_schemas.requests.rates import (
    DAY_NAMES,
    DAY_SETS,
    QUARTERS_A_DAY,
    RatePeriod,
    quarters_of,
)

SHAPE = (7, 12, QUARTERS_A_DAY)
ALWAYS: Bools = np.ones(SHAPE, bool)
ALWAYS.flags.writeable = False
_SUNDAY = 6


def slots_at(times: Sequence[datetime], holidays: frozenset[date]) -> Ints:
    """The place of each local time in a flattened mask."""
    days = [_SUNDAY if holidays and t.date() in holidays else t.weekday() for t in times]
    months, quarters = [t.month - 1 for t in times], [4 * t.hour + t.minute // 15 for t in times]
    return np.asarray(np.ravel_multi_index(tuple(np.array([days, months, quarters], int)), SHAPE))


def in_months(chosen: Sequence[bool]) -> Bools:
    """All hours of the chosen months, given as twelve flags from January."""
    return np.asarray(ALWAYS & np.array(chosen, bool)[:, None])


def period_hours(period: RatePeriod) -> Bools:
    """The hours of a typed period."""
    days = DAY_SETS[period.days] if isinstance(period.days, str) else period.days
    of_day = np.full(QUARTERS_A_DAY, period.hours is None)
    for first, last in map(quarters_of, period.hours or ()):
        of_day[np.arange(first, last + QUARTERS_A_DAY * (last < first)) % QUARTERS_A_DAY] = True
    months = in_months([period.months is None or m in period.months for m in range(1, 13)])
    return np.asarray(months & np.isin(DAY_NAMES, days)[:, None, None] & of_day)


def grid_minutes(hours: Bools) -> int:
    """The longest of 60, 30 and 15 minutes on whose multiples these hours begin and end."""
    edges = np.flatnonzero((hours[..., 1:] != hours[..., :-1]).any(axis=(0, 1))) + 1
    return 15 * int(np.gcd.reduce([4, *edges]))


def first_span(hours: Bools) -> str:
    """The first unbroken span of these hours in words, such as "06:00-08:00 on Mondays in June"."""
    month, day, first = np.argwhere(hours.transpose(1, 0, 2))[0].tolist()
    last = first + int(np.append(hours[day, month, first:], False).argmin())
    clock = "-".join(f"{quarter // 4:02}:{quarter % 4 * 15:02}" for quarter in (first, last))
    return f"{clock} on {date(2024, 1, 1 + day):%A}s in {date(2024, month + 1, 1):%B}"
