"""One step of a plan as a flat object, for control systems."""

from typing import Any, NamedTuple

from pydantic import ConfigDict, Field

from bchp_schemas.answers.schedule import Status
from bchp_schemas.basics.base import AnswerModel
from bchp_schemas.basics.fields import about

STATUS_CODES: dict[Status, int] = {
    "ok": 1,
    "needs_changes": 2,
    "rules_broken": 3,
    "loads_not_met": 4,
}


class _Ending(NamedTuple):
    description: str
    example: int | float


# No ending is the end of another or of a fixed key, counted from an underscore. That is why no
# id can make a key twice, so keep it so: `next_units_on` would let `a` collide with `a-next`.
_ENDINGS = {
    "units_on": _Ending("A group's running units.", 2),
    "units_next": _Ending("A group's running units after the next change, or else as now.", 1),
    "part_load": _Ending("Each running unit's output as a share of its rating; 0 if off.", 0.93),
    "setpoint_kw": _Ending("Each running unit's electricity, heat or cooling; 0 if off.", 548.7),
    "fuel_choice": _Ending("For a group with a list of fuels: which one it takes, from 1.", 2),
    "fuel_choice_kw": _Ending(
        "If that list has a fuel of `fuel_limits`: how much of `fuel_choice` the group takes. It "
        "tops that up with its other fuels.",
        900.0,
    ),
    "charge_kw": _Ending("What a store takes from the plant.", 700.0),
    "discharge_kw": _Ending("What a store gives to the plant.", 0.0),
    "level_kwh": _Ending("A store's content at the step's end.", 4920.0),
}


def _document_plant_keys(schema: dict[str, Any]) -> None:
    schema["additionalProperties"] = False
    schema["patternProperties"] = {
        f"^[a-z][a-z0-9_]*_{ending}$": {
            "type": "integer" if isinstance(example, int) else "number",
            "description": description,
            "examples": [example],
        }
        for ending, (description, example) in _ENDINGS.items()
    }


def _steam_key(load: str) -> Any:
    return Field(
        default=None,
        exclude_if=lambda value: value is None,
        description=f"{load} load left unmet in this step. Only if the request uses that header.",
        examples=[0.0],
    )


def _epoch(of: str, example: int) -> Any:
    return about(f"`{of}` in whole seconds since 1970 UTC.", example)


class SetpointsAnswer(AnswerModel):
    """One step of the recommended plan, with no nulls and no nesting.

    Each group adds `ID_units_on`, `ID_units_next`, `ID_part_load` and `ID_setpoint_kw`, and each
    store `ID_charge_kw`, `ID_discharge_kw` and `ID_level_kwh`. `ID` is the id in lower case, with
    `_` for `-`. A group with a list of fuels also adds `ID_fuel_choice`, and `ID_fuel_choice_kw` if
    one of them is limited. A plant has the same keys on every day and with every status.
    """

    model_config = ConfigDict(extra="allow", json_schema_extra=_document_plant_keys)

    status: Status = about("As in a schedule: it speaks of the whole plan, not this step.", "ok")
    status_code: int = about(
        "`status` as a number: 1 ok, 2 needs_changes, 3 rules_broken, 4 loads_not_met. It is "
        "never 0, so a point that was reset does not read as ok.",
        1,
    )
    complete: bool = about("False when the time limit cut the search short.", True)
    summary: str = about("The plan in words.", "Run 1 engine for the hour: $80.")
    warning_count: int = about("The number of warnings.", 0)
    warning_text: str = about("The warnings' messages in one line; empty if there are none.", "")
    cpr: float = about("The plan's cost over the optimum's; 0 unless `cpr_defined`.", 1.052267)
    cpr_defined: bool = about("False when the optimum costs nothing or earns money.", True)
    plan_cost: float = about("The plan's cost over the whole horizon.", 3601.7)
    currency: str = about("The currency of `plan_cost`.", "$")
    step_index: int = about("The step's place in the horizon, from 0.", 6)
    valid_from: str = about("When the step begins, in ISO 8601.", "2026-07-15T06:00:00-04:00")
    valid_from_epoch_s: int = _epoch("valid_from", 1784109600)
    valid_until: str = about("When the step and its setpoints end.", "2026-07-15T07:00:00-04:00")
    valid_until_epoch_s: int = _epoch("valid_until", 1784113200)
    plan_end: str = about("When the plan's last step ends.", "2026-07-16T00:00:00-04:00")
    plan_end_epoch_s: int = _epoch("plan_end", 1784174400)
    next_change_defined: bool = about("Whether a later step starts or stops a unit.", True)
    next_change_at: str = about(
        "When units next start or stop; `plan_end` unless `next_change_defined`.",
        "2026-07-15T07:00:00-04:00",
    )
    next_change_at_epoch_s: int = _epoch("next_change_at", 1784113200)
    next_change_in_minutes: float = about("The time from `at` to `next_change_at`.", 45.0)
    next_change_text: str = about(
        "The next change in words; empty unless `next_change_defined`.", "07:00 start one chiller"
    )
    changes_ahead: int = about("The changes that the plan makes after this step.", 1)
    solar_kw: float = about("Solar power used or exported.", 0.0)
    grid_import_kw: float = about("Electricity bought.", 310.5)
    grid_import_limit_kw: float = Field(
        default=0.0,
        description="The import that the controls should not pass; 0 unless "
        "`grid_import_limit_defined`. They raise the running prime movers or a battery to hold it, "
        "and otherwise keep the setpoints.",
        examples=[350.0],
    )
    grid_import_limit_defined: bool = Field(
        default=False,
        description="Whether a demand charge or an import limit applies to this step.",
        examples=[True],
    )
    grid_export_kw: float = about("Electricity sent to the grid.", 0.0)
    heat_dumped_kw: float = about("Surplus heat rejected.", 0.0)
    cooling_dumped_kw: float = about("Cooling made beyond the load.", 0.0)
    unmet_electric_kw: float = about("Electric load left unmet in this step.", 0.0)
    unmet_cooling_kw: float = about("Cooling load left unmet in this step.", 0.0)
    unmet_heating_kw: float = about("Heating load left unmet in this step.", 0.0)
    unmet_steam_kw: float | None = _steam_key("Steam")
    unmet_high_pressure_steam_kw: float | None = _steam_key("High-pressure steam")
