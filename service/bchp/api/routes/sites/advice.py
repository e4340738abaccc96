"""The routes that show what a site advises, how it has done, and what it has learned."""

from typing import Annotated

from fastapi import Path, Query

from bchp.api.routes.sites.site_route import CallParameter, SiteId, site_router
from bchp.sites.ledger.book import USUAL_MONTHS
from bchp_schemas import FitAnswer, Ledger, SiteOverview, SitePlan, SiteSetpoints
from bchp_schemas.sites.equipment import SiteEquipment

router = site_router()

_At = Annotated[
    str | None,
    Query(description="A time, with its UTC offset or in local time; by default the present."),
]
_FIRST = f"As 2026-07. By default the ledger has {USUAL_MONTHS} months."
_LAST = "As 2026-07. By default that of the latest reading."


@router.get("/{site_id}/setpoints", summary="Get a site's setpoints")
def site_setpoints(call: CallParameter, site_id: SiteId, at: _At = None) -> SiteSetpoints:
    """The kept plan's step. It changes nothing. A time outside the plan is a 422, so a site whose
    readings have stopped gives an error and never old setpoints.
    """
    return call.sites.setpoints(site_id, at)


@router.get("/{site_id}/plan", summary="Get a site's plan")
def site_plan(call: CallParameter, site_id: SiteId) -> SitePlan:
    """The latest plan, with the request that gives it and the forecast that it rests on."""
    return call.sites.plan(site_id)


@router.get("/{site_id}/overview", summary="Get a site's day at a glance")
def site_overview(call: CallParameter, site_id: SiteId, at: _At = None) -> SiteOverview:
    """The setpoints, the day as measured and as planned, the forecast, the peaks and the inputs."""
    return call.sites.overview(site_id, at)


@router.get("/{site_id}/ledger", summary="Get a site's ledger")
def site_ledger(
    call: CallParameter,
    site_id: SiteId,
    first_month: Annotated[str | None, Query(description=_FIRST)] = None,
    last_month: Annotated[str | None, Query(description=_LAST)] = None,
) -> Ledger:
    """What each day and month cost, against the optimum in hindsight. A month is priced when it is
    first asked for, which takes seconds.
    """
    return call.sites.ledger(site_id, first_month, last_month)


@router.get("/{site_id}/equipment", summary="Get a site's equipment against its description")
def site_equipment(call: CallParameter, site_id: SiteId) -> SiteEquipment:
    """For each group: its learned factors, the hours behind them, and what the difference costs a
    month. Pricing a difference for the first time takes seconds.
    """
    return call.sites.equipment(site_id)


@router.get("/{site_id}/equipment/{group}/fit", summary="Fit a curve to a site's own readings")
def site_fit(
    call: CallParameter,
    site_id: SiteId,
    group: Annotated[str, Path(description="The group's id.", examples=["engine"])],
    start: Annotated[str | None, Query(description="By default a year before the end.")] = None,
    end: Annotated[str | None, Query(description="By default the latest reading.")] = None,
) -> FitAnswer:
    """As POST /v1/curves/fit, on the group's measured output and input. It changes nothing: put
    the fitted entry in the description to use it.
    """
    return call.sites.fit(site_id, group, start, end)
