"""Reads OpenADR 3 events, into the series of a request or for a kept site."""

from collections.abc import Iterator, Mapping
from math import inf
from typing import Annotated, Any, NamedTuple

from pydantic_core import PydanticCustomError

from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw, Path
from bchp_schemas.basics.scalars import described
from bchp_schemas.basics.wording import shown
from bchp_schemas.quantities.units import read_unit
from bchp_schemas.quantities.values import Series
from bchp_schemas.requests.alignment import replace, steps_of
from bchp_schemas.requests.openadr_event import (
    Event,
    EventError,
    entries,
    interval_spans,
    is_cancelled,
    payloads_by_type,
    timeline,
    within,
)
from bchp_schemas.requests.openadr_payloads import (
    IMPORT_LIMIT,
    LIMITS,
    TARGETS,
    EventReader,
    EventSubject,
    payload_numbers,
    payload_unit,
    why_not,
)
from bchp_schemas.requests.openadr_priority import Claim, prevailing, priority_of
from bchp_schemas.requests.operating import import_limit_flaws
from bchp_schemas.times.clock import read_zone
from bchp_schemas.times.resampling import Intervals, Steps

EXAMPLE_EVENT: Any = {
    "payloadDescriptors": [{"payloadType": "EXPORT_PRICE", "units": "KWH", "currency": "USD"}],
    "intervalPeriod": {"start": "2026-07-15T04:00:00Z", "duration": "PT3H"},
    "intervals": [{"id": 0, "payloads": [{"type": "EXPORT_PRICE", "values": [0.03, 0.04, 0.06]}]}],
}


def _events(given: object) -> object:
    if not isinstance(given, Mapping | list | tuple):
        text = f"is {shown(given)}; it must be an event, {{...}}, or a list of events"
        raise PydanticCustomError("wrong_type", text)
    return dict(given) if isinstance(given, Mapping) else list(given)


OpenAdrEvent = Annotated[
    Any, described(_events, {"type": ["object", "array"], "items": {"type": "object"}})
]


def _listed(given: Event | list[Event]) -> list[tuple[Path, Event]]:
    """Each event, with the path to it."""
    if not isinstance(given, list):
        return [((), given)]
    try:
        return [(path[1:], event) for path, event in entries({"": given}, "", ())]
    except EventError as error:
        raise EventError(error.flaw.path[1:], *error.flaw[1:]) from None


def apply_event(request: EventReader) -> Iterator[Flaw]:
    """Moves the payloads that apply into the request's series. The others stay in their events."""
    if (given := request.openadr) in (None, []):
        return
    del vars(request)["openadr"]  # While it is absent, no rule asks for what it may hold.
    if (steps := steps_of(request, request.steps)) is None:
        yield Flaw(("start",), "missing", "is missing; openadr needs the horizon's start")
        return
    if steps.count > request.max_steps:  # Another rule refuses that.
        return
    try:
        events = _listed(given)
        claims, units = _claims(request, events, steps, steps.first)
        filled = [name for name in claims if _fill(request, name, claims[name], units[name], steps)]
    except EventError as error:
        yield error.flaw._replace(path=("openadr", *error.flaw.path))
        return
    used = {(claim.place, name) for name in filled for claim in claims[name]}
    rest = [_without(event, {n for n in filled if (place, n) in used}) for place, event in events]
    vars(request)["openadr"] = rest if len(rest) > 1 else rest[0]


def _without(event: Event, names: set[str]) -> Event:
    if not names:
        return event
    intervals = [
        {**interval, "payloads": [p for p in interval["payloads"] or () if p["type"] not in names]}
        for interval in event["intervals"]
    ]
    return {**event, "intervals": intervals}


def _claims(
    request: EventSubject, events: list[tuple[Path, Event]], steps: Steps, now: float
) -> tuple[dict[str, list[Claim]], dict[str, str]]:
    """What the events say within the horizon, by payload type, in the first unit of each type."""
    claims: dict[str, list[Claim]] = {}
    units: dict[str, str] = {}
    size = dict.fromkeys(TARGETS, 0)
    for place, event in events:
        with within(place):
            for name, unit, intervals in _timelines(request, event, steps, now):
                size[name] += len(intervals.values)
                if size[name] > limits.MAX_SERIES_VALUES:
                    text = f"brings {name} to over {limits.MAX_SERIES_VALUES:,} values"
                    raise EventError((), "too_large", f"{text} in the horizon")
                intervals = _converted(intervals, unit, units.setdefault(name, unit))
                claims.setdefault(name, []).append(Claim(place, event, intervals))
    return claims, units


def _timelines(
    request: EventSubject, event: Event, steps: Steps, now: float
) -> Iterator[tuple[str, str, Intervals]]:
    by_type = payloads_by_type(event)
    if is_cancelled(event):
        return
    if not event.get("intervals") and not event.get("reportDescriptors"):
        raise EventError(("intervals",), "missing", "is missing or empty; give the whole event")
    if usable := [
        name for name in TARGETS if name in by_type and not why_not(request, event, name)
    ]:
        zone = read_zone(request.time_zone) if request.time_zone else None
        spans = interval_spans(event, now, zone)
        for name in usable:
            unit = payload_unit(request, event, name)
            values = [(payload, payload_numbers(payload, unit)) for payload in by_type[name]]
            yield name, unit, timeline(event, spans, values, steps)


def _converted(intervals: Intervals, unit: str, wanted: str) -> Intervals:
    if unit == wanted:
        return intervals
    old, new = read_unit(unit), read_unit(wanted)
    if old.currency != new.currency:
        text = f"gives prices in {unit}, and an event before it in {wanted}; use one currency"
        raise EventError((), "mixed_currencies", text)
    values = [value * old.factor / new.factor for value in intervals.values]
    return Intervals(intervals.starts, intervals.ends, values)


def _fill(request: EventReader, name: str, claims: list[Claim], unit: str, steps: Steps) -> bool:
    """Sets the series of a payload type, unless the events can do without one."""
    path, is_limit = TARGETS[name].path, name in LIMITS
    intervals = prevailing(claims, name, steps, is_limit=is_limit)
    holder = getattr(request, str(path[0])) if path[1:] else request
    is_given = getattr(holder, str(path[-1])) is not None
    if not intervals.values and (is_limit or is_given):
        return False
    if is_given:
        text = f"gives {name}, and {'.'.join(map(str, path))} is given too"
        raise EventError((), "contradiction", f"{text}; leave out one of the two")
    replace(request, path, _series(request, name, intervals, unit, steps))
    return True


def _series(
    request: EventReader, name: str, intervals: Intervals, unit: str, steps: Steps
) -> Series:
    merge = TARGETS[name].measured.merge
    if name not in LIMITS:
        if text := intervals.missing(steps):
            raise EventError((), "not_covered", f"gives {name}, but {text}")
        return Series(intervals.per_step(steps, merge), unit)
    # A limit is usually called for a few hours; in the others it is one that never binds.
    free = limits.MAX_POWER_KW / read_unit(unit).factor
    limit = Series(intervals.per_step(steps, merge, free), unit)
    if name == IMPORT_LIMIT:
        for _, code, text in import_limit_flaws(limit, request.plant):
            raise EventError((), code, f"gives an {name} that {text}")
    return limit


def unapplied_payloads(request: EventReader) -> list[tuple[str, str]]:
    """The payload types that are left in a parsed request's events, each with a reason."""
    return _unapplied(request, _listed(request.openadr or []), set())


def _unapplied(
    subject: EventSubject, events: list[tuple[Path, Event]], used: set[tuple[Path, str]]
) -> list[tuple[str, str]]:
    found: dict[tuple[str, str], None] = {}
    for place, event in events:
        cancelled = "its event is cancelled" if is_cancelled(event) else None
        for name in payloads_by_type(event):
            if (place, name) not in used:
                why = cancelled or why_not(subject, event, name) or "it lies outside the horizon"
                found[name, why] = None
    return list(found)


class EventSeries(NamedTuple):
    """What an event or a list of events says over a span, with gaps where it says nothing."""

    series: dict[str, Intervals]  # By payload type, in base units
    unapplied: list[tuple[str, str]]  # The other payload types, each with a reason
    priority: float | None  # The first of the events' priorities
    is_cancelled: bool  # Every event is.


def read_events(
    subject: EventSubject, given: Event | list[Event], steps: Steps, now: float
) -> EventSeries:
    """Reads events over the span of `steps`. One without a start begins `now`.

    Raises `EventError`, with a path that leads into `given`.
    """
    events, series = _listed(given), {}
    claims, units = _claims(subject, events, steps, now)
    used = [(c, name) for name, own in claims.items() for c in own if c.intervals.values]
    for name in dict.fromkeys(name for _, name in used):
        held = prevailing(claims[name], name, steps, is_limit=name in LIMITS)
        factor = read_unit(units[name]).factor
        series[name] = Intervals(held.starts, held.ends, [factor * v for v in held.values])
    priority = min((priority_of(claim) for claim, _ in used), default=inf)
    return EventSeries(
        series,
        _unapplied(subject, events, {(claim.place, name) for claim, name in used}),
        None if priority == inf else priority,
        bool(events) and all(is_cancelled(event) for _, event in events),
    )
