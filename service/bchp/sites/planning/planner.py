"""Makes a new plan for a site from what it knows at one time. It reads no database."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np

from bchp.answer.flat import flat_key, flat_step
from bchp.arrays import Floats
from bchp.learning.forecasting.forecast import to_answer
from bchp.learning.forecasting.model import Prediction
from bchp.sites.equipment.factors import as_learned, drift_warnings
from bchp.sites.planning import learning
from bchp.sites.planning.allowances import Allowances
from bchp.sites.planning.events import extra_changes, least_limits_kw, passed_limits
from bchp.sites.planning.following import Following
from bchp.sites.planning.forecasts import Models, predict
from bchp.sites.planning.peaks import MeteredMonth, MeterFacts
from bchp.sites.planning.present import Present
from bchp.sites.planning.requests import Draft
from bchp.sites.planning.stored_plan import Advised, StoredPlan, advised_series, recommend
from bchp.sites.planning.targets import with_targets
from bchp.sites.records import names
from bchp.sites.records.setup import Setup
from bchp.sites.records.state import SiteState
from bchp.sites.replanning.advice import Advice, advise
from bchp.sites.replanning.kept_plan import KeptPlan
from bchp.sites.replanning.replanning import Replan
from bchp.timeseries.series import DAY, TimeSeries, on_edges
from bchp_schemas import Fault, InputError, Notice, PeakTargets, ScheduleRequest, parse
from bchp_schemas.times.resampling import Steps

# The names of a site's documents
PLAN, STEPS, MODELS = "plan", "steps", "models"

# A plan runs to a midnight, unless that makes it slow.
_MOST_STEPS, _MOST_COMBINATIONS = 100, 1_000
_NO_LOAD = (
    "The site has no load at all. Send a usable one, such as electric_load_kw, in the reading, or "
    "post its history to /series."
)


@dataclass(frozen=True)
class Knowledge:
    """Everything that a site's plan is made from, in a form that can be sent to a worker."""

    setup: Setup
    state: SiteState
    stored: dict[str, TimeSeries]
    models: bytes | None  # None if they are to be fitted
    now_s: float


class Planned(NamedTuple):
    """What a new plan changes: the site's state, and the series and documents to store."""

    state: SiteState
    stored: dict[str, TimeSeries]
    documents: dict[str, bytes]


def make_plan(known: Knowledge) -> Planned:
    """Forecast the loads, plan the next day or so, and return what is to be stored.

    Raises `InputError` if the site has no price or no load, and `TimeLimitError`.
    """
    state, stored, now_s = known.state, known.stored, known.now_s
    setup = as_learned(known.setup, state)
    is_first_of_day = state.learned is None or state.learned.day != setup.time.day(now_s)
    if known.models is None:
        learned, models = learning.learn(setup, stored, now_s)
        state = state.changed(learned=learned, must_learn=False)
    else:
        models = Models.read(setup, known.models)
    present, edges_s = Present(setup, state, now_s), _horizon_s(setup, now_s)
    last_kw = state.planned_kw | present.loads_kw(since_s=-np.inf)
    ahead = predict(setup, models, stored, edges_s, present.loads_kw(), last_kw)
    if not ahead:
        raise InputError([Fault("", "no_load", _NO_LOAD)])
    following = Following(present, stored)
    if state.controls.early_imports:
        stored = stored | {names.IMPORT: following.billed_import()}
    so_far = MeteredMonth.until(setup, MeterFacts.of(state), stored, now_s)
    draft = _draft(present, stored, edges_s, ahead)
    state = state.changed(learned=with_targets(present, models, stored, so_far, last_kw))
    assert state.learned
    draft.bill(so_far.billing, so_far.own_peaks_kw, state.learned.targets)

    extra = extra_changes(setup.time, stored)
    attempt, advice = _advise(present, draft, following.allowances(edges_s), extra)
    kept = attempt.plan(advice.answer, (), now_s, present.lead_s, present.interval_s())
    kept = kept.model_copy(update={"lately": present.lately()})
    notes = [
        *_notes(present, ahead),
        *drift_warnings(known.setup, state),
        *following.warnings(),
        *so_far.warnings(),
        *draft.warnings,
    ]
    plan = _stored_plan(setup, attempt, kept, advice, ahead, notes)
    targets_kw = {n: kw.base for n, kw in parse(PeakTargets, state.learned.targets).peaks.items()}
    written = advised_series(present, kept, advice.answer, targets_kw)
    if is_first_of_day:
        written |= {
            names.forecast(n): on_edges(edges_s[1:], p.mid_kw[1:]) for n, p in ahead.items()
        }
    documents = {PLAN: plan.model_dump_json().encode(), STEPS: _steps(plan, kept, advice)}
    if known.models is None:
        documents[MODELS] = models.written()
    steps = advice.answer.recommended.steps
    state = state.changed(
        plan=kept,
        planned_kw={name: float(load.mid_kw[0]) for name, load in ahead.items()},
        headroom_kw=following.headroom_kw(steps[0]),
        controls=following.after(steps[kept.first_shown]),
        must_plan=False,
    )
    return Planned(state, written, documents)


def _horizon_s(setup: Setup, now_s: float) -> Floats:
    time = setup.time
    first_s, least_s = time.floor_s(now_s), now_s + DAY
    to_midnight_s = time.edges_s(first_s, time.day_start_s(time.day(least_s - 1e-3), 1))
    is_quick = setup.description.plant.combinations <= _MOST_COMBINATIONS
    return (
        to_midnight_s
        if is_quick and len(to_midnight_s) <= _MOST_STEPS
        else time.edges_s(first_s, least_s)
    )


def _draft(
    present: Present, stored: dict[str, TimeSeries], edges_s: Floats, ahead: dict[str, Prediction]
) -> Draft:
    setup = present.setup
    read = {names.of_key(key): present.value(name) for name, key in setup.keys.items()}
    loads_kw = {name: load.mid_kw for name, load in ahead.items()}
    draft = Draft(
        setup, stored, edges_s, loads_kw, {n: v for n, v in read.items() if v is not None}
    )
    draft.count_payments()
    draft.limit_units(present.available_units(edges_s), present.available_fuels(edges_s))
    for store in setup.description.plant.storage:
        given = draft.fields.setdefault("initial_state", {}).setdefault("storage", {})
        state = given.setdefault(store.id, {})
        if state.get("final_level") is None:
            state["final_level"] = state.get("level", 0.5)
    return draft


def _advise(
    present: Present, draft: Draft, allowances: Allowances, extra: Mapping[date, int]
) -> tuple[Replan, Advice[Advised]]:
    """Plan the draft, and again without its weather if that takes a curve out of its range."""
    worth = present.setup.description.options.change_worth
    try:
        attempt = _attempt(present, draft, extra)
        if not np.isnan(limits_kw := draft.event_limits_kw).all():
            raised_kw = least_limits_kw(attempt.request(), limits_kw)
            draft.hold_event_limits(raised_kw)
            draft.warnings += passed_limits(present.setup.time, draft.edges_s, limits_kw, raised_kw)
            attempt = _attempt(present, draft, extra)
        return attempt, advise(
            attempt.request(), partial(recommend, allowances), worth.base if worth else None
        )
    except InputError as error:
        if not draft.fields.pop("weather", None) or "/weather" not in error.errors[0].pointer:
            raise
        text = f"The plant is planned at its ratings. {error.errors[0].detail}"
        draft.warnings.append(Notice(code="weather_set_aside", message=text))
        return _advise(present, draft, allowances, extra)


def _attempt(present: Present, draft: Draft, extra: Mapping[date, int]) -> Replan:
    return Replan(
        parse(ScheduleRequest, draft.fields),
        present.state.plan,
        present.readings(),
        present.now_s,
        present.settling_s,
        present.shown_s(),
        extra,
    )


def _notes(present: Present, ahead: dict[str, Prediction]) -> Iterator[Notice]:
    read_kw, time = present.loads_kw(), present.setup.time
    for name, load in ahead.items():
        if name not in read_kw and f"{name}_load_kw" in present.state.heard:
            text = f"{name}_load_kw has no usable value in this step, so the forecast stands in."
            yield Notice(code="forecast_stands_in", message=text)
        yield from (
            Notice(code=code, message=text) for code, text in load.notes if code == "no_history"
        )
    for name, group in present.setup.groups.items():
        if (units := present.reported_available(name)) is not None and units < group.count:
            since = time.at(present.state.heard[flat_key(name, "units_available")].same_since_s)
            text = f"{name} has had {units} of {group.count} units available"
            text += f" since {since:%Y-%m-%d %H:%M}, as it reports."
            yield Notice(code="units_unavailable", message=text)


def _stored_plan(
    setup: Setup,
    attempt: Replan,
    kept: KeptPlan,
    advice: Advice[Advised],
    ahead: dict[str, Prediction],
    notes: list[Notice],
) -> StoredPlan:
    starts = kept.times[:-1]
    steps = Steps(starts[0].timestamp(), setup.time.step_s, len(starts), setup.time.zone)
    histories = zip(kept.histories(len(starts) - 1), starts, strict=True)
    return StoredPlan(
        made_at=kept.made_at,
        operation=advice.answer.operation,
        request=advice.request.model_dump(mode="json", exclude_unset=True),
        forecast=to_answer(ahead, steps),
        changes_left=[attempt.changes_left(history, start.date()) for history, start in histories],
        warnings=[*advice.warnings, *notes, *advice.answer.warnings],
        import_limits_kw=[step.grid_import_limit_kw for step in advice.answer.recommended.steps],
        leads={step: setup.time.at(first_s) for step, first_s in kept.leads_s.items()},
    )


def _steps(plan: StoredPlan, kept: KeptPlan, advice: Advice[Advised]) -> bytes:
    """The flat form of each step, one to a line, so that a reading need not read the whole plan."""
    whole = {
        "warning_count": len(plan.warnings),
        "warning_text": " ".join(notice.message for notice in plan.warnings),
        "plan_made_at": kept.made_at.isoformat(),
        "plan_made_at_epoch_s": int(kept.made_at.timestamp()),
        "one_more_change_saves": advice.one_more_change_saves,
    }
    rows = (
        flat_step(advice.answer, start) | whole | {"changes_left_today": left}
        for start, left in zip(kept.times[:-1], plan.changes_left, strict=True)
    )
    return "\n".join(map(json.dumps, rows)).encode()
