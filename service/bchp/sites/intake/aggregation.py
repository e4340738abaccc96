"""Turns readings into stored series of one mean for each step, and thins old data."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from bchp.arrays import Floats
from bchp.sites.meters.checks import MeterCheck
from bchp.sites.records import names
from bchp.sites.records.setup import Setup
from bchp.sites.storing.unit_of_work import UnitOfWork
from bchp.timeseries.series import DAY, WEEK, TimeSeries, on_edges
from bchp_schemas.sites import limits
from bchp_schemas.sites.reading import Key

_HOLD_S = 65 * 60  # A value holds until the next if that comes this soon, or else for its step.
_THINNED = ("loads.", "weather.", "expected.", "solar", "advised.", names.IMPORT)


def aggregate(work: UnitOfWork, first_s: float, last_s: float) -> None:
    """Writes the means of the steps that the readings of this span bear on."""
    setup, time = work.setup, work.setup.time
    readings = work.readings(time.floor_s(first_s) - 2 * _HOLD_S, last_s + 3 * _HOLD_S)
    before_s = [r.at_s for r in readings if first_s - _HOLD_S <= r.at_s < first_s]
    after_s = [r.at_s for r in readings if last_s < r.at_s <= last_s + _HOLD_S]
    span_s = (time.floor_s(max(before_s, default=first_s)), min(after_s, default=last_s) + 1e-3)
    meters = MeterCheck(setup, work.state.learned)
    # Values that seem too high are stored too, since only their history can show that they have
    # come to stay. Whoever reads the series screens it. Usable values of the same step win.
    _write_means(work, span_s, {r.at_s: meters.too_high(r.values) for r in readings})
    _write_means(work, span_s, {r.at_s: meters.usable(r.values) for r in readings})


def _write_means(
    work: UnitOfWork, span_s: tuple[float, float], readings: Mapping[float, Mapping[str, float]]
) -> None:
    setup, samples = work.setup, dict[str, list[tuple[float, float]]]()
    for read_s, read in readings.items():
        for name, value in read.items():
            samples.setdefault(name, []).append((read_s, value))
    for name, pairs in samples.items():
        key, (at_s, values) = setup.keys[name], np.array(pairs).T
        if key.role != "units_available":  # Each plan keeps what it counted on.
            edges_s = setup.time.edges_s(*span_s, _slot_s(setup, names.of_key(key)))
            work.write(
                names.of_key(key), on_edges(edges_s, _means(setup, key, at_s, values, edges_s))
            )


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
    """Once a day, deletes old readings and averages old series that are finer than a step."""
    if now_s < work.state.thinned_s + DAY:
        return
    work.state = work.state.changed(thinned_s=now_s)
    work.forget_before(now_s - limits.RAW_READING_DAYS * DAY, now_s - DAY)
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
