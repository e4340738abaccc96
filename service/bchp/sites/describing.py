"""Gives a site a new description, from now or from a date, and takes up one whose day has come.

A site's present is the time of its latest reading or plan, so a description waits for those and
not for the service's clock. A site that has neither goes by the clock.
"""

from contextlib import suppress
from math import inf, isfinite

from bchp.answer.flat import flat_key
from bchp.sites.answering import aggregate_latest, planning_time_s
from bchp.sites.errors import NotFoundError
from bchp.sites.intake.description import read_description
from bchp.sites.intake.outages import subjects
from bchp.sites.records import events
from bchp.sites.records.setup import Setup
from bchp.sites.records.state import SiteState
from bchp.sites.runner import Runner
from bchp.sites.storing.database import Database
from bchp.sites.storing.descriptions import DatedText, all_descriptions, put_descriptions, starts_s
from bchp.sites.storing.unit_of_work import UnitOfWork
from bchp_schemas import Fault, InputError, Notice
from bchp_schemas.sites import limits


def described(
    database: Database,
    id_: str,
    setup: Setup,
    notices: list[Notice],
    now_s: float,
    effective_s: float | None = None,
) -> tuple[UnitOfWork, list[Notice]]:
    """Opens the site with this description, or makes a new one. Nothing is committed yet.

    The description replaces those from `effective_s` to the present, and leaves any that wait for
    a later time. The warnings are on this change alone.
    """
    try:
        work = UnitOfWork.open(database, id_)
    except NotFoundError:
        if effective_s is not None and effective_s > now_s:
            detail = f"effective lies ahead, but there is no site {id_} until then. Leave it out."
            raise InputError([Fault("/effective", "no_effect", detail)]) from None
        return UnitOfWork(database, id_, setup, SiteState(notices=notices), None), []
    state, present_s = work.state, _present_s(work, now_s)
    if effective_s is None and work.setup.text == setup.text:
        return work, []
    _check_currency(work, setup, is_dated=effective_s is not None)
    from_s = effective_s
    if from_s is None:
        from_s = max([state.last_reading_s or -inf, *state.described_s[-1:]])
    old = all_descriptions(work)
    before = [one for one in old if one.from_s < from_s]
    after = [one for one in old if one.from_s > max(from_s, present_s)]
    waits = from_s > present_s
    is_needed = waits or not before or before[-1].text != setup.text
    if waits and sum(at_s != from_s for at_s in state.waiting_s) >= limits.MAX_WAITING:
        detail = f"The site has its limit of {limits.MAX_WAITING} waiting descriptions."
        raise InputError([Fault("/effective", "too_large", detail)])
    _arrange(work, [*before, *[DatedText(from_s, setup.text)] * is_needed, *after], present_s)
    if isfinite(from_s):
        work.state = work.state.changed(weighted_from_s=min(from_s, state.weighted_from_s or inf))
    if work.setup.text == setup.text:
        work.state = work.state.changed(notices=notices)
    spoken, warnings = setup.time.spoken, []
    if waits:
        text = f"The description waits for the first reading from {spoken(from_s)} on."
        warnings += [Notice(code="description_waits", message=text), *notices]
    if gone := [one for one in old if from_s < one.from_s <= present_s and one.text != setup.text]:
        text = f"It also replaces what was described from {spoken(gone[0].from_s)} on."
        warnings.append(Notice(code="description_replaced", message=text))
    if after:
        text = (
            f"Another description waits for {spoken(after[0].from_s)}, and then replaces this one "
            "whole. Put that one again if it should have this change too."
        )
        warnings.append(Notice(code="description_follows", message=text))
    return work, warnings


def withdraw(work: UnitOfWork, effective_s: float, now_s: float) -> None:
    """Removes the description that waits for this time. Raises `NotFoundError`."""
    if effective_s not in work.state.waiting_s:
        raise NotFoundError(
            f"No description of {work.id} waits for {work.setup.time.spoken(effective_s)}. To undo "
            "one that has taken effect, put the right one with the same date."
        )
    kept = [one for one in all_descriptions(work) if one.from_s != effective_s]
    _arrange(work, kept, _present_s(work, now_s))


def bring_to(work: UnitOfWork, at_s: float, run: Runner) -> None:
    """Makes the description that holds at the time of a reading or plan the site's own."""
    state, present_s = work.state, planning_time_s(work, at_s)
    if state.last_reading_s is not None:  # Only a first reading can take a site back.
        present_s = max(at_s, _present_s(work, at_s))
    if sum(from_s <= present_s for from_s in starts_s(state)[1:]) == len(state.described_s):
        return
    _arrange(work, all_descriptions(work), present_s)
    notices: list[Notice] = []
    with suppress(InputError):  # It was checked when it was put.
        _, notices = run(read_description, work.setup.fields(), present_s)
    work.state = work.state.changed(notices=notices)


def _present_s(work: UnitOfWork, now_s: float) -> float:
    """The site's present. It is never before the start of the description in force."""
    present_s = planning_time_s(work)
    return max([present_s if isfinite(present_s) else now_s, *work.state.described_s[-1:]])


def _check_currency(work: UnitOfWork, setup: Setup, is_dated: bool) -> None:
    state, was, now = work.state, work.setup.description.currency, setup.description.currency
    if was == now:
        return
    has_prices = any(name.startswith("prices.") for name in state.spans_s)
    has_prices |= not work.series_names().isdisjoint(events.PRICES)
    if has_prices or is_dated or state.waiting_s:
        others = "series" if has_prices else "other descriptions"
        detail = f"prices are in {now}, but the site's {others} are in {was}."
        raise InputError([Fault("/prices", "mixed_currencies", detail)])


def _arrange(work: UnitOfWork, dated: list[DatedText], present_s: float) -> None:
    """Stores the descriptions. The site keeps the outages and latest values that fit its plant."""
    aggregate_latest(work)
    old, was_s = work.setup, work.state.described_s
    put_descriptions(work, dated, present_s)
    setup, state = work.setup, work.state
    if setup.text == old.text and state.described_s == was_s:
        work.state = state.changed(must_plan=True)
        return
    resized = (
        n for n, g in setup.groups.items() if n in old.groups and old.groups[n].count != g.count
    )
    keys = setup.keys.keys() - {flat_key(name, "units_available") for name in resized}
    work.state = state.changed(
        heard={key: latest for key, latest in state.heard.items() if key in keys},
        outages={
            n: o for n, o in state.outages.items() if o.equipment in subjects(setup, not o.units)
        },
        must_learn=True,
        must_plan=True,
    )
