"""From times as written to the instant of each row."""

import calendar
from dataclasses import dataclass
from datetime import date, datetime, timedelta, tzinfo
from typing import Literal

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.ingest.files.cells import refusal
from bchp.ingest.tables.table import Table
from bchp.ingest.times import zones
from bchp.ingest.times.dates import day_number, has_year, read_dates
from bchp.ingest.times.stamp_text import DAY_SECONDS
from bchp.ingest.times.time_columns import Times
from bchp_schemas.basics.wording import counted, shown
from bchp_schemas.ingest.tables import TableOptions

Span = tuple[datetime, datetime]
_USUAL_MINUTES = np.array([1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60, 120, 180, 240, 360, 720, 1440])
_NO_ZONE = "The times have no offset from UTC; give the site's time zone, or the time_zone option."


@dataclass(frozen=True)
class Timeline:
    instants: Floats  # Of each row, in seconds since 1970; NaN for a row to leave out.
    stamps: Literal["start", "end"]
    clock: str  # That of the file, in words.
    zone: tzinfo  # In which to show times.


def usual_step(seconds: Floats) -> int:
    """The usual seconds between rows, rounded to an interval that loggers use."""
    gaps = np.diff(np.unique(seconds))
    gaps = gaps[gaps > 5]
    if not len(gaps):
        return 3600
    median = float(np.quantile(gaps, 0.5, method="lower"))
    near = int(_USUAL_MINUTES[np.abs(np.log(_USUAL_MINUTES * 60 / median)).argmin()]) * 60
    return near if abs(near - median) < 0.2 * near else max(60, round(median / 60) * 60)


def row_seconds(times: Times) -> int | None:
    """The usual interval by the times of day alone, or None if they do not show one."""
    moves = np.diff([stamp.seconds or 0 for stamp in times.stamps]) % DAY_SECONDS
    moves = np.minimum(moves, DAY_SECONDS - moves)
    if not moves.any():
        return None
    step = usual_step(np.append(0, np.cumsum(moves)))
    return step if np.mean(np.abs(moves - step) < step / 4) > 0.9 else None


def read_timeline(
    table: Table,
    times: Times,
    has_value: Bools,
    options: TableOptions,
    site: tzinfo | None,
    span: Span | None,
    notes: list[str],
) -> Timeline:
    """Raises `InputError`."""
    seconds = np.array([stamp.seconds or 0 for stamp in times.stamps], dtype=float)
    wall = _days(table, times, seconds, options, site, span, notes) * DAY_SECONDS + seconds
    if times.is_numbered and seconds.max() > DAY_SECONDS + 3600:
        line = table.lines[int(seconds.argmax())]
        raise refusal("bad_time", f"Line {line} has an hour past the end of its day.")
    year = zones.wall_time(wall[0]).year
    has_24 = bool((seconds == DAY_SECONDS).any() and not (seconds == 0).any())
    is_end = (options.stamps or times.says or ("end" if has_24 else "start")) == "end"
    step = usual_step(wall)
    ends_of_days = wall.min() % DAY_SECONDS == step and wall.max() % DAY_SECONDS == 0
    if ends_of_days and not (is_end or options.stamps or times.says):
        notes.append(
            "The times run from one step past midnight to midnight, as ends of intervals do, but "
            "were read as starts; the stamps option settles it."
        )
    elif times.is_numbered and seconds.min() > 0 and not (is_end or options.stamps or times.says):
        notes.append("Hour 1 was taken to start at 01:00, not to end then; see the stamps option.")
    zone = _file_zone(options, site, year)
    if zone is None:
        zone = zones.heading_zone(" ".join(table.names[index] for index in times.columns))
    if zone is None and site and has_24 and not has_year(times.stamps[0].date or "2000-1-1"):
        zone = zones.standard_time(site, year)
        notes.append(
            f"The times look like a simulation's and were read in standard time, {zone}; the "
            "time_zone option names another clock."
        )
    zone = zone or site
    result = wall - _written_offsets(table, times, zone, year)
    rows = np.flatnonzero(np.isnan(result))
    if not len(rows):
        shown_in = site or zones.named_zone(_offset_name(wall[0] - result[0]))
        return Timeline(result, "end" if is_end else "start", "the zone that it states", shown_in)
    if zone is None:
        raise refusal("missing_time_zone", _NO_ZONE)
    moves = np.diff(wall[rows])
    if (moves < 0).sum() > (moves > 0).sum():
        rows = rows[::-1]
    repeats = np.array(times.repeats)[rows] if times.repeats and any(times.repeats) else None
    readings = [zones.instants(wall[rows], zone, repeats)]
    if is_end:  # Markets name an hour by its start plus one, even where the clock then jumps.
        readings.insert(0, zones.instants(wall[rows] - step, zone, repeats) + step)
    result[rows] = max(readings, key=lambda each: _distinct(each, step))
    if times.is_numbered and is_end:
        _count_hours(result, wall - seconds, seconds, zone, notes)
    _judge_skipped(table, np.isnan(result) & has_value, options, zone, notes)
    return Timeline(result, "end" if is_end else "start", str(zone), site or zone)


def year_timeline(
    rows: int, options: TableOptions, site: tzinfo | None, span: Span | None
) -> Timeline:
    """For rows that fill a year evenly. A year of 365 days has no 29 February."""
    year = options.year or (span[0].astimezone(site or span[0].tzinfo).year if span else None)
    if year is None:
        raise refusal("missing_year", "The rows have no dates; set the year option.")
    zone = _file_zone(options, site, year) or (site and zones.standard_time(site, year))
    if zone is None:
        raise refusal("missing_time_zone", _NO_ZONE)
    lengths = (8760, 8784) if calendar.isleap(year) else (8760,)
    hours = next((n for n in lengths if rows % n == 0 and 60 % (rows // n) == 0), None)
    if hours is None:
        detail = f"The table has {rows:,} rows, which do not fill the hours of {year} evenly"
        raise refusal("wrong_length", f"{detail}, as the hours_of_year option needs.")
    seconds = np.arange(rows) * (3600.0 * hours / rows)
    if hours < lengths[-1]:
        seconds[seconds >= (31 + 28) * DAY_SECONDS] += DAY_SECONDS
    wall = day_number(date(year, 1, 1)) * DAY_SECONDS + seconds
    return Timeline(zones.instants(wall, zone), "start", str(zone), site or zone)


def _distinct(instants: Floats, step: int) -> int:
    known = np.sort(instants[np.isfinite(instants)])
    return int((np.diff(known) > step / 2).sum())


def _offset_name(seconds: float) -> str:
    minutes = round(abs(seconds) / 60)
    return f"{'-' if seconds < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}"


def _file_zone(options: TableOptions, site: tzinfo | None, year: int) -> tzinfo | None:
    if options.time_zone is None:
        return None
    if options.time_zone.strip().lower() != "standard":
        return zones.named_zone(options.time_zone)
    if site is None:
        raise refusal("missing_time_zone", "Standard time needs the site's time zone.")
    return zones.standard_time(site, year)


def _days(
    table: Table,
    times: Times,
    seconds: Floats,
    options: TableOptions,
    site: tzinfo | None,
    span: Span | None,
    notes: list[str],
) -> Floats:
    lines: dict[str, int] = {}
    for stamp, line in zip(times.stamps, table.lines, strict=True):
        lines.setdefault(stamp.date, line)
    wanted = None
    if span:
        zone, last = site or span[0].tzinfo, span[1] - timedelta(seconds=1)
        wanted = span[0].astimezone(zone).date(), last.astimezone(zone).date()
    if wanted and list(lines) == [""]:
        notes.append(f"The times have no date and were taken to begin on {wanted[0]}.")
        midnights = np.diff(seconds, prepend=seconds[0]) < -DAY_SECONDS / 2
        return (day_number(wanted[0]) + np.cumsum(midnights)).astype(float)
    if "" in lines:
        raise refusal("bad_time", f"Line {lines['']} has a time with no date.")
    days = read_dates(lines, options, wanted, bool(seconds.any()), notes)
    return np.array([days[stamp.date] for stamp in times.stamps], dtype=float)


def _written_offsets(table: Table, times: Times, zone: tzinfo | None, year: int) -> Floats:
    """NaN for a time that has none."""
    known: dict[str, float | None] = {"": np.nan}
    for stamp, line in zip(times.stamps, table.lines, strict=True):
        if stamp.zone not in known:
            known[stamp.zone] = zones.written_offset(stamp.zone, zone, year)
            if known[stamp.zone] is None:
                raise refusal(
                    "unknown_time_zone",
                    f"Line {line} has the zone {shown(stamp.zone.upper())}, which is unknown or "
                    "has several meanings; set the time_zone option to a zone that uses it.",
                )
    return np.array([known[stamp.zone] for stamp in times.stamps], dtype=float)


def _count_hours(
    result: Floats, midnights: Floats, seconds: Floats, zone: tzinfo, notes: list[str]
) -> None:
    """Hours 1 to 23 or 1 to 25 of a day of that length are counted, not read off the clock."""
    days = np.unique(midnights)
    starts = zones.instants(days, zone)
    lengths = zones.instants(days + DAY_SECONDS, zone) - starts
    for at in np.flatnonzero(lengths != DAY_SECONDS):
        rows = midnights == days[at]
        if seconds[rows].max() == lengths[at]:
            result[rows] = starts[at] + seconds[rows]
            day = zones.wall_time(days[at]).date()
            notes.append(f"The hours of {day} were taken to be counted from midnight.")


def _judge_skipped(
    table: Table, is_skipped: Bools, options: TableOptions, zone: tzinfo, notes: list[str]
) -> None:
    if not is_skipped.any():
        return
    found = f"Line {table.lines[int(is_skipped.argmax())]} has a time that clocks in {zone} skip"
    if options.time_zone is None:
        raise refusal(
            "bad_time",
            f"{found}. Set the time_zone option to standard if the file ignores summer time, to "
            f"the file's own zone, or to {zone} to leave such rows out.",
        )
    notes.append(f"{found}; {counted(int(is_skipped.sum()), 'such row')} left out.")
