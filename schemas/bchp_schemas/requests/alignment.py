"""Fixes the horizon of a request, and puts every series with its own times on the steps."""

from collections.abc import Iterator
from copy import copy
from datetime import UTC, datetime
from typing import Any, ClassVar, Protocol
from zoneinfo import ZoneInfo

from bchp_schemas.basics.base import Flaw, Path, RequestModel
from bchp_schemas.basics.wording import counted
from bchp_schemas.quantities.survey import series_of
from bchp_schemas.quantities.values import Series
from bchp_schemas.times.clock import TimeError, instant, read_zone, spoken, time_at
from bchp_schemas.times.resampling import Intervals, Steps
from bchp_schemas.times.timing import intervals


class Timed(Protocol):
    """A request, as far as its horizon goes."""

    max_steps: ClassVar[int]

    @property
    def start(self) -> datetime | None: ...
    @property
    def end(self) -> datetime | None: ...
    @property
    def time_zone(self) -> str | None: ...
    @property
    def step_minutes(self) -> int: ...
    @property
    def steps(self) -> int: ...


def zone_of(request: Timed) -> ZoneInfo | None:
    """The request's time zone, or None if it names none."""
    return read_zone(request.time_zone) if request.time_zone else None


def steps_of(request: Timed, count: int) -> Steps | None:
    """The first `count` steps from the request's start, if it has one."""
    if (start := request.start) is None:
        return None
    zone = zone_of(request) or start.tzinfo or UTC
    return Steps(start.timestamp(), 60 * request.step_minutes, count, zone)


def align(request: Timed) -> Iterator[Flaw]:
    """Gives `start` and `end` their offsets, and makes timed series plain.

    What cannot be settled is left absent, as a faulty field is, so that no rule judges it.
    """
    timed = {path: series for path, series in series_of(request) if series.timing}
    plain: dict[Path, Series] = {}
    try:
        yield from settle_ends(request, needs_start=bool(timed))
        if timed and request.start:
            yield from _align_series(request, timed, plain)
    except AttributeError:  # A field that sets the horizon is absent, and has its own flaw.
        pass
    for path in timed:
        replace(request, path, plain.get(path))
    for path in plain:
        yield from _rules_above(request, path)


def settle_ends(request: Timed, needs_start: bool) -> Iterator[Flaw]:
    """Gives the request's `start` and `end` their UTC offsets, and yields their flaws."""
    fields = vars(request)
    times: dict[str, datetime] = {n: fields.pop(n) for n in ("start", "end") if fields.get(n)}
    zone = zone_of(request)
    for name, time in times.items():
        try:
            fields[name] = time_at(instant(time, zone), zone or time.tzinfo or UTC)
        except TimeError as error:
            yield Flaw((name,), error.code, error.text)
    if request.start is None:
        if needs_start or zone or request.end:
            user = "a series with its own times" if needs_start else "time_zone" if zone else "end"
            del fields["start"]
            yield Flaw(("start",), "missing", f"is missing; {user} needs the horizon's start")
    elif request.end:
        end, minutes = fields.pop("end"), request.step_minutes
        seconds = (end - request.start).total_seconds()
        if seconds <= 0:
            text = f"is {spoken(end)}, which is not after start, {spoken(request.start)}"
            yield Flaw(("end",), "contradiction", text)
        elif seconds % (60 * minutes):
            text = f"is {seconds / 60:,.10g} minutes after start, not a whole number of steps"
            yield Flaw(("end",), "contradiction", f"{text} of {minutes} minutes")
        elif (count := round(seconds / (60 * minutes))) > request.max_steps:
            text = f"is {count:,} steps after start; a horizon has at most {request.max_steps:,}"
            yield Flaw(("end",), "too_large", text)
        else:
            fields["end"] = end


def _align_series(
    request: Timed, timed: dict[Path, Series], plain: dict[Path, Series]
) -> Iterator[Flaw]:
    spans: dict[Path, Intervals] = {}
    for path, series in timed.items():
        assert series.timing
        assert isinstance(series.values, tuple)
        found = intervals(series.timing, len(series.values), zone_of(request))
        if isinstance(found, Flaw):
            yield found._replace(path=(*path, *found.path))
        else:
            spans[path] = Intervals(*found, series.values)
    count = request.steps or _count_to_end_of_loads(request, spans)
    if isinstance(count, Flaw):
        yield count
    elif 0 < count <= request.max_steps and (steps := steps_of(request, count)):
        for path, span in spans.items():
            if text := span.missing(steps):
                yield Flaw(path, "not_covered", text)
            elif timing := timed[path].timing:
                plain[path] = Series(span.per_step(steps, timing.merge), timed[path].unit)


def _count_to_end_of_loads(request: Timed, spans: dict[Path, Intervals]) -> int | Flaw:
    # The latest end, so that a load that stops early is refused and cuts no other short.
    ends = {path: span.ends[-1] for path, span in spans.items() if path[0] == "loads"}
    if not ends or not (one := steps_of(request, 1)):
        return 0
    path = max(ends, key=ends.__getitem__)
    count = int((ends[path] - one.first) // one.seconds)
    if count < 1:
        text = f"ends at {spoken(time_at(ends[path], one.zone))}, before the first step is over"
        return Flaw(path, "not_covered", f"{text}, {one.span(one.first, one.last)}")
    if count > request.max_steps:
        text = f"runs for {counted(count, 'step')} from start, but a horizon has at most"
        return Flaw(path, "too_large", f"{text} {request.max_steps:,}; give an end")
    return count


def replace(node: Any, path: Path, value: object) -> None:
    """Sets a field below `node`, or makes it absent for None.

    The parts on the way are copied, since the caller may use them in another request.
    """
    holder = vars(node) if isinstance(node, RequestModel) else node
    key: Any = path[0]
    if path[1:]:
        holder[key] = copy(holder[key])
        replace(holder[key], path[1:], value)
    elif value is None:
        del holder[key]
    else:
        holder[key] = value
        if isinstance(node, RequestModel):
            node.model_fields_set.add(key)


def _rules_above(node: Any, path: Path) -> Iterator[Flaw]:
    """Runs the rules of the part that holds a series again, now that it has the steps' values."""
    for key in path[:-1]:
        node = getattr(node, str(key)) if isinstance(node, RequestModel) else node[key]
    if path[1:] and isinstance(node, RequestModel):
        yield from (flaw._replace(path=(*path[:-1], *flaw.path)) for flaw in node.readable_flaws())
