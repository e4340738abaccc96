"""The weather of a request, and how it scales a unit's capacity and input."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.model.plant import curves
from bchp.model.plant.group import CONDENSER_WATER, OUTDOOR_AIR
from bchp.model.plant.kinds import KINDS
from bchp.model.plant.part_load import energyplus_curves
from bchp_schemas import (
    CoolingTower,
    EnergyPlusCurves,
    Equipment,
    HeatPump,
    PrimeMover,
    Quantity,
    ScheduleRequest,
)
from bchp_schemas.plant.chillers import FreeCooling, TowerChiller
from bchp_schemas.plant.curve import CurveRange
from bchp_schemas.plant.equipment_base import EquipmentBase

# Our own range of temperature ratios for the generic curves, 59.5 to 102 °F at the usual rating.
# Below it, the electric chiller's has a lightly loaded unit draw more as the water gets colder.
CREDIBLE_RATIOS = (0.7, 1.2)


class Factors(NamedTuple):
    """What the weather multiplies a unit's flows by, at any part load."""

    output: Floats | float = 1.0
    input: Floats | float = 1.0


def weather_rows_c(request: ScheduleRequest) -> Floats:
    """A request's condenser water and outdoor air, as [2, steps]. NaN stands for rated."""
    weather, tower, steps = request.weather, request.plant.cooling_tower, request.steps
    rows_c = np.full((2, steps), np.nan)
    if weather.wet_bulb and tower:
        rows_c[CONDENSER_WATER] = tower_water_c(tower, np.array(weather.wet_bulb.base(steps)))
    elif weather.condenser_water:
        rows_c[CONDENSER_WATER] = weather.condenser_water.base(steps)
    if weather.outdoor_air:
        rows_c[OUTDOOR_AIR] = weather.outdoor_air.base(steps)
    return rows_c


def tower_water_c(tower: CoolingTower, wet_bulb_c: Floats) -> Floats:
    """The water that a cooling tower sends to the condensers."""
    return np.maximum(wet_bulb_c + tower.approach_k, tower.min_condenser_water.base)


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
    if not (spec.curve and isinstance(spec, TowerChiller)):
        return Factors()
    given_c, rated_c = weather_c[condenser_row(spec)], spec.rated_condenser_water.base
    if eir := energyplus_curves(spec):
        return _energyplus_factors(eir, np.where(np.isnan(given_c), rated_c, given_c))
    if spec.curve.points:  # They hold at the rated temperature alone.
        return Factors(input=_generic_input(spec, given_c) / _generic_input(spec, np.array(np.nan)))
    if spec.curve.valid_for:
        edge_c = condenser_c(spec)(weather_c)
        return Factors(input=_generic_input(spec, given_c) / _generic_input(spec, edge_c))
    return Factors()


def _generic_input(spec: TowerChiller, entering_c: Floats) -> Floats:
    """At full load. It stands in where a unit's own curve says nothing of a temperature."""
    entering_c = np.maximum(entering_c, _coldest_generic_c(spec))
    ratio = curves.temperature_ratio(entering_c, spec.rated_condenser_water.base)
    return curves.part_load_factor(KINDS[spec.type].coefficients, np.ones(1), ratio)


def share_of_standard_input(spec: TowerChiller) -> float:
    """A generic chiller's input at this one's rated water, over that at 85 °F."""
    a, ratio = (
        KINDS[spec.type].coefficients,
        curves.fahrenheit(spec.rated_condenser_water.base) / 85,
    )
    at_rated, at_standard = curves.part_load_factor(a, np.ones(1), np.array([ratio, 1]))
    return float(at_rated / at_standard)


def _coldest_generic_c(spec: TowerChiller) -> float:
    """Air gets far colder than any tower's water, and a chiller then holds its head pressure."""
    return credible_c(spec)[0] if condenser_row(spec) == OUTDOOR_AIR else -np.inf


def credible_c(spec: TowerChiller) -> tuple[float, float]:
    """The entering temperatures for which the generic curve can be trusted."""
    rated_f = curves.fahrenheit(spec.rated_condenser_water.base)
    least_c, most_c = (Quantity(ratio * rated_f, "degF").base for ratio in CREDIBLE_RATIOS)
    return least_c, most_c


def condenser_row(spec: EquipmentBase) -> int:
    """The weather row of what cools a chiller's condenser."""
    return OUTDOOR_AIR if getattr(spec, "condenser", None) == "air" else CONDENSER_WATER


def condenser_c(spec: EquipmentBase) -> Callable[[Floats], Floats]:
    """From the weather to the temperature at which a curve's coefficients are taken."""
    row, span = condenser_row(spec), spec.curve.valid_for if spec.curve else None
    least_c, most_c = water_limits_c(span) if span else (-np.inf, np.inf)
    if isinstance(spec, TowerChiller) and least_c == -np.inf:
        least_c = min(_coldest_generic_c(spec), most_c)
    if (least_c, most_c) == (-np.inf, np.inf):
        return lambda weather_c: weather_c[row]
    return lambda weather_c: weather_c[row].clip(least_c, most_c)


def water_limits_c(curve: EnergyPlusCurves | CurveRange) -> tuple[float, float]:
    """The lowest and highest condenser water temperature for which a curve holds."""
    return _limits_c(curve.min_condenser_water, curve.max_condenser_water)


def _limits_c(least: Quantity | None, most: Quantity | None) -> tuple[float, float]:
    return least.base if least else -np.inf, most.base if most else np.inf


def _energyplus_factors(eir: EnergyPlusCurves, water_c: Floats) -> Factors:
    least_c, most_c = _limits_c(eir.min_chilled_water, eir.max_chilled_water)
    chilled_c = min(max(eir.chilled_water.base, least_c), most_c)
    water_c = water_c.clip(*water_limits_c(eir))
    capacity = curves.biquadratic(eir.capft, chilled_c, water_c)
    return Factors(capacity, capacity * curves.biquadratic(eir.eirft, chilled_c, water_c))


def is_cold_enough(spec: FreeCooling, request: ScheduleRequest) -> Bools:
    """Whether free cooling can run in each step. It cannot where no weather is given."""
    weather, steps = request.weather, request.steps
    allowed = np.ones(steps, bool)
    for most, given in (
        (spec.max_wet_bulb, weather.wet_bulb),
        (spec.max_outdoor_air, weather.outdoor_air),
    ):
        if most:
            allowed &= np.array(given.base(steps)) <= most.base + 1e-9 if given else False
    return allowed


def as_written(celsius: float, unit: str) -> str:
    """A temperature on the scale that the user wrote."""
    return f"{curves.fahrenheit(celsius):.1f} degF" if unit == "degF" else f"{celsius:.1f} degC"
