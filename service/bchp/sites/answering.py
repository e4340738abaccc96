"""From a reading to its setpoints: keeps it, and plans again if it calls for that."""

import numpy as np

from bchp.learning.forecasting.model import HISTORY_DAYS
from bchp.sites.intake.folding import fold, spans_of, thin
from bchp.sites.intake.meters import Meters
from bchp.sites.intake.readings import check_rate, keep_reading
from bchp.sites.planning.continuing import LIKE_DAYS
from bchp.sites.planning.forecasts import Models
from bchp.sites.planning.learning import OUTLOOK_DAYS, must_learn
from bchp.sites.planning.planner import MODELS, Knowledge, make_plan
from bchp.sites.planning.present import Present
from bchp.sites.records import names
from bchp.sites.records.inputs import input_series
from bchp.sites.runner import Runner
from bchp.sites.storing.unit_of_work import StoredReading, UnitOfWork
from bchp.sites.views.site import setpoints
from bchp.timeseries.series import DAY, WEEK, TimeSeries
from bchp_schemas import BchpError, Notice, SiteSetpoints

_MOST_WARNINGS = 20


def answer_reading(work: UnitOfWork, reading: StoredReading, run: Runner) -> SiteSetpoints:
    """Commits the reading, even if it then raises for want of a plan."""
    at_s, before = reading.at_s, work.state
    is_new = before.last_reading_s is None or at_s > before.last_reading_s
    same = None if is_new else next(iter(work.readings(at_s, at_s, answers=True)), None)
    is_late = at_s < (before.last_reading_s or at_s)
    answer_stands = is_late or (before.answered_s == at_s and not before.must_plan)
    if same and same.answer and answer_stands and reading.values.items() <= same.values.items():
        return SiteSetpoints.model_validate_json(same.answer)
    if same is None:
        check_rate(work, [at_s])
    kept, notices = keep_reading(work, reading, same)
    if at_s <= (before.folded_s or at_s) or is_late:
        fold(work, at_s, at_s)
    if before.folded_s is None:
        work.state = work.state.changed(folded_s=at_s)

    now_s, replanned = planning_time_s(work), False
    present = Present(work.setup, work.state, now_s)
    try:
        if not is_late and present.calls_for_plan():
            replan(work, now_s, run)
            replanned = True
        elif not is_late:
            work.state = work.state.changed(plan=present.plan_with_readings())
        elif not (work.state.plan and work.state.plan.covers(now_s)):
            replan(work, now_s, run)  # There is no plan that it could move.
        warnings = [*Meters(work.setup, work.state.learned).warnings(reading.values), *notices]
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


def keep_past_readings(work: UnitOfWork, readings: list[StoredReading]) -> list[Notice]:
    """`readings` are in order. Returns the first few warnings on them."""
    spans_s = list(spans_of([reading.at_s for reading in readings]))
    stored = {old.at_s: old for span_s in spans_s for old in work.readings(*span_s)}
    check_rate(work, list({reading.at_s for reading in readings} - stored.keys()))
    meters, warnings = Meters(work.setup, work.state.learned), list[Notice]()
    for reading in readings:
        same = stored.get(reading.at_s)
        if same is None or not reading.values.items() <= same.values.items():
            stored[reading.at_s], _ = keep_reading(work, reading, same)
        for notice in meters.warnings(reading.values)[: _MOST_WARNINGS - len(warnings)]:
            text = f"At {work.setup.time.spoken(reading.at_s)}, {notice.message}"
            warnings.append(Notice(code=notice.code, message=text))
    for span_s in spans_s:
        fold(work, *span_s)
    learned_s = work.state.learned.until_s if work.state.learned else -np.inf
    is_history = readings[0].at_s < learned_s - DAY
    work.state = work.state.changed(must_learn=work.state.must_learn or is_history)
    return warnings


def planning_time_s(work: UnitOfWork, now_s: float = -np.inf) -> float:
    """No plan is made for a time before the latest reading or plan."""
    plan = work.state.plan
    return max(
        now_s, work.state.last_reading_s or now_s, plan.made_at.timestamp() if plan else now_s
    )


def fold_latest(work: UnitOfWork) -> None:
    """Brings the tracks up to the latest reading."""
    state = work.state
    if state.last_reading_s is not None and state.last_reading_s != state.folded_s:
        fold(work, state.folded_s or state.last_reading_s, state.last_reading_s)
        work.state = state.changed(folded_s=state.last_reading_s)


def replan(work: UnitOfWork, now_s: float, run: Runner) -> None:
    """Raises as `make_plan` does."""
    fold_latest(work)
    models = None if must_learn(work.setup, work.state, now_s) else work.document(MODELS)
    models = models if Models.can_read(models) else None
    known = Knowledge(work.setup, work.state, _tracks(work, now_s, models is None), models, now_s)
    planned = run(make_plan, known, seconds=work.setup.most_seconds)
    work.state = planned.state.changed(answered_s=None)
    for name, track in planned.tracks.items():
        work.write(name, track)
    for name, data in planned.documents.items():
        work.put_document(name, data)
    thin(work, now_s)


def _tracks(work: UnitOfWork, now_s: float, to_learn: bool) -> dict[str, TimeSeries]:
    """What a plan at this time reads."""
    time, every = work.setup.time, input_series(work.setup)
    last_s = now_s + (OUTLOOK_DAYS + 3) * DAY
    recent_s = min(now_s - (LIKE_DAYS + 1) * DAY, time.month_start_s(time.month(now_s)))
    history = [*map(names.load, names.LOADS), *map(names.weather, names.OUTDOORS)]
    history += [names.IMPORT, names.ADVISED_IMPORT]
    others = [*every, *map(names.expected, names.LOADS)]
    if to_learn:
        found = work.series(others, recent_s, last_s)
        found |= work.series(history, now_s - HISTORY_DAYS * DAY, last_s)
    else:
        found = work.series([*history, *others], recent_s, last_s)
    for name, lane in every.items():
        end_s = work.state.spans_s.get(name, (0, now_s))[1]
        if lane.gaps == "repeated" and end_s < now_s - WEEK and name not in history:
            found |= work.series([name], end_s - (LIKE_DAYS + 1) * DAY, last_s)
    return found
