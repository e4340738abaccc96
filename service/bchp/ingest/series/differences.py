"""The power that a running total shows, past dropouts, roll-overs and resets."""

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.ingest.series.grid import LONGEST_GAP_SECONDS, Grid
from bchp.ingest.series.placing import conflict, energy_refusal, means
from bchp.ingest.series.totals import sound
from bchp.ingest.tables.columns import Column
from bchp.ingest.tables.table import Table
from bchp.ingest.times.stamp_text import DAY_SECONDS
from bchp.ingest.times.timeline import Timeline
from bchp.ingest.times.zones import moment
from bchp_schemas.basics.wording import counted

_WILDEST_RISE = 50  # In large rises; more is another meter's reading.
_REGISTERS = np.sort([*(10.0 ** np.arange(3, 13)), 2.0**15, 2.0**16, 2.0**24, 2.0**31, 2.0**32])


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
    is_sound = sound(values) & ~_held(times, values)
    dropouts = times[~is_sound]
    times, values = _from_midnight(grid, times[is_sound], values[is_sound])
    rises, seconds = np.diff(values), np.diff(times)
    rates = (rises / seconds)[rises > 0]
    large = (np.quantile(rates, 0.98, method="lower") if len(rates) else 0) * seconds
    falls = np.flatnonzero(rises < 0)
    rises[falls], is_rolled = _over_falls(
        grid, times, values, falls, large[falls], column.unit.factor
    )
    is_strict = is_history and grid.spacing == "even"  # An even spread is a filled value too.
    keep = seconds <= (1.5 * grid.step if is_strict else LONGEST_GAP_SECONDS + grid.step)
    keep &= np.isfinite(rises) & (is_history | (rises <= _WILDEST_RISE * large))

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


def _held(times: Floats, values: Floats) -> Bools:
    """The readings that only repeat the last, after which the total makes up for them."""
    firsts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    at = np.array([firsts[1:-2] - 1, firsts[1:-2], firsts[2:-1], firsts[2:-1] + 1])
    before, over, later = np.diff(values[at], axis=0) / np.diff(times[at], axis=0)
    leap = (values[at[2]] - values[at[1]]) / (times[at[2]] - times[at[2] - 1])
    least, most = np.minimum(before, later), np.maximum(before, later)
    is_made_up = np.zeros(len(firsts), dtype=bool)
    is_made_up[1:-2] = (least > 0) & (least / 2 < over) & (over < 2 * most) & (leap > 1.5 * most)
    is_held = np.repeat(is_made_up, np.diff(firsts, append=len(values)))
    is_held[firsts] = False
    return is_held


def _from_midnight(grid: Grid, times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """For a total of "today", which starts each day from nothing."""
    falls = np.flatnonzero(np.diff(values[:-1]) < 0)
    if not len(falls):
        return times, values
    new, following = values[falls + 1], np.diff(values)[falls + 1]
    if not _clocks(grid, times[falls + 1]).any() and (new > np.abs(following) / 2).all():
        # It holds something at midnight already, so each reading includes its own interval.
        times = times + grid.step
    if not _clocks(grid, np.append(times[falls], times[0] - grid.step)).any():
        return np.append(times[0] - grid.step, times), np.append(0, values)
    return times, values


def _over_falls(
    grid: Grid, times: Floats, values: Floats, falls: Ints, large: Floats, factor: float
) -> tuple[Floats, Bools]:
    """The energy or NaN in each interval in which the total fell, and whether it rolled over."""
    old, new = values[falls], values[falls + 1]
    before, after = _clocks(grid, times[falls]), _clocks(grid, times[falls + 1])
    tops = _REGISTERS[np.searchsorted(_REGISTERS[:-1], old / factor)] * factor
    over = tops - old + new
    daily = DAY_SECONDS * large / (times[falls + 1] - times[falls])
    is_reset = ((before == 0) | (after == 0)) & (tops < 2 * daily)
    is_rolled = (over > 0) & (over <= 2 * large) & (new >= 0) & ~is_reset
    # What came before a reset is lost, unless it was midnight or the new reading looks whole.
    last = np.maximum(old - values[np.maximum(falls - 1, 0)], 0)
    is_whole = ((before == 0) & (new >= 0)) | (new > 0.6 * last)
    return np.where(
        is_rolled, over, np.where(is_whole & (new <= 4 * large), new, np.nan)
    ), is_rolled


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


def _clocks(grid: Grid, instants: Floats) -> Floats:
    """The minutes since midnight, to the nearest."""
    times = (moment(instant + 30, grid.zone) for instant in instants)
    return np.array([time.hour * 60.0 + time.minute for time in times])
