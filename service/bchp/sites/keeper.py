"""The calls on kept sites. The routes and the replay only translate to them."""

import re
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TypeVar
from weakref import WeakValueDictionary

from bchp.ingest.assembly.inputs import Inputs
from bchp.learning.fitting.fit import fit_curve
from bchp.sites import answering, changing, describing, mending, transfer
from bchp.sites.equipment.report import fit_request, site_equipment
from bchp.sites.errors import ConflictError, NotFoundError, StorageError
from bchp.sites.intake.description import read_description
from bchp.sites.intake.events import read_event
from bchp.sites.intake.files import read_files
from bchp.sites.intake.outages import read_outage
from bchp.sites.intake.readings import read_past_readings, read_reading, sent_time_s
from bchp.sites.intake.series import keep_series, read_series
from bchp.sites.ledger.book import ledger
from bchp.sites.ledger.wear import wear_costs
from bchp.sites.meters.clock import date_reading
from bchp.sites.records.setup import Setup
from bchp.sites.records.state import SiteState
from bchp.sites.runner import Runner, run_here
from bchp.sites.storing.database import Database
from bchp.sites.storing.descriptions import description_at
from bchp.sites.storing.unit_of_work import ChangedMeanwhileError, UnitOfWork, remove
from bchp.sites.views import site as views
from bchp.sites.views.events import kept_events
from bchp.sites.views.history import history
from bchp.sites.views.overview import overview
from bchp_schemas import (
    Fault,
    FitAnswer,
    FitRequest,
    InputError,
    Ledger,
    Notice,
    ReadingsReceipt,
    SeriesReceipt,
    Site,
    SiteList,
    SiteOverview,
    SitePlan,
    SiteSetpoints,
    parse,
)
from bchp_schemas.basics.wording import shown
from bchp_schemas.sites import limits
from bchp_schemas.sites.equipment import SiteEquipment
from bchp_schemas.sites.events import EventList
from bchp_schemas.sites.history import Correction, SiteHistory
from bchp_schemas.times.clock import TimeError, instant, read_time

ResultT = TypeVar("ResultT")
_MOST_ATTEMPTS = 25


class Sites:
    """All the sites of one database, with a method for each thing that can be asked of them.

    It is safe for many threads, and beside other processes on the same database. A body is plain
    data or the contract's model. Every call may raise `InputError` or an error of
    `bchp.sites.errors`. `clock` gives seconds since 1970 UTC, and `run` runs the slow work.
    """

    def __init__(
        self, database: Database, clock: Callable[[], float] = time.time, run: Runner = run_here
    ) -> None:
        self.database, self.clock, self.run = database, clock, run
        self._locks = WeakValueDictionary[str, threading.Semaphore]()
        self._guard = threading.Lock()

    def list(self) -> SiteList:
        return SiteList(
            sites=[views.summary(work, self.clock()) for work in UnitOfWork.every(self.database)]
        )

    def get(self, id_: str) -> Site:
        return views.site(self._open(id_), self.clock())

    def put(self, id_: str, description: object, effective: object = None) -> tuple[Site, bool]:
        """Creates the site or changes its description. Returns it, and whether it is new.

        The description holds from the local date or time `effective`, by default from now.
        """
        _check_id(id_)
        setup, notices = self.run(read_description, description, self.clock(), effective)
        from_s = None if effective is None else _effective_s(setup, effective)

        def put() -> tuple[Site, bool]:
            work, warnings = describing.described(
                self.database, id_, setup, notices, self.clock(), from_s
            )
            return self._replan_and_commit(work, warnings), work.is_new

        return self._locked(id_, put)

    def description(self, id_: str, at: object = None) -> dict[str, Any]:
        """The description that holds at a time, by default the one in force, as it was put."""

        def look(work: UnitOfWork) -> dict[str, Any]:
            if at is None:
                return work.setup.fields()
            return description_at(work, _instant_s(work.setup, "at", at)).fields()

        return self._view(id_, look)

    def withdraw_description(self, id_: str, effective: object) -> Site:
        """Removes the description that waits for this local date or time."""

        def withdraw() -> Site:
            work = self._open(id_)
            describing.withdraw(work, _effective_s(work.setup, effective), self.clock())
            return self._replan_and_commit(work)

        return self._locked(id_, withdraw)

    def delete(self, id_: str) -> None:
        self._open(id_)
        remove(self.database, id_)

    def add_series(self, id_: str, series: object) -> SeriesReceipt:
        def add() -> SeriesReceipt:
            work, now_s = self._open(id_), self.clock()
            posted = self.run(read_series, work.setup, series, now_s)
            stored = keep_series(work, posted, now_s)
            work.commit()
            return SeriesReceipt(series=stored, columns=[], warnings=posted.warnings)

        return self._locked(id_, add)

    def add_files(self, id_: str, inputs: Inputs, effective: object = None) -> SeriesReceipt:
        """Stores tables of history and prices. A `plant` file also describes the site, as `put`."""
        _check_id(id_)
        if effective is not None and "plant" not in inputs.files:
            detail = "effective is the date of a description, so it needs plant."
            raise InputError([Fault("/effective", "no_effect", detail)])

        def add() -> SeriesReceipt:
            now_s, old = self.clock(), None if "plant" in inputs.files else self._open(id_)
            read = self.run(read_files, inputs, old and old.setup, now_s)
            if old:
                work, on_dates = old, list[Notice]()
            else:
                from_s = None if effective is None else _effective_s(read.setup, effective)
                work, on_dates = describing.described(
                    self.database, id_, read.setup, read.notices, now_s, from_s
                )
            stored = [one for posted in read.posted for one in keep_series(work, posted, now_s)]
            work.commit()
            warnings = [*read.warnings, *(one for posted in read.posted for one in posted.warnings)]
            warnings += (notice for notice in on_dates if notice not in read.notices)
            return SeriesReceipt(series=stored, columns=read.columns, warnings=warnings)

        return self._locked(id_, add)

    def take_reading(self, id_: str, reading: object) -> SiteSetpoints:
        """Stores a reading, plans again if it calls for that, and returns what to run now."""

        def take() -> SiteSetpoints:
            work, now_s = self._open(id_), self.clock()
            last_s = work.state.last_reading_s
            if work.state.waiting_s or last_s is None:  # Its time decides which keys it may have.
                sent_s = sent_time_s(work.setup, reading, now_s, last_s)
                at_s = date_reading(work.setup, work.state, sent_s, now_s).at_s
                describing.bring_to(work, at_s, self.run)
            read = read_reading(work.setup, reading, now_s, last_s)
            return answering.answer_reading(work, read, self.run)

        return self._locked(id_, take)

    def add_past_readings(self, id_: str, body: object) -> ReadingsReceipt:
        def add() -> ReadingsReceipt:
            work = self._open(id_)
            readings = read_past_readings(work.setup, body, self.clock())
            warnings = answering.keep_past_readings(work, readings)
            describing.bring_to(work, readings[-1].at_s, self.run)
            work.commit()
            return ReadingsReceipt(stored=len({r.at_s for r in readings}), warnings=warnings)

        return self._locked(id_, add)

    def put_outage(self, id_: str, name: str, outage: object) -> Site:
        _check_id(name, "An outage")

        def put() -> Site:
            work = self._open(id_)
            changing.put_outage(work, name, read_outage(work.setup, outage, self.clock()))
            return self._replan_and_commit(work)

        return self._locked(id_, put)

    def delete_outage(self, id_: str, name: str) -> Site:
        def delete() -> Site:
            work = self._open(id_)
            changing.delete_outage(work, name)
            return self._replan_and_commit(work)

        return self._locked(id_, delete)

    def put_event(self, id_: str, name: str, event: object) -> Site:
        """Adds or replaces a demand response event, and plans again if a plan is in force."""
        _check_id(name, "An event")

        def put() -> Site:
            work = self._open(id_)
            read, warnings = self.run(read_event, work.setup, event, self.clock())
            changing.put_event(work, name, read)
            return self._replan_and_commit(work, warnings)

        return self._locked(id_, put)

    def delete_event(self, id_: str, name: str) -> Site:
        def delete() -> Site:
            work = self._open(id_)
            changing.delete_event(work, name)
            return self._replan_and_commit(work)

        return self._locked(id_, delete)

    def events(self, id_: str) -> EventList:
        """The site's events, past ones too, with what each has earned."""

        def look(work: UnitOfWork) -> EventList:
            answering.aggregate_latest(work)
            return EventList(currency=work.setup.description.currency, events=kept_events(work))

        return self._view(id_, look)

    def history(
        self,
        id_: str,
        start: object = None,
        end: object = None,
        series: Sequence[str] = (),
        step_minutes: int | str | None = None,
    ) -> SiteHistory:
        """The stored series over a span: by default all, on the day of the latest reading."""

        def look(work: UnitOfWork) -> SiteHistory:
            local, last_s = work.setup.time, work.state.last_reading_s or self.clock()
            within_s = last_s if end is None else _instant_s(work.setup, "end", end) - 1
            first = local.at(local.day_start_s(local.day(within_s))) if start is None else start
            midnight_s = local.day_start_s(local.day(_instant_s(work.setup, "start", first)), 1)
            span_s = _span_s(work, first, local.at(midnight_s) if end is None else end)
            answering.aggregate_latest(work)
            return history(work, *span_s, series, step_minutes)

        return self._view(id_, look)

    def correct_history(self, id_: str, name: str, correction: object) -> Site:
        """Replaces a span of one series, and plans again if a plan is in force."""

        def correct() -> Site:
            work, given = self._open(id_), parse(Correction, correction)
            span_s = _span_s(work, given.start, given.end)
            warnings = mending.correct(work, name, span_s, given, self.clock())
            return self._replan_and_commit(work, warnings)

        return self._locked(id_, correct)

    def delete_history(
        self, id_: str, name: str, start: object, end: object, restore_readings: bool = False
    ) -> Site:
        """Removes a span of one series, or gives it back to the readings."""

        def delete() -> Site:
            work = self._open(id_)
            mending.delete(work, name, _span_s(work, start, end), restore_readings)
            return self._replan_and_commit(work)

        return self._locked(id_, delete)

    def setpoints(self, id_: str, at: object = None) -> SiteSetpoints:
        return self._view(id_, lambda work: views.setpoints(work, self._at_s(work, at)))

    def plan(self, id_: str) -> SitePlan:
        return self._locked(f"{id_}/plan", lambda: views.plan(self._open(id_), self.run))

    def overview(self, id_: str, at: object = None) -> SiteOverview:
        def look(work: UnitOfWork) -> SiteOverview:
            answering.aggregate_latest(work)
            return overview(work, self._at_s(work, at))

        return self._view(id_, look)

    def ledger(
        self, id_: str, first_month: str | None = None, last_month: str | None = None
    ) -> Ledger:
        return self._locked(
            f"{id_}/ledger", lambda: ledger(self._open(id_), first_month, last_month, self.run)
        )

    def equipment(self, id_: str) -> SiteEquipment:
        """Each group against its description, with what the difference costs."""

        def look() -> SiteEquipment:
            work = self._open(id_)
            return site_equipment(work.setup, work.state, wear_costs(work, self.run))

        return self._locked(f"{id_}/equipment", look)

    def fit(self, id_: str, group: str, start: object = None, end: object = None) -> FitAnswer:
        """A group's curve, fitted to the site's own series: by default those of its last year."""

        def trends(work: UnitOfWork) -> FitRequest:
            first_s = None if start is None else _instant_s(work.setup, "start", start)
            last_s = None if end is None else _instant_s(work.setup, "end", end)
            if start is not None and end is not None:
                first_s, last_s = _span_s(work, start, end)
            answering.aggregate_latest(work)
            return fit_request(work, group, first_s, last_s)

        return self.run(fit_curve, self._view(id_, trends))

    def export(self, id_: str) -> bytes:
        return self.run(transfer.written, self._view(id_, transfer.contents))

    def restore(self, id_: str, data: bytes, replace: bool = False) -> Site:
        """Makes a site from the file that `export` gave."""
        _check_id(id_)
        contents = self.run(transfer.read, data, self.clock())

        def restore() -> Site:
            with suppress(NotFoundError):
                if not replace and self._open(id_):
                    raise ConflictError(f"The site {id_} exists. Choose another id, or replace it.")
            work = UnitOfWork(self.database, id_, contents.setup, SiteState(), None)
            transfer.fill(work, contents)
            work.commit(replacing=replace)
            return views.site(work, self.clock())

        return self._locked(id_, restore)

    def _open(self, id_: str) -> UnitOfWork:
        if not re.fullmatch(limits.ID_PATTERN, id_):
            raise NotFoundError(f"There is no site {shown(id_)}. GET /v1/sites lists them.")
        return UnitOfWork.open(self.database, id_)

    def _replan_and_commit(self, work: UnitOfWork, warnings: Sequence[Notice] = ()) -> Site:
        now_s = self.clock()
        changing.replan_if_in_force(work, now_s, self.run)
        work.commit()
        site = views.site(work, now_s)
        own = [notice for notice in site.warnings if notice not in warnings]
        return site.model_copy(update={"warnings": [*warnings, *own]})

    def _at_s(self, work: UnitOfWork, at: object) -> float:
        if at is None:  # The site's clock may lead the service's a little.
            return answering.planning_time_s(work, self.clock())
        return _instant_s(work.setup, "at", at)

    def _view(self, id_: str, look: Callable[[UnitOfWork], ResultT]) -> ResultT:
        def consistent() -> ResultT:
            work = self._open(id_)
            found = look(work)
            work.check_unchanged()
            return found

        return _retried(consistent)

    def _locked(self, key: str, change: Callable[[], ResultT]) -> ResultT:
        with self._lock(key):
            return _retried(change)

    @contextmanager
    def _lock(self, key: str) -> Iterator[None]:
        """Within a process, changes of one site wait for each other, which saves work."""
        with self._guard:
            lock = self._locks.setdefault(key, threading.Semaphore())
        with lock:
            yield


def _effective_s(setup: Setup, given: object) -> float:
    return float(round(_instant_s(setup, "effective", given)))


def _instant_s(setup: Setup, field: str, given: object) -> float:
    if isinstance(given, str):  # An offset's + becomes a space in a query that was not encoded.
        given = re.sub(r"(T[0-9:.]+) ([0-9:]{2,5})$", r"\1+\2", given)
    try:
        if given is None:
            raise TimeError("missing", "is missing; give a time, such as 2026-07-15T06:00")
        return instant(read_time(given), setup.time.zone)
    except TimeError as error:
        raise InputError([Fault(f"/{field}", error.code, f"{field} {error.text}.")]) from None


def _span_s(work: UnitOfWork, start: object, end: object) -> tuple[float, float]:
    first_s, last_s = (
        round(_instant_s(work.setup, "start", start)),
        round(_instant_s(work.setup, "end", end)),
    )
    if last_s <= first_s:
        detail = f"end must be after start, which is {work.setup.time.spoken(first_s)}."
        raise InputError([Fault("/end", "out_of_range", detail)])
    return float(first_s), float(last_s)


def _retried(call: Callable[[], ResultT]) -> ResultT:
    """Begins the call again whenever another call has changed the site under it."""
    for _ in range(_MOST_ATTEMPTS):
        with suppress(ChangedMeanwhileError):
            return call()
    raise StorageError("Other calls keep changing the site. Nothing was stored.")


def _check_id(id_: str, subject: str = "A site") -> None:
    if not re.fullmatch(limits.ID_PATTERN, id_):
        detail = (
            f"{subject} cannot be called {shown(id_)}. An id has at most 64 of the letters A to "
            "Z, digits, - and _, and starts with a letter or a digit."
        )
        raise InputError([Fault("", "bad_id", detail)])
