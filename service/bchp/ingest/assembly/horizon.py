"""Settles the start, end and step of an assembled request, from the inputs or the tables."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from bchp.ingest.assembly.inputs import Inputs
from bchp.ingest.files.cells import refusal
from bchp_schemas import ColumnReport, Fault, InputError
from bchp_schemas.basics.wording import shown
from bchp_schemas.times.clock import TimeError, instant, read_time, read_zone, spoken, time_at

_HOUR_MINUTES = 60
_SHORTER_STEP_MINUTES = (5, 6, 10, 12, 15, 20, 30)


class HorizonBounds(NamedTuple):
    """The time zone, start and end of a horizon, as far as they are known yet."""

    zone: ZoneInfo | None
    start: datetime | None
    end: datetime | None

    @property
    def span(self) -> tuple[datetime, datetime] | None:
        return (self.start, self.end) if self.start and self.end else None

    def fields(self) -> dict[str, str]:
        """Returns the known bounds as the fields of a request."""
        times = {"start": self.start, "end": self.end}
        zone = {"time_zone": self.zone.key} if self.zone else {}
        return {name: at.isoformat() for name, at in times.items() if at} | zone


def given_horizon(inputs: Inputs, base: Mapping[str, Any]) -> HorizonBounds:
    """Reads the bounds from the inputs, or else from the request `base`. Raises `InputError`."""
    for one, other in (("date", "start"), ("days", "end")):
        if one in inputs.texts and other in inputs.texts:
            raise inputs.refusal(one, f"cannot be given with {inputs.spell(other)}; keep one")
    with _as_fault_of(inputs, "time_zone"):
        name = inputs.text("time_zone") or base.get("time_zone")
        zone = None if name is None else read_zone(name)
    if "date" in inputs.texts or "start" in inputs.texts:
        base = {}  # Its end belongs to its own start.
    start, end = (_time(inputs, name, base, zone) for name in ("start", "end"))
    days = inputs.whole("days", 1)
    if (day := _date(inputs)) is not None:
        if zone is None:
            text = f"needs {inputs.spell('time_zone')}, the site's, such as America/New_York"
            raise inputs.refusal("date", text, "missing")
        start = _on_clock(day, zone)
        if days or not inputs.for_study:
            end = end or _on_clock(day + timedelta(days=days or 1), zone)
    elif days and start:
        clock = zone or start.tzinfo or UTC
        end = _on_clock(start.replace(tzinfo=None) + timedelta(days=days), clock)
    elif days:
        raise inputs.refusal("days", f"needs {inputs.spell('date')}", "missing")
    if start and end and end <= start:
        detail = f"The end, {spoken(end)}, is not after the start, {spoken(start)}."
        raise refusal("contradiction", detail)
    return HorizonBounds(zone, start, end)


def covered_horizon(
    given: HorizonBounds, reports: Sequence[ColumnReport], step_minutes: int
) -> HorizonBounds:
    """Fills in a missing start or end, so that the horizon is the whole steps all tables cover."""
    spans = [(report.start, report.end) for report in reports if report.start and report.end]
    if given.span or not spans:
        return given
    step = timedelta(minutes=step_minutes)
    start = given.start
    if start is None:
        first = max(first for first, _ in spans)
        hour = first.replace(minute=0, second=0, microsecond=0)
        start = hour + step * math.ceil((first - hour) / step)
    end = given.end or start + step * ((min(last for _, last in spans) - start) // step)
    if end <= start:
        covers = (
            f"{r.file} covers {spoken(r.start)} to {spoken(r.end)}"
            for r in reports
            if r.start and r.end
        )
        detail = f"No whole step from {spoken(start)} on is in every table: "
        raise refusal("not_covered", f"{detail}{'; '.join(dict.fromkeys(covers))}.")
    start, end = (time_at(at.timestamp(), given.zone or at.tzinfo or UTC) for at in (start, end))
    return HorizonBounds(given.zone, start, end)


def suggested_step_minutes(
    given: HorizonBounds, reports: Sequence[ColumnReport], max_steps: int
) -> int:
    """Suggests the tables' shortest interval as the step, or else 60 minutes.

    The interval must be an allowed step, and give no more than `max_steps` steps.
    """
    minutes = min((report.interval_minutes or _HOUR_MINUTES for report in reports), default=0)
    if minutes not in _SHORTER_STEP_MINUTES:
        return _HOUR_MINUTES
    span = covered_horizon(given, reports, int(minutes)).span
    if span and (span[1] - span[0]) / timedelta(minutes=minutes) > max_steps:
        return _HOUR_MINUTES
    return int(minutes)


def _date(inputs: Inputs) -> datetime | None:
    if (text := inputs.text("date")) is None:
        return None
    try:
        day = date.fromisoformat(text)
    except ValueError:
        advice = "write the year, month and day, as in 2017-11-05"
        raise inputs.refusal("date", f"is {shown(text)}; {advice}", "bad_time") from None
    with _as_fault_of(inputs, "date"):
        return read_time(datetime.combine(day, time()))


def _time(
    inputs: Inputs, name: str, base: Mapping[str, Any], zone: ZoneInfo | None
) -> datetime | None:
    if (given := inputs.text(name) or base.get(name)) is None:
        return None
    with _as_fault_of(inputs, name):
        at = read_time(given)
        return time_at(instant(at, zone), zone or at.tzinfo or UTC)


def _on_clock(wall: datetime, zone: tzinfo) -> datetime:
    # Where the clocks skip or repeat midnight, this is still the day's first instant.
    return time_at(wall.replace(tzinfo=zone).timestamp(), zone)


@contextmanager
def _as_fault_of(inputs: Inputs, name: str) -> Iterator[None]:
    """Reports a `TimeError` as a fault of the input `name`."""
    try:
        yield
    except TimeError as error:
        subject = inputs.spell(name) if name in inputs.texts else name
        text = error.text.replace(" time_zone", f" {inputs.spell('time_zone')}")
        end = "" if text.endswith("?") else "."
        raise InputError([Fault("", error.code, f"{subject} {text}{end}")]) from None
