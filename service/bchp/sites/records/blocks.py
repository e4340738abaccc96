"""How a site's series are stored: in compressed blocks of a week."""

import zlib
from collections.abc import Iterator, Mapping

import numpy as np

from bchp.timeseries.series import WEEK, TimeSeries, clipped

StoredSeries = Mapping[str, TimeSeries]


def week_of(instant_s: float) -> int:
    return int(instant_s // WEEK)


def sound(series: TimeSeries) -> TimeSeries:
    """As it can be stored: on whole seconds, with no missing value."""
    starts, ends = np.round(series.starts), np.round(series.ends)
    keep = (starts < ends) & ~np.isnan(series.values)
    return TimeSeries(starts[keep], ends[keep], series.values[keep].clip(-1e300, 1e300))


def by_week(series: TimeSeries) -> Iterator[tuple[int, TimeSeries]]:
    weeks = (
        range(week_of(series.starts[0]), week_of(series.ends[-1] - 1) + 1) if len(series) else ()
    )
    for week in weeks:
        if len(part := clipped(series, week * WEEK, (week + 1) * WEEK)):
            yield week, part


def packed(week: int, block: TimeSeries) -> bytes:
    """The stored form: zlib of the edges' differences as int32, then the values as float64."""
    edges = np.column_stack([block.starts, block.ends]).ravel()
    steps = np.diff(edges, prepend=week * WEEK).astype("<i4")
    return zlib.compress(steps.tobytes() + block.values.astype("<f8").tobytes(), 1)


def unpacked(week: int, data: bytes) -> TimeSeries:
    raw = zlib.decompress(data)
    half = len(raw) // 2
    edges = np.cumsum(np.frombuffer(raw[:half], "<i4"), dtype=float) + week * WEEK
    return TimeSeries(edges[::2], edges[1::2], np.frombuffer(raw[half:], "<f8"))
