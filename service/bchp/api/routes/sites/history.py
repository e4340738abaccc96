"""The routes that show a site's stored series, and correct or delete a span of one."""

from typing import Annotated

from fastapi import Path, Query, Response

from bchp.api.formats.media_types import RequestedFormat
from bchp.api.routes.sites.site_route import CallParameter, SiteId, is_true, refusals, site_router
from bchp.sites.views.history import history_csv
from bchp_schemas import Site
from bchp_schemas.sites.history import Correction, SiteHistory
from bchp_schemas.sites.limits import MAX_HISTORY_STEPS

router = site_router()

_SeriesName = Annotated[str, Path(description="As the history has it.", examples=["grid_import"])]
_START = "A time, with its UTC offset or in local time."
_END = f"By default the midnight after `start`. The span has at most {MAX_HISTORY_STEPS:,} steps."
_STEP = "A divisor of 60. By default the site's step, or its demand window if that is shorter."
_RESTORE = "Undo only what was posted or deleted in the span, and count its readings again."


@router.get(
    "/{site_id}/history",
    summary="Get a site's history",
    response_model=SiteHistory,
    responses={200: {"content": {"text/csv": {"schema": {"type": "string"}}}}},
)
def site_history(
    call: CallParameter,
    site_id: SiteId,
    start: Annotated[str | None, Query(description=f"{_START} By default a day's start.")] = None,
    end: Annotated[str | None, Query(description=_END)] = None,
    series: Annotated[str | None, Query(description="Names, with commas. By default all.")] = None,
    step_minutes: Annotated[int | None, Query(description=_STEP)] = None,
    format: Annotated[str | None, Query(description="`json`, or `csv`, as does `Accept`.")] = None,
) -> SiteHistory | Response:
    """Every series that the site was given, has read or has advised, as the mean of each step.
    With no span, it gives the day of the latest reading.
    """
    is_csv = RequestedFormat(format, call.accept).is_csv(route_has_csv=True)
    wanted = [name.strip() for name in series.split(",")] if series else []
    found = call.sites.history(site_id, start, end, wanted, step_minutes)
    return Response(history_csv(found), media_type="text/csv") if is_csv else found


@router.put(
    "/{site_id}/history/{series}", summary="Correct a span of a series", responses=refusals()
)
def correct_history(
    call: CallParameter, site_id: SiteId, series: _SeriesName, body: Correction
) -> Site:
    """The values outrank the span's readings. Peaks, forecasts, factors and the ledger follow, and
    a plan that is in force is made again at once.
    """
    return call.sites.correct_history(site_id, series, call.data())


@router.delete("/{site_id}/history/{series}", summary="Delete a span of a series")
def delete_history(
    call: CallParameter,
    site_id: SiteId,
    series: _SeriesName,
    start: Annotated[str | None, Query(description=f"{_START} It must be given.")] = None,
    end: Annotated[str | None, Query(description="When the span ends. It must be given.")] = None,
    restore_readings: Annotated[bool, Query(description=_RESTORE)] = False,
) -> Site:
    """The span is then unknown, and its readings count no more. All else follows as it does after
    a correction.
    """
    restore = is_true("restore_readings", restore_readings)
    return call.sites.delete_history(site_id, series, start, end, restore)
