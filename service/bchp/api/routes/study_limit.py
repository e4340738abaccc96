"""How much work a study may be to run within one HTTP request."""

import math

from bchp_schemas import Fault, InputError, RiskRequest, ScheduleRequest
from bchp_schemas.basics import limits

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


def check_study_size(request: ScheduleRequest, command: str, *, passes: float = 1.0) -> None:
    """Raises `InputError` if planning the request's days `passes` times would take too long.

    `command` is the one that runs the same study with no limit, such as `bchp study`.
    """
    plant = request.plant
    if any(group.min_run_time.base or group.min_off_time.base for group in plant.equipment):
        passes *= _STORAGE_RUN_TIMES_FACTOR if plant.storage else _RUN_TIMES_FACTOR
    _check_seconds(passes * _estimated_s(request), command)


def check_targets_size(request: ScheduleRequest) -> None:
    """As `check_study_size`, for one way of running one month."""
    days = request.steps * request.step_minutes / 1440
    check_study_size(request, "bchp peak-targets", passes=_TARGETS_SHARE * min(31 / days, 1))


def check_risk_size(request: RiskRequest) -> None:
    """As `check_study_size`, for combinations that are only held."""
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
