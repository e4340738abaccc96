"""Converts hours and market periods that are numbered through the day into times."""

from collections.abc import Mapping
from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.ingest.files.cells import refusal
from bchp.ingest.times import zones
from bchp.ingest.times.forms import Side
from bchp.timeseries.series import DAY
from bchp_schemas.basics.wording import shown

_PERIOD_SECONDS = (3600, 1800, 900, 600, 300)


class Numbering(NamedTuple):
    """The times of day that a table's numbered hours or periods stand for."""

    seconds: list[int]  # Of each row, since its midnight.
    stamp_side: Side | None
    is_period: bool = False  # Periods are counted on even where the clock jumps.


def number_rows(
    parts: Mapping[str, list[int]], stamp_side: Side | None, name: str, is_dated: bool
) -> Numbering:
    """Converts a table's numbers of hours, minutes and periods. Raises `InputError`."""
    hours, periods = parts.get("hour"), parts.get("period")
    if hours is None or (periods and max(periods) > 12):
        return _periods(periods or [], name)
    if is_dated and max(hours) > 25 and _period_seconds(hours):
        return _periods(hours, name)
    if periods:  # Of the hour, as quarters or as five minutes.
        each, first = 900 if max(periods) <= 4 else 300, min(1, *periods)
        back = 0 if stamp_side == "start" or min(hours) == 0 else 3600
        pairs = zip(hours, periods, strict=True)
        return Numbering([3600 * h - back + each * (p + 1 - first) for h, p in pairs], "end")
    if stamp_side is None and min(hours) == 1 and max(hours) >= 24:
        stamp_side = "end"
    minutes = parts.get("minute", [0] * len(hours))
    back = 3600 if stamp_side == "end" and 60 in minutes else 0
    return Numbering(
        [3600 * h + 60 * m - back for h, m in zip(hours, minutes, strict=True)], stamp_side
    )


def _period_seconds(numbers: list[int]) -> int | None:
    """The length at which the periods fill a day of 23, 24 or 25 hours."""
    count = max(numbers) + (min(numbers) == 0)
    return next((s for s in _PERIOD_SECONDS if count * s / 3600 in (23, 24, 25)), None)


def _periods(numbers: list[int], name: str) -> Numbering:
    is_half_hour = "settlement" in name.lower() and max(numbers) <= 50
    if not (each := 1800 if is_half_hour and max(numbers) != 24 else _period_seconds(numbers)):
        raise refusal(
            "bad_time",
            f"Column {shown(name)} numbers the periods up to {max(numbers)}, which does not show "
            "how long one is. Give whole days, or a column of times.",
        )
    shift = min(numbers) == 0
    return Numbering([each * (number + shift) for number in numbers], "end", True)


def _day_lengths(midnights: Floats, zone: tzinfo) -> tuple[Floats, Floats, Floats]:
    """The days, the instant at which each starts, and its seconds."""
    days = np.unique(midnights)
    starts, ends = (
        np.array([zones.wall_time(at).replace(tzinfo=zone).timestamp() for at in each])
        for each in (days, days + DAY)
    )
    return days, starts, ends - starts


def fills_short_day(midnights: Floats, seconds: Floats, zone: tzinfo) -> bool:
    """Tells whether the rows are hours 1 to 23 of a day on which clocks go forward."""
    lengths = _day_lengths(midnights, zone)[2]
    return bool(seconds.min() == 3600 and (lengths == seconds.max()).all())


def recount_dst_days(
    result: Floats,
    midnights: Floats,
    ends: Floats,
    has_value: Bools,
    numbering: Numbering,
    zone: tzinfo,
    notes: list[str],
) -> None:
    """Corrects `result` on days of 23 or 25 hours whose rows are counted from midnight."""
    seconds = np.array(numbering.seconds)
    for day, start, length in zip(*_day_lengths(midnights, zone), strict=True):
        if length == DAY or not (rows := (midnights == day) & has_value).any():
            continue
        last = ends[rows].max()
        if last == length or (numbering.is_period and last != DAY):
            result[midnights == day] = np.nan
            result[rows] = start + seconds[rows]
            if not numbering.is_period:
                date = zones.wall_time(day).date()
                notes.append(f"The hours of {date} were taken to be counted from midnight.")
