"""Chooses the equal steps that a table's rows are resampled to."""

import math
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Literal

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.ingest.files.cells import MAX_ROWS, refusal
from bchp.ingest.times.timeline import Span, Timeline, usual_step
from bchp.ingest.times.zones import local_time
from bchp.timeseries.resampling import step_means
from bchp.timeseries.series import DAY

LONGEST_GAP_SECONDS = 2 * 3600
_SHORTEST_COMMON_SECONDS = 300
_STEADY_ROWS = 6  # So many equal intervals in a row are a logger's setting, not gaps.
_STRAY_SHARE = 0.05
_FAR_SECONDS = 3 * 365 * DAY


@dataclass(frozen=True)
class TimeGrid:
    """The equal steps of a table's series, and the intervals of the rows in or near them.

    There are `count` steps of `step` seconds, from the instant `start`.
    """

    start: float
    step: int
    count: int
    rows: Ints  # In the order of time.
    begins: Floats  # Of each of those rows' intervals, in seconds since 1970.
    ends: Floats
    drifts: Floats  # The seconds by which each was moved onto a step.
    # Rows are a step each, or have lengths of their own, or are readings that hold until the next.
    spacing: Literal["even", "intervals", "uneven", "daily"]
    is_end: bool
    zone: tzinfo
    dropped_rows: int = 0  # Rows off the steps, or years off, that were left out.

    @property
    def margin(self) -> int:
        """The number of extra steps on each side, whose values help to fill a gap at the edge."""
        return LONGEST_GAP_SECONDS // self.step + 2

    def time(self, steps: float) -> datetime:
        """Returns the local time that lies this many steps after the start."""
        return local_time(self.start + steps * self.step, self.zone)

    def clock(self, steps: float) -> str:
        """Formats that time for a message."""
        return _clock(self.time(steps))

    def means(self, begins: Floats, ends: Floats, values: Floats) -> Floats:
        """Averages intervals over each step, margins included. A step under half covered is NaN."""
        begins, ends = ((at - self.start) / self.step + self.margin for at in (begins, ends))
        edges = np.arange(self.count + 2 * self.margin + 1.0)
        return step_means(begins, ends, values, edges, min_covered=0.5)


def make_grid(timeline: Timeline, span: Span | None, is_history: bool = False) -> TimeGrid:
    """Chooses steps that fit the rows' times, over `span` or else over the whole table.

    Raises `InputError` if the rows do not cover the span.
    """
    is_end, zone = timeline.stamps == "end", timeline.zone
    rows = np.argsort(timeline.instants, kind="stable")
    rows = rows[np.isfinite(timeline.instants[rows])]
    if is_history:
        rows = _without_far_ends(rows, timeline.instants[rows])
    times = timeline.instants[rows]
    dropped_rows = int(np.isfinite(timeline.instants).sum()) - len(rows)
    if len(times) == 0 or (times[0] == times[-1] and timeline.lengths is None):
        more = " No column was found that gives the time of day." if len(times) > 2 else ""
        raise refusal("too_short", f"The table has only one time, which shows no interval.{more}")
    step = usual_step(times)
    lengths = _lengths(times, step, is_end) if timeline.lengths is None else timeline.lengths[rows]
    begins = times - is_end * lengths
    whole = begins.min(), (begins + lengths).max()
    low, high = (span[0].timestamp(), span[1].timestamp()) if span else whole
    is_near = (begins + lengths >= low - LONGEST_GAP_SECONDS) & (
        begins <= high + LONGEST_GAP_SECONDS
    )
    is_inside = (begins + lengths > low + 60) & (begins < high - 60)
    if is_inside.any():
        step = int(np.gcd.reduce(lengths[is_inside].astype(int)))
    is_stated = timeline.lengths is not None
    is_mixed = bool((lengths[is_near] != step).any()) and bool(is_inside.any())
    if not (is_stated or is_mixed) and is_inside.any() and np.ptp(times[is_inside]) > 2 * step:
        step = usual_step(times[is_inside])
        lengths = np.full(len(times), float(step))
        begins = times - is_end * lengths
    _check_covered(whole, (low, high), step, zone)
    rows, begins, lengths = rows[is_near], begins[is_near], lengths[is_near]

    spacing: Literal["even", "intervals", "uneven", "daily"] = "intervals" if is_mixed else "even"
    if is_mixed:
        if is_history:  # An hour of fast logging does not set the step of a year.
            sizes, counts = np.unique(lengths, return_counts=True)
            step = int(np.gcd.reduce(sizes[counts >= 0.02 * counts.max()].astype(int)))
        step = max(math.gcd(step, 3600), _SHORTEST_COMMON_SECONDS)
    phase = _phase(begins, step) if len(rows) else low
    marks = np.gcd(lengths.astype(int), step)  # Short rows lie between the steps.
    drift = (begins - phase + marks / 2) % marks - marks / 2
    is_stray: Bools = np.abs(drift) > np.minimum(marks / 4, _slack(step))
    moved = np.zeros(len(rows))
    if len(rows) and lengths.min() >= DAY - 3600:
        step, phase, spacing = 3600, low, "daily"  # Days differ in length, so hours it is.
    elif is_stated and is_stray.any():
        step, spacing = min(step, 900), "intervals"
        phase = low if span else low // step * step
    elif not is_stray.any() or (is_history and is_stray.mean() < _STRAY_SHARE):
        dropped_rows += int(is_stray.sum())
        rows, lengths, moved = rows[~is_stray], lengths[~is_stray], drift[~is_stray]
        begins = begins[~is_stray] - moved
    else:
        if is_history:
            step = 900 if step <= 900 else 3600
        phase, spacing = low if span else low // step * step, "uneven"
    edge = 0.0 if span else _slack(step) if spacing in ("even", "intervals") else step - 1
    start = phase + math.floor((low + edge - phase) / step) * step
    count = max(1, math.ceil((high - edge - start) / step))
    if count > 2 * MAX_ROWS:
        first, last = (_clock(local_time(at, zone)) for at in (low, high))
        detail = f"The times run from {first} to {last}"
        advice = "correct the first or the last" if is_history else "give the day to schedule"
        raise refusal("too_large", f"{detail}, with long gaps; {advice}.")
    return TimeGrid(
        start,
        step,
        count,
        rows,
        begins,
        begins + lengths,
        moved,
        spacing,
        is_end,
        zone,
        dropped_rows,
    )


def _without_far_ends(rows: Ints, times: Floats) -> Ints:
    """Drops the few rows that a controller logs in 1970 or 2000 after losing its clock."""
    if len(rows) < 100:
        return rows
    first, last = np.quantile(times, [0.01, 0.99])
    return rows.compress((times > first - _FAR_SECONDS) & (times < last + _FAR_SECONDS))


def _slack(step: int) -> float:
    """Returns the seconds by which a row's time may miss a step and still count as on it."""
    return min(step / 4, 120)


def _lengths(times: Floats, step: int, is_end: bool) -> Floats:
    """The seconds that each row stands for, in a file that may change its interval on the way."""
    distinct, place = np.unique(times, return_inverse=True)
    gaps = np.round(np.diff(distinct) / 60) * 60
    firsts = np.flatnonzero(np.diff(gaps, prepend=-1))
    sizes = np.diff(firsts, append=len(gaps))
    is_steady = (sizes >= _STEADY_ROWS) & np.isin(gaps[firsts], (60, 300, 600, 900, 1800, 3600))
    firsts = firsts[is_steady]
    if not (gaps[firsts] != step).any():
        return np.full(len(times), float(step))
    at = np.clip(np.arange(len(distinct)) - is_end, 0, len(gaps) - 1)
    setting = gaps[firsts][np.maximum(np.searchsorted(firsts, at, side="right") - 1, 0)]
    own = np.where(gaps[at] > 0, np.minimum(setting, gaps[at]), setting)
    return np.asarray(np.where(np.isin(own, gaps[firsts]), own, setting)[place])


def _check_covered(
    whole: tuple[float, float], wanted: tuple[float, float], step: int, zone: tzinfo
) -> None:
    short = max(whole[0] - wanted[0], wanted[1] - whole[1])
    if short > _slack(step):
        has, needs = ([_clock(local_time(at, zone)) for at in pair] for pair in (whole, wanted))
        is_near = short <= max(step, 3600) + _slack(step)
        hint = " Check the stamps option and the time_zone option." if is_near else ""
        raise refusal(
            "not_covered",
            f"The table runs from {has[0]} to {has[1]}, but the horizon from {needs[0]} to "
            f"{needs[1]}.{hint}",
        )


def _phase(times: Floats, step: int) -> float:
    """Finds an instant at which a step starts: a round time, unless the rows are far from one."""
    # The mean direction on a dial of one step is not led astray by a stray first row.
    middle = np.angle(np.exp(2j * np.pi * (times % step) / step).sum()) / (2 * np.pi) * step
    offsets = (times - middle + step / 2) % step - step / 2
    typical, mark = float(middle + np.median(offsets)), math.gcd(step, 900)
    nearest = round(typical / mark) * mark
    return nearest if abs(nearest - typical) <= min(step / 4, 90) else round(typical / 60) * 60


def _clock(time: datetime) -> str:
    return time.isoformat(timespec="minutes")
