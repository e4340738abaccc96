"""Reads the times that a series may carry, and finds the interval of each of its values."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from itertools import groupby, pairwise
from statistics import median_low
from typing import Any
from zoneinfo import ZoneInfo

from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw
from bchp_schemas.basics.scalars import finite_number
from bchp_schemas.basics.wording import counted, shown
from bchp_schemas.quantities.values import Merge, Timing
from bchp_schemas.times.clock import (
    TIME_SCHEMA,
    TimeError,
    instant,
    read_plain_times,
    read_time,
    readings,
    spoken,
)

TIMING_SCHEMA = {
    "timestamps": {
        "type": "array",
        "items": TIME_SCHEMA,
        "maxItems": limits.MAX_SERIES_VALUES,
        "description": "When each value begins, oldest first; local times need `time_zone`.",
        "examples": [["2026-07-15T00:00:00-04:00", "2026-07-15T01:00:00-04:00"]],
    },
    "start": {
        **TIME_SCHEMA,
        "description": "In place of `timestamps`: when the first value begins.",
        "examples": ["2026-07-15T00:00:00-04:00"],
    },
    "step_minutes": {
        "type": "number",
        "minimum": limits.SERIES_STEP_MINUTES[0],
        "maximum": limits.SERIES_STEP_MINUTES[1],
        "description": "How long a value lasts, unless the next timestamp comes sooner.",
        "examples": [15],
    },
}
TIMING_KEYS = tuple(TIMING_SCHEMA)

_DRIFT = 0.1  # Spacings within this share of each other count as the same.
_HOLE = 1.5  # In a regular series, a spacing of this many usual ones has lost a value.
_NEW_SPACING = 3  # This many long spacings in a row are a coarser part, not holes.


def read_timing(
    given: Mapping[Any, Any], count: int, merge: Merge, flaws: list[Flaw]
) -> Timing | None:
    """Reads `timestamps`, `start` and `step_minutes` of a series of `count` values.

    If they are invalid, it adds the reasons to `flaws` and returns None.
    """
    before, start, stamps = len(flaws), None, None
    minutes = finite_number(given.get("step_minutes"))
    least, most = limits.SERIES_STEP_MINUTES
    if "step_minutes" in given and (minutes is None or not least <= minutes <= most):
        text = f"is {shown(given['step_minutes'])}; it must be a number from {least} to {most:,}"
        flaws.append(Flaw(("step_minutes",), "out_of_range", text))
    if "timestamps" in given:
        stamps = _read_timestamps(given["timestamps"], count, flaws)
        if "start" in given:
            text = "and timestamps both say when the values are; give only one"
            flaws.append(Flaw(("start",), "contradiction", text))
        elif count == 1 and "step_minutes" not in given:
            text = "is missing; one timestamp does not say how long its value lasts"
            flaws.append(Flaw(("step_minutes",), "missing", text))
    elif absent := [key for key in ("start", "step_minutes") if key not in given]:
        text = "is missing; a series with its own times has start and step_minutes, or timestamps"
        flaws.append(Flaw((absent[0],), "missing", text))
    else:
        try:
            start = read_time(given["start"])
        except TimeError as error:
            flaws.append(Flaw(("start",), error.code, error.text))
    return None if len(flaws) > before else Timing(stamps, start, minutes, merge)


def written_timing(timing: Timing) -> dict[str, Any]:
    """Writes a timing back as the fields that `read_timing` reads."""
    fields = {
        "timestamps": [stamp.isoformat() for stamp in timing.timestamps or ()],
        "start": timing.start and timing.start.isoformat(),
        "step_minutes": timing.step_minutes,
    }
    return {key: value for key, value in fields.items() if value}


def _read_timestamps(given: Any, count: int, flaws: list[Flaw]) -> tuple[datetime, ...]:
    items = given.tolist() if hasattr(given, "tolist") else given  # A pandas index.
    stamps: list[datetime] = []
    if not isinstance(items, list | tuple):
        text = f"is {shown(items)}; list the time at which each value begins"
        flaws.append(Flaw(("timestamps",), "wrong_type", text))
    elif len(items) != count:
        text = f"has {counted(len(items), 'time')} for {counted(count, 'value')}"
        flaws.append(Flaw(("timestamps",), "wrong_length", text))
    elif plain := read_plain_times(items):
        stamps = plain
    else:
        try:
            for item in items:
                stamps.append(read_time(item))
        except TimeError as error:
            flaws.append(Flaw(("timestamps", len(stamps)), error.code, error.text))
    return tuple(stamps)


def intervals(
    timing: Timing, count: int, zone: ZoneInfo | None
) -> tuple[list[float], list[float]] | Flaw:
    """Computes the instants at which each value begins and ends, or the flaw that prevents it."""
    seconds = 60 * timing.step_minutes if timing.step_minutes else None
    if timing.start and seconds:
        try:
            first = instant(timing.start, zone)
        except TimeError as error:
            return Flaw(("start",), error.code, error.text)
        edges = [first + seconds * index for index in range(count + 1)]
        return edges[:-1], edges[1:]
    starts: list[float] = []
    try:
        for stamp in timing.timestamps or ():
            starts.append(_next_instant(stamp, zone, starts[-1] if starts else float("-inf")))
    except TimeError as error:
        return Flaw(("timestamps", len(starts)), error.code, error.text)
    gaps = [later - earlier for earlier, later in pairwise(starts)]
    if len(set(gaps)) == 1 and seconds in (None, gaps[0]):
        return starts, [*starts[1:], starts[-1] + gaps[0]]
    lengths = [min(gap, seconds) for gap in gaps] if seconds else _without_holes(gaps)
    ends = [
        following if length == gap else start + length
        for (start, following), gap, length in zip(pairwise(starts), gaps, lengths, strict=True)
    ]
    return starts, [*ends, starts[-1] + (seconds or lengths[-1])]


def _next_instant(stamp: datetime, zone: ZoneInfo | None, previous: float) -> float:
    # In the hour that the clocks repeat, the order of the list tells the two passes apart.
    for reading in readings(stamp, zone):
        if reading > previous:
            return reading
    text = f"is {spoken(stamp)}, not after the one before; list each time once, the oldest first"
    raise TimeError("out_of_order", text)


def _without_holes(gaps: Sequence[float]) -> list[float]:
    """How long each value lasts: until the next, unless a regular series has lost some between."""
    usual = median_low(gaps)
    if 3 * sum(abs(gap - usual) <= _DRIFT * usual for gap in gaps) < 2 * len(gaps):
        return list(gaps)
    lengths: list[float] = []
    for multiple, group in groupby(gaps, lambda gap: gap >= _HOLE * usual and round(gap / usual)):
        run = list(group)
        lengths += [usual] * len(run) if multiple and len(run) < _NEW_SPACING else run
    return lengths
