"""Reads when each payload of an OpenADR 3 event holds, by section 7.3 of the 3.1 User Guide."""

import re
from bisect import bisect_right
from calendar import monthrange
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime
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
Span = tuple[float, float | None]  # An interval without a duration has no end of its own.

_DURATION = re.compile(
    r"P(?!$)(?:(\d{1,9})Y)?(?:(\d{1,9})M)?(?:(\d{1,9})W)?(?:(\d{1,9})D)?"
    r"(?:T(?!$)(?:(\d{1,9})H)?(?:(\d{1,9})M)?(?:(\d{1,12}(?:\.\d{1,9})?)S)?)?"
)
_SECONDS = (7 * 86_400, 86_400, 3_600, 60, 1)
_NEVER = datetime(2500, 1, 1, tzinfo=UTC).timestamp()  # Past any horizon, as P9999Y is meant.
_BEGINNING_OF_TIME = ("0001-01-01", "0000-00-00")  # Some copies of the schema have the second.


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


@contextmanager
def within(place: Path) -> Iterator[None]:
    """Leads the path of an error from a list of events to the one at `place`."""
    try:
        yield
    except EventError as error:
        path, code, text = error.flaw
        raise EventError((*place, *path), code, text) from None


def payloads_by_type(event: Event) -> dict[str, list[Payload]]:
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


def _is_beginning(start: object) -> bool:
    return isinstance(start, str | date) and str(start).startswith(_BEGINNING_OF_TIME)


def _start(period: Event, path: Path, zone: ZoneInfo | None, implied: float) -> float | None:
    """The start that a period gives, if any. The beginning of time stands for `implied`."""
    given = period.get("start")
    if given is None:
        return None
    if _is_beginning(given):
        return implied
    try:
        return instant(read_time(given), zone)
    except TimeError as error:
        raise EventError((*path, "start"), error.code, error.text) from None


def _period(node: Event, path: Path) -> tuple[Path, Event]:
    place = (*path, "intervalPeriod")
    return place, _object(node.get("intervalPeriod") or {}, place)


def _lasts(place: Path, period: Event) -> bool:
    """Zero is the schema's default for a duration, so a server may fill it in for none."""
    duration = period.get("duration")
    return duration is not None and _after(0.0, duration, (*place, "duration")) > 0


def is_cancelled(event: Event) -> bool:
    """Whether the event is set to no duration at the beginning of time, as in section 7.9."""
    root, default = _period(event, ())
    if _lasts(root, default):
        return False
    own = [_period(interval, path) for path, interval in entries(event, "intervals", ())]
    if _is_beginning(default.get("start")) and default.get("duration") is not None:
        return True
    starts = [period.get("start") or default.get("start") for _, period in own]
    has_length = _lasts((), event) or any(_lasts(*period) for period in own)
    return not has_length and all(map(_is_beginning, starts or [default.get("start")]))


def interval_spans(event: Event, now: float, zone: ZoneInfo | None) -> list[Span]:
    """When each interval begins and ends, in the event's order."""
    root, default = _period(event, ())
    following = _start(default, root, zone, now)
    spans: list[Span] = []
    for path, interval in entries(event, "intervals", ()):
        place, own = _period(interval, path)
        if spans and following is None and (not own.get("start") or _is_beginning(own["start"])):
            text = "needs a start, since the duration of the interval before it is zero or absent"
            raise EventError(place, "missing", text)
        start = _start(own, place, zone, now if following is None else following)
        start = following if start is None else start
        if start is None:
            text = "needs a start, either here or in the event's own intervalPeriod"
            raise EventError(place, "missing", text)
        where, period = (place, own) if _lasts(place, own) else (root, default)
        following = None
        if _lasts(where, period):
            following = _after(start, period["duration"], (*where, "duration"))
        spans.append((start, following))
    return spans


def timeline(
    event: Event,
    spans: list[Span],
    values: list[tuple[Payload, tuple[float, ...]]],
    steps: Steps,
) -> Intervals:
    """The values of one payload type over the horizon, repeated or cut by the event's duration."""
    pieces: list[tuple[float, float, float, Path]] = []
    starts = sorted(spans[payload.interval][0] for payload, _ in values)
    for payload, numbers in values:
        start, end = spans[payload.interval]
        if end is None:
            later = bisect_right(starts, start)
            end = starts[later] if later < len(starts) else inf
        if end == inf and len(numbers) > 1:
            text = "has several values, which cannot share an interval without end"
            raise EventError((*payload.path, "values"), "contradiction", text)
        inner = (start + (end - start) * i / len(numbers) for i in range(1, len(numbers)))
        edges = pairwise([start, *inner, end])
        pieces += [(*edge, n, payload.path) for edge, n in zip(edges, numbers, strict=True)]
    pieces.sort(key=lambda piece: piece[0])
    for one, following in pairwise(pieces):
        if following[0] < one[1]:
            text = "overlaps in time with another payload of its type; give one value for each time"
            raise EventError(following[3], "contradiction", text)
    shifts, until = _repeats(event, spans, steps, len(pieces))
    moved = ((a + shift, min(b + shift, until), n) for shift in shifts for a, b, n, _ in pieces)
    kept = [(a, b, n) for a, b, n in moved if max(a, steps.first) < min(b, steps.last)]
    return Intervals(*([piece[part] for piece in kept] for part in range(3)))


def _repeats(event: Event, spans: list[Span], steps: Steps, size: int) -> tuple[list[float], float]:
    """How far each pass of the intervals that meets the horizon is shifted, and the event's end."""
    first = min(start for start, _ in spans)
    last = max(inf if end is None else end for _, end in spans)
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
