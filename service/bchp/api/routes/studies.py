"""The routes that study many days or many scenarios."""

from typing import Annotated, Any

from fastapi import Body
from fastapi.openapi.models import Example

from bchp import examples
from bchp.api.routes.computing_route import OUT_OF_TIME, computing_router
from bchp.api.routes.study_limit import check_risk_size, check_study_size, check_targets_size
from bchp.studies.lookup import study as lookup
from bchp.studies.period import study as period
from bchp.studies.risk import study as risk
from bchp.studies.targets import study as targets
from bchp_schemas import (
    LookupAnswer,
    LookupRequest,
    PeriodAnswer,
    PeriodRequest,
    RiskAnswer,
    RiskRequest,
)
from bchp_schemas.studies.targets import TargetsAnswer, TargetsRequest

router = computing_router("Studies", of_studies=True)


def _three_days() -> Example:
    request: Any = examples.load("large-hospital")
    for series, shares in (
        (request["loads"]["electric"], (1.0, 1.0, 0.8)),
        (request["loads"]["cooling"], (1.0, 0.8, 0.6)),
        (request["loads"]["heating"], (1.0, 1.1, 1.2)),
        (request["prices"]["electricity"], (1.0, 0.8, 0.5)),
    ):
        series["values"] = [round(share * one, 4) for share in shares for one in series["values"]]
    description = "A hospital's summer day, then two made-up days that are cooler and cheaper."
    return Example(summary="three-days", description=description, value=request)


@router.post(
    "/studies/period",
    summary="Study a period month by month",
    response_description="Each day's result, and what each way of running the plant costs.",
    responses={503: OUT_OF_TIME},
)
def study_period(
    request: Annotated[PeriodRequest, Body(openapi_examples={"three-days": _three_days()})],
) -> PeriodAnswer:
    """Plans up to a year, each month with its peak targets, and compares ways of running the
    plant. A day that cannot be met is reported, and does not stop the study.

    A study too large for one request is refused at once as `too_large`; `bchp study` runs it.
    """
    check_study_size(request, "bchp study")
    return period.study_period(request)


@router.post(
    "/studies/lookup-table",
    summary="Build a look-up table of what to run",
    response_description="The table, and its penalty on days that it was not built from.",
    responses={503: OUT_OF_TIME},
)
def lookup_table(
    request: Annotated[LookupRequest, Body(openapi_examples={"three-days": _three_days()})],
) -> LookupAnswer:
    """Gives a short table of what to run by season, load band and price band. Half of the days
    build it, and the other half measure it. A plant with storage is refused.

    One too large for a request is refused at once as `too_large`; `bchp lookup-table` runs it.
    """
    check_study_size(request, "bchp lookup-table")
    return lookup.lookup_table(request)


def _end_of_month() -> Example:
    request: Any = _three_days()["value"]
    request |= {"start": "2026-07-29T00:00:00-04:00"}
    request["prices"]["demand_charges"] = [{"rate": "12 $/kW", "peak_so_far": "700 kW"}]
    description = "The last three days of a hospital's month, under one demand charge."
    return Example(summary="end-of-month", description=description, value=request)


@router.post(
    "/peak-targets",
    summary="Find the month's cheapest peaks",
    response_description="A target for each demand charge, to send with each day's request.",
    responses={503: OUT_OF_TIME},
)
def peak_targets(
    request: Annotated[TargetsRequest, Body(openapi_examples={"end-of-month": _end_of_month()})],
) -> TargetsAnswer:
    """Takes the peaks so far and the loads expected for the rest of the month; fewer days stand
    for them all. Send the answer's `peak_targets` as `prices.peak_targets` with each day.

    One too large for a request is refused at once as `too_large`; `bchp peak-targets` runs it.
    """
    check_targets_size(request)
    return targets.peak_targets(request)


def _uncertain_day() -> Example:
    errors = {"electric": 0.05, "heating": 0.1, "cooling": 0.15, "electricity_price": 0.2}
    request = examples.load("large-hospital") | {"forecast_errors": errors}
    description = "A hospital's summer day, with made-up sizes of error."
    return Example(summary="uncertain-day", description=description, value=request)


@router.post(
    "/studies/risk",
    summary="Try every combination against forecast errors",
    response_description="Each combination's chance of meeting the loads, and its costs.",
    responses={503: OUT_OF_TIME},
)
def study_risk(
    request: Annotated[RiskRequest, Body(openapi_examples={"uncertain-day": _uncertain_day()})],
) -> RiskAnswer:
    """Holds each combination through drawn or given scenarios, and finds the cheapest that
    reaches `reliability`. Its costs leave out the scenarios that a combination fails.

    A study too large for one request is refused at once as `too_large`; `bchp risk` runs it.
    """
    check_risk_size(request)
    return risk.study_risk(request)
