"""Builds the answers that show a site, its plan and its setpoints."""

import hashlib
import json
from collections.abc import Sequence
from itertools import pairwise

from bchp.answer.checks.ratings import describe_plant
from bchp.sites.errors import NotFoundError
from bchp.sites.planning.planner import PLAN, STEPS
from bchp.sites.planning.stored_plan import StoredPlan, whole_plan
from bchp.sites.runner import Runner
from bchp.sites.storing.unit_of_work import UnitOfWork
from bchp.sites.views.events import kept_events
from bchp.sites.views.freshness import inputs
from bchp.version import code_digest
from bchp_schemas import (
    Fault,
    InputError,
    KeptOutage,
    Notice,
    Site,
    SitePlan,
    SiteSetpoints,
    SiteSummary,
)
from bchp_schemas.sites.reading import LOOP_KEYS
from bchp_schemas.sites.site import DescriptionSpan
from bchp_schemas.times.clock import spoken

_WHOLE_PLAN = "whole-plan"
_CHANGES_LEFT = "changes_left_today"


def summary(work: UnitOfWork, now_s: float) -> SiteSummary:
    """The site's line in the list of sites."""
    description, last_s = work.setup.description, work.state.last_reading_s
    return SiteSummary(
        id=work.id,
        name=description.name or description.plant.name,
        made_up=description.made_up,
        time_zone=description.time_zone,
        last_reading_at=None if last_s is None else work.setup.time.at(last_s),
        stale=any(one.stale for one in inputs(work.setup, work.state, now_s)),
    )


def site(work: UnitOfWork, now_s: float) -> Site:
    """The site with its description, its outages, its events and the status of its inputs."""
    time, state = work.setup.time, work.state
    present_s = min(now_s, state.last_reading_s or now_s)
    outages = [
        KeptOutage(
            id=name,
            equipment=outage.equipment,
            is_fuel=not outage.units,
            units=outage.units,
            start=time.at(outage.start_s),
            end=None if outage.end_s is None else time.at(outage.end_s),
            note=outage.note,
        )
        for name, outage in state.outages.items()
        if outage.end_s is None or outage.end_s > present_s
    ]
    return Site(
        **dict(summary(work, now_s)),
        description=work.setup.fields(),
        currency=work.setup.description.currency,
        descriptions=_description_spans(work),
        ratings=describe_plant(work.setup.description.plant),
        reading_keys=[*work.setup.keys, *LOOP_KEYS],
        inputs=inputs(work.setup, state, now_s),
        outages=sorted(outages, key=lambda outage: outage.start),
        events=kept_events(work, present_s),
        warnings=state.notices,
    )


def _description_spans(work: UnitOfWork) -> list[DescriptionSpan]:
    past, waiting = work.state.described_s, work.state.waiting_s
    edges = [None, *map(work.setup.time.at, [*past, *waiting]), None]
    statuses = ["past"] * len(past) + ["current"] + ["waiting"] * len(waiting)
    return [
        DescriptionSpan.model_validate({"effective": first, "until": last, "status": status})
        for (first, last), status in zip(pairwise(edges), statuses, strict=True)
    ]


def _document(work: UnitOfWork, name: str) -> bytes:
    if (data := work.document(name)) is None:
        raise NotFoundError(f"The site {work.id} has no plan yet. Post a reading to get one.")
    return data


def stored_plan(work: UnitOfWork) -> StoredPlan:
    """The latest plan as it is stored. Raises `NotFoundError` if there is none."""
    return StoredPlan.model_validate_json(_document(work, PLAN))


def plan(work: UnitOfWork, run: Runner) -> SitePlan:
    """The latest plan with its whole schedule. Raises `NotFoundError` if there is none.

    The schedule is cached under a hash of the stored plan and the code, which are all its inputs.
    """
    stored = _document(work, PLAN)
    mark = hashlib.sha256(code_digest().encode() + stored).digest()
    if (cached := work.document(_WHOLE_PLAN) or b"").startswith(mark):
        return SitePlan.model_validate_json(cached.removeprefix(mark))
    whole = run(whole_plan, StoredPlan.model_validate_json(stored), seconds=work.setup.most_seconds)
    work.cache(_WHOLE_PLAN, mark + whole.model_dump_json().encode())
    return whole


def setpoints(
    work: UnitOfWork,
    at_s: float,
    warnings: Sequence[Notice] = (),
    *,
    replanned: bool = False,
    reading_late: bool = False,
) -> SiteSetpoints:
    """What the plan in force advises at this time.

    Raises `NotFoundError` with no plan, and `InputError` if the plan does not cover the time.
    """
    lines, kept, time = _document(work, STEPS).splitlines(), work.state.plan, work.setup.time
    if kept is None or len(lines) != len(kept.times) - 1:
        work.check_unchanged()
    assert kept
    if not kept.covers(at_s):
        detail = (
            f"at is {time.spoken(at_s)}, outside the plan, which runs from {spoken(kept.times[0])} "
            f"until just before {spoken(kept.times[-1])}. Post a reading to get a new one."
        )
        raise InputError([Fault("/at", "outside_horizon", detail)])
    row = json.loads(lines[kept.step_at(at_s)])
    if (shown := kept.step_shown(at_s)) > row["step_index"]:
        from_s, left = max(kept.leads_s[shown], kept.times[0].timestamp()), row[_CHANGES_LEFT]
        row = json.loads(lines[shown])
        row |= {"valid_from": time.at(from_s).isoformat(), "valid_from_epoch_s": int(from_s)}
        if kept.times[shown].date() != time.day(at_s):
            row[_CHANGES_LEFT] = left
    texts = [*(notice.message for notice in warnings), row["warning_text"]]
    return SiteSetpoints.model_validate(
        row
        | {
            "site": work.id,
            "at": time.at(at_s).isoformat(),
            "warning_count": row["warning_count"] + len(warnings),
            "warning_text": " ".join(texts).strip(),
            "next_change_in_minutes": round((row["next_change_at_epoch_s"] - at_s) / 60, 2),
            "plan_age_minutes": round(max(at_s - kept.made_at.timestamp(), 0) / 60, 2),
            "replanned": replanned,
            "reading_late": reading_late,
            "inputs_stale": sum(one.stale for one in inputs(work.setup, work.state, at_s)),
        }
    )
