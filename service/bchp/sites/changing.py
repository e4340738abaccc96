"""Applies a new description or an outage to a site, and plans again if a plan is in force."""

from contextlib import suppress

from bchp.answer.flat import flat_key
from bchp.sites.answering import aggregate_latest, planning_time_s, replan
from bchp.sites.errors import NotFoundError
from bchp.sites.intake.outages import subjects
from bchp.sites.records.setup import Setup
from bchp.sites.records.state import SiteState, StoredOutage
from bchp.sites.runner import Runner
from bchp.sites.storing.database import Database
from bchp.sites.storing.unit_of_work import UnitOfWork
from bchp_schemas import Fault, InputError, Notice, TimeLimitError
from bchp_schemas.basics.wording import shown
from bchp_schemas.sites import limits


def described(database: Database, id_: str, setup: Setup, notices: list[Notice]) -> UnitOfWork:
    """Opens the site with this description, or makes a new one. Nothing is committed yet.

    An existing site keeps its history, and the outages and latest values that fit the new plant.
    """
    try:
        work = UnitOfWork.open(database, id_)
    except NotFoundError:
        return UnitOfWork(database, id_, setup, SiteState(notices=notices), None)
    old = work.setup
    if old.text == setup.text:
        return work
    has_prices = any(name.startswith("prices.") for name in work.state.spans_s)
    if has_prices and (was := old.description.currency) != setup.description.currency:
        detail = f"prices are in {setup.description.currency}, but the site's series are in {was}."
        raise InputError([Fault("/prices", "mixed_currencies", detail)])
    aggregate_latest(work)
    state, described_s = work.state, work.state.described_s
    if state.last_reading_s is not None and state.last_reading_s not in described_s:
        work.put_document(f"description-{len(described_s)}", old.text.encode())  # For the ledger
        described_s = [*described_s, state.last_reading_s]
    resized = (
        n for n, g in setup.groups.items() if n in old.groups and old.groups[n].count != g.count
    )
    keys = setup.keys.keys() - {flat_key(name, "units_available") for name in resized}
    work.setup, work.state = (
        setup,
        state.changed(
            notices=notices,
            described_s=described_s,
            heard={key: latest for key, latest in state.heard.items() if key in keys},
            outages={
                n: o
                for n, o in state.outages.items()
                if o.equipment in subjects(setup, not o.units)
            },
            must_learn=True,
            must_plan=True,
        ),
    )
    return work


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


def replan_if_in_force(work: UnitOfWork, now_s: float, run: Runner) -> None:
    """Renews a running plan after a change, so that a unit that is out is not advised.

    If no plan can be made, the change still stands, and the next reading says why.
    """
    plan = work.state.plan
    if work.state.must_plan and plan and now_s < plan.end_s:
        with suppress(InputError, TimeLimitError):
            replan(work, planning_time_s(work, now_s), run)
