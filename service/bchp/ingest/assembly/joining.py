"""Joins a series from several tables: monthly exports, or past weather and its forecast."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Self

import numpy as np

from bchp.arrays import Floats
from bchp.timeseries.series import TimeSeries
from bchp_schemas.quantities.units import read_unit
from bchp_schemas.reading.metered import MAX_METERED_VALUES
from bchp_schemas.times.clock import time_at


@dataclass(frozen=True)
class SeriesPart:
    """The part of a series that one table gives, on equal steps, with NaN in its gaps."""

    start: datetime
    seconds: float
    unit: str
    values: Floats

    @classmethod
    def of(cls, series: Mapping[str, Any]) -> Self:
        """Converts a series as the table reader returns it."""
        start, values = datetime.fromisoformat(series["start"]), np.array(series["values"], float)
        return cls(start, 60 * series["step_minutes"], series["unit"], values)

    @property
    def first(self) -> float:
        return self.start.timestamp()

    @property
    def known_until(self) -> float:
        """The instant at which the last known value ends."""
        known = np.flatnonzero(~np.isnan(self.values))
        return self.first + self.seconds * (int(known[-1]) + 1 if len(known) else 0)

    def overlaps(self, other: Self) -> bool:
        return max(self.first, other.first) < min(self.known_until, other.known_until)


def join_parts(parts: Sequence[SeriesPart], until: datetime, is_strict: bool) -> dict[str, Any]:
    """Joins the parts into one series up to `until`, on the shortest of their steps.

    Where parts overlap, the later in the list wins. If `is_strict`, a value whose interval runs
    past `until` is left out. Of more than `MAX_METERED_VALUES` values, the latest are kept.
    """
    finest = min(parts, key=lambda part: part.seconds)
    seconds, unit = finest.seconds, read_unit(finest.unit)
    first = min(part.first for part in parts)
    last = max(part.first + part.seconds * len(part.values) for part in parts)
    low = math.floor((first - finest.first) / seconds)
    if first < until.timestamp():  # Or they stay whole, for the forecast to say when they are.
        last = min(last, until.timestamp())
    high = math.ceil((last - finest.first) / seconds)
    low = max(low, high - MAX_METERED_VALUES)
    middles = finest.first + seconds * (np.arange(low, high) + 0.5)
    values = np.full(len(middles), np.nan)
    for part in parts:
        series = TimeSeries.regular(part.first, part.seconds, part.values)
        if is_strict:
            series = series.between(-np.inf, until.timestamp())
        own, taken = read_unit(part.unit), series.at(middles)
        if own != unit:
            taken = (taken * own.factor + own.offset - unit.offset) / unit.factor
        values = np.where(np.isnan(taken), values, taken)
    return {
        "unit": finest.unit,
        "start": time_at(finest.first + seconds * low, finest.start.tzinfo or UTC).isoformat(),
        "step_minutes": seconds / 60,
        "values": [None if value != value else value for value in values.tolist()],
    }
