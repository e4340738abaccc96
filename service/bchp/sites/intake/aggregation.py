"""Turns readings into stored series of one mean for each step, and thins old data."""

import math
from collections.abc import Iterator

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.sites.intake.overrides import Overrides
from bchp.sites.meters.checks import MeterCheck
from bchp.sites.records import names
from bchp.sites.records.setup import Setup
from bchp.sites.records.state import LatestValue
from bchp.sites.storing.unit_of_work import UnitOfWork
from bchp.timeseries.series import DAY, EMPTY, WEEK, TimeSeries, on_edges
from bchp_schemas.sites import limits
from bchp_schemas.sites.reading import Key

_HOLD_S = 65 * 60  # A value holds until the next if that comes this soon, or else for its step.
_THINNED = ("loads.", "weather.", "expected.", "solar", "advised.", names.IMPORT)


def aggregate(work: UnitOfWork, first_s: float, last_s: float) -> None:
    """Writes the means of the steps that the readings of this span bear on.

    What a user has posted or deleted stays as it is.
    """
    batch = _Batch(work, first_s, last_s)
    for name in batch.keys:
        batch.write(name)
    if first_s < (work.state.folded_s or first_s):
        history_changed(work, first_s)


def rework(work: UnitOfWork, changed: str, first_s: float, last_s: float) -> None:
    """Follows a change of a series' overrides: writes it again, and what was derived from it.

    Other series stay, since their means may be of more readings than are still kept.
    """
    state, setup = work.state, work.setup
    if state.first_reading_s is None or state.last_reading_s is None:
        return
    first_s, last_s = max(first_s, state.first_reading_s), min(last_s, state.last_reading_s)
    if first_s > last_s:
        return
    batch, latest = _Batch(work, first_s, last_s), dict(state.heard)
    for name, key in setup.keys.items():
        if names.of_key(key) == changed or batch.is_derived(name):
            batch.write(name)
            old = latest.get(name)
            if old and first_s <= old.at_s <= last_s and key.role != "units_available":
                del latest[name]
                latest |= batch.latest(name, old)
    work.state = work.state.changed(heard=latest)


def history_changed(work: UnitOfWork, since_s: float) -> None:
    """Has the equipment's factors learned again from this time on."""
    factors = work.state.factors
    if factors.changed_since_s is None or since_s < factors.changed_since_s:
        factors = factors.model_copy(update={"changed_since_s": float(since_s)})
        work.state = work.state.changed(factors=factors)


class _Batch:
    """The readings around a span, with the values that count after checks and overrides."""

    def __init__(self, work: UnitOfWork, first_s: float, last_s: float) -> None:
        time, meters = work.setup.time, MeterCheck(work.setup, work.state.learned)
        read_s = time.floor_s(first_s) - 2 * _HOLD_S, last_s + 3 * _HOLD_S
        self._work, self._readings = work, work.readings(*read_s)
        self._at_s = at_s = np.array([reading.at_s for reading in self._readings])
        before_s = at_s[(first_s - _HOLD_S <= at_s) & (at_s < first_s)]
        after_s = at_s[(last_s < at_s) & (at_s <= last_s + _HOLD_S)]
        self._span_s = (
            time.floor_s(float(max(before_s, default=first_s))),
            float(min(after_s, default=last_s)) + 1e-3,
        )
        self._overrides = Overrides.read(work, *read_s)
        self._usable = self._overrides.usable(work, self._readings)
        # Values that seem too high are stored too, since only their history can show that they
        # have come to stay. Whoever reads the series screens it. Usable values of a step win.
        self._too_high = [meters.too_high(reading.values) for reading in self._readings]
        self.keys = {name for values in (*self._usable, *self._too_high) for name in values}

    def is_derived(self, name: str) -> bool:
        """Whether the key's values are, or were, other than what its meter gave."""
        pairs = zip(self._readings, self._usable, strict=True)
        is_lost = name in self._work.state.heard and name not in self.keys
        return is_lost or any(usable.get(name) != raw.values.get(name) for raw, usable in pairs)

    def write(self, name: str) -> None:
        work, key, overrides = self._work, self._work.setup.keys[name], self._overrides
        if key.role == "units_available":  # Each plan keeps what it counted on.
            return
        series_name = names.of_key(key)
        edges_s = work.setup.time.edges_s(*self._span_s, _slot_s(work.setup, series_name))
        # A deleted meter takes with it the loads that were derived from it.
        sources = [n for n in overrides.spans if key.role == "load" and "weather." not in n]
        is_void = overrides.deletes([series_name, *sources], self._at_s)
        if is_void.any():
            voided = self._means(key, np.where(is_void, 0.0, np.nan), edges_s)
            work.erase(series_name, overrides.free(series_name, voided))
        is_overridden = overrides.covers(series_name, self._at_s)
        for rows, is_gap in ((self._too_high, is_void), (self._usable, np.zeros_like(is_void))):
            values = np.array([row.get(name, np.nan) for row in rows])
            values[is_gap | is_overridden] = np.nan
            means = self._means(key, values, edges_s, is_void | is_overridden)
            work.write(series_name, overrides.free(series_name, means))
        if series_name == names.IMPORT:  # A peak that rests on one reading is less sure.
            counts = np.diff(np.searchsorted(self._at_s[~np.isnan(values)], edges_s))
            samples = on_edges(edges_s, counts).without(np.isnan(means.means(edges_s)))
            work.write(names.IMPORT_SAMPLES, overrides.free(series_name, samples))

    def _means(
        self, key: Key, values: Floats, edges_s: Floats, is_gap: Bools | bool = False
    ) -> TimeSeries:
        """The key's means. A value holds across readings that lack it, but not across a gap."""
        if np.isnan(values).all():
            return EMPTY
        counts = ~np.isnan(values) | is_gap
        means = _means(self._work.setup, key, self._at_s[counts], values[counts], edges_s)
        return on_edges(edges_s, means)

    def latest(self, name: str, old: LatestValue) -> dict[str, LatestValue]:
        """The key's latest value as the history now has it. Empty if none is near."""
        series_name = names.of_key(self._work.setup.keys[name])
        values = np.array([row.get(name, np.nan) for row in self._usable])
        posted = self._overrides.posted.get(series_name, EMPTY).at(self._at_s)
        values = np.where(self._overrides.covers(series_name, self._at_s), posted, values)
        if not len(known := np.flatnonzero(~np.isnan(values))):
            return {}
        value, at_s = float(values[known[-1]]), float(self._at_s[known[-1]])
        is_same = (value, at_s) == (old.value, old.at_s)
        return {name: old if is_same else LatestValue(value, at_s, at_s, at_s)}


def _slot_s(setup: Setup, name: str) -> int:
    """The resolution of a stored series: a step, or for import as fine as demand windows need."""
    is_import = name in (names.IMPORT, names.ADVISED_IMPORT)
    return math.gcd(setup.time.step_s, setup.window_s) if is_import else setup.time.step_s


def _means(setup: Setup, key: Key, at_s: Floats, values: Floats, edges_s: Floats) -> Floats:
    step_s, origin_s = setup.time.step_s, setup.time.floor_s(edges_s[0])
    step_starts_s = at_s - (at_s - origin_s) % step_s
    is_near = np.diff(at_s) <= _HOLD_S
    if key.role == "level":  # As each step begins
        return _at_instants(at_s, values, edges_s[:-1])
    if key.role == "units_on":
        # A report tells what ran until then: one at a step's start comes before that step's advice.
        alone_s = step_starts_s - step_s * (step_starts_s == at_s)
        starts_s = np.where(np.append(False, is_near), np.roll(at_s, 1), alone_s)
        return TimeSeries(starts_s, at_s, values).means(edges_s)
    ends_s = np.where(np.append(is_near, False), np.roll(at_s, -1), step_starts_s + step_s)
    starts_s = np.where(np.append(False, is_near), at_s, step_starts_s)
    return TimeSeries(starts_s, ends_s, values).means(edges_s)


def _at_instants(at_s: Floats, values: Floats, instants_s: Floats) -> Floats:
    after = np.searchsorted(at_s, instants_s)
    ahead_s, behind_s = np.append(at_s, np.inf)[after], np.append(-np.inf, at_s)[after]
    is_known = (ahead_s - behind_s <= _HOLD_S) | (ahead_s - instants_s <= 600)
    return np.where(is_known, np.interp(instants_s, at_s, values), np.nan)


def spans_of(instants_s: list[float]) -> Iterator[tuple[float, float]]:
    """The spans to aggregate for readings at these times, which may lie years apart."""
    ordered = np.sort(instants_s)
    for part in np.split(ordered, np.flatnonzero(np.diff(ordered) > DAY) + 1):
        yield float(part[0]), float(part[-1])


def thin(work: UnitOfWork, now_s: float) -> None:
    """Once a day, thins old readings and averages old series that are finer than a step."""
    if now_s < work.state.thinned_s + DAY:
        return
    work.state = work.state.changed(thinned_s=now_s)
    ages_days = (limits.SPARSE_READING_DAYS, limits.RAW_READING_DAYS, 1)
    work.forget_before(*(now_s - days * DAY for days in ages_days))
    setup, meters = work.setup, MeterCheck(work.setup, work.state.learned)
    keys = {names.of_key(key): name for name, key in setup.keys.items()}
    for (week, name), block in work.unthinned(now_s - limits.FINE_SERIES_DAYS * DAY).items():
        slot_s = _slot_s(setup, name)
        if name.startswith(_THINNED) and 1.5 * np.median(block.ends - block.starts) < slot_s:
            if key := keys.get(name):  # One spike would spoil a mean.
                block = block.without(np.isnan(meters.screened(key, block.values)))
            edges_s = setup.time.edges_s(setup.time.floor_s(week * WEEK), (week + 1) * WEEK, slot_s)
            edges_s = edges_s.clip(week * WEEK, (week + 1) * WEEK)
            block = on_edges(edges_s, block.means(edges_s))
        work.put_thinned(week, name, block)
