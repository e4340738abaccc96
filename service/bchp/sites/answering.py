"""A site's loop: the path from one reading to the setpoints that answer it.

1. Date: `meters.clock` mends a time that cannot be right.
2. Reconcile: `meters.reconciling` checks the values against each other, rebuilds those that are
   wrong, and works out the loads that are not metered. The raw reading is stored all the same.
3. Decide: `planning.present` says whether the reading calls for a new plan. If not, go to 7.
4. Aggregate: `intake.aggregation` adds the readings since the last plan to the stored series.
5. Learn: `equipment.updating` brings each group's wear factors up to date from those series.
6. Forecast and plan: `planning.planner`, in a worker. Once a day it also fits the forecasts.
7. Advise: `views.site` gives the present step of the plan in force.
"""

import numpy as np

from bchp.learning.forecasting.model import HISTORY_DAYS
from bchp.sites.equipment.updating import update_factors
from bchp.sites.intake.aggregation import aggregate, spans_of, thin
from bchp.sites.intake.judging import judge_again, judge_latest
from bchp.sites.intake.readings import Received, check_rate
from bchp.sites.meters.checks import MeterCheck
from bchp.sites.meters.clock import date_reading, refuse_reset_dates
from bchp.sites.meters.loads import refuse_unknown_loads, unknown_loads
from bchp.sites.meters.reconciling import Verdict
from bchp.sites.planning.forecasts import Models
from bchp.sites.planning.gap_filling import LIKE_DAYS
from bchp.sites.planning.learning import must_learn
from bchp.sites.planning.peaks import series_for_peaks
from bchp.sites.planning.planner import MODELS, Knowledge, make_plan
from bchp.sites.planning.present import Present
from bchp.sites.planning.targets import OUTLOOK_DAYS
from bchp.sites.records import events, names
from bchp.sites.records.inputs import input_series
from bchp.sites.runner import Runner
from bchp.sites.storing.unit_of_work import StoredReading, UnitOfWork
from bchp.sites.views.site import setpoints
from bchp.timeseries.series import DAY, WEEK, TimeSeries
from bchp_schemas import BchpError, Notice, SiteSetpoints

_MOST_WARNINGS = 20


def answer_reading(work: UnitOfWork, received: Received, run: Runner) -> SiteSetpoints:
    """Takes one reading through every stage, and returns the setpoints for the present step.

    The reading is committed even if no plan can be made; the error is then raised after it.
    """
    sent_s = received.at_s if received.is_dated else None
    at_s, meters, warnings = date_reading(work.setup, work.state, sent_s, received.now_s)
    reading, last_s = StoredReading(at_s, received.values), work.state.last_reading_s
    is_new, is_late = last_s is None or at_s > last_s, at_s < (last_s or at_s)
    same_time = None if is_new else next(iter(work.readings(at_s, at_s, answers=True)), None)
    if same_time and (repeated := _repeated_answer(work, reading, same_time, is_late)):
        return repeated
    work.state = work.state.changed(meters=meters)
    kept, verdict = _store(work, reading, same_time, is_new)
    now_s = planning_time_s(work)
    try:
        replanned = _update_plan(work, now_s, run, is_late)
        verdict.accept(MeterCheck(work.setup, work.state.learned).usable(kept.values))
        warnings += [*received.warnings, *verdict.warnings()]
        answer = setpoints(work, now_s, warnings, replanned=replanned, reading_late=is_late)
    except BchpError:
        work.state = work.state.changed(must_plan=True)
        work.commit()
        raise
    if not is_late:
        work.state = work.state.changed(answered_s=at_s)
    work.put_reading(kept._replace(answer=answer.model_dump_json().encode()))
    work.commit()
    return answer


def _repeated_answer(
    work: UnitOfWork, reading: StoredReading, same_time: StoredReading, is_late: bool
) -> SiteSetpoints | None:
    """The first answer, if the reading only repeats a stored one and that answer still holds."""
    holds = is_late or (work.state.answered_s == reading.at_s and not work.state.must_plan)
    if same_time.answer and holds and reading.values.items() <= same_time.values.items():
        return SiteSetpoints.model_validate_json(same_time.answer)
    return None


def _store(
    work: UnitOfWork, reading: StoredReading, same_time: StoredReading | None, is_new: bool
) -> tuple[StoredReading, Verdict]:
    """Judges and keeps the reading. A new one reaches the stored series only with the next plan."""
    at_s, aggregated_s = reading.at_s, work.state.folded_s
    if same_time is None:
        check_rate(work, [at_s])
    if is_new:
        judged = judge_latest(work, reading)
    else:
        _put_merged(work, reading, same_time)
        judged = judge_again(work, at_s, at_s)
    first_s = min(judged.changed_s)
    if first_s <= (aggregated_s or at_s) or at_s < (work.state.last_reading_s or at_s):
        aggregate(work, first_s, max(judged.changed_s))
    if aggregated_s is None:
        work.state = work.state.changed(folded_s=at_s)
    return judged.stored[at_s], judged.verdicts[at_s]


def _put_merged(work: UnitOfWork, reading: StoredReading, same_time: StoredReading | None) -> None:
    """Stores a reading's values over those of the same instant, to be judged with them."""
    earlier = same_time.values if same_time else {}
    if same_time is None or not reading.values.items() <= earlier.items():
        work.put_reading(StoredReading(reading.at_s, earlier | reading.values))


def _update_plan(work: UnitOfWork, now_s: float, run: Runner, is_late: bool) -> bool:
    """Plans again if the reading calls for it, and returns whether it did.

    A late reading never does. It gets a plan only if none covers the present.
    """
    if is_late:
        if not (work.state.plan and work.state.plan.covers(now_s)):
            replan(work, now_s, run)
        return False
    present = Present(work.setup, work.state, now_s)
    if present.calls_for_plan() or unknown_loads(work.setup, work.state):
        replan(work, now_s, run)
        return True
    work.state = work.state.changed(plan=present.plan_with_readings())
    return False


def keep_past_readings(work: UnitOfWork, readings: list[Received]) -> list[Notice]:
    """Stores readings that could not be sent in time, and makes no plan.

    `readings` are in order of time. Returns the first few warnings on their values.
    """
    refuse_reset_dates(work.setup, work.state, {r.pointer: r.at_s for r in readings})
    times_s = {reading.at_s for reading in readings}
    spans_s = list(spans_of(list(times_s)))
    stored = {old.at_s: old for span_s in spans_s for old in work.readings(*span_s)}
    check_rate(work, list(times_s - stored.keys()))
    merged = dict[float, dict[str, float]]()
    for reading in readings:
        merged[reading.at_s] = merged.get(reading.at_s, {}) | reading.values
    for at_s, values in merged.items():
        _put_merged(work, StoredReading(at_s, values), stored.get(at_s))
    notices = [(reading.at_s, notice) for reading in readings for notice in reading.warnings]
    for span_s in spans_s:
        judged = judge_again(work, *span_s)
        aggregate(work, min(judged.changed_s), max(judged.changed_s))
        for at_s in times_s & judged.verdicts.keys():
            notices += ((at_s, notice) for notice in judged.verdicts[at_s].faults())
    learned_s = work.state.learned.until_s if work.state.learned else -np.inf
    is_history = readings[0].at_s < learned_s - DAY
    work.state = work.state.changed(must_learn=work.state.must_learn or is_history)
    return [
        Notice(code=notice.code, message=f"At {work.setup.time.spoken(at_s)}, {notice.message}")
        for at_s, notice in sorted(notices, key=lambda pair: pair[0])[:_MOST_WARNINGS]
    ]


def planning_time_s(work: UnitOfWork, now_s: float = -np.inf) -> float:
    """The time to plan for: `now_s`, but never earlier than the latest reading or plan."""
    plan = work.state.plan
    return max(
        now_s, work.state.last_reading_s or now_s, plan.made_at.timestamp() if plan else now_s
    )


def aggregate_latest(work: UnitOfWork) -> None:
    """Brings the stored series up to the latest reading."""
    state = work.state
    if state.last_reading_s is not None and state.last_reading_s != state.folded_s:
        aggregate(work, state.folded_s or state.last_reading_s, state.last_reading_s)
        work.state = state.changed(folded_s=state.last_reading_s)


def replan(work: UnitOfWork, now_s: float, run: Runner) -> None:
    """Makes a new plan and puts it in the unit of work.

    Raises as `make_plan` does, and `InputError` if the plan would lack a load that the site has.
    """
    aggregate_latest(work)
    update_factors(work, now_s)
    models = None if must_learn(work.setup, work.state, now_s) else work.document(MODELS)
    models = models if Models.can_read(models) else None
    known = Knowledge(
        work.setup, work.state, _series_for_plan(work, now_s, models is None), models, now_s
    )
    state, advised, documents = run(make_plan, known, seconds=work.setup.most_seconds)
    refuse_unknown_loads(work.setup, state)
    work.state = state.changed(answered_s=None)
    for name, series in advised.items():
        work.write(name, series)
    for name, data in documents.items():
        work.put_document(name, data)
    thin(work, now_s)


def _series_for_plan(work: UnitOfWork, now_s: float, to_learn: bool) -> dict[str, TimeSeries]:
    """The stored series that a plan at this time reads, with the long history if it must learn."""
    time, every = work.setup.time, input_series(work.setup)
    last_s = now_s + (OUTLOOK_DAYS + 3) * DAY
    recent_s = min(now_s - (LIKE_DAYS + 1) * DAY, time.month_start_s(time.month(now_s)))
    history = [*map(names.load, names.LOADS), *map(names.weather, names.OUTDOORS)]
    history += [names.IMPORT, names.ADVISED_IMPORT]
    others = [*every, *events.SERIES, *map(names.expected, names.LOADS)]
    has_ratchet = work.setup.tariff and work.setup.tariff.ratchet  # Earlier months' peaks count.
    (history if has_ratchet else others).extend(series_for_peaks(work.setup))
    if to_learn:
        found = work.series(others, recent_s, last_s)
        found |= work.series(history, now_s - HISTORY_DAYS * DAY, last_s)
    else:
        found = work.series([*history, *others], recent_s, last_s)
    for name, spec in every.items():
        end_s = work.state.spans_s.get(name, (0, now_s))[1]
        if spec.gaps == "repeated" and end_s < now_s - WEEK and name not in history:
            found |= work.series([name], end_s - (LIKE_DAYS + 1) * DAY, last_s)
    return found
