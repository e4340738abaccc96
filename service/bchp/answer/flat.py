"""The short forms of a schedule for control systems: the recommendation, and one flat step.

This module must not import NumPy, so that the BACnet bridge can run without it.
"""

from bisect import bisect_right
from datetime import datetime, timedelta

from bchp_schemas import (
    Fault,
    InputError,
    Notice,
    Plan,
    ScheduleAnswer,
    Status,
    Step,
)
from bchp_schemas.answers.setpoints import STATUS_CODES
from bchp_schemas.basics.base import AnswerModel
from bchp_schemas.requests.setpoints import outside_horizon

Flat = dict[str, bool | int | float | str]


class Recommendation(AnswerModel):
    """The recommended plan alone, with the same fields as in `ScheduleAnswer`.

    Its steps have no marginal costs, so it is for following and not for showing.
    """

    status: Status
    complete: bool
    currency: str
    step_minutes: int
    summary: str
    recommended: Plan
    warnings: list[Notice]


AnyRecommendation = Recommendation | ScheduleAnswer


def flat_step(answer: AnyRecommendation, at: datetime) -> Flat:
    """The recommended step that holds `at`, with the keys that `SetpointsAnswer` describes.

    Raises `InputError` if the plan has no times, or `at` has no offset or is outside the horizon.
    """
    plan, times = answer.recommended, step_times(answer)
    index = _step_at(times, at)
    step = plan.steps[index]
    changes = sorted({action.step for action in plan.actions if action.step > index})
    change_at = times[changes[0]] if changes else times[-1]
    return {
        "status": answer.status,
        "status_code": STATUS_CODES[answer.status],
        "complete": answer.complete,
        "summary": answer.summary,
        "warning_count": len(answer.warnings),
        "warning_text": " ".join(warning.message for warning in answer.warnings),
        "cpr": 0.0 if plan.cpr is None else plan.cpr,
        "cpr_defined": plan.cpr is not None,
        "plan_cost": plan.cost.total,
        "currency": answer.currency,
        "step_index": index,
        **_time_keys("valid_from", times[index]),
        **_time_keys("valid_until", times[index + 1]),
        **_time_keys("plan_end", times[-1]),
        "next_change_defined": bool(changes),
        **_time_keys("next_change_at", change_at),
        "next_change_in_minutes": round((change_at.timestamp() - at.timestamp()) / 60, 2),
        "next_change_text": _change_text(plan, changes[0]) if changes else "",
        "changes_ahead": len(changes),
        "solar_kw": step.solar_kw,
        "grid_import_kw": step.grid_import_kw,
        "grid_import_limit_kw": step.grid_import_limit_kw or 0.0,
        "grid_import_limit_defined": step.grid_import_limit_kw is not None,
        "grid_export_kw": step.grid_export_kw,
        "heat_dumped_kw": step.heat_dumped_kw,
        "cooling_dumped_kw": step.cooling_dumped_kw,
        **{f"unmet_{load}_kw": kw for load, kw in step.unmet_kw},
        **_plant_keys(step, plan.steps[changes[0]] if changes else step),
    }


def flat_key(id_: str, ending: str) -> str:
    """The key of one figure of a group or store, as `chiller_1_units_on` for `Chiller-1`."""
    return f"{id_.lower().replace('-', '_')}_{ending}"


def step_times(answer: AnyRecommendation) -> list[datetime]:
    """When each step begins and the last one ends."""
    starts = [step.start for step in answer.recommended.steps if step.start]
    if not starts:
        detail = "start is missing; setpoints need the date and time of the first step."
        raise InputError([Fault("/start", "missing", detail)])
    return [*starts, starts[-1] + timedelta(minutes=answer.step_minutes)]


def _step_at(times: list[datetime], at: datetime) -> int:
    if at.utcoffset() is None:  # Python would read it in the host's zone.
        raise InputError([Fault("/at", "missing_offset", "at has no UTC offset; add one.")])
    if text := outside_horizon(at, times[0], times[-1]):
        raise InputError([Fault("/at", "outside_horizon", f"at {text}.")])
    return bisect_right(times, at.timestamp(), key=datetime.timestamp) - 1


def _time_keys(name: str, time: datetime) -> Flat:
    return {name: time.isoformat(), f"{name}_epoch_s": int(time.timestamp())}


def _change_text(plan: Plan, step: int) -> str:
    return "; ".join(action.message for action in plan.actions if action.step == step)


def _plant_keys(step: Step, after_change: Step) -> Flat:
    keys: Flat = {}
    for name, group in step.equipment.items():
        keys[flat_key(name, "units_on")] = group.units_on
        keys[flat_key(name, "units_next")] = after_change.equipment[name].units_on
        keys[flat_key(name, "part_load")] = group.part_load
        keys[flat_key(name, "setpoint_kw")] = group.setpoint_kw
        if group.fuel_choice:
            keys[flat_key(name, "fuel_choice")] = group.fuel_choice
            if group.fuels_kw and group.fuel:
                keys[flat_key(name, "fuel_choice_kw")] = group.fuels_kw[group.fuel]
    for name, store in step.storage.items():
        keys[flat_key(name, "charge_kw")] = store.charge_kw
        keys[flat_key(name, "discharge_kw")] = store.discharge_kw
        keys[flat_key(name, "level_kwh")] = store.level_kwh
    return keys
