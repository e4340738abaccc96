"""Parses times and time zones, and converts between local times and instants.

An instant is a count of seconds since 1970 UTC. A time made here has a fixed offset, because Python
subtracts and compares two times of one zone by their wall clocks. Nothing here reads the host's
clock, zone or zone database.
"""

from collections.abc import Sequence
from datetime import date, datetime, timedelta, timezone, tzinfo
from difflib import get_close_matches
from functools import cache
from importlib.resources import files
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from pydantic_core import PydanticCustomError

from bchp_schemas.basics.scalars import described
from bchp_schemas.basics.wording import shown

_YEARS = range(1900, 2200)
_EPOCH = datetime(1970, 1, 1)
_NEAR = timedelta(hours=25)  # Longer than any span that the clocks have skipped or repeated
_LONGEST_TEXT = 64
_FORM = "write it as '2026-07-15T00:00:00-04:00', or without the UTC offset if time_zone is given"


class TimeError(ValueError):
    """A time or zone cannot be used. `text` continues a sentence about the field that holds it."""

    def __init__(self, code: str, text: str) -> None:
        super().__init__(code, text)
        self.code, self.text = code, text


@cache
def _zone_names() -> dict[str, str]:
    names = files("tzdata").joinpath("zones").read_text(encoding="utf-8").split()
    return {name.lower(): name for name in names}


@cache
def _zone(name: str) -> ZoneInfo:
    # ZoneInfo(name) would prefer the host's database, which may be years old.
    with files("tzdata.zoneinfo").joinpath(name).open("rb") as file:
        return ZoneInfo.from_file(file, key=name)


def read_zone(given: object) -> ZoneInfo:
    """Looks up a zone by its IANA name, in any letter case. Raises `TimeError`."""
    name = given.key if isinstance(given, ZoneInfo) else given
    key = name[:_LONGEST_TEXT].strip().lower().replace(" ", "_") if isinstance(name, str) else ""
    names = _zone_names()
    if key in names:
        return _zone(names[key])
    guesses = [n for n in names if n.endswith(f"/{key}")] or get_close_matches(key, names, 1, 0.85)
    advice = "give an IANA name such as 'America/New_York'"
    if guesses:
        advice = f"did you mean {names[guesses[0]]}?"
    raise TimeError("unknown_time_zone", f"is {shown(given)}, not a time zone; {advice}")


def read_time(given: object) -> datetime:
    """Parses an ISO 8601 time, with or without an offset. Raises `TimeError`.

    A date alone means its midnight.
    """
    time = given
    if isinstance(given, str) and len(given) <= _LONGEST_TEXT:
        text = given.strip().upper()
        is_day_end = text[11:16] == "24:00"
        try:
            time = datetime.fromisoformat(f"{text[:11]}00{text[13:]}" if is_day_end else text)
            if is_day_end:
                time = None if time.second or time.microsecond else time + timedelta(days=1)
        except (ValueError, OverflowError):
            time = None
    elif isinstance(given, date) and not isinstance(given, datetime):
        time = datetime(given.year, given.month, given.day)
    if not isinstance(time, datetime):
        raise TimeError("bad_time", f"is {shown(given)}, not a valid time; {_FORM}")
    if time.year not in _YEARS:
        text = f"is in the year {time.year}, not in {_YEARS[0]} to {_YEARS[-1]}"
        raise TimeError("out_of_range", text)
    offset = time.utcoffset()
    if offset is not None and (offset.seconds % 60 or offset.microseconds):
        raise TimeError("missing_offset", f"has no UTC offset in hours and minutes; {_FORM}")
    return time


def read_plain_times(given: Sequence[Any]) -> list[datetime] | None:
    """Parses a list of times many times faster than `read_time` does one by one.

    It returns None if any time is invalid or unusually written; `read_time` then has to judge.
    """
    try:
        times = list(map(datetime.fromisoformat, given))
    except (TypeError, ValueError):
        return None
    offsets = [offset for offset in set(map(datetime.utcoffset, times)) if offset]
    is_sound = (
        max(map(len, given), default=0) <= _LONGEST_TEXT
        and all(year in _YEARS for year in {time.year for time in times})
        and not any(offset.seconds % 60 or offset.microseconds for offset in offsets)
    )
    return times if is_sound else None


def readings(time: datetime, zone: ZoneInfo | None) -> tuple[float, ...]:
    """Lists the instants that a time may mean: two in the hour that clocks repeat, else one.

    Raises `TimeError` for a time that clocks skip, or that has neither an offset nor a zone.
    """
    if time.tzinfo is not None:
        return (time.timestamp(),)
    if zone is None:
        text = "has no UTC offset; add one, as in '2026-07-15T00:00:00-04:00', or give time_zone"
        raise TimeError("missing_offset", text)
    first = zone.utcoffset(time.replace(fold=0) if time.fold else time) or timedelta()
    wall = time - _EPOCH
    if first == zone.utcoffset(time + _NEAR):  # Quicker than asking for the other fold.
        return ((wall - first).total_seconds(),)
    second = zone.utcoffset(time.replace(fold=1)) or timedelta()
    if first == second:
        return ((wall - first).total_seconds(),)
    if first < second:
        raise TimeError(
            "skipped_time",
            f"is {spoken(time)}, which the clocks of {zone.key} skip; give a time that exists, "
            f"such as {spoken(time_at((wall - first).total_seconds(), zone))}",
        )
    return (wall - first).total_seconds(), (wall - second).total_seconds()


def instant(time: datetime, zone: ZoneInfo | None) -> float:
    """Converts a time to its instant. Raises `TimeError` unless it means exactly one."""
    first, *others = readings(time, zone)
    if others and zone:
        raise TimeError(
            "repeated_time",
            f"is {spoken(time)}, which the clocks of {zone.key} show twice; write "
            f"{spoken(time_at(first, zone))} or {spoken(time_at(others[0], zone))}",
        )
    return first


def time_at(seconds: float, zone: tzinfo) -> datetime:
    """Converts an instant to the zone's local time, with the fixed offset in force then."""
    offset = datetime.fromtimestamp(seconds, zone).utcoffset() or timedelta()
    return datetime.fromtimestamp(seconds, _fixed(offset))


@cache
def _fixed(offset: timedelta) -> timezone:
    # ISO 8601 has no seconds in an offset, which some zones had until 1972.
    return timezone(timedelta(minutes=round(offset.total_seconds() / 60)))


def spoken(time: datetime) -> str:
    """Formats a time for a message, in a form that can be pasted into a request."""
    return time.isoformat(timespec="auto" if time.second or time.microsecond else "minutes")


def _time_field(given: object) -> datetime:
    try:
        return read_time(given)
    except TimeError as error:
        raise PydanticCustomError(error.code, error.text) from None


def _zone_field(given: object) -> str:
    try:
        return read_zone(given).key
    except TimeError as error:
        raise PydanticCustomError(error.code, error.text) from None


# Not the format "date-time", which demands an offset.
TIME_SCHEMA = {"type": "string", "pattern": "^ *[0-9]{4}", "maxLength": _LONGEST_TEXT}
Time = Annotated[datetime, described(_time_field, TIME_SCHEMA)]
ZoneName = Annotated[str, described(_zone_field, {"type": "string", "maxLength": _LONGEST_TEXT})]
