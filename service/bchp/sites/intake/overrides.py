"""Keeps the spans in which a user's values, or a deletion, outrank a site's readings.

The spans of each series are stored as a series of their own, so an export holds them too.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple, Self

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.sites.equipment.factors import as_learned
from bchp.sites.meters.checks import DERIVED, MeterCheck
from bchp.sites.meters.loads import derive_loads
from bchp.sites.meters.relations import Relations
from bchp.sites.records import names
from bchp.sites.records.meter_state import MeterPast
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

        Where a meter is overridden, the loads that were not metered are derived again from its new
        value. The readings are not judged again: a posted mean is no instant's value, so it must
        neither be doubted nor cast doubt on a meter.
        """
        setup, meters = work.setup, MeterCheck(work.setup, work.state.learned)
        found = [meters.usable(reading.values) for reading in readings]
        at_s = np.array([reading.at_s for reading in readings])
        if not (changes := self._changes(work, at_s)):
            return found
        solar = work.series(["solar"], at_s[0], at_s[-1] + 1).get("solar")
        solar_kw = np.nan_to_num(solar.at(at_s)).tolist() if solar else [None] * len(at_s)
        learned, loads = as_learned(setup, work.state), {f"{n}_load_kw" for n in names.LOADS}
        for index, changed in sorted(changes.items()):
            now_s, raw, _ = readings[index]
            derived = {key for key in loads if DERIVED + key in raw or key not in raw}
            values = {k: v for k, v in found[index].items() if k not in derived} | changed
            values = {key: value for key, value in values.items() if not np.isnan(value)}
            past = {  # A store's flow may follow from its level at the reading before.
                key: MeterPast(raw=value, trusted=value, trusted_s=at_s[index - 1])
                for key, value in (found[index - 1] if index else {}).items()
                if setup.keys[key].role in ("level", "output")
            }
            relations = Relations(setup, learned, past, now_s, values, solar_kw[index])
            again = derive_loads(relations, values, work.state.planned_kw)
            if np.isnan(changed.get("solar_kw", 0.0)):  # Else it would count as no sun.
                again.pop("electric_load_kw", None)
            found[index] = values | meters.usable({k: again[k].kw for k in derived & again.keys()})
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
                    if key.role == "level" and index + 1 < len(at_s):
                        found.setdefault(index + 1, {})  # Its flow is reckoned from this level.
        return found
