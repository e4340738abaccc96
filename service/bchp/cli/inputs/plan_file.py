"""Reads the plan to grade: one in the request's form, or the recommendation of a saved answer."""

from contextlib import suppress
from typing import Any

from bchp.cli.inputs.request_file import read_data
from bchp_schemas import Fault, InputError, ScheduleRequest, parse

# An answer is far longer than its request: it holds two plans and every combination.
_MOST_BYTES = 100_000_000
_TOO_LARGE = "The plan file is larger than the limit of 100 MB."
_PLAN_FIELDS = {"plan", "plan_storage", "plan_solar"}


def with_plan(request: object, path: str) -> object:
    """The request with the file's plan in place of any of its own. Raises `InputError`."""
    saved = read_data(path, _MOST_BYTES, _TOO_LARGE, subject="The plan file")
    if not isinstance(request, dict):
        return request
    # A group may have any id, but its entry has no steps.
    if isinstance(saved, dict) and _has(saved.get("recommended"), "steps"):
        _check_step_length(saved, request)
        day = {name: value for name, value in request.items() if name not in _PLAN_FIELDS}
        plan = saved["recommended"]
        return day | {"plan": _as_given(plan)} | _flows(plan, day)
    if isinstance(saved, dict) and isinstance(saved.get("errors"), list):
        raise _refusal("The plan file holds an error report, not a plan or an answer.")
    if isinstance(saved, dict) and _has(saved.get("plan"), "steps"):
        raise _refusal("The plan file holds a grade; give a plan, or the answer of a schedule.")
    if (
        isinstance(saved, dict)
        and saved.keys() <= _PLAN_FIELDS
        and _is_whole_plan(saved.get("plan"))
    ):
        return request | saved
    return request | {"plan": saved}


def _is_whole_plan(node: object) -> bool:
    """Whether it holds groups, and is not the entry of a group that is called plan."""
    return isinstance(node, dict) and all(isinstance(group, dict) for group in node.values())


def _has(node: object, key: str) -> bool:
    return isinstance(node, dict) and isinstance(node.get(key), list)


def _check_step_length(answer: dict[str, Any], request: dict[str, Any]) -> None:
    minutes = answer.get("step_minutes")
    if isinstance(minutes, int) and minutes != request.get("step_minutes", 60):
        raise _refusal(f"The saved answer has steps of {minutes} minutes, unlike the request.")


def _as_given(plan: dict[str, Any]) -> dict[str, Any]:
    try:
        steps = [step["equipment"] for step in plan["steps"]]
        return {
            name: {key: [step[name][key] for step in steps] for key in ("units_on", "part_load")}
            for name in steps[0]
        }
    except (LookupError, TypeError) as error:
        raise _refusal(
            "The saved answer is incomplete: each step of its recommended plan needs units_on "
            "and part_load for every group."
        ) from error


def _flows(plan: dict[str, Any], request: dict[str, Any]) -> dict[str, Any]:
    """The stores' flows and the solar power used, as fields of a request."""
    steps = plan["steps"]
    try:
        stored_kw = {
            name: [_net_charge_kw(step["storage"][name]) for step in steps]
            for name in steps[0].get("storage", ())
        }
        fields: dict[str, Any] = {"plan_storage": {n: _series(kw) for n, kw in stored_kw.items()}}
        if request.get("solar") is not None:
            used_kw = [step["solar_kw"] for step in steps]
            fields["plan_solar"] = _series(_within_sunshine(used_kw, request))
    except (LookupError, TypeError) as error:
        raise _refusal(
            "The saved answer is incomplete: each step of its recommended plan needs solar_kw, "
            "and charge_kw and discharge_kw for every store."
        ) from error
    return fields


def _net_charge_kw(store: dict[str, float]) -> float:
    return store["charge_kw"] - store["discharge_kw"]


def _within_sunshine(used_kw: list[float], request: dict[str, Any]) -> list[float]:
    """The real day may be duller than the forecast that the plan was made for."""
    with suppress(InputError):  # Its faults are reported later, together with the plan's.
        day = parse(ScheduleRequest, request)
        if day.solar and day.steps == len(used_kw):
            return list(map(min, used_kw, day.solar.base(day.steps)))
    return used_kw


def _series(values_kw: list[float]) -> dict[str, Any]:
    return {"unit": "kW", "values": values_kw}


def _refusal(detail: str) -> InputError:
    return InputError([Fault("/plan", "unreadable_plan", detail)])
