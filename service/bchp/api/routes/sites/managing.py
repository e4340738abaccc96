"""The routes that make, show, move and remove a site."""

from typing import Annotated

from fastapi import Body, Query, Response
from fastapi.openapi.models import Example
from fastapi.responses import JSONResponse

from bchp import examples
from bchp.api.formats.form import form_of, read_form
from bchp.api.routes.sites.site_route import (
    CallParameter,
    SiteId,
    created,
    is_true,
    refusals,
    site_router,
)
from bchp.sites.intake.file_fields import DESCRIBING_FIELDS, TABLE_FIELDS
from bchp_schemas import SeriesReceipt, Site, SiteDescription, SiteList

router = site_router()

_HOSPITAL = {
    "plant": examples.load("large-hospital")["plant"],
    "time_zone": "America/New_York",
    "prices": {"electricity": "0.13 $/kWh", "fuel": "9 $/MMBtu"},
    "options": {"max_changes": 2},
}
_FILE = {"application/json": {"schema": {"type": "object"}}}
_Effective = Annotated[
    str | None,
    Query(
        description="The local date or time from which the description holds; by default now. A "
        "past one corrects the ledger from then on, and a future one waits for its day.",
        examples=["2026-07-01"],
    ),
]


@router.get("", summary="List the sites")
def list_sites(call: CallParameter) -> SiteList:
    """Every site, with whether any of its inputs is overdue."""
    return call.sites.list()


@router.put(
    "/{site_id}",
    summary="Create or change a site",
    response_model=Site,
    response_description="The site was changed.",
    responses={201: {"model": Site, "description": "The site is new."}, **refusals(409)},
)
def put_site(
    call: CallParameter,
    site_id: SiteId,
    body: Annotated[
        SiteDescription, Body(openapi_examples={"large-hospital": Example(value=_HOSPITAL)})
    ],
    effective: _Effective = None,
) -> Site | Response:
    """Takes the parts of a request that do not change by the hour. A change keeps the history."""
    site, is_new = call.sites.put(site_id, call.data(), effective)
    return created(site, call) if is_new else site


@router.get(
    "/{site_id}/description",
    summary="Show a description",
    response_class=Response,
    responses={200: {"description": "A body for PUT.", "content": _FILE}},
)
def get_description(
    call: CallParameter,
    site_id: SiteId,
    at: Annotated[
        str | None,
        Query(description="A local date or time, past or future.", examples=["2027-01-01"]),
    ] = None,
) -> Response:
    """The description that holds at that time, by default the one in force, as a body for PUT."""
    return JSONResponse(call.sites.description(site_id, at))


@router.delete("/{site_id}/description", summary="Withdraw a waiting description")
def withdraw_description(
    call: CallParameter,
    site_id: SiteId,
    effective: Annotated[
        str | None, Query(description="The date or time that it waits for. It must be given.")
    ] = None,
) -> Site:
    """Removes a description that has not taken effect yet."""
    return call.sites.withdraw_description(site_id, effective)


@router.get("/{site_id}", summary="Show a site")
def get_site(call: CallParameter, site_id: SiteId) -> Site:
    """Its description, the keys of its readings, how fresh its inputs are, outages and events."""
    return call.sites.get(site_id)


@router.delete("/{site_id}", summary="Remove a site", status_code=204)
def delete_site(call: CallParameter, site_id: SiteId) -> Response:
    """Removes it with all its history. Export it first to keep a copy."""
    call.sites.delete(site_id)
    return Response(status_code=204)


@router.post(
    "/{site_id}/files",
    summary="Create or change a site from files",
    responses=refusals(409),
    openapi_extra={
        "requestBody": {"required": True, "content": form_of(*DESCRIBING_FIELDS, *TABLE_FIELDS)}
    },
)
def put_site_files(
    call: CallParameter, site_id: SiteId, effective: _Effective = None
) -> SeriesReceipt:
    """Takes a plant or a description, a tariff, and tables of history as they were exported.
    Without `plant`, it adds the tables to a site that exists.
    """
    return call.sites.add_files(site_id, read_form(call.raw, call.content_type), effective)


@router.get(
    "/{site_id}/export",
    summary="Export a site",
    response_class=Response,
    responses={200: {"description": "A versioned file for POST …/import.", "content": _FILE}},
)
def export_site(call: CallParameter, site_id: SiteId) -> Response:
    """The description, the history, the readings and the plan, as one file."""
    data, name = call.sites.export(site_id), f'attachment; filename="{site_id}.bchp-site.json"'
    return Response(data, headers={"Content-Disposition": name}, media_type="application/json")


@router.post(
    "/{site_id}/import",
    summary="Import a site",
    responses=refusals(409),
    openapi_extra={"requestBody": {"required": True, "content": _FILE}},
)
def import_site(
    call: CallParameter,
    site_id: SiteId,
    replace: Annotated[
        bool, Query(description="Whether it may replace a site of this id.")
    ] = False,
) -> Site:
    """Makes the site from the export of this or an earlier release, under any id."""
    return call.sites.restore(site_id, call.raw, is_true("replace", replace))
