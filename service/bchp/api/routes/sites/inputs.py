"""The routes through which a site is told of its loads, prices, units and events."""

from typing import Annotated

from fastapi import Path

from bchp.api.formats.form import form_of, is_form, read_form
from bchp.api.routes.sites.site_route import CallParameter, SiteId, refusals, site_router
from bchp.sites.intake.file_fields import TABLE_FIELDS
from bchp_schemas import (
    Outage,
    PastReadings,
    ReadingsReceipt,
    SeriesReceipt,
    Site,
    SiteReading,
    SiteSeries,
    SiteSetpoints,
)
from bchp_schemas.sites.events import EventList, SiteEvent
from bchp_schemas.sites.limits import ID_PATTERN

router = site_router()

_OutageId = Annotated[
    str, Path(pattern=ID_PATTERN, description="A name of your choice.", examples=["oil-change"])
]
_EventId = Annotated[
    str, Path(pattern=ID_PATTERN, description="A name of your choice.", examples=["heat-wave"])
]


@router.post(
    "/{site_id}/series",
    summary="Add series to a site",
    responses=refusals(),
    openapi_extra={"requestBody": {"content": form_of(*TABLE_FIELDS)}},
)
def post_series(call: CallParameter, site_id: SiteId, body: SiteSeries) -> SeriesReceipt:
    """Takes history, weather and prices, past or future, as JSON or as a form of tables. The next
    reading makes a plan with them.
    """
    if not is_form(call.content_type):
        return call.sites.add_series(site_id, call.data())
    inputs = read_form(call.raw, call.content_type)
    if "plant" in inputs.files:  # A key that may only post series must not describe a site.
        raise inputs.refusal("plant", "is for POST …/files; this route takes only tables")
    return call.sites.add_files(site_id, inputs)


@router.post(
    "/{site_id}/readings", summary="Post a reading, get the setpoints", responses=refusals(429)
)
def post_reading(call: CallParameter, site_id: SiteId, body: SiteReading) -> SiteSetpoints:
    """Keeps what is measured now, plans again if that calls for it, and answers with what to run.

    The same reading gives the same answer. One older than the latest is kept and moves no plan.
    """
    return call.sites.take_reading(site_id, call.data())


@router.post(
    "/{site_id}/past-readings", summary="Post readings that are late", responses=refusals(429)
)
def post_past_readings(call: CallParameter, site_id: SiteId, body: PastReadings) -> ReadingsReceipt:
    """Adds them to the history, the peaks and the ledger. It moves no plan."""
    return call.sites.add_past_readings(site_id, call.data())


@router.put(
    "/{site_id}/outages/{outage_id}", summary="Take units out of service", responses=refusals()
)
def put_outage(call: CallParameter, site_id: SiteId, outage_id: _OutageId, body: Outage) -> Site:
    """Creates or replaces the outage. A plan that is in force is made again at once."""
    return call.sites.put_outage(site_id, outage_id, call.data())


@router.delete("/{site_id}/outages/{outage_id}", summary="Put units back in service")
def delete_outage(call: CallParameter, site_id: SiteId, outage_id: _OutageId) -> Site:
    """Removes the outage. A plan that is in force is made again at once."""
    return call.sites.delete_outage(site_id, outage_id)


@router.put(
    "/{site_id}/events/{event_id}", summary="Call a demand response event", responses=refusals()
)
def put_event(call: CallParameter, site_id: SiteId, event_id: _EventId, body: SiteEvent) -> Site:
    """Creates or replaces the event. A plan that is in force is made again at once."""
    return call.sites.put_event(site_id, event_id, call.data())


@router.get("/{site_id}/events", summary="List the events")
def list_events(call: CallParameter, site_id: SiteId) -> EventList:
    """Past ones too, each with its highest import and what it has earned."""
    return call.sites.events(site_id)


@router.delete("/{site_id}/events/{event_id}", summary="Cancel an event")
def delete_event(call: CallParameter, site_id: SiteId, event_id: _EventId) -> Site:
    """Removes it whole, from the ledger too. To end one early, put it again with an earlier end."""
    return call.sites.delete_event(site_id, event_id)
