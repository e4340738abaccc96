"""Removes bad readings from a load's history: negatives, spikes, stuck values and false zeros."""

from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from typing import NamedTuple, Self

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.timeseries.filters import runs
from bchp.timeseries.series import DAY, HOUR, TimeSeries
from bchp_schemas.basics.limits import MAX_POWER_KW
from bchp_schemas.basics.wording import counted
from bchp_schemas.times.clock import spoken, time_at

_SPIKE = 5  # Times the usual high, which is the 95th percentile of the values above zero.
_ENOUGH_VALUES = 12
NOISE = 0.02  # As a share of the usual high. A heat meter at rest strays this far from zero.
_LASTING_HOURS, _SETTLED_HOURS = 6, 36
_STUCK_HOURS, _COARSE_STUCK_HOURS = 4, 12


class Note(NamedTuple):
    """A forecast's warning about data that was set aside or assumed."""

    code: str
    message: str


@dataclass(frozen=True)
class Plausible:
    """The range of values that a load's meter could give, judged by what it has given."""

    usual_high_kw: float
    most_kw: float
    never_zero: bool

    @classmethod
    def of(cls, name: str, values_kw: Floats) -> Self:
        """Estimates the range from raw values, which may be none. `name` is a field of `Loads`."""
        live = values_kw[(values_kw > 0) & (values_kw <= MAX_POWER_KW)]
        if not len(live):
            return cls(0.0, MAX_POWER_KW, False)
        # In a short history, two spikes would be the 95th percentile.
        high = float(np.quantile(live[live <= 20 * np.quantile(live, 0.75)], 0.95))
        most = min(_SPIKE * high, MAX_POWER_KW) if len(live) >= _ENOUGH_VALUES else MAX_POWER_KW
        return cls(high, most, name == "electric")

    @property
    def noise_kw(self) -> float:
        return NOISE * self.usual_high_kw

    def fault(self, value_kw: float) -> str | None:
        """Says why the meter could not give this value, or returns None if it could."""
        if np.isnan(value_kw):
            return "is not a number"
        if value_kw > self.most_kw:
            return f"is above {self.most_kw:,.0f} kW, the most that this meter could give"
        if value_kw < 0 and (self.never_zero or value_kw < -self.noise_kw):
            return "is negative"
        if value_kw == 0 and self.never_zero:
            return "is zero, which an electric meter gives when it has no reading"
        return None


@dataclass(frozen=True)
class Screened:
    """A load's readings with NaN for each bad one, and a note on each kind of fault."""

    readings: TimeSeries
    plausible: Plausible
    notes: list[Note]


def screen(
    name: str,
    raw: TimeSeries,
    zone: tzinfo = UTC,
    known: Plausible | None = None,
    since: float = -np.inf,
) -> Screened:
    """Replaces the bad readings of the load `name`, a field of `Loads`, with NaN.

    `known` is the range that a longer history has shown. The notes cover the faults from the
    instant `since` on, with their times in `zone`.
    """
    plausible = Plausible.of(name, raw.values)
    if known and known.usual_high_kw > plausible.usual_high_kw:
        plausible = known
    least = 0.0 if plausible.never_zero else -plausible.noise_kw
    faults = {"negative": raw.values < least, "far too high": _spikes(raw, plausible)}
    clean = raw.without(faults["negative"] | faults["far too high"])
    clean = replace(clean, values=np.maximum(clean.values, 0.0))
    if (top := np.nanmax(clean.values, initial=0.0)) > plausible.most_kw:  # A lasting rise.
        plausible = replace(plausible, most_kw=min(2 * float(top), MAX_POWER_KW))
    faults["zero where the load does not rest"] = zeros = _false_zeros(clean, plausible)
    faults["stuck at one value"] = stuck = _stuck(clean)
    new = {why: faulty & (raw.starts >= since) for why, faulty in faults.items()}
    notes = [set_aside(f"history.{name}", raw, f, why, zone) for why, f in new.items() if f.any()]
    return Screened(clean.without(zeros | stuck), plausible, notes)


def set_aside(subject: str, raw: TimeSeries, faulty: Bools, why: str, zone: tzinfo) -> Note:
    """Writes the warning that the `faulty` values of a series were set aside, and why."""
    first, last = (spoken(time_at(start, zone)) for start in raw.starts[faulty][[0, -1]])
    when = f"at {first}" if first == last else f"between {first} and {last}"
    count = counted(int(faulty.sum()), "value")
    return Note("history_set_aside", f"{subject}: set aside {count} as {why}, {when}.")


def _hours_near(readings: TimeSeries, flags: Bools, at: Floats, seconds: float) -> Floats:
    """For each instant, the hours of flagged readings that begin within `seconds` of it."""
    total = np.append(0.0, np.cumsum(readings.hours * flags))
    low, high = np.searchsorted(readings.starts, [at - seconds, at + seconds])
    return np.asarray(total[high] - total[low])


def _spikes(raw: TimeSeries, plausible: Plausible) -> Bools:
    """Marks the values that are far too high.

    High values are real if they last and vary, as when a load returns after a season's rest.
    """
    high = raw.values > plausible.most_kw
    could_be = high & (raw.values <= min(200 * plausible.most_kw, MAX_POWER_KW))
    varies = could_be & np.append(True, raw.values[1:] != raw.values[:-1])
    if not varies.any():
        return high
    lasts = _hours_near(raw, varies, raw.starts, 4 * DAY) >= _SETTLED_HOURS
    end = raw.known().ends[-1]
    if not plausible.never_zero and raw.ends[varies][-1] > end - 18 * HOUR:  # It may be waking.
        is_lately = raw.starts > end - 4 * DAY
        lasts |= is_lately & (_hours_near(raw, varies, raw.starts, DAY / 2) >= _LASTING_HOURS)
    return high & ~(could_be & lasts)


def _false_zeros(clean: TimeSeries, plausible: Plausible) -> Bools:
    """Marks the zeros that mean no reading.

    All of an electric meter's do. A heat meter's do if they come abruptly, and the days around have
    few others.
    """
    zero: Bools = clean.values == 0
    if plausible.never_zero or not zero.any():
        return zero & plausible.never_zero
    known = ~np.isnan(clean.values)
    seen = clean.known()
    is_zero = seen.values == 0
    lows, highs = runs(is_zero)
    begins, ends = seen.starts[lows], seen.ends[highs - 1]
    hours = (ends - begins) / HOUR
    total = np.append(0.0, np.cumsum(seen.hours * is_zero))
    low, high = np.searchsorted(seen.starts, [begins - 8 * DAY, ends + 8 * DAY])
    others = total[high] - total[low] - (total[highs] - total[lows])
    around = (np.minimum(ends + 8 * DAY, seen.ends[-1]) - seen.starts[low]) / HOUR - hours
    beside = np.pad(seen.values, 1, constant_values=np.inf)
    is_abrupt = np.minimum(beside[lows], beside[highs + 1]) > 2.5 * plausible.noise_kw
    # Zeros that go on for hours up to the present, or went on for weeks, are a load at rest.
    is_brief = hours < np.where(highs < len(seen), 28 * 24, _LASTING_HOURS)
    is_gap = is_abrupt & is_brief & (others <= 0.02 * around) & (around > 7 * 24)
    zero[np.flatnonzero(known)[is_zero]] = np.repeat(is_gap, highs - lows)
    return zero


def _stuck(clean: TimeSeries) -> Bools:
    """Marks the repeats in each long run of one value, unless the meter often holds that value."""
    values = clean.values
    if not len(values):
        return np.zeros(0, dtype=bool)
    lows, highs = runs((values[1:] == values[:-1]) & (values[1:] > 0))
    hours = (clean.ends[highs] - clean.ends[lows]) / HOUR
    # A coarse meter repeats itself all the time, so it takes longer to tell.
    is_coarse = len(lows) > 0.01 * len(values) + 2
    is_long = (hours >= (_COARSE_STUCK_HOURS if is_coarse else _STUCK_HOURS)) & (highs - lows >= 3)
    _, which, times = np.unique(values[lows], return_inverse=True, return_counts=True)
    is_stuck = is_long & ((times[which] < 3) | (hours > 5 * 24))
    # In an uneven log a value holds until the next, even across an outage.
    stuck = (values > 0) & (clean.hours > max(24, 10 * np.median(clean.hours)))
    for low, high in zip(lows[is_stuck], highs[is_stuck], strict=True):
        stuck[low + 1 : high + 1] = True
    # With next to nothing left, the load is simply steady.
    return stuck & bool(clean.hours[~stuck & ~np.isnan(values)].sum() >= 24)
