"""Checks a demand response event, typed or in OpenADR 3, against the site."""

import numpy as np

from bchp.sites.intake.outages import read_span
from bchp.sites.records import events
from bchp.sites.records.events import StoredEvent
from bchp.sites.records.setup import Setup
from bchp.timeseries.series import DAY, TimeSeries, clipped, merged
from bchp_schemas import InputError, Notice, parse
from bchp_schemas.basics.base import Flaw
from bchp_schemas.quantities.survey import currency_flaws
from bchp_schemas.reading.reporting import to_faults
from bchp_schemas.requests.openadr import read_events
from bchp_schemas.requests.openadr_event import EventError
from bchp_schemas.requests.openadr_payloads import IMPORT_LIMIT, TARGETS
from bchp_schemas.sites import limits
from bchp_schemas.sites.events import SiteEvent
from bchp_schemas.times.resampling import Steps


def read_event(setup: Setup, data: object, now_s: float) -> tuple[StoredEvent | None, list[Notice]]:
    """The event as it is stored, or None if OpenADR says it is cancelled. Raises `InputError`."""
    given = parse(SiteEvent, data)
    try:
        event, warnings = (_typed if given.openadr is None else _of_openadr)(setup, given, now_s)
    except EventError as error:
        flaw = error.flaw._replace(path=("openadr", *error.flaw.path))
        raise InputError(to_faults([flaw], None)) from None
    least_kw = setup.description.plant.grid.min_import.base
    if event and (event.series(events.FIRM_LIMIT).values < least_kw).any():
        text = f"cannot hold for a limit below plant.grid.min_import, {least_kw:,.0f} kW"
        raise InputError(to_faults([Flaw(("firm",), "contradiction", text)], None))
    return event, warnings


def _typed(setup: Setup, given: SiteEvent, now_s: float) -> tuple[StoredEvent, list[Notice]]:
    flaws = list(currency_flaws(given, setup.description.currency))
    start_s, end_s = read_span(setup, given.start, given.end, now_s, flaws)
    assert end_s is not None
    if end_s - start_s > limits.MAX_EVENT_DAYS * DAY:
        text = f"is more than {limits.MAX_EVENT_DAYS} days after the start"
        raise InputError(to_faults([Flaw(("end",), "too_large", text)], None))
    values = {
        events.FIRM_LIMIT if given.firm else events.LIMIT: given.import_limit,
        events.ADDED_PRICE: given.price,
        events.PAYMENT: given.payment,
    }
    span_s = float(int(start_s)), float(np.ceil(end_s))
    terms = {name: [(*span_s, value.base)] for name, value in values.items() if value}
    baseline_kw = given.baseline.base if given.baseline else None
    return StoredEvent(terms=terms, baseline_kw=baseline_kw, note=given.note), []


def _of_openadr(
    setup: Setup, given: SiteEvent, now_s: float
) -> tuple[StoredEvent | None, list[Notice]]:
    assert given.openadr is not None
    first_s = setup.time.floor_s(now_s) - limits.MAX_EVENT_DAYS * DAY
    steps = Steps(first_s, DAY, 2 * limits.MAX_EVENT_DAYS, setup.time.zone)
    read, terms = read_events(setup.description, given.openadr, steps, now_s), {}
    for payload, intervals in read.series.items():
        name = events.of_input(".".join(map(str, TARGETS[payload].path)))
        series = TimeSeries(
            np.round(intervals.starts), np.round(intervals.ends), np.array(intervals.values)
        )
        series = merged(clipped(series.without(series.hours <= 0).known(), steps.first, steps.last))
        if len(series):
            rows = np.column_stack([series.starts, series.ends, series.values]).tolist()
            terms[events.LIMIT if payload == IMPORT_LIMIT and not given.firm else name] = rows
    texts = [f"{payload} is not applied, since {why}" for payload, why in read.unapplied]
    if not terms and read.is_cancelled:
        text = "The OpenADR event is cancelled, so the site keeps none under this id."
        return None, [Notice(code="event_cancelled", message=text)]
    if not terms:
        raise EventError((), "no_effect", "; ".join(["has nothing to apply", *texts]))
    if given.firm and events.FIRM_LIMIT not in terms:
        text = "has no effect, since openadr has no import limit"
        raise InputError(to_faults([Flaw(("firm",), "no_effect", text)], None))
    event = StoredEvent(
        terms=terms, openadr=list(read.series), priority=read.priority, note=given.note
    )
    return event, [Notice(code="openadr_not_applied", message=f"{text}.") for text in texts]
