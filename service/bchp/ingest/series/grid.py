"""Puts rows on even steps: cuts to the span, merges repeats, and fills short gaps."""

import math
from dataclasses import dataclass
from datetime import datetime, tzinfo

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.ingest.files.cells import MAX_ROWS, refusal
from bchp.ingest.tables.table import Table
from bchp.ingest.times.stamp_text import DAY_SECONDS
from bchp.ingest.times.timeline import Span, Timeline, usual_step
from bchp.ingest.times.zones import moment
from bchp_schemas.basics.wording import counted, either, shown

LONGEST_GAP_SECONDS = 2 * 3600
_MOST_CHOICES = 30


@dataclass(frozen=True)
class Grid:
    """Even steps, and the rows that lie in or near them, in the order of time."""

    start: float
    step: int
    count: int
    rows: Ints
    at: Floats  # Each row's time, in steps from `start`; whole numbers if `is_even`.
    is_even: bool
    is_end: bool
    zone: tzinfo

    def time(self, steps: float) -> datetime:
        return moment(self.start + steps * self.step, self.zone)


def make_grid(timeline: Timeline, span: Span | None) -> Grid:
    """Raises `InputError` if the rows do not reach over the span."""
    is_end, zone = timeline.stamps == "end", timeline.zone
    rows = np.argsort(timeline.instants, kind="stable")
    rows = rows[np.isfinite(timeline.instants[rows])]
    times = timeline.instants[rows]
    if len(times) == 0 or times[0] == times[-1]:
        raise refusal("too_short", "The table has only one time, which shows no interval.")
    step = usual_step(times)
    whole = times[0] - is_end * step, times[-1] + (not is_end) * step
    low, high = (span[0].timestamp(), span[1].timestamp()) if span else whole
    if len(inside := times[(times >= low) & (times <= high)]) and np.ptp(inside) > 2 * step:
        step = usual_step(inside)  # A file may change its interval on the way.
    slack = min(step / 4, 120)
    if whole[0] > low + slack or whole[1] < high - slack:
        has, needs = ([_clock(moment(at, zone)) for at in pair] for pair in (whole, (low, high)))
        is_near = max(whole[0] - low, high - whole[1]) <= max(step, 3600) + slack
        hint = " Check the stamps option and the time_zone option." if is_near else ""
        raise refusal(
            "not_covered",
            f"The table runs from {has[0]} to {has[1]}, but the horizon from {needs[0]} to "
            f"{needs[1]}.{hint}",
        )
    reach = LONGEST_GAP_SECONDS + step
    is_near_span = (times >= low - reach) & (times <= high + reach)
    rows, times = rows[is_near_span], times[is_near_span]
    if step >= DAY_SECONDS:  # Days differ in length, so they are spread over hours.
        step, phase, is_even = 3600, low, False
    else:
        phase = _phase(times, step) if len(times) else low
        drift = np.abs((times - phase + step / 2) % step - step / 2)
        is_even = bool((drift <= slack).all())
        phase = phase if is_even else low if span else low // step * step
    if span is None and not is_even:
        low, high = low + step - 1, high - step + 1
    edge = slack if is_even and span is None else 0
    start = phase + math.floor((low + edge - phase) / step) * step
    count = max(1, math.ceil((high - edge - start) / step))
    if count > 2 * MAX_ROWS:
        detail = f"The times run from {_clock(moment(low, zone))} to {_clock(moment(high, zone))}"
        raise refusal("too_large", f"{detail}, with long gaps; give the day to schedule.")
    at = (times - start) / step
    return Grid(
        start, step, count, rows, np.round(at) - is_end if is_even else at, is_even, is_end, zone
    )


def _phase(times: Floats, step: int) -> float:
    """An instant that the steps start from: on the clock's marks, unless the rows are far off."""
    offsets = (times - times[0] + step / 2) % step - step / 2
    typical, mark = float(times[0] + np.median(offsets)), math.gcd(step, 900)
    nearest = round(typical / mark) * mark
    return nearest if abs(nearest - typical) <= min(step / 4, 90) else round(typical / 60) * 60


def _clock(time: datetime) -> str:
    return time.isoformat(timespec="minutes")


def on_grid(
    grid: Grid, table: Table, values: Floats, subject: str, is_held: bool, mended: list[str]
) -> Floats:
    """A value for each step. Gaps are held if `is_held`, or else bridged. Raises `InputError`."""
    has_value = np.isfinite(values[grid.rows])
    rows, at = grid.rows[has_value], grid.at[has_value]
    is_again = np.diff(at, prepend=-np.inf) == 0
    is_inside = (at >= 0) & (at < grid.count)
    for place in np.flatnonzero(is_again & is_inside & (values[rows] != np.roll(values[rows], 1))):
        raise refusal("conflicting_rows", _conflict(table, rows[place - 1], rows[place], subject))
    if again := int((is_again & is_inside).sum()):
        mended.append(f"{subject} has {counted(again, 'repeated row')}, taken once.")
    at, known = at[~is_again], values[rows[~is_again]]
    if not grid.is_even:
        return _averaged(grid, at, known, subject, mended)
    steps = np.arange(grid.count)
    missing = np.setdiff1d(steps, at)
    for run in np.split(missing, np.flatnonzero(np.diff(missing) > 1) + 1) if len(missing) else ():
        if len(run) * grid.step > LONGEST_GAP_SECONDS or not len(at):
            raise refusal("long_gap", _gap(grid, subject, run[0], run[-1] + 1))
    if len(missing):
        mended.append(
            f"{subject} lacks {counted(len(missing), 'value')}, the first at "
            f"{_clock(grid.time(missing[0]))}; "
            f"{'the value before was held' if is_held else 'a straight line fills in'}."
        )
    if is_held:
        return np.asarray(known[np.maximum(np.searchsorted(at, steps, side="right") - 1, 0)])
    return np.asarray(np.interp(steps, at, known))


def _averaged(grid: Grid, at: Floats, known: Floats, subject: str, mended: list[str]) -> Floats:
    """The mean in each step of readings that each hold until the next."""
    if not len(at):
        raise refusal("long_gap", _gap(grid, subject, 0, grid.count))
    if grid.is_end:
        edges = np.append(min(0, at[0] - 1), at)
    else:
        edges = np.append(at, max(grid.count, at[-1] + 1))
    edges[0], edges[-1] = min(edges[0], 0), max(edges[-1], grid.count)
    is_daily = len(at) == 1 or np.diff(at).min() * grid.step >= DAY_SECONDS - 3600
    longest = LONGEST_GAP_SECONDS + (DAY_SECONDS if is_daily else grid.step)
    for place in np.flatnonzero(np.diff(edges.clip(0, grid.count)) * grid.step > longest):
        raise refusal("long_gap", _gap(grid, subject, edges[place], edges[place + 1]))
    mended.append(
        f"{subject} has {'daily' if is_daily else 'uneven'} times; each value was held until the "
        f"next, and averaged over {grid.step // 60} minutes."
    )
    total = np.append(0, np.cumsum(known * np.diff(edges)))
    return np.asarray(np.diff(np.interp(np.arange(grid.count + 1), edges, total)))


def _gap(grid: Grid, subject: str, first: float, last: float) -> str:
    return (
        f"{subject} has no values from {_clock(grid.time(first))} to {_clock(grid.time(last))}. "
        f"Gaps of up to {LONGEST_GAP_SECONDS // 3600} hours are filled in; fill this one, or "
        "choose another day."
    )


def _conflict(table: Table, first: int, second: int, subject: str) -> str:
    lines = sorted((table.lines[first], table.lines[second]))
    found = f"{subject} has different values for one time, on lines {lines[0]} and {lines[1]}."
    for index, name in enumerate(table.names):
        one, other = (str(table.rows[row][index]).strip() for row in (first, second))
        if one != other and any(map(str.isalpha, one)) and ":" not in one[:14]:
            choices = list(dict.fromkeys(str(cell).strip() for cell in table.column(index)))
            more = ["another"] if len(choices) > _MOST_CHOICES else []
            listed = [*map(shown, choices[:_MOST_CHOICES]), *more]
            return f"{found} With the where option, set column {shown(name)} to {either(listed)}."
    return (
        f"{found} Remove one, or pick rows with the where option; if clocks went back then, check "
        "the time zone."
    )
