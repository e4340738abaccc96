"""From a reading to its setpoints: keeps it, and plans again if it calls for that."""

import numpy as np

from bchp.learning.forecasting.model import HISTORY_DAYS
from bchp.learning.forecasting.readings import DAY
from bchp.sites.intake.folding import fold, spans_of, thin
from bchp.sites.intake.meters import Meters
from bchp.sites.intake.readings import check_rate, keep_reading
from bchp.sites.planning.continuing import LIKE_DAYS
from bchp.sites.planning.forecasts import Models
from bchp.sites.planning.learning import OUTLOOK_DAYS, must_learn
from bchp.sites.planning.planner import MODELS, Knowledge, make_plan
from bchp.sites.planning.present import Present
from bchp.sites.records import names
from bchp.sites.records.lanes import lanes
from bchp.sites.records.tracks import WEEK, Track
from bchp.sites.storing.folder import Folder, StoredReading
from bchp.sites.views.site import setpoints
from bchp.sites.work import Run
from bchp_schemas import BchpError, Notice, SiteSetpoints

_MOST_WARNINGS = 20


def answer_reading(folder: Folder, reading: StoredReading, run: Run) -> SiteSetpoints:
    """Commits the reading, even if it then raises for want of a plan."""
    at_s, before = reading.at_s, folder.state
    is_new = before.last_reading_s is None or at_s > before.last_reading_s
    same = None if is_new else next(iter(folder.readings(at_s, at_s, answers=True)), None)
    is_late = at_s < (before.last_reading_s or at_s)
    answer_stands = is_late or (before.answered_s == at_s and not before.must_plan)
    if same and same.answer and answer_stands and reading.values.items() <= same.values.items():
        return SiteSetpoints.model_validate_json(same.answer)
    if same is None:
        check_rate(folder, [at_s])
    kept, notices = keep_reading(folder, reading, same)
    if at_s <= (before.folded_s or at_s) or is_late:
        fold(folder, at_s, at_s)
    if before.folded_s is None:
        folder.state = folder.state.changed(folded_s=at_s)

    now_s, replanned = planning_time_s(folder), False
    present = Present(folder.setup, folder.state, now_s)
    try:
        if not is_late and present.calls_for_plan():
            replan(folder, now_s, run)
            replanned = True
        elif not is_late:
            folder.state = folder.state.changed(plan=present.plan_with_readings())
        elif not (folder.state.plan and folder.state.plan.covers(now_s)):
            replan(folder, now_s, run)  # There is no plan that it could move.
        warnings = [*Meters(folder.setup, folder.state.learned).warnings(reading.values), *notices]
        answer = setpoints(folder, now_s, warnings, replanned=replanned, reading_late=is_late)
    except BchpError:
        folder.state = folder.state.changed(must_plan=True)
        folder.commit()
        raise
    if not is_late:
        folder.state = folder.state.changed(answered_s=at_s)
    folder.put_reading(kept._replace(answer=answer.model_dump_json().encode()))
    folder.commit()
    return answer


def keep_past_readings(folder: Folder, readings: list[StoredReading]) -> list[Notice]:
    """`readings` are in order. Returns the first few warnings on them."""
    spans_s = list(spans_of([reading.at_s for reading in readings]))
    stored = {old.at_s: old for span_s in spans_s for old in folder.readings(*span_s)}
    check_rate(folder, list({reading.at_s for reading in readings} - stored.keys()))
    meters, warnings = Meters(folder.setup, folder.state.learned), list[Notice]()
    for reading in readings:
        same = stored.get(reading.at_s)
        if same is None or not reading.values.items() <= same.values.items():
            stored[reading.at_s], _ = keep_reading(folder, reading, same)
        for notice in meters.warnings(reading.values)[: _MOST_WARNINGS - len(warnings)]:
            text = f"At {folder.setup.time.spoken(reading.at_s)}, {notice.message}"
            warnings.append(Notice(code=notice.code, message=text))
    for span_s in spans_s:
        fold(folder, *span_s)
    learned_s = folder.state.learned.until_s if folder.state.learned else -np.inf
    is_history = readings[0].at_s < learned_s - DAY
    folder.state = folder.state.changed(must_learn=folder.state.must_learn or is_history)
    return warnings


def planning_time_s(folder: Folder, now_s: float = -np.inf) -> float:
    """No plan is made for a time before the latest reading or plan."""
    plan = folder.state.plan
    return max(
        now_s, folder.state.last_reading_s or now_s, plan.made_at.timestamp() if plan else now_s
    )


def fold_latest(folder: Folder) -> None:
    """Brings the tracks up to the latest reading."""
    state = folder.state
    if state.last_reading_s is not None and state.last_reading_s != state.folded_s:
        fold(folder, state.folded_s or state.last_reading_s, state.last_reading_s)
        folder.state = state.changed(folded_s=state.last_reading_s)


def replan(folder: Folder, now_s: float, run: Run) -> None:
    """Raises as `make_plan` does."""
    fold_latest(folder)
    models = None if must_learn(folder.setup, folder.state, now_s) else folder.document(MODELS)
    models = models if Models.can_read(models) else None
    known = Knowledge(
        folder.setup, folder.state, _tracks(folder, now_s, models is None), models, now_s
    )
    planned = run(make_plan, known, seconds=folder.setup.most_seconds)
    folder.state = planned.state.changed(answered_s=None)
    for name, track in planned.tracks.items():
        folder.write(name, track)
    for name, data in planned.documents.items():
        folder.put_document(name, data)
    thin(folder, now_s)


def _tracks(folder: Folder, now_s: float, to_learn: bool) -> dict[str, Track]:
    """What a plan at this time reads."""
    time, every = folder.setup.time, lanes(folder.setup)
    last_s = now_s + (OUTLOOK_DAYS + 3) * DAY
    recent_s = min(now_s - (LIKE_DAYS + 1) * DAY, time.month_start_s(time.month(now_s)))
    history = [*map(names.load, names.LOADS), *map(names.weather, names.OUTDOORS)]
    history += [names.IMPORT, names.ADVISED_IMPORT]
    others = [*every, *map(names.expected, names.LOADS)]
    if to_learn:
        found = folder.tracks(others, recent_s, last_s)
        found |= folder.tracks(history, now_s - HISTORY_DAYS * DAY, last_s)
    else:
        found = folder.tracks([*history, *others], recent_s, last_s)
    for name, lane in every.items():
        end_s = folder.state.spans_s.get(name, (0, now_s))[1]
        if lane.gaps == "repeated" and end_s < now_s - WEEK and name not in history:
            found |= folder.tracks([name], end_s - (LIKE_DAYS + 1) * DAY, last_s)
    return found
