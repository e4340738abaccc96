"""The BACnet points that the bridge serves, with their instance numbers.

A site's graphics and logic refer to these numbers, so new points are only ever appended.
"""

from collections.abc import Iterable
from typing import NamedTuple

from bchp.answer.flat import flat_key
from bchp.bas.config import Config, SiteConfig
from bchp_schemas import BchpError, Fault, InputError

BINARY, ANALOG = "binary-value", "analog-value"
LIMIT_KW, LIMIT_DEFINED = "grid_import_limit_kw", "grid_import_limit_defined"
_BLOCK = 100  # The instances of a group or store start at its number times this.
_COUNT, _KW, _MINUTES = "no-units", "kilowatts", "minutes"


class Point(NamedTuple):
    """One read-only BACnet object of the bridge."""

    kind: str
    instance: int
    name: str
    units: str  # BACnet's name for them; empty for a binary point
    description: str


_OVERALL = (
    Point(BINARY, 1, "plan_valid", "", "A plan covers this moment"),
    Point(BINARY, 2, "replan_ok", "", "The last attempt to re-plan succeeded"),
    Point(BINARY, 3, "cpr_defined", "", "cpr has a meaning"),
    Point(BINARY, 4, "next_change_defined", "", "The plan holds another change"),
    Point(BINARY, 6, LIMIT_DEFINED, "", "The controls should hold grid_import_limit_kw"),
    Point(ANALOG, 1, "heartbeat", _COUNT, "Goes up by one each minute, from 0 to 9999 and round"),
    Point(ANALOG, 2, "plan_minutes_left", _MINUTES, "Until the plan ends"),
    Point(ANALOG, 3, "plan_age_minutes", _MINUTES, "Since the plan was made"),
    Point(ANALOG, 4, "changes_left_today", _COUNT, "What remains of max_changes"),
    Point(ANALOG, 5, "status_code", _COUNT, "The plan's status; 1 is ok"),
    Point(ANALOG, 6, "warning_count", _COUNT, "The plan's warnings"),
    Point(ANALOG, 7, "cpr", _COUNT, "The plan's cost over the optimal cost"),
    Point(ANALOG, 8, "next_change_in_minutes", _MINUTES, "Until the next change, or the end"),
    Point(ANALOG, 9, "grid_import_kw", _KW, "Electricity bought"),
    Point(ANALOG, 10, "grid_export_kw", _KW, "Electricity sent to the grid"),
    Point(ANALOG, 11, "solar_kw", _KW, "Solar power used or exported"),
    Point(ANALOG, 12, "heat_dumped_kw", _KW, "Surplus heat"),
    Point(ANALOG, 13, "cooling_dumped_kw", _KW, "Surplus cooling"),
    Point(ANALOG, 14, "unmet_electric_kw", _KW, "Electric load left unmet"),
    Point(ANALOG, 15, "unmet_cooling_kw", _KW, "Cooling load left unmet"),
    Point(ANALOG, 16, "unmet_heating_kw", _KW, "Heating load left unmet"),
    Point(ANALOG, 17, "unmet_steam_kw", _KW, "Steam load left unmet"),
    Point(ANALOG, 18, "unmet_high_pressure_steam_kw", _KW, "High-pressure steam left unmet"),
    Point(ANALOG, 22, LIMIT_KW, _KW, "The import that the controls should not pass"),
)
# A plan has unmet steam only if its plant has that header, and one saved earlier may have no limit.
ZERO_WHERE_ABSENT = dict.fromkeys(
    ("unmet_steam_kw", "unmet_high_pressure_steam_kw", LIMIT_KW, LIMIT_DEFINED), 0.0
)
_OF_SITE = (
    Point(BINARY, 5, "meters_ok", "", "Every point of the BAS was sound at the last reading"),
    Point(ANALOG, 19, "readings_waiting", _COUNT, "Readings that the service has yet to take"),
    Point(ANALOG, 20, "one_more_change_saves", _COUNT, "Money that the limit on changes costs"),
    Point(ANALOG, 21, "inputs_stale", _COUNT, "How many of the site's inputs are overdue"),
)
_OF_GROUP = (
    ("units_on", _COUNT, "Units to run"),
    ("part_load", _COUNT, "Each running unit's share of its rating, 0 to 1"),
    ("setpoint_kw", _KW, "Each running unit's main output"),
    ("units_next", _COUNT, "Units to run after the next change"),
    ("fuel_choice", _COUNT, "Which of its list of fuels to burn, from 1; 0 without a list"),
)
_OF_STORE = (
    ("charge_kw", _KW, "What the store takes"),
    ("discharge_kw", _KW, "What the store gives"),
    ("level_kwh", "kilowatt-hours", "Its content at the step's end"),
)


class ReplanError(BchpError):
    """No new plan can be made, or shown."""


def check_listed(config: Config, groups: Iterable[str], stores: Iterable[str]) -> None:
    """Raises `ReplanError` unless the configuration has every group and store of the plant.

    A plan of which the BAS could see only a part would leave loads unmet.
    """
    missing = [f"equipment.{name}" for name in groups if name not in config.equipment]
    missing += [f"storage.{name}" for name in stores if name not in config.storage]
    if missing:
        raise ReplanError(
            f"The plant has more than the configuration: add {', '.join(missing)} to it, each "
            "with an unused number, and restart the bridge."
        )


def without_fuel_lists(keys: Iterable[str]) -> dict[str, float]:
    """A `fuel_choice` for each group among a plan's keys, which only those with a list have."""
    groups = (key.removesuffix("_units_on") for key in keys if key.endswith("_units_on"))
    return {flat_key(group, "fuel_choice"): 0.0 for group in groups}


def points_of(config: Config) -> list[Point]:
    """The bridge's points. Only the configuration sets them, so no change of plant moves one."""
    blocks = [(points.number, name, _OF_GROUP) for name, points in config.equipment.items()]
    stores = [(points.number, name, _OF_STORE) for name, points in config.storage.items()]
    listed = [
        *_OVERALL,
        *(_OF_SITE if isinstance(config, SiteConfig) else ()),
        *(
            Point(ANALOG, number * _BLOCK + place, flat_key(name, ending), units, description)
            for number, name, figures in sorted([*blocks, *stores])
            for place, (ending, units, description) in enumerate(figures)
        ),
    ]
    if any(point.name == config.device.name for point in listed):
        detail = "device.name is the name of a point; choose another."
        raise InputError([Fault("/device/name", "duplicate_id", detail)])
    return listed
