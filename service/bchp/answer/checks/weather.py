"""Warns of weather that is missing, unused, or outside the range of a curve."""

from collections.abc import Iterator

import numpy as np

from bchp.arrays import Floats
from bchp.model.plant.group import CONDENSER_WATER, OUTDOOR_AIR
from bchp.model.plant.known import once_per_plant
from bchp.model.plant.weather import (
    air_table,
    as_written,
    condenser_row,
    credible_c,
    water_limits_c,
    weather_rows_c,
)
from bchp_schemas import Equipment, Notice, Plant, ScheduleRequest
from bchp_schemas.plant.chillers import TowerChiller


def weather_warnings(request: ScheduleRequest, *, comes_later: bool = False) -> Iterator[Notice]:
    """All warnings on the weather. `comes_later` excuses series that the plant still awaits."""
    if not (any(vars(request.weather).values()) or _needs_weather(request.plant)):
        return
    weather_c = weather_rows_c(request)
    followed = set(request.plant._followed_weather())
    awaited = followed if comes_later else set()
    if request.plant.cooling_tower and not (request.weather.wet_bulb or "wet_bulb" in awaited):
        yield _no_effect("plant.cooling_tower", "weather.wet_bulb is not given")
    yield from _water_warnings(request, weather_c[CONDENSER_WATER])
    yield from _air_warnings(request, weather_c[OUTDOOR_AIR], is_awaited="outdoor_air" in awaited)
    for spec in request.plant.equipment:
        for name in _limits_of(spec):
            if not (getattr(request.weather, name) or name in awaited):
                lacks = f"weather.{name}"
                if name not in followed:
                    lacks += ", which needs plant.cooling_tower,"
                message = f"Equipment {spec.id!r} cannot run, because {lacks} is not given."
                yield Notice(code="unusable_equipment", message=message)


@once_per_plant
def _needs_weather(plant: Plant) -> bool:
    """Whether missing weather is worth a warning. Missing condenser water alone is not."""
    has_limits = any(map(_limits_of, plant.equipment))
    return has_limits or bool({*plant._followed_weather()} - {"condenser_water"})


def _limits_of(spec: Equipment) -> list[str]:
    """The names of the weather series that decide whether free cooling may run."""
    return [name for name in ("wet_bulb", "outdoor_air") if getattr(spec, f"max_{name}", None)]


def _chillers(request: ScheduleRequest, row: int) -> list[TowerChiller]:
    specs = request.plant.equipment
    return [s for s in specs if isinstance(s, TowerChiller) and condenser_row(s) == row]


def _limits_any(request: ScheduleRequest, name: str) -> bool:
    return any(name in _limits_of(spec) for spec in request.plant.equipment)


def _water_warnings(request: ScheduleRequest, water_c: Floats) -> Iterator[Notice]:
    weather = request.weather
    if not (given := weather.wet_bulb or weather.condenser_water):
        return
    chillers = _chillers(request, CONDENSER_WATER)
    name = "wet_bulb" if weather.wet_bulb else "condenser_water"
    if not chillers and not _limits_any(request, name):
        yield _no_effect(f"weather.{name}", "the plant has no chillers on condenser water")
    for spec in chillers:
        yield from _outside(spec.id, "condenser water", water_c, _range_c(spec), given.unit)


def _range_c(spec: TowerChiller) -> Floats:
    range_c, curve = np.array(credible_c(spec)), spec.curve
    for stated in (curve.energyplus, curve.valid_for) if curve else ():
        if stated:
            limits_c = np.array(water_limits_c(stated))
            range_c = np.where(np.isfinite(limits_c), limits_c, range_c)
    return range_c


def _air_warnings(request: ScheduleRequest, air_c: Floats, *, is_awaited: bool) -> Iterator[Notice]:
    given, chillers = request.weather.outdoor_air, _chillers(request, OUTDOOR_AIR)
    tables = {s.id: table for s in request.plant.equipment if (table := air_table(s)) is not None}
    if given and not (tables or chillers or _limits_any(request, "outdoor_air")):
        yield _no_effect("weather.outdoor_air", "no equipment has derating or outdoor_ratings")
    for name, table in tables.items():
        if given:
            yield from _outside(name, "outdoor air", air_c, table[0, [0, -1]], given.unit)
        elif not is_awaited:
            subject = f"The outdoor temperature table of equipment {name!r}"
            yield _no_effect(subject, "weather.outdoor_air is not given")
    for spec in chillers:
        if given:
            yield from _outside(spec.id, "outdoor air", air_c, _range_c(spec), given.unit)
        else:
            yield Notice(
                code="missing_weather",
                message=f"Equipment {spec.id!r} is air-cooled, and weather.outdoor_air is not "
                f"given, so it runs as at {spec.rated_condenser_water}.",
            )


def _no_effect(subject: str, cause: str) -> Notice:
    return Notice(code="no_effect", message=f"{subject} has no effect, because {cause}.")


def _outside(
    name: str, medium: str, given_c: Floats, range_c: Floats, unit: str
) -> Iterator[Notice]:
    least_c, most_c = range_c
    beyond_k = np.maximum(least_c - given_c, given_c - most_c)
    if steps := int((beyond_k > 1e-6).sum()):
        worst = int(beyond_k.argmax())
        yield Notice(
            code="outside_curve_range",
            message=f"The curve of equipment {name!r} is credible for {medium} of "
            f"{as_written(least_c, unit)} to {as_written(most_c, unit)}. The {medium} is outside "
            f"that in {steps} of {len(given_c)} steps, furthest in step {worst} at "
            f"{as_written(given_c[worst], unit)}.",
        )
