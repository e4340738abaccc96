"""The series that only some plants have: steam loads, and the prices of named fuels."""

from collections.abc import Mapping
from typing import Any

from bchp_schemas import InputError, Plant, parse
from bchp_schemas.ingest.tables import TableOptions
from bchp_schemas.plant.fired import DEFAULT_FUEL

_STEAM = ("steam", "high_pressure_steam")


def plant_of(request: Mapping[str, Any]) -> Plant | None:
    """None if it is missing or faulty, which the request's validation will say."""
    try:
        return parse(Plant, request.get("plant"))
    except InputError:
        return None


def own_series(
    request: Mapping[str, Any], kind: str, options: TableOptions
) -> dict[str, tuple[str, ...]]:
    """By role, the place of each in the request."""
    plant = plant_of(request)
    if kind == "prices":
        names = (name for spec in (plant.equipment if plant else ()) for name in spec._fuels())
        return {role_name(f"fuel_{n}"): ("prices", "fuels", n) for n in names if n != DEFAULT_FUEL}
    # Without such a header, a column of steam is simply the heating.
    headers = plant.headers if plant else () if "plant" in request else _STEAM
    wanted = (*headers, *options.columns, *options.units)
    return {role: ("loads", role) for role in _STEAM if role in wanted}


def role_name(typed: str) -> str:
    return typed.lower().replace("-", "_")
