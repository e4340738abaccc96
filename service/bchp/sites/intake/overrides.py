"""Keeps the spans in which a user's values, or a deletion, outrank a site's readings.

The spans of each series are stored as a series of their own, so an export holds them too.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple, Self

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.sites.intake.readings import keep_reading
from bchp.sites.meters.checks import MeterCheck
from bchp.sites.records import names
from bchp.sites.records.meter_state import MeterState
from bchp.sites.storing.unit_of_work import StoredReading, UnitOfWork
from bchp.timeseries.series import EMPTY, TimeSeries, merged, outside

POSTED, DELETED = 1.0, 0.0


def put_override(work: UnitOfWork, name: str, spans: TimeSeries, kind: float) -> None:
    """Marks the intervals of `spans` as `POSTED` or `DELETED` in the named series."""
    marks = TimeSeries(spans.starts, spans.ends, np.full(len(spans), kind))
    work.write(names.overrides(name), marks := merged(marks))
    if name == names.IMPORT:
        work.erase(names.IMPORT_SAMPLES, marks)


class Overrides(NamedTuple):
    """The overrides in one span of a site's history, by the name of their series."""

    spans: dict[str, TimeSeries]
    posted: dict[str, TimeSeries]  # The stored series that have any

    @classmethod
    def read(cls, work: UnitOfWork, first_s: float, last_s: float) -> Self:
        own = {names.overrides(name): name for name in map(names.of_key, work.setup.keys.values())}
        spans = {own[name]: found for name, found in work.series(own, first_s, last_s).items()}
        return cls(spans, work.series(spans, first_s, last_s) if spans else {})

    def free(self, name: str, series: TimeSeries) -> TimeSeries:
        """The part of a series that readings may write."""
        return outside(series, self.spans.get(name, EMPTY))

    def covers(self, name: str, at_s: Floats) -> Bools:
        return ~np.isnan(self.spans.get(name, EMPTY).at(at_s))

    def deletes(self, series_names: Iterable[str], at_s: Floats) -> Bools:
        """Whether any of these series is deleted at each instant."""
        found = [self.spans[n].at(at_s) == DELETED for n in series_names if n in self.spans]
        return np.asarray(np.any([np.zeros(len(at_s), bool), *found], axis=0))

    def usable(self, work: UnitOfWork, readings: list[StoredReading]) -> list[dict[str, float]]:
        """The usable values of each reading, given the overrides.

        What was derived from a meter that is overridden is derived again from its new value. A
        value that was believed as it was read stays, since a posted mean is no instant's value.
        """
        meters, keys = MeterCheck(work.setup, work.state.learned), work.setup.keys
        found = [meters.usable(reading.values) for reading in readings]
        changes = self._changes(work, np.array([reading.at_s for reading in readings]))
        believed = {
            index: {k: v for k, v in found[index].items() if v == readings[index].values.get(k)}
            for index in changes
        }
        if all(
            kept == found[i] and changes[i].keys() <= kept.keys() for i, kept in believed.items()
        ):
            return found
        scratch = work.scratch(work.state.changed(heard={}, meters=MeterState()))
        for index, (at_s, values, _) in enumerate(readings):
            values = {k: v for k, v in values.items() if k in keys} | changes.get(index, {})
            known = {key: value for key, value in values.items() if not np.isnan(value)}
            again, _ = keep_reading(scratch, StoredReading(at_s, known), None)
            if index in changes:
                found[index] = meters.usable(again.values) | believed[index]
        return found

    def _changes(self, work: UnitOfWork, at_s: Floats) -> Mapping[int, dict[str, float]]:
        """The meters' posted values, or NaN if deleted, by the index of the instant and by key."""
        found: dict[int, dict[str, float]] = {}
        for key_name, key in work.setup.keys.items():
            if key.role != "weather" and (name := names.of_key(key)) in self.spans:
                values = self.posted.get(name, EMPTY).at(at_s)
                values = values.round() if key.role == "units_on" else values
                for index in np.flatnonzero(self.covers(name, at_s)).tolist():
                    found.setdefault(index, {})[key_name] = float(values[index])
        return found
