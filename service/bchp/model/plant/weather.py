"""The weather of a request, and how it scales a unit's capacity and input."""

from typing import NamedTuple

import numpy as np

from bchp.arrays import Floats
from bchp.model.plant import curves
from bchp.model.plant.group import CONDENSER_WATER, OUTDOOR_AIR
from bchp.model.plant.kinds import KINDS
from bchp.model.plant.part_load import energyplus_curves
from bchp_schemas import EnergyPlusCurves, Equipment, HeatPump, PrimeMover, ScheduleRequest
from bchp_schemas.plant.chillers import TowerChiller


class Factors(NamedTuple):
    """What the weather multiplies a unit's flows by, at any part load."""

    output: Floats | float = 1.0
    input: Floats | float = 1.0


def weather_rows_c(request: ScheduleRequest) -> Floats:
    """The weather rows of `group` by step; NaN where none is given, which stands for rated."""
    weather, tower, steps = request.weather, request.plant.cooling_tower, request.steps
    rows_c = np.full((2, steps), np.nan)
    if weather.wet_bulb and tower:
        leaving_c = np.array(weather.wet_bulb.base(steps)) + tower.approach_k
        rows_c[CONDENSER_WATER] = np.maximum(leaving_c, tower.min_condenser_water.base)
    elif weather.condenser_water:
        rows_c[CONDENSER_WATER] = weather.condenser_water.base(steps)
    if weather.outdoor_air:
        rows_c[OUTDOOR_AIR] = weather.outdoor_air.base(steps)
    return rows_c


def air_table(spec: Equipment) -> Floats | None:
    """Rows of rising outdoor temperature in °C, the output factor and the efficiency factor."""
    if isinstance(spec, PrimeMover) and spec.derating:
        rows = [(r.outdoor_air.base, r.output_factor, r.efficiency_factor) for r in spec.derating]
    elif isinstance(spec, HeatPump) and spec.outdoor_ratings:
        rated_kw, rated_cop = spec.output_kw, spec.output_kw / spec.input_kw
        rows = [
            (
                r.outdoor_air.base,
                (r.heat_output or spec.heat_output).base / rated_kw,
                r.cop / rated_cop,
            )
            for r in spec.outdoor_ratings
        ]
    else:
        return None
    return np.array(sorted(rows)).T


def factors(spec: Equipment, weather_c: Floats) -> Factors:
    if (table := air_table(spec)) is not None:
        air_c = weather_c[OUTDOOR_AIR]
        output, efficiency = (
            np.where(np.isnan(air_c), 1.0, np.interp(air_c, table[0], row)) for row in table[1:]
        )
        return Factors(output, output / efficiency)
    if spec.curve and isinstance(spec, TowerChiller):
        water_c, rated_c = weather_c[CONDENSER_WATER], spec.rated_condenser_water.base
        if eir := energyplus_curves(spec):
            return _energyplus_factors(eir, np.where(np.isnan(water_c), rated_c, water_c))
        if spec.curve.points:
            # Points say nothing of other water, so the generic curve's full load stands in.
            a, full = KINDS[spec.type].coefficients, np.ones(1)
            now = curves.part_load_factor(a, full, curves.temperature_ratio(water_c, rated_c))
            return Factors(input=now / curves.part_load_factor(a, full, 1.0))
    return Factors()


def water_limits_c(eir: EnergyPlusCurves) -> tuple[float, float]:
    least, most = eir.min_condenser_water, eir.max_condenser_water
    return least.base if least else -np.inf, most.base if most else np.inf


def _energyplus_factors(eir: EnergyPlusCurves, water_c: Floats) -> Factors:
    chilled_c, water_c = eir.chilled_water.base, water_c.clip(*water_limits_c(eir))
    capacity = curves.biquadratic(eir.capft, chilled_c, water_c)
    return Factors(capacity, capacity * curves.biquadratic(eir.eirft, chilled_c, water_c))


def as_written(celsius: float, unit: str) -> str:
    """A temperature on the scale that the user wrote."""
    return f"{curves.fahrenheit(celsius):.1f} degF" if unit == "degF" else f"{celsius:.1f} degC"
