"""The routes that study many days or scenarios, and the limit on the work of one request."""

import math
from typing import Annotated, Any

from fastapi import Body
from fastapi.openapi.models import Example

from bchp import examples
from bchp.api.routes.computing_route import OUT_OF_TIME, computing_router
from bchp.studies.lookup import study as lookup
from bchp.studies.period import study as period
from bchp.studies.risk import study as risk
from bchp.studies.targets import study as targets
from bchp_schemas import (
    Fault,
    InputError,
    LookupAnswer,
    LookupRequest,
    PeriodAnswer,
    PeriodRequest,
    RiskAnswer,
    RiskRequest,
    ScheduleRequest,
)
from bchp_schemas.basics import limits
from bchp_schemas.studies.targets import TargetsAnswer, TargetsRequest

router = computing_router("Studies", of_studies=True)

# Measured on one core, for a day of 54 combinations × 24 steps.
_DAY_S = 0.02
_BILLED_DAY_S = 0.065
_STORAGE_DAY_S = 0.55
_BILLED_STORAGE_DAY_S = 3.0
_RUN_TIMES_FACTOR = 10
_STORAGE_RUN_TIMES_FACTOR = 3
_SCENARIO_SHARE = 0.3  # Of a day's time, since no path between combinations is searched
_TARGETS_SHARE = 0.5  # Of a study of the same days
_MEASURED_CELLS = 54 * 24
_LEAST_SHARE = 0.5  # Much of a small day's time does not shrink with the plant.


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


def check_study_size(request: ScheduleRequest, command: str, *, passes: float = 1.0) -> None:
    """Raises `InputError` if planning the request's days `passes` times would take too long.

    `command` is the one that runs the same study with no limit, such as `bchp study`.
    """
    plant = request.plant
    if any(group.min_run_time.base or group.min_off_time.base for group in plant.equipment):
        passes *= _STORAGE_RUN_TIMES_FACTOR if plant.storage else _RUN_TIMES_FACTOR
    _check_seconds(passes * _estimated_s(request), command)


def check_targets_size(request: ScheduleRequest) -> None:
    """Raises `InputError` if the search for one month's peak targets would take too long."""
    days = request.steps * request.step_minutes / 1440
    check_study_size(request, "bchp peak-targets", passes=_TARGETS_SHARE * min(31 / days, 1))


def check_risk_size(request: RiskRequest) -> None:
    """Raises `InputError` if trying every combination in every scenario would take too long."""
    _check_seconds(request.scenario_count * _SCENARIO_SHARE * _estimated_s(request), "bchp risk")


def _check_seconds(seconds: float, command: str) -> None:
    if seconds > limits.MAX_HTTP_STUDY_SECONDS:
        detail = (
            f"This study would take an estimated {math.ceil(seconds):,} s; the limit for one HTTP "
            f"request is {limits.MAX_HTTP_STUDY_SECONDS} s. Save the body as request.json and "
            f"run: {command} request.json"
        )
        raise InputError([Fault("", "too_large", detail)])


def _estimated_s(request: ScheduleRequest) -> float:
    plant, prices, day_steps = request.plant, request.prices, 1440 / request.step_minutes
    days = request.steps / day_steps
    if hours := getattr(request, "daily_hours", None):
        day_steps *= (hours.end_hour - hours.start_hour) / 24
    is_billed = prices.demand_charges or prices.tariff
    if plant.storage:  # Its search dispatches only the promising combinations.
        day_s = _BILLED_STORAGE_DAY_S if is_billed else _STORAGE_DAY_S
        return days * day_s * day_steps / 24 * math.pow(max(plant.combinations / 54, 1), 0.35)
    day_s = _BILLED_DAY_S if is_billed else _DAY_S
    return days * day_s * max(plant.combinations * day_steps / _MEASURED_CELLS, _LEAST_SHARE)
