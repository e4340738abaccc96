"""Applies an outage or an event to a site, and plans again if a plan is in force."""

from contextlib import suppress

from bchp.sites.answering import planning_time_s, replan
from bchp.sites.describing import bring_to
from bchp.sites.errors import NotFoundError
from bchp.sites.records.events import StoredEvent
from bchp.sites.records.state import StoredOutage
from bchp.sites.runner import Runner
from bchp.sites.storing.events import events_of, put_events, rewrite_series
from bchp.sites.storing.unit_of_work import UnitOfWork
from bchp_schemas import Fault, InputError, TimeLimitError
from bchp_schemas.basics.wording import shown
from bchp_schemas.sites import limits


def put_outage(work: UnitOfWork, name: str, outage: StoredOutage) -> None:
    """Adds or replaces the named outage, and drops those that have ended."""
    last_s = work.state.last_reading_s or 0.0
    outages = {n: o for n, o in work.state.outages.items() if o.end_s is None or o.end_s > last_s}
    if name not in outages and len(outages) >= limits.MAX_OUTAGES:
        detail = f"The site has its limit of {limits.MAX_OUTAGES} outages; delete some."
        raise InputError([Fault("", "too_large", detail)])
    work.state = work.state.changed(outages=outages | {name: outage}, must_plan=True)


def delete_outage(work: UnitOfWork, name: str) -> None:
    if name not in work.state.outages:
        raise NotFoundError(f"The site {work.id} has no outage {shown(name)}.")
    outages = {other: outage for other, outage in work.state.outages.items() if other != name}
    work.state = work.state.changed(outages=outages, must_plan=True)


def put_event(work: UnitOfWork, name: str, event: StoredEvent | None) -> None:
    """Adds or replaces the named event. None removes it, if it is there.

    A full list drops the events that ended longest ago. Their series stay, for the ledger.
    """
    events = events_of(work)
    old, last_s = events.pop(name, None), work.state.last_reading_s or 0.0
    if old and not event:
        _allow_way_back(work, old)
    changed = [one for one in (old, event) if one]
    ended = sorted((e.span_s[1], n) for n, e in events.items() if e.span_s[1] <= last_s)
    events |= {name: event} if event else {}
    rewrite_series(work, events, changed)
    while len(events) > limits.MAX_EVENTS or _intervals(events) > limits.MAX_EVENT_INTERVALS:
        if not ended:
            detail = (
                f"The site takes {limits.MAX_EVENTS:,} events that have not ended, with "
                f"{limits.MAX_EVENT_INTERVALS:,} intervals in all; shorten or delete some."
            )
            raise InputError([Fault("", "too_large", detail)])
        del events[ended.pop(0)[1]]
    put_events(work, events)


def _allow_way_back(work: UnitOfWork, cancelled: StoredEvent) -> None:
    """Gives the day a change with which to undo what was advised for an event under way."""
    if (plan := work.state.plan) is None:
        return
    start, end = plan.times[plan.first_shown : plan.first_shown + 2]
    if cancelled.span_s[0] < end.timestamp() and start.timestamp() < cancelled.span_s[1]:
        history = plan.history.model_copy(update={"owed_on": start.date()})
        work.state = work.state.changed(plan=plan.model_copy(update={"history": history}))


def _intervals(events: dict[str, StoredEvent]) -> int:
    return sum(len(rows) for event in events.values() for rows in event.terms.values())


def delete_event(work: UnitOfWork, name: str) -> None:
    """Removes the event from plans and from the ledger. Raises `NotFoundError`."""
    if name not in events_of(work):
        raise NotFoundError(f"The site {work.id} has no event {shown(name)}.")
    put_event(work, name, None)


def replan_if_in_force(work: UnitOfWork, now_s: float, run: Runner) -> None:
    """Renews a running plan after a change, so that a unit that is out is not advised.

    If no plan can be made, the change still stands, and the next reading says why.
    """
    plan = work.state.plan
    if work.state.must_plan and plan and now_s < plan.end_s:
        bring_to(work, now_s, run)
        with suppress(InputError, TimeLimitError):
            replan(work, planning_time_s(work, now_s), run)
