"""Detects a meter's running total (cumulative energy), and converts it to power."""

import re
from typing import Literal

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.ingest.files.cells import refusal
from bchp.ingest.series.grid import LONGEST_GAP_SECONDS, TimeGrid
from bchp.ingest.series.placing import conflict_refusal, energy_refusal
from bchp.ingest.tables.columns import ValueColumn
from bchp.ingest.tables.table import Table, words_of
from bchp.ingest.times.timeline import Timeline
from bchp.ingest.times.zones import local_time
from bchp.timeseries.series import DAY
from bchp_schemas.basics.wording import counted

_Verdict = Literal["totals", "intervals", "doubtful", "at rest"]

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


def running_totals(
    columns: list[ValueColumn], instants: Floats, readings: str | None, notes: list[str]
) -> list[ValueColumn]:
    """Picks the columns that are running totals. Raises `InputError`.

    The `readings` option decides if it is given, and otherwise the shape of each whole column.
    """
    energies = [column for column in columns if column.is_energy]
    if readings:
        return energies if readings == "totals" else []
    verdicts = []
    for column in columns:
        rows = np.flatnonzero(np.isfinite(column.base + instants))
        rows = rows[np.unique(instants[rows], return_index=True)[1]]
        times, values, words = instants[rows], column.base[rows], words_of(column.headers[0])
        if column.is_energy:
            verdicts.append(_classify(times, values, words))
        if column.is_energy and verdicts[-1] == "doubtful":
            notes.append(
                f"{column.subject} mostly rises, but was read as the energy of each interval. If "
                "it is a running total, set the readings option to totals."
            )
        elif column.is_energy and _climbs_far(times, values[::-1]):
            raise refusal(
                "ambiguous_column",
                f"{column.subject} only falls, like a total that counts down. Export it rising, or "
                "set the readings option to intervals.",
            )
        elif column.is_power and (_climbs_far(times, values) or _only_rises(times, values)):
            notes.append(
                f"{column.subject} is in {column.unit.name}, but climbs like a running total. If "
                "it is one, give its unit of energy with the units option."
            )
    judged = list(zip(energies, verdicts, strict=True))
    totals = [column for column, verdict in judged if verdict == "totals"]
    # Beside totals, a column that stands still far above their rises is a meter at rest.
    rises = [np.median(np.abs(np.diff(c.base[np.isfinite(c.base)], prepend=0))) for c in totals]
    high = _HIGH * max(rises, default=np.inf)
    return totals + [
        c for c, verdict in judged if verdict == "at rest" and np.nanmax(c.base) > high
    ]


def energy_of_rows(column: ValueColumn, seconds: int, notes: list[str]) -> Floats:
    """Returns the energy of each of evenly spaced rows, differencing a running total."""
    for order in slice(None), slice(None, None, -1):
        values = column.base[order]
        rows = np.flatnonzero(np.isfinite(values))
        if (
            _classify(rows.astype(np.float64) * seconds, values[rows], words_of(column.headers[0]))
            == "totals"
        ):
            known = np.full(len(values), np.nan)
            known[rows] = np.where(_is_consistent(values[rows]), values[rows], np.nan)
            rises = np.diff(known, prepend=np.nan)
            notes.append(f"{column.subject} is a running total, and was read by its differences.")
            return np.where(rises >= 0, rises, np.nan)[order]
    return column.base


def _classify(times: Floats, values: Floats, words: str) -> _Verdict:
    """Judges from its rises, falls and header whether a column is a running total."""
    is_said = bool(_SAYS_TOTAL.search(words))
    moves = np.diff(values[_is_consistent(values) | (values != 0)])
    rises, falls = int((moves > 0).sum()), int((moves < 0).sum())
    if not rises and not falls:
        return "totals" if is_said else "at rest"
    if falls > max(1, _MOST_FALLS * rises):
        return "intervals"
    is_sound = _is_consistent(values)
    times, values = times[is_sound], values[is_sound]
    moves = np.diff(values)
    if not (moves > 0).any():
        return "totals" if is_said else "intervals"
    at = np.flatnonzero(moves < 0)
    # A load that is switched off at its peak falls to nothing too, but then it stays there.
    is_off = (moves[np.maximum(at - 1, 0)] > 0) & (np.append(moves, 1)[at + 1] == 0)
    is_reset = (values[at + 1] < np.minimum(values[at] / 2, 4 * moves.max())) & ~is_off
    height = np.quantile(values, 0.75) / np.median(moves[moves > 0])
    is_long = times[-1] - times[0] >= _LONG_SECONDS
    if is_said:
        return "totals"
    if rises >= _FEWEST_RISES:
        is_steady = (is_long or (height > _HIGH and rises >= 11)) and (
            ~is_reset
        ).sum() <= rises / 100
        is_total = is_steady or height > _VERY_HIGH
    elif falls or height <= _HIGH:
        return "intervals"
    else:
        is_total = height > _VERY_HIGH and (is_long or rises >= 3)
    return "totals" if is_total and not _SAYS_INTERVAL.search(words) else "doubtful"


def _climbs_far(times: Floats, values: Floats) -> bool:
    """Whether the values are a total beyond doubt."""
    if len(values) < 12:
        return False
    usual = np.median(np.abs(np.diff(values)))
    return bool(0 < _HIGH * usual < np.median(values)) and _classify(times, values, "") == "totals"


def _only_rises(times: Floats, values: Floats) -> bool:
    """Tells whether the values rise for most of a day, and not evenly like a made-up ramp."""
    moves = np.diff(values)
    is_long = len(moves) >= 12 and times[-1] - times[0] >= _LONG_SECONDS
    return bool(is_long and moves.min() > 0 and moves.max() > 1.1 * moves.min())


def _is_consistent(values: Floats) -> Bools:
    """Marks false each dip or spike after which the total goes on as before."""
    firsts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    levels = values[firsts]
    is_stray = np.zeros(len(levels), dtype=bool)
    before, own, after = levels[:-2], levels[1:-1], levels[2:]
    is_dip = (own < before) & (after >= before)
    is_spike = (own > after) & (after >= before) & ~np.append(is_dip[1:], False)
    is_stray[1:-1] = is_dip | is_spike
    return np.repeat(~is_stray, np.diff(firsts, append=len(values)))


def power_from_total(
    grid: TimeGrid,
    timeline: Timeline,
    table: Table,
    column: ValueColumn,
    is_history: bool,
    mended: list[str],
) -> Floats:
    """Returns the power in each step, margins included, from a running total's differences.

    It allows for dropouts, roll-overs and resets. A step without data is NaN. Raises `InputError`.
    """
    if grid.spacing == "daily":
        raise energy_refusal(column)
    times, values = _readings(grid, timeline, table, column, is_history)
    is_sound = _is_consistent(values) & ~_is_stalled(times, values)
    dropouts = times[~is_sound]
    times, values = _from_midnight(grid, times[is_sound], values[is_sound])
    rises, seconds = np.diff(values), np.diff(times)
    rates = (rises / seconds)[rises > 0]
    large = (np.quantile(rates, 0.98, method="lower") if len(rates) else 0) * seconds
    falls = np.flatnonzero(rises < 0)
    rises[falls], is_rolled = _energy_across_falls(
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
    return grid.means(times[:-1][keep], times[1:][keep], (rises * 3600 / seconds)[keep])


def _is_stalled(times: Floats, values: Floats) -> Bools:
    """Marks the readings that only repeat the last one, after which the total catches up."""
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


def _from_midnight(grid: TimeGrid, times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Adds the implied zero at the first midnight, for a total that restarts each day."""
    falls = np.flatnonzero(np.diff(values[:-1]) < 0)
    if not len(falls):
        return times, values
    new, following = values[falls + 1], np.diff(values)[falls + 1]
    if not _minutes_of_day(grid, times[falls + 1]).any() and (new > np.abs(following) / 2).all():
        # It holds something at midnight already, so each reading includes its own interval.
        times = times + grid.step
    if not _minutes_of_day(grid, np.append(times[falls], times[0] - grid.step)).any():
        return np.append(times[0] - grid.step, times), np.append(0, values)
    return times, values


def _energy_across_falls(
    grid: TimeGrid, times: Floats, values: Floats, falls: Ints, large: Floats, factor: float
) -> tuple[Floats, Bools]:
    """The energy or NaN in each interval in which the total fell, and whether it rolled over."""
    old, new = values[falls], values[falls + 1]
    before, after = _minutes_of_day(grid, times[falls]), _minutes_of_day(grid, times[falls + 1])
    tops = _REGISTERS[np.searchsorted(_REGISTERS[:-1], old / factor)] * factor
    over = tops - old + new
    daily = DAY * large / (times[falls + 1] - times[falls])
    is_reset = ((before == 0) | (after == 0)) & (tops < 2 * daily)
    is_rolled = (over > 0) & (over <= 2 * large) & (new >= 0) & ~is_reset
    # What came before a reset is lost, unless it was midnight or the new reading looks whole.
    last = np.maximum(old - values[np.maximum(falls - 1, 0)], 0)
    is_whole = ((before == 0) & (new >= 0)) | (new > 0.6 * last)
    return np.where(
        is_rolled, over, np.where(is_whole & (new <= 4 * large), new, np.nan)
    ), is_rolled


def _readings(
    grid: TimeGrid, timeline: Timeline, table: Table, column: ValueColumn, is_history: bool
) -> tuple[Floats, Floats]:
    """Returns a total's times and values, in order and once each.

    A total is read at its row's time or, if the row states an interval, at the end of that.
    """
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
        raise conflict_refusal(table, rows[clashes[0] - 1], rows[clashes[0]], column.subject)
    return times[~is_again], values[~is_again]


def _minutes_of_day(grid: TimeGrid, instants: Floats) -> Floats:
    """The minutes since midnight, to the nearest."""
    times = (local_time(instant + 30, grid.zone) for instant in instants)
    return np.array([time.hour * 60.0 + time.minute for time in times])
