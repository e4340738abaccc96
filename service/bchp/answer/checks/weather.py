"""Weather that nothing uses, and weather in which a curve cannot be trusted."""

from collections.abc import Iterator

import numpy as np

from bchp.arrays import Floats
from bchp.model.plant import curves
from bchp.model.plant.group import CONDENSER_WATER, OUTDOOR_AIR
from bchp.model.plant.part_load import energyplus_curves
from bchp.model.plant.weather import air_table, as_written, water_limits_c, weather_rows_c
from bchp_schemas import Notice, Quantity, ScheduleRequest
from bchp_schemas.plant.chillers import TowerChiller

# Our own range of temperature ratios, 59.5 to 102 °F at the usual rating. Below it, the electric
# chiller's curve has a lightly loaded unit draw more as the water gets colder.
_CREDIBLE_RATIOS = (0.7, 1.2)


def weather_warnings(request: ScheduleRequest) -> Iterator[Notice]:
    weather_c = weather_rows_c(request)
    yield from _water_warnings(request, weather_c[CONDENSER_WATER])
    yield from _air_warnings(request, weather_c[OUTDOOR_AIR])


def _water_warnings(request: ScheduleRequest, water_c: Floats) -> Iterator[Notice]:
    weather = request.weather
    if request.plant.cooling_tower and not weather.wet_bulb:
        yield _no_effect("plant.cooling_tower", "weather.wet_bulb is not given")
    if not (given := weather.wet_bulb or weather.condenser_water):
        return
    chillers = [spec for spec in request.plant.equipment if isinstance(spec, TowerChiller)]
    if not chillers:
        name = "weather.wet_bulb" if weather.wet_bulb else "weather.condenser_water"
        yield _no_effect(name, "the plant has no chillers on condenser water")
    for spec in chillers:
        range_c = _credible_water_c(spec.rated_condenser_water.base)
        if eir := energyplus_curves(spec):
            limits_c = np.array(water_limits_c(eir))
            range_c = np.where(np.isfinite(limits_c), limits_c, range_c)
        yield from _outside(spec.id, "condenser water", water_c, range_c, given.unit)


def _credible_water_c(rated_c: float) -> Floats:
    rated_f = curves.fahrenheit(rated_c)
    return np.array([Quantity(ratio * rated_f, "degF").base for ratio in _CREDIBLE_RATIOS])


def _air_warnings(request: ScheduleRequest, air_c: Floats) -> Iterator[Notice]:
    given = request.weather.outdoor_air
    tables = {s.id: table for s in request.plant.equipment if (table := air_table(s)) is not None}
    if given and not tables:
        yield _no_effect("weather.outdoor_air", "no equipment has derating or outdoor_ratings")
    for name, table in tables.items():
        if given:
            yield from _outside(name, "outdoor air", air_c, table[0, [0, -1]], given.unit)
        else:
            subject = f"The outdoor temperature table of equipment {name!r}"
            yield _no_effect(subject, "weather.outdoor_air is not given")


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
