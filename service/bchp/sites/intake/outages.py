"""Checks an outage against the site's plant and fuels."""

from collections.abc import Iterator
from datetime import datetime

from bchp.sites.records.setup import Setup
from bchp.sites.records.state import StoredOutage
from bchp_schemas import InputError, Outage, parse
from bchp_schemas.basics.base import Flaw
from bchp_schemas.basics.wording import either, shown
from bchp_schemas.plant.fired import DEFAULT_FUEL
from bchp_schemas.reading.reporting import to_faults
from bchp_schemas.requests.operating import excess_flaws
from bchp_schemas.times.clock import TimeError, instant


def read_outage(setup: Setup, data: object, now_s: float) -> StoredOutage:
    """The outage as it is stored. By default it starts now, for all units. Raises `InputError`."""
    given = parse(Outage, data)
    flaws = list(_subject_flaws(setup, given))
    start_s, end_s = read_span(setup, given.start, given.end, now_s, flaws)
    name = given.equipment or given.fuel or ""
    units = 0 if given.fuel else given.units or setup.groups[name].count
    return StoredOutage(equipment=name, units=units, start_s=start_s, end_s=end_s, note=given.note)


def read_span(
    setup: Setup, start: datetime | None, end: datetime | None, now_s: float, flaws: list[Flaw]
) -> tuple[float, float | None]:
    """The instants of a body's `start`, by default now, and of its `end`.

    Raises `InputError` with their flaws and the body's other `flaws`, if there are any.
    """
    times_s, flaws = {}, list(flaws)
    for name, time in (("start", start), ("end", end)):
        try:
            times_s[name] = instant(time, setup.time.zone) if time else None
        except TimeError as error:
            flaws.append(Flaw((name,), error.code, error.text))
    start_s, end_s = times_s.get("start") or now_s, times_s.get("end")
    if not flaws and end_s is not None and end_s <= start_s:
        text = f"is {setup.time.spoken(end_s)}, not after the start, {setup.time.spoken(start_s)}"
        flaws.append(Flaw(("end",), "contradiction", text))
    if flaws:
        raise InputError(to_faults(flaws, None))
    return start_s, end_s


def subjects(setup: Setup, is_fuel: bool) -> list[str]:
    """The names of the fuels, or of the groups, that an outage may name."""
    return [DEFAULT_FUEL, *setup.description.prices.fuels] if is_fuel else list(setup.groups)


def _subject_flaws(setup: Setup, given: Outage) -> Iterator[Flaw]:
    name, known = given.equipment or given.fuel, subjects(setup, bool(given.fuel))
    if name not in known:
        text = f"is {shown(name)}, which the site does not have; use {either(known)}"
        yield Flaw(("fuel" if given.fuel else "equipment",), "unknown_id", text)
    elif given.equipment:
        yield from excess_flaws(given.units, setup.groups[given.equipment].count, ("units",))
