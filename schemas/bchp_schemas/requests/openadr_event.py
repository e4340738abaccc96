"""Reads when each payload of an OpenADR 3 event holds, by section 7.3 of the 3.1 User Guide."""

import re
from calendar import monthrange
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import pairwise
from math import ceil, floor, inf
from typing import Any
from zoneinfo import ZoneInfo

from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw, Path
from bchp_schemas.basics.wording import shown
from bchp_schemas.times.clock import TimeError, instant, read_time
from bchp_schemas.times.resampling import Intervals, Steps

Event = Mapping[Any, Any]

_DURATION = re.compile(
    r"P(?!$)(?:(\d{1,9})Y)?(?:(\d{1,9})M)?(?:(\d{1,9})W)?(?:(\d{1,9})D)?"
    r"(?:T(?!$)(?:(\d{1,9})H)?(?:(\d{1,9})M)?(?:(\d{1,12}(?:\.\d{1,9})?)S)?)?"
)
_SECONDS = (7 * 86_400, 86_400, 3_600, 60, 1)
_NEVER = datetime(2500, 1, 1, tzinfo=UTC).timestamp()  # Past any horizon, as P9999Y is meant.
_BEGINNING_OF_TIME = "0001-01-01"


class EventError(ValueError):
    """The event cannot be used. The flaw's path leads into the event."""

    def __init__(self, path: Path, code: str, text: str) -> None:
        super().__init__(path, code, text)
        self.flaw = Flaw(path, code, text)


@dataclass(frozen=True)
class Payload:
    """The values of one type in one interval."""

    type: str
    values: object
    interval: int
    path: Path


def entries(node: Event, key: str, path: Path) -> Iterator[tuple[Path, Event]]:
    """The objects in the list at `key`, each with its path."""
    items = node.get(key) or []
    if not isinstance(items, list | tuple):
        raise EventError((*path, key), "wrong_type", f"is {shown(items)}; it must be a list")
    if len(items) > limits.MAX_SERIES_VALUES:
        text = f"has {len(items):,} entries; the limit is {limits.MAX_SERIES_VALUES:,}"
        raise EventError((*path, key), "too_large", text)
    for index, item in enumerate(items):
        yield (*path, key, index), _object(item, (*path, key, index))


def _object(given: object, path: Path) -> Event:
    if not isinstance(given, Mapping):
        raise EventError(path, "wrong_type", f"is {shown(given)}; it must be an object, {{...}}")
    return given


def payloads_by_type(event: Event) -> dict[str, list[Payload]]:
    if not event.get("intervals"):
        raise EventError(("intervals",), "missing", "is missing or empty; give one whole event")
    found: dict[str, list[Payload]] = {}
    for index, (path, interval) in enumerate(entries(event, "intervals", ())):
        if "payloads" not in interval:
            raise EventError((*path, "payloads"), "missing", "is missing")
        for place, payload in entries(interval, "payloads", path):
            if not isinstance(name := payload.get("type"), str):
                text = f"is {shown(name)}; it must name the payload's type, such as 'PRICE'"
                raise EventError((*place, "type"), "wrong_type", text)
            found.setdefault(name, []).append(Payload(name, payload.get("values"), index, place))
    return found


def _after(start: float, duration: object, path: Path) -> float:
    """The instant at an ISO 8601 duration after `start`."""
    match = _DURATION.fullmatch(duration.strip().upper()) if isinstance(duration, str) else None
    if not match:
        text = f"is {shown(duration)}; it must be an ISO 8601 duration such as 'PT1H'"
        raise EventError(path, "bad_duration", text)
    years, months, *rest = (float(part or 0) for part in match.groups())
    seconds = sum(count * size for count, size in zip(rest, _SECONDS, strict=True))
    if start + (12 * years + months) * 31 * 86_400 + seconds > _NEVER:
        return inf
    if years or months:
        time = datetime.fromtimestamp(start, UTC)
        year, month = divmod(12 * time.year + time.month - 1 + int(12 * years + months), 12)
        day = min(time.day, monthrange(year, month + 1)[1])
        start = time.replace(year=year, month=month + 1, day=day).timestamp()
    return start + seconds


def _start(period: Event, path: Path, zone: ZoneInfo | None, implied: float) -> float | None:
    """The start that a period gives, if any. The beginning of time stands for `implied`."""
    given = period.get("start")
    if given is None:
        return None
    if isinstance(given, str | datetime) and str(given).startswith(_BEGINNING_OF_TIME):
        return implied
    try:
        return instant(read_time(given), zone)
    except TimeError as error:
        raise EventError((*path, "start"), error.code, error.text) from None


def interval_spans(event: Event, now: float, zone: ZoneInfo | None) -> list[tuple[float, float]]:
    """When each interval begins and ends, in the event's order."""
    root: Path = ("intervalPeriod",)
    default = _object(event.get("intervalPeriod") or {}, root)
    following, spans = _start(default, root, zone, now), []
    for path, interval in entries(event, "intervals", ()):
        place = (*path, "intervalPeriod")
        own = _object(interval.get("intervalPeriod") or {}, place)
        start = _start(own, place, zone, now if following is None else following)
        start = following if start is None else start
        period, where = (own, place) if own.get("duration") is not None else (default, root)
        if start is None or period.get("duration") is None:
            key = "start" if start is None else "duration"
            text = f"needs a {key}, either here or in the event's own intervalPeriod"
            raise EventError(place, "missing", text)
        following = _after(start, period["duration"], (*where, "duration"))
        if following == start < inf:
            raise EventError((*where, "duration"), "out_of_range", "is zero; it must be longer")
        spans.append((start, following))
    return spans


def timeline(
    event: Event,
    spans: list[tuple[float, float]],
    values: list[tuple[Payload, tuple[float, ...]]],
    steps: Steps,
) -> Intervals:
    """The values of one payload type over the horizon, repeated or cut by the event's duration."""
    pieces: list[tuple[float, float, float, Path]] = []
    for payload, numbers in values:
        start, end = spans[payload.interval]
        if end == inf and len(numbers) > 1:
            text = "has several values, which cannot share an interval without end"
            raise EventError((*payload.path, "values"), "contradiction", text)
        inner = (start + (end - start) * i / len(numbers) for i in range(1, len(numbers)))
        edges = pairwise([start, *inner, end])
        pieces += [(*edge, n, payload.path) for edge, n in zip(edges, numbers, strict=True)]
    pieces.sort(key=lambda piece: piece[0])
    for earlier, later in pairwise(pieces):
        if later[0] < earlier[1]:
            text = "overlaps in time with another payload of its type; give one value for each time"
            raise EventError(later[3], "contradiction", text)
    shifts, until = _repeats(event, spans, steps, len(pieces))
    moved = ((a + shift, min(b + shift, until), n) for shift in shifts for a, b, n, _ in pieces)
    kept = [(a, b, n) for a, b, n in moved if max(a, steps.first) < min(b, steps.last)]
    return Intervals(*([piece[part] for piece in kept] for part in range(3)))


def _repeats(
    event: Event, spans: list[tuple[float, float]], steps: Steps, size: int
) -> tuple[list[float], float]:
    """How far each pass of the intervals that meets the horizon is shifted, and the event's end."""
    first, last = min(start for start, _ in spans), max(end for _, end in spans)
    duration = event.get("duration")
    until = first if duration is None else _after(first, duration, ("duration",))
    if until == first:  # No duration, or the zero that a server may fill in for none.
        return [0.0], inf
    if until <= last:
        return [0.0], until
    length = last - first
    passes = range(
        max(0, floor((steps.first - first) / length)),
        ceil((min(until, steps.last) - first) / length),
    )
    if size * (passes.stop - passes.start) > limits.MAX_SERIES_VALUES:
        text = f"repeats the intervals to over {limits.MAX_SERIES_VALUES:,} values in the horizon"
        raise EventError(("duration",), "too_large", text)
    return [index * length for index in passes], until
