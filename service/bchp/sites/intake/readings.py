"""Parses readings as they were sent, and stores them with the loads that follow from them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from bchp.answer.flat import flat_key
from bchp.sites.errors import TooOftenError
from bchp.sites.meters.checks import DERIVED, MeterCheck
from bchp.sites.meters.equipment_loads import loads_from_equipment
from bchp.sites.records.setup import Setup
from bchp.sites.records.state import LatestValue
from bchp.sites.storing.unit_of_work import StoredReading, UnitOfWork
from bchp.timeseries.series import HOUR
from bchp_schemas import InputError, Notice, PastReadings, SiteReading
from bchp_schemas.basics.base import Flaw, Path
from bchp_schemas.basics.wording import shown
from bchp_schemas.reading.reporting import to_faults
from bchp_schemas.sites import limits
from bchp_schemas.sites.reading import read_values
from bchp_schemas.times.clock import TimeError, read_time, readings

_MOST_FLAWS = 50


def read_reading(setup: Setup, data: object, now_s: float, last_s: float | None) -> StoredReading:
    """Parses one reading. Raises `InputError` for its form; values are judged by `MeterCheck`.

    `last_s` is the time of the site's latest reading, which settles a local time that occurs twice.
    """
    flaws: list[Flaw] = []
    reading = _read(setup, data, now_s, last_s, (), flaws)
    if flaws:
        raise InputError(to_faults(flaws, None))
    return reading


def read_past_readings(setup: Setup, data: object, now_s: float) -> list[StoredReading]:
    """Parses a batch of readings, and puts them in order of time. Raises `InputError`."""
    if isinstance(data, PastReadings):
        data = {"readings": data.readings}
    items = data.get("readings") if isinstance(data, Mapping) and len(data) == 1 else None
    flaws: list[Flaw] = []
    found: list[StoredReading] = []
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


def _read(
    setup: Setup, data: Any, now_s: float, last_s: float | None, path: Path, flaws: list[Flaw]
) -> StoredReading:
    if isinstance(data, SiteReading):
        data = data.model_dump()
    if not isinstance(data, Mapping):
        flaws.append(Flaw(path, "wrong_type", f"is {shown(data)}; it must be an object, {{...}}"))
        return StoredReading(now_s, {})
    values, found = read_values({k: v for k, v in data.items() if k != "at"}, setup.keys)
    at_s = now_s
    try:
        if data.get("at") is not None:
            # A local time in the hour that the clocks repeat is the first that is not behind.
            meant_s = readings(read_time(data["at"]), setup.time.zone)
            is_first = last_s is None or meant_s[0] >= last_s or meant_s[-1] > now_s + 600
            at_s = meant_s[0 if is_first else -1]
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
    return StoredReading(round(at_s * 1000) / 1000, values)


def check_rate(work: UnitOfWork, new_s: Sequence[float]) -> None:
    """Raises `TooOftenError` if new readings at these times would pass an hour's limit."""
    for hour, count in Counter(at_s // HOUR * HOUR for at_s in new_s).items():
        if work.count_readings(hour, hour + HOUR) + count > limits.MAX_READINGS_AN_HOUR:
            raise TooOftenError(
                f"A site takes at most {limits.MAX_READINGS_AN_HOUR:,} readings an hour, and the "
                f"hour from {work.setup.time.spoken(hour)} is full. One a minute is plenty."
            )


def keep_reading(
    work: UnitOfWork, reading: StoredReading, same_time: StoredReading | None
) -> tuple[StoredReading, list[Notice]]:
    """Stores a reading, and notes the latest value of each key in the site's state.

    It is merged with `same_time`, a stored reading of the same instant. Returns it with the loads
    that were derived from it, and any warnings on those.
    """
    state, at_s, meters = work.state, reading.at_s, MeterCheck(work.setup, work.state.learned)
    earlier = same_time.values if same_time else {}
    values = {k: v for k, v in earlier.items() if DERIVED not in k} | reading.values
    usable = meters.usable(values)
    loads_kw, notices = loads_from_equipment(work.setup, usable, _stored_kw(work, usable, at_s))
    kept = StoredReading(at_s, values | {DERIVED + name: kw for name, kw in loads_kw.items()})
    work.put_reading(kept)

    latest, usable = dict(state.heard), meters.usable(kept.values)
    for name, value in (values | loads_kw).items():
        old = latest.get(name)
        if old is None or old.at_s <= at_s:
            since_s = old.same_since_s if old and old.value == value else at_s
            latest[name] = LatestValue(
                value, at_s, since_s, at_s if name in usable else old and old.usable_s
            )
    work.state = state.changed(
        heard=latest,
        first_reading_s=min(at_s, state.first_reading_s or at_s),
        last_reading_s=max(at_s, state.last_reading_s or at_s),
    )
    return kept, notices


def _stored_kw(work: UnitOfWork, values: Mapping[str, float], at_s: float) -> dict[str, float]:
    """The charge of each store, from how its level has moved since the reading before."""
    found = {}
    for store in work.setup.description.plant.storage:
        key = flat_key(store.id, "level_percent")
        old = work.state.heard.get(key)
        if key in values and old and old.usable_s == old.at_s and 0 < at_s - old.at_s <= 1.1 * HOUR:
            hours = (at_s - old.at_s) / HOUR
            kept = old.value * (1 - store.loss_per_hour) ** hours
            moved_kw = (values[key] - kept) / 100 * store.capacity.base / hours
            factor = 1 / store.charge_efficiency if moved_kw > 0 else store.discharge_efficiency
            found[store.id] = moved_kw * factor
    return found
