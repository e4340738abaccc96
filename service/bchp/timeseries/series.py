"""Defines `TimeSeries`, and the ways to cut, join and resample one."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import ArrayLike

from bchp.arrays import Bools, Floats
from bchp.timeseries.resampling import interval_index, step_means
from bchp_schemas.basics.base import Flaw
from bchp_schemas.quantities.units import read_unit
from bchp_schemas.quantities.values import Series
from bchp_schemas.times.timing import intervals

HOUR = 3600
DAY = 24 * HOUR
WEEK = 7 * DAY


@dataclass(frozen=True)
class TimeSeries:
    """A series of values that each hold from a start to an end, in order and without overlap.

    Instants are seconds since 1970 UTC. Values are in base units, such as kW or °C. NaN is a
    missing value.
    """

    starts: Floats
    ends: Floats
    values: Floats

    @classmethod
    def regular(cls, first: float, seconds: float, values: ArrayLike) -> Self:
        """Builds a series of equal steps, of which the first begins at `first`."""
        array = np.asarray(values, dtype=float)
        edges = first + seconds * np.arange(len(array) + 1.0)
        return cls(edges[:-1], edges[1:], array)

    @classmethod
    def of(cls, series: Series, zone: ZoneInfo | None) -> Self:
        """Converts a validated series that carries its own times, into base units."""
        assert series.timing
        unit = read_unit(series.unit)
        with np.errstate(over="ignore"):
            values = np.array(series.values, dtype=float) * unit.factor + unit.offset
        found = intervals(series.timing, len(values), zone)
        assert not isinstance(found, Flaw)
        return cls(np.array(found[0]), np.array(found[1]), values)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def hours(self) -> Floats:
        """The length of each interval, in hours."""
        return (self.ends - self.starts) / HOUR

    def between(self, first: float, last: float) -> Self:
        """Keeps the intervals that lie wholly in the span, so that no later data leaks in."""
        low = int(np.searchsorted(self.starts, first))
        high = int(np.searchsorted(self.ends, last, side="right"))
        return type(self)(self.starts[low:high], self.ends[low:high], self.values[low:high])

    def touching(self, first: float, last: float) -> Self:
        """Keeps the intervals that lie in the span wholly or in part, uncut."""
        low = int(np.searchsorted(self.ends, first, side="right"))
        high = int(np.searchsorted(self.starts, last))
        return type(self)(self.starts[low:high], self.ends[low:high], self.values[low:high])

    def known(self) -> Self:
        """Drops the intervals whose value is missing."""
        keep = ~np.isnan(self.values)
        return type(self)(self.starts[keep], self.ends[keep], self.values[keep])

    def without(self, faulty: Bools) -> Self:
        """Marks the values where `faulty` is true as missing."""
        return replace(self, values=np.where(faulty, np.nan, self.values))

    def then(self, later: "TimeSeries") -> "TimeSeries":
        """Appends the values of `later` that begin once this series has ended."""
        return joined([self, later.between(self.ends[-1], np.inf) if len(self) else later])

    def means(self, edges: Floats) -> Floats:
        """Computes the time-weighted mean in each step between two edges.

        Missing values are left out, and a step with no value is NaN. Outliers are not removed.
        """
        known = self.known()
        return step_means(known.starts, known.ends, known.values, edges)

    def at(self, instants: Floats) -> Floats:
        """Returns the value that holds at each instant, or NaN where none does."""
        return np.append(self.values, np.nan)[interval_index(self.starts, self.ends, instants)]


EMPTY = TimeSeries(np.zeros(0), np.zeros(0), np.zeros(0))


def on_edges(edges_s: Floats, values: Iterable[float]) -> TimeSeries:
    """Builds a series with one value between each two edges."""
    return TimeSeries(edges_s[:-1], edges_s[1:], np.fromiter(values, float))


def clipped(series: TimeSeries, first_s: float, last_s: float) -> TimeSeries:
    """Cuts a series to a span, shortening the intervals that cross its ends."""
    part = series.touching(first_s, last_s) if first_s < last_s else EMPTY
    return TimeSeries(np.maximum(part.starts, first_s), np.minimum(part.ends, last_s), part.values)


def joined(parts: Iterable[TimeSeries]) -> TimeSeries:
    """Concatenates series that follow each other in time."""
    rows = [(part.starts, part.ends, part.values) for part in (EMPTY, *parts)]
    return TimeSeries(*map(np.concatenate, zip(*rows, strict=True)))


def overlaid(old: TimeSeries, new: TimeSeries) -> TimeSeries:
    """Lays `new` over `old`, which shows only where `new` has no interval."""
    if not len(old) or not len(new) or old.ends[-1] <= new.starts[0]:
        return joined([old, new])
    cuts = np.unique(np.concatenate([old.starts, old.ends, new.starts, new.ends]))
    of_old, of_new = (interval_index(one.starts, one.ends, cuts[:-1]) for one in (old, new))
    owner = np.where(of_new >= 0, of_new + len(old), of_old)
    firsts = np.flatnonzero(np.diff(owner, prepend=-2))
    starts, ends, owner = cuts[firsts], cuts[np.append(firsts[1:], -1)], owner[firsts]
    keep = owner >= 0
    return TimeSeries(starts[keep], ends[keep], np.append(old.values, new.values)[owner[keep]])


def outside(series: TimeSeries, spans: TimeSeries) -> TimeSeries:
    """Cuts the intervals of `spans` out of a series, and drops its missing values."""
    return overlaid(series, spans.without(np.ones(len(spans), bool))).known()


def merged(series: TimeSeries) -> TimeSeries:
    """Joins neighbouring intervals that have the same value into one."""
    if not len(series):
        return series
    is_break = (series.starts[1:] != series.ends[:-1]) | (series.values[1:] != series.values[:-1])
    is_first, is_last = np.append(True, is_break), np.append(is_break, True)
    return TimeSeries(series.starts[is_first], series.ends[is_last], series.values[is_first])


def extremes(series: TimeSeries, edges_s: Floats, highest: bool) -> Floats:
    """Finds the highest or lowest value that touches each step between two edges, or NaN."""
    lows = np.searchsorted(series.ends, edges_s[:-1], side="right").tolist()
    highs, pick = np.searchsorted(series.starts, edges_s[1:]).tolist(), max if highest else min
    values = series.values.tolist()
    return np.array([pick(values[a:b], default=np.nan) for a, b in zip(lows, highs, strict=True)])


def interpolated(series: TimeSeries, step_s: float) -> TimeSeries:
    """Upsamples a series to equal steps, along straight lines between its intervals' middles.

    A step that no interval touches is NaN. The series has at least one value, and no NaN.
    """
    edges_s = np.arange(series.starts[0], series.ends[-1] + 1, step_s)
    line = np.interp(edges_s[:-1] + step_s / 2, (series.starts + series.ends) / 2, series.values)
    return TimeSeries.regular(edges_s[0], step_s, line).without(np.isnan(series.means(edges_s)))
