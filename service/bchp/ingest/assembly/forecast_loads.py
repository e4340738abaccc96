"""Forecasts the loads of a request in the making from its history tables."""

import re
from collections.abc import Callable, Mapping
from datetime import timedelta
from typing import Any

import numpy as np

from bchp.ingest.assembly.history import Logs
from bchp.ingest.assembly.joining import Part
from bchp.ingest.assembly.own_series import plant_of
from bchp_schemas import Fault, ForecastAnswer, InputError
from bchp_schemas.basics import limits
from bchp_schemas.quantities.units import read_unit

# `bchp.forecast`, which stands above this package and is handed down to it.
Forecaster = Callable[[Mapping[str, Any]], ForecastAnswer]

_RANGES_C = {"outdoor_air": limits.OUTDOOR_AIR_C, "wet_bulb": limits.WET_BULB_C}


def forecast_logs(logs: Logs, body: Mapping[str, Any], forecaster: Forecaster) -> ForecastAnswer:
    """The answer to the logs' request, with its faults named as the user gave the inputs."""
    try:
        return forecaster(body)
    except InputError as error:
        raise InputError(_respelled(fault, logs) for fault in error.errors) from None


def _respelled(fault: Fault, logs: Logs) -> Fault:
    name = "public_holidays" if re.search("/(country|region)", fault.pointer) else "holiday"
    detail = re.sub(r"^holidays\S*", logs.inputs.spell(name), fault.detail)
    return Fault("", fault.code, detail)


def tariff_holidays(request: Mapping[str, Any]) -> list[object]:
    found: Any = request
    for key in ("prices", "tariff", "holidays"):
        found = found.get(key) if isinstance(found, Mapping) else None
    return found if isinstance(found, list) else []


def weather_for_plant(logs: Logs, request: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The logs' weather over the horizon, where the plant follows it and the request has none."""
    plant, weather = plant_of(request), request.get("weather") or {}
    if not (plant and isinstance(weather, Mapping)):
        return {}
    given = {role for role, series in weather.items() if series}
    if "condenser_water" in given:
        given.add("wet_bulb")  # A request takes only one of the two.
    found = {}
    for role in (r for r in plant._followed_weather() if r in logs.parts and r not in given):
        if series := _over_horizon(logs, role):
            found[role] = series
        else:
            text = f"{role} does not cover the horizon with sound values"
            logs.warn(f"The weather's {text}, so the plant is planned at its ratings.")
    return found


def _over_horizon(logs: Logs, role: str) -> dict[str, Any] | None:
    assert logs.horizon.span
    whole = logs.series(role)
    part, unit = Part.of(whole), read_unit(whole["unit"])
    first, last = ((time.timestamp() - part.first) / part.seconds for time in logs.horizon.span)
    low, high = int(np.floor(first)), int(np.ceil(last))
    values_c = part.values[max(low, 0) : max(high, 0)] * unit.factor + unit.offset
    least, most = _RANGES_C[role]
    if len(values_c) < high - low or not np.all((least <= values_c) & (values_c <= most)):
        return None
    start = part.start + timedelta(seconds=low * part.seconds)
    return whole | {"start": start.isoformat(), "values": whole["values"][low:high]}
