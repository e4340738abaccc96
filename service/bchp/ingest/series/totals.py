"""Tells a meter's running total from the energy of each interval, and reads its differences."""

import re
from typing import Literal

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.ingest.series.grid import LONGEST_GAP_SECONDS, Grid
from bchp.ingest.series.placing import conflict, energy_refusal, means
from bchp.ingest.tables.columns import Column
from bchp.ingest.tables.table import Table, words_of
from bchp.ingest.times.stamp_text import DAY_SECONDS
from bchp.ingest.times.timeline import Timeline
from bchp.ingest.times.zones import moment
from bchp_schemas.basics.wording import counted

_SAYS_TOTAL = re.compile(
    r"totali[sz]|cumul|accum|register|odometer|counter|lifetime|z[äa]e?hlerstand|\b(today|to date"
    r"|since|running total|meter reading|cum)\b"
)
_SAYS_INTERVAL = re.compile(r"\b(interval|delta|hourly|increment\w*)\b")
_FEWEST_RISES = 6
_MOST_FALLS = 0.25  # For each rise. A load falls about as often as it rises.
_LONG_SECONDS = 20 * 3600  # No load rises for so long.
_HIGH, _VERY_HIGH = 20, 150  # The readings, in usual rises.
_WILDEST_RISE = 50  # In large rises; more is another meter's reading.
_REGISTERS = np.sort([*(10.0 ** np.arange(3, 13)), 2.0**15, 2.0**16, 2.0**24, 2.0**31, 2.0**32])


def judge(column: Column, instants: Floats) -> Literal["totals", "intervals", "doubtful"]:
    """What the numbers are, going by the whole file."""
    rows = np.flatnonzero(np.isfinite(column.base + instants))
    rows = rows[np.unique(instants[rows], return_index=True)[1]]
    times, values = instants[rows], column.base[rows]
    words = words_of(column.headers[0])
    is_said = bool(_SAYS_TOTAL.search(words))
    moves = np.diff(values)
    rises, falls = int((moves > 0).sum()), int((moves < 0).sum())
    if not rises:  # A meter at rest.
        return "totals" if is_said and not falls else "intervals"
    if falls > max(1, _MOST_FALLS * rises):
        return "intervals"
    is_sound = _sound(values)
    times, values = times[is_sound], values[is_sound]
    moves = np.diff(values)
    if not (moves > 0).any():
        return "intervals"
    usual = np.median(moves[moves > 0])
    at = np.flatnonzero(moves < 0)
    # A load that is switched off at its peak falls to nothing too, but then it stays there.
    is_off = (moves[np.maximum(at - 1, 0)] > 0) & (np.append(moves, 1)[at + 1] == 0)
    is_reset = (values[at + 1] < np.minimum(values[at] / 2, 4 * moves.max())) & ~is_off
    others = int((~is_reset).sum())
    height = np.quantile(values, 0.75) / usual
    if is_said or (height > _VERY_HIGH and rises >= (3 if not falls else _FEWEST_RISES)):
        return "doubtful" if _SAYS_INTERVAL.search(words) and not is_said else "totals"
    if rises < _FEWEST_RISES:
        return "doubtful" if rises >= 3 and not falls and height > _HIGH else "intervals"
    is_long = times[-1] - times[0] >= _LONG_SECONDS or (height > _HIGH and rises >= 11)
    is_total = is_long and others <= 0.01 * rises and not _SAYS_INTERVAL.search(words)
    return "totals" if is_total else "doubtful"


def is_far_climb(column: Column, instants: Floats) -> bool:
    """Whether even the header of a power is in doubt."""
    values = column.base[np.isfinite(column.base)]
    if len(values) < 24:
        return False
    usual = np.median(np.abs(np.diff(values)))
    return bool(0 < _HIGH * usual < np.median(values)) and judge(column, instants) == "totals"


def differences(
    grid: Grid,
    timeline: Timeline,
    table: Table,
    column: Column,
    is_history: bool,
    mended: list[str],
) -> Floats:
    """As `on_grid`, for readings of a total. Raises `InputError`."""
    if grid.spacing == "daily":
        raise energy_refusal(column)
    times, values = _readings(grid, timeline, table, column, is_history)
    is_sound = _sound(values)
    dropouts = times[~is_sound]
    times, values = times[is_sound], values[is_sound]
    rises, seconds = np.diff(values), np.diff(times)
    rates = (rises / seconds)[rises > 0]
    large = (np.quantile(rates, 0.9, method="lower") if len(rates) else 0) * seconds
    falls = np.flatnonzero(rises < 0)
    clocks = np.array([_seconds_of_day(at, grid) for at in (*times[falls], *times[falls + 1])])
    before, after = clocks.reshape(2, -1)
    new = values[falls + 1]
    if len(falls) and not after.any() and (new > large[falls] / 10).all():
        # "Today" already holds something at midnight, so each reading includes its own interval.
        times, before = times + grid.step, after
    tops = _REGISTERS[np.searchsorted(_REGISTERS[:-1], values[falls] / column.unit.factor)]
    tops = tops * column.unit.factor
    over = tops - values[falls] + new
    is_daily = ((before == 0) | (after == 0)) & (
        tops < 2 * DAY_SECONDS * large[falls] / seconds[falls]
    )
    is_rolled = (over > 0) & (over <= 2 * large[falls]) & (new > 0) & ~is_daily
    # Only a reset just after a reading loses nothing.
    is_timed = (before == 0) | (len(falls) > 1 and np.ptp(before) == 0 and new > 0)
    is_whole = is_timed & (new >= 0) & (new <= 4 * large[falls])
    rises[falls] = np.where(is_rolled, over, np.where(is_whole, new, np.nan))
    is_wild = rises > _WILDEST_RISE * large
    longest = (
        1.5 * grid.step
        if is_history and grid.spacing == "even"
        else LONGEST_GAP_SECONDS + grid.step
    )
    keep = np.isfinite(rises) & (seconds <= longest) & (is_history | ~is_wild)

    low, high = grid.start, grid.start + grid.count * grid.step
    events = {
        "stray reading": dropouts,
        "roll-over": times[falls[is_rolled] + 1],
        "reset": times[falls[~is_rolled] + 1],
    }
    counts = {name: int(((at > low) & (at <= high)).sum()) for name, at in events.items()}
    past = " and ".join(counted(count, name) for name, count in counts.items() if count)
    mended.append(
        f"{column.subject} is a running total, and was read by its differences"
        f"{f', past {past}' if past else ''}; the readings option says otherwise."
    )
    return means(grid, times[:-1][keep], times[1:][keep], (rises * 3600 / seconds)[keep])


def _readings(
    grid: Grid, timeline: Timeline, table: Table, column: Column, is_history: bool
) -> tuple[Floats, Floats]:
    """A total is read at its row's time or, if the row states an interval, at the end of that."""
    times = timeline.instants
    if timeline.lengths is not None and timeline.stamps == "start":
        times = times + timeline.lengths
    drift = (times - grid.start + grid.step / 2) % grid.step - grid.step / 2
    times = np.where(np.abs(drift) <= 5, times - drift, times)
    rows = np.flatnonzero(np.isfinite(times + column.base))
    rows = rows[np.argsort(times[rows], kind="stable")]
    times, values = times[rows], column.base[rows]
    is_again = np.diff(times, prepend=-np.inf) == 0
    is_inside = (times >= grid.start) & (times <= grid.start + grid.count * grid.step)
    clashes = np.flatnonzero(is_again & is_inside & (values != np.roll(values, 1)))
    if len(clashes) > (len(rows) // 10 if is_history else 0):
        raise conflict(table, rows[clashes[0] - 1], rows[clashes[0]], column.subject)
    return times[~is_again], values[~is_again]


def _sound(values: Floats) -> Bools:
    """False for a reading, or a run of equal ones, after which the total goes on as before."""
    firsts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    levels = values[firsts]
    is_stray = np.zeros(len(levels), dtype=bool)
    before, own, after = levels[:-2], levels[1:-1], levels[2:]
    is_dip = (own < before) & (after >= before)
    is_spike = (own > after) & (after >= before) & ~np.append(is_dip[1:], False)
    is_stray[1:-1] = is_dip | is_spike
    return np.repeat(~is_stray, np.diff(firsts, append=len(values)))


def _seconds_of_day(instant: float, grid: Grid) -> int:
    """To the nearest minute."""
    time = moment(instant + 30, grid.zone)
    return time.hour * 3600 + time.minute * 60
