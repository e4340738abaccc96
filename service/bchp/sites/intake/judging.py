"""Stores readings with the verdict on their values, and notes the latest value of each key."""

from typing import NamedTuple

import numpy as np

from bchp.sites.meters.checks import ASIDE, DERIVED, MeterCheck
from bchp.sites.meters.diagnosis import without
from bchp.sites.meters.reconciling import Reconciler, Verdict
from bchp.sites.records.meter_state import MeterPast
from bchp.sites.records.state import LatestValue
from bchp.sites.storing.unit_of_work import StoredReading, UnitOfWork
from bchp.timeseries.series import EMPTY, HOUR, TimeSeries

# A past reading is judged after this many before it, and bears on as many after it.
_NEIGHBOURS, _NEIGHBOURS_S = 40, 3 * HOUR
_STAYS = 1 / 3  # Of a jump. If this much of it is left, it was no spike.


class Judged(NamedTuple):
    """What judging some readings gave."""

    verdicts: dict[float, Verdict]  # By the reading's time
    stored: dict[float, StoredReading]
    changed_s: list[float]  # The times of the stored readings that are new or have changed


def _raw_values(stored: StoredReading) -> dict[str, float]:
    """The values of a stored reading as they were sent."""
    return {key: value for key, value in stored.values.items() if not key.startswith(DERIVED)}


def judge_latest(work: UnitOfWork, reading: StoredReading) -> Judged:
    """Judges and stores a reading that is later than all the others."""
    return _judge(work, Reconciler(work.setup, work.state, work.state.meters.past), [reading])


def judge_again(work: UnitOfWork, first_s: float, last_s: float) -> Judged:
    """Judges the stored readings of a span from their raw values, and those that follow closely.

    Call it when readings were added, corrected or deleted, and aggregate what it changed.
    """
    readings = work.readings(first_s - _NEIGHBOURS_S, last_s + _NEIGHBOURS_S)
    before = [reading for reading in readings if reading.at_s < first_s]
    after = [reading for reading in readings if reading.at_s > last_s]
    reconciler = Reconciler(work.setup, work.state, {})
    for reading in before[-_NEIGHBOURS:]:
        reconciler.recall(reading.at_s, reading.values)
    inside = readings[len(before) : len(readings) - len(after)]
    judged = _judge(work, reconciler, inside + after[:_NEIGHBOURS])
    return judged._replace(changed_s=sorted({*judged.changed_s, *(r.at_s for r in inside)}))


def _judge(work: UnitOfWork, reconciler: Reconciler, readings: list[StoredReading]) -> Judged:
    if not readings:
        return Judged({}, {}, [])
    first_s, last_s = readings[0].at_s, readings[-1].at_s
    has_solar = "solar" in work.state.spans_s
    solar = work.series(["solar"], first_s, last_s + 1).get("solar", EMPTY) if has_solar else None
    verdicts, stored, changed_s, heard = {}, {}, list[float](), dict(work.state.heard)
    check = MeterCheck(work.setup, work.state.learned)
    for reading in readings:
        at_s, raw, before = reading.at_s, _raw_values(reading), dict(reconciler.past)
        verdicts[at_s] = verdict = reconciler.judge(at_s, raw, _solar_kw(solar, at_s))
        values = raw | verdict.stored()  # With the keys of equipment that has since been removed
        stored[at_s] = StoredReading(at_s, values)
        if values != reading.values or at_s > (work.state.last_reading_s or -np.inf):
            work.put_reading(stored[at_s])
            changed_s.append(at_s)
        changed_s += _restore_lasting(work, at_s, before, verdict)
        _hear(work, heard, at_s, verdict, check.usable(values))
    state = work.state
    if last_s >= (state.last_reading_s or last_s):
        meters = reconciler.state_after(verdicts[last_s])
        state = state.changed(
            meters=meters.model_copy(update={"past": state.meters.past | meters.past})
        )
    work.state = state.changed(
        heard=heard,
        first_reading_s=min(first_s, state.first_reading_s or first_s),
        last_reading_s=max(last_s, state.last_reading_s or last_s),
    )
    return Judged(verdicts, stored, changed_s)


def _solar_kw(solar: TimeSeries | None, at_s: float) -> float | None:
    if solar is None:
        return None
    return float(np.nan_to_num(solar.means(np.array([at_s, at_s + 1]))[0]))


def _restore_lasting(
    work: UnitOfWork, at_s: float, before: dict[str, MeterPast], verdict: Verdict
) -> list[float]:
    """Believes the earlier values of a jump that has now lasted. Returns their readings' times."""
    changed_s = []
    for key, value in verdict.believed.items():
        past = before.get(key)
        if not past or past.doubt != "jumped" or past.trusted is None or past.doubted_s is None:
            continue
        for old in work.readings(past.doubted_s, at_s - 1e-3, answers=True):
            jump = old.values.get(key, past.trusted) - past.trusted
            if ASIDE + key in old.values and jump and (value - past.trusted) / jump >= _STAYS:
                work.put_reading(old._replace(values=without(old.values, frozenset([ASIDE + key]))))
                changed_s.append(old.at_s)
    return changed_s


def _hear(
    work: UnitOfWork,
    heard: dict[str, LatestValue],
    at_s: float,
    verdict: Verdict,
    usable: dict[str, float],
) -> None:
    """Notes the values of a reading in `heard`, unless it has later ones."""
    for key in (*verdict.raw, *verdict.rebuilt):
        old, value = heard.get(key), usable.get(key)
        holds = value is None and work.setup.keys[key].role == "units_available"
        if old is None or (old.at_s <= at_s and not holds):
            usable_s = at_s if value is not None else old and old.usable_s
            if value is None and key in verdict.out_of_range:
                value = verdict.raw[key]  # The next plan may find that it has come to stay.
            since_s = old.same_since_s if old and old.value == value else at_s
            heard[key] = LatestValue(value, at_s, since_s, usable_s)
