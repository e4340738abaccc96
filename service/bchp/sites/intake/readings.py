"""Parses readings as they were sent, and limits how many a site takes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from bchp.sites.errors import TooOftenError
from bchp.sites.records.setup import Setup
from bchp.sites.storing.unit_of_work import UnitOfWork
from bchp.timeseries.series import HOUR
from bchp_schemas import InputError, Notice, PastReadings, SiteReading
from bchp_schemas.basics.base import Flaw, Path
from bchp_schemas.basics.wording import shown
from bchp_schemas.reading.reporting import to_faults
from bchp_schemas.sites import limits
from bchp_schemas.sites.reading import loop_warnings, read_values
from bchp_schemas.times.clock import TimeError, read_time, readings

_MOST_FLAWS = 50


class Received(NamedTuple):
    """A reading as it arrived, before its time and its values are judged."""

    at_s: float  # The time that it gives, or else `now_s`
    values: dict[str, float]
    is_dated: bool
    now_s: float  # The service's clock
    pointer: str  # To the reading in what was sent
    warnings: list[Notice]  # On loads that a flow and two temperatures failed to give


def read_reading(setup: Setup, data: object, now_s: float, last_s: float | None) -> Received:
    """Parses one reading. Raises `InputError` for its form; its values are judged later.

    `last_s` is the time of the site's latest reading, which settles a local time that occurs twice.
    """
    flaws: list[Flaw] = []
    reading = _read(setup, data, now_s, last_s, (), flaws)
    if flaws:
        raise InputError(to_faults(flaws, None))
    return reading


def read_past_readings(setup: Setup, data: object, now_s: float) -> list[Received]:
    """Parses a batch of readings, and puts them in order of time. Raises `InputError`."""
    if isinstance(data, PastReadings):
        data = {"readings": data.readings}
    items = data.get("readings") if isinstance(data, Mapping) and len(data) == 1 else None
    flaws: list[Flaw] = []
    found: list[Received] = []
    if not isinstance(items, list) or not items:
        flaws.append(Flaw((), "wrong_type", 'must be {"readings": [...]}, with at least one'))
    elif len(items) > limits.MAX_READINGS_AT_ONCE:
        text = f"has {len(items):,} entries; the limit is {limits.MAX_READINGS_AT_ONCE:,} at once"
        flaws.append(Flaw(("readings",), "too_large", text))
    for index, item in enumerate(items if isinstance(items, list) and not flaws else ()):
        before_s = found[-1].at_s if found else None
        found.append(_read(setup, item, now_s, before_s, ("readings", index), flaws))
        if len(flaws) >= _MOST_FLAWS:
            break
    if flaws:
        raise InputError(to_faults(flaws, None))
    return sorted(found, key=lambda reading: reading.at_s)


def sent_time_s(setup: Setup, data: object, now_s: float, last_s: float | None) -> float | None:
    """The time that a reading gives, if it is valid. The reading's other keys are not looked at."""
    data = data.model_dump() if isinstance(data, SiteReading) else data
    try:
        return _meant_s(setup, data.get("at"), now_s, last_s) if isinstance(data, Mapping) else None
    except TimeError:
        return None


def _meant_s(setup: Setup, at: object, now_s: float, last_s: float | None) -> float:
    """A local time in the hour that the clocks repeat is the first that is not behind."""
    meant_s = readings(read_time(at), setup.time.zone)
    is_first = last_s is None or meant_s[0] >= last_s or meant_s[-1] > now_s + 600
    return meant_s[0 if is_first else -1]


def _read(
    setup: Setup, data: Any, now_s: float, last_s: float | None, path: Path, flaws: list[Flaw]
) -> Received:
    if isinstance(data, SiteReading):
        data = data.model_dump()
    if not isinstance(data, Mapping):
        flaws.append(Flaw(path, "wrong_type", f"is {shown(data)}; it must be an object, {{...}}"))
        return Received(now_s, {}, False, now_s, "", [])
    values, found = read_values({k: v for k, v in data.items() if k != "at"}, setup.keys)
    at_s = now_s
    try:
        if data.get("at") is not None:
            at_s = _meant_s(setup, data["at"], now_s, last_s)
        elif path:
            raise TimeError("missing", "is missing; a past reading needs its time")
        if at_s > now_s + 60 * limits.MAX_MINUTES_AHEAD:
            raise TimeError(
                "out_of_range",
                f"is {setup.time.spoken(at_s)}, more than {limits.MAX_MINUTES_AHEAD} minutes ahead "
                f"of the service's clock, {setup.time.spoken(now_s)}; check both clocks and zones",
            )
    except TimeError as error:
        found.append(Flaw(("at",), error.code, error.text))
    flaws += (flaw._replace(path=(*path, *flaw.path)) for flaw in found)
    pointer = "".join(f"/{part}" for part in path)
    is_dated, warnings = data.get("at") is not None, loop_warnings(data, setup.keys)
    return Received(round(at_s * 1000) / 1000, values, is_dated, now_s, pointer, warnings)


def check_rate(work: UnitOfWork, new_s: Sequence[float]) -> None:
    """Raises `TooOftenError` if new readings at these times would pass an hour's limit."""
    for hour, count in Counter(at_s // HOUR * HOUR for at_s in new_s).items():
        if work.count_readings(hour, hour + HOUR) + count > limits.MAX_READINGS_AN_HOUR:
            raise TooOftenError(
                f"A site takes at most {limits.MAX_READINGS_AN_HOUR:,} readings an hour, and the "
                f"hour from {work.setup.time.spoken(hour)} is full. One a minute is plenty."
            )
