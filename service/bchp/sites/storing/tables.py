"""The database's tables as the latest migration leaves them, and the form of a series in them.

The table `tracks` holds the time series, as one compressed block for each name and week.
"""

import zlib
from collections.abc import Iterator

import numpy as np
from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    ForeignKey,
    Integer,
    LargeBinary,
    MetaData,
    String,
    Table,
    Text,
)

from bchp.timeseries.series import WEEK, TimeSeries, clipped

FIRST_S, LAST_S = -2.3e9, 7.3e9  # The years that a time may have

metadata = MetaData()


def _site() -> Column[str]:
    return Column("site", String(64), ForeignKey("sites.id", ondelete="CASCADE"), primary_key=True)


sites = Table(
    "sites",
    metadata,
    Column("id", String(64), primary_key=True),
    Column("revision", BigInteger, nullable=False),  # Drawn anew by every change of the site
    Column("state", Text, nullable=False),
    Column("description", Text, nullable=False),
)
tracks = Table(
    "tracks",
    metadata,
    _site(),
    Column("week", Integer, primary_key=True),
    Column("name", String(128), primary_key=True),
    Column("revision", BigInteger, nullable=False),  # The site's, when the block was written
    Column("is_thinned", Boolean, nullable=False),
    Column("data", LargeBinary, nullable=False),
)
readings = Table(
    "readings",
    metadata,
    _site(),
    Column("at_ms", BigInteger, primary_key=True),
    Column("reading", Text, nullable=False),  # JSON, by the keys with units
    Column("answer", LargeBinary),  # zlib of JSON, for a caller that sends the reading again
)
documents = Table(
    "documents",
    metadata,
    _site(),
    Column("name", String(128), primary_key=True),
    Column("data", LargeBinary, nullable=False),  # zlib
)


def week_of(instant_s: float) -> int:
    return int(instant_s // WEEK)


def storable(series: TimeSeries) -> TimeSeries:
    """The series as it can be stored: on whole seconds, with no missing value."""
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
