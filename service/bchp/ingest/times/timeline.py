"""Converts a table's timestamps to instants, through their dates, time zone and clock changes."""

import calendar
from dataclasses import dataclass
from datetime import date, datetime, timedelta, tzinfo
from typing import Literal

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.ingest.files.cells import refusal
from bchp.ingest.tables.table import Table
from bchp.ingest.times import zones
from bchp.ingest.times.dates import day_number, read_dates
from bchp.ingest.times.file_zone import NO_ZONE, file_zone, option_zone, written_offsets
from bchp.ingest.times.forms import title_side
from bchp.ingest.times.interval_ends import lengths_from_durations, lengths_from_ends
from bchp.ingest.times.numbering import fills_short_day, recount_dst_days
from bchp.ingest.times.time_columns import TimeColumns
from bchp.timeseries.series import DAY
from bchp_schemas.basics.wording import counted
from bchp_schemas.ingest.tables import TableOptions

Span = tuple[datetime, datetime]
_USUAL_MINUTES = np.array([1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60, 120, 180, 240, 360, 720, 1440])


@dataclass(frozen=True)
class Timeline:
    """The instant of each row of a table, and whether it starts or ends the row's interval."""

    instants: Floats  # Of each row, in seconds since 1970; NaN for a row to leave out.
    stamps: Literal["start", "end"]
    clock: str  # That of the file, in words.
    zone: tzinfo  # In which to show times.
    lengths: Floats | None = None  # The seconds of each row's interval, if the file states them.


def usual_step(seconds: Floats) -> int:
    """Finds the median seconds between rows, rounded to an interval that loggers use."""
    gaps = np.diff(np.unique(seconds))
    gaps = gaps[gaps > 5]
    if not len(gaps):
        return 3600
    median = float(np.quantile(gaps, 0.5, method="lower"))
    near = int(_USUAL_MINUTES[np.abs(np.log(_USUAL_MINUTES * 60 / median)).argmin()]) * 60
    return near if abs(near - median) < 0.2 * near else max(60, round(median / 60) * 60)


def row_seconds(times: TimeColumns) -> int | None:
    """Finds the rows' interval from their times of day alone, or None if they are uneven."""
    moves = np.diff([stamp.seconds or 0 for stamp in times.stamps]) % DAY
    moves = np.minimum(moves, DAY - moves)
    if not moves.any():
        return None
    step = usual_step(np.append(0, np.cumsum(moves)))
    return step if np.mean(np.abs(moves - step) < step / 4) > 0.9 else None


def read_timeline(
    table: Table,
    times: TimeColumns,
    values: Floats,
    options: TableOptions,
    site: tzinfo | None,
    span: Span | None,
    notes: list[str],
) -> Timeline:
    """Computes the instant of each row. Raises `InputError`.

    `values` has one array for each column that is read, and shows which rows are empty. `site` is
    the site's time zone, and `span` the horizon.
    """
    seconds = np.array([stamp.seconds or 0 for stamp in times.stamps], dtype=float)
    midnights, end_wall = _days(table, times, seconds, options, site, span, notes)
    wall, has_value = midnights + seconds, np.asarray(np.isfinite(values).any(axis=0))
    if times.is_numbered and seconds.max() > DAY + 3600:
        line = table.lines[int(seconds.argmax())]
        raise refusal("bad_time", f"Line {line} has an hour past the end of its day.")
    year, step = zones.wall_time(wall[0]).year, usual_step(wall)
    has_24 = bool((seconds == DAY).any() and not (seconds == 0).any())
    zone = file_zone(table, times, wall[has_value], has_24, options, site, year, notes)
    stamp_side = (
        options.stamps or times.stamp_side or ("start" if times.ends else "end" if has_24 else None)
    )
    if (
        stamp_side is None
        and times.is_numbered
        and zone
        and fills_short_day(midnights, seconds, zone)
    ):
        stamp_side = "end"
    if stamp_side is None and _are_last_moments(wall, step):
        stamp_side = "end"
    if stamp_side is None and (stamp_side := title_side(table.title)):
        notes.append("The times were read as ends, as the title says; see the stamps option.")
    if stamp_side is None:
        _note_doubtful_start(times, wall, seconds, step, notes)
    is_end = stamp_side == "end"

    offsets = written_offsets(times.stamps, table.lines, zone, year)
    result = wall - offsets
    rows = np.flatnonzero(np.isnan(result))
    if not len(rows):
        clock, shown_in = (
            "the zone that it states",
            site or zones.named_zone(zones.offset_name(offsets[0])),
        )
    elif zone is None:
        raise refusal("missing_time_zone", NO_ZONE)
    else:
        clock, shown_in = str(zone), site or zone
        result[rows] = _on_clock(times, wall, rows, zone, step if is_end else 0)
        if times.numbering:
            ends = seconds + (0 if is_end else step)
            recount_dst_days(result, midnights, ends, has_value, times.numbering, zone, notes)
        _check_skipped_times(table, np.isnan(result), values, options, zone, notes)
    lengths = None
    if times.ends and not is_end:
        known = [end or start for start, end in zip(times.stamps, times.ends, strict=True)]
        shifts = np.nan_to_num(written_offsets(known, table.lines, zone, year) - offsets)
        lengths = lengths_from_ends(result, wall, end_wall - wall - shifts, notes)
    elif times.durations:
        lengths = lengths_from_durations(result, np.array(times.durations))
    if lengths is not None:  # Rows of another channel, such as daily gas, set no step.
        result[~np.isin(lengths, lengths[has_value])] = np.nan
    return Timeline(result, "end" if is_end else "start", clock, shown_in, lengths)


def _are_last_moments(wall: Floats, step: int) -> bool:
    """Tells whether the times are the last moments of intervals, as 00:59:59 to 23:59:59 are."""
    short = -wall.max() % DAY
    return bool(short in (1, 60) and short < step and (wall.min() + short) % DAY == step)


def _note_doubtful_start(
    times: TimeColumns, wall: Floats, seconds: Floats, step: int, notes: list[str]
) -> None:
    if wall.min() % DAY == step and wall.max() % DAY == 0:
        notes.append(
            "The times run from one step past midnight to midnight, as ends of intervals do, but "
            "were read as starts; the stamps option settles it."
        )
    elif times.is_numbered and seconds.min() >= 3600:
        notes.append("Hour 1 was taken to start at 01:00, not to end then; see the stamps option.")


def _on_clock(times: TimeColumns, wall: Floats, rows: Ints, zone: tzinfo, back: int) -> Floats:
    """The instants of these rows, which are `back` seconds after the starts of their intervals."""
    moves = np.diff(wall[rows])
    order = slice(None, None, -1 if (moves < 0).sum() > (moves > 0).sum() else 1)
    rows = rows[order]
    repeats = np.array(times.repeats)[rows] if times.repeats and any(times.repeats) else None
    readings = [zones.instants(wall[rows], zone, repeats)]
    if back:  # Markets name an hour by its start plus one, even where the clock then jumps.
        readings.insert(0, zones.instants(wall[rows] - back, zone, repeats) + back)
    return max(readings, key=lambda each: _distinct(each, back))[order]


def year_timeline(
    rows: int, options: TableOptions, site: tzinfo | None, span: Span | None
) -> Timeline:
    """Dates rows that fill a year evenly from 1 January. Raises `InputError`.

    In a leap year, rows for 365 days skip 29 February.
    """
    year = options.year or (span[0].astimezone(site or span[0].tzinfo).year if span else None)
    if year is None:
        raise refusal("missing_year", "The rows have no dates; set the year option.")
    zone = option_zone(options, site, year) or (site and zones.standard_time(site, year))
    if zone is None:
        raise refusal("missing_time_zone", NO_ZONE)
    lengths = (8760, 8784) if calendar.isleap(year) else (8760,)
    hours = next((n for n in lengths if rows % n == 0 and 60 % (rows // n) == 0), None)
    if hours is None:
        detail = f"The table has {rows:,} rows, which do not fill the hours of {year} evenly"
        raise refusal("wrong_length", f"{detail}, as the hours_of_year option needs.")
    seconds = np.arange(rows) * (3600.0 * hours / rows)
    if hours < lengths[-1]:
        seconds[seconds >= (31 + 28) * DAY] += DAY
    wall = day_number(date(year, 1, 1)) * DAY + seconds
    return Timeline(zones.instants(wall, zone), "start", str(zone), site or zone)


def _distinct(instants: Floats, step: int) -> int:
    known = np.sort(instants[np.isfinite(instants)])
    return int((np.diff(known) > step / 2).sum())


def _days(
    table: Table,
    times: TimeColumns,
    seconds: Floats,
    options: TableOptions,
    site: tzinfo | None,
    span: Span | None,
    notes: list[str],
) -> tuple[Floats, Floats]:
    """Each row's midnight, and its end or NaN, in seconds on the file's clock."""
    lines: dict[str, int] = {}
    ends = times.ends or [None] * len(times.stamps)
    for stamp, end, line in zip(times.stamps, ends, table.lines, strict=True):
        lines.setdefault(stamp.date, line)
        if end and end.date:
            lines.setdefault(end.date, line)
    wanted, days = None, {}
    if span:
        zone, last = site or span[0].tzinfo, span[1] - timedelta(seconds=1)
        wanted = span[0].astimezone(zone).date(), last.astimezone(zone).date()
    if wanted and list(lines) == [""]:
        notes.append(f"The times have no date and were taken to begin on {wanted[0]}.")
        is_next = np.diff(seconds, prepend=seconds[0]) < -DAY / 2
        numbers = (day_number(wanted[0]) + np.cumsum(is_next)).astype(float)
    elif "" in lines:
        raise refusal("bad_time", f"Line {lines['']} has a time with no date.")
    else:
        days = read_dates(lines, options, wanted, bool(seconds.any()), notes)
        numbers = np.array([days[stamp.date] for stamp in times.stamps], dtype=float)
    end_wall = [
        days.get(end.date, number) * DAY + (end.seconds or 0) if end else np.nan
        for end, number in zip(times.ends or (), numbers.tolist(), strict=False)
    ]
    return numbers * DAY, np.array(end_wall)


def _check_skipped_times(
    table: Table,
    is_skipped: Bools,
    values: Floats,
    options: TableOptions,
    zone: tzinfo,
    notes: list[str],
) -> None:
    """Refuses or reports rows at times that clocks skip.

    An empty row, or a zero between other values, is only a placeholder, and passes silently.
    """
    is_zero = ~np.asarray(np.nan_to_num(values).any(axis=0))
    is_beside = np.convolve(is_skipped, [1, 1, 1])[1:-1].astype(bool) & ~is_skipped
    is_skipped = is_skipped & np.isfinite(values).any(axis=0)
    if not is_skipped.any() or (is_zero[is_skipped].all() and not is_zero[is_beside].any()):
        return
    found = f"Line {table.lines[int(is_skipped.argmax())]} has a time that clocks in {zone} skip"
    if options.time_zone is None:
        raise refusal(
            "bad_time",
            f"{found}. Set the time_zone option to standard if the file ignores summer time, to "
            f"the file's own zone, or to {zone} to leave such rows out.",
        )
    notes.append(f"{found}; {counted(int(is_skipped.sum()), 'such row')} left out.")
