"""The types of equipment: what each makes and takes, its defaults, and its usual ratings."""

from typing import NamedTuple

from bchp.model.plant import curves
from bchp.model.plant.group import COOLING, ELECTRIC, FUEL, HEAT


class EquipmentType(NamedTuple):
    """What a type of equipment makes and takes, and its generic part-load curve."""

    output: int  # The row of the main output
    input: int
    least_part_load: float
    coefficients: tuple[float, ...]
    # Of output over input. Our own: wide enough for any product on sale, narrow enough to catch
    # a slipped unit.
    usual_ratio: tuple[float, float]


_COMPRESSOR, _ABSORBER = curves.ELECTRIC_CHILLER_PLF, curves.ABSORPTION_CHILLER_PLF

KINDS = {
    "reciprocating_engine": EquipmentType(
        ELECTRIC, FUEL, 0.30, curves.ENGINE_EFFICIENCY, (0.2, 0.52)
    ),
    "microturbine": EquipmentType(
        ELECTRIC, FUEL, 0.30, curves.MICROTURBINE_EFFICIENCY, (0.14, 0.42)
    ),
    "gas_turbine": EquipmentType(
        ELECTRIC, FUEL, 0.50, curves.MICROTURBINE_EFFICIENCY, (0.15, 0.44)
    ),
    # It must state its own curve. These coefficients are only where a fit starts.
    "steam_turbine": EquipmentType(ELECTRIC, HEAT, 0.10, curves.PROPORTIONAL, (0.02, 0.4)),
    "boiler": EquipmentType(HEAT, FUEL, 0.20, curves.BOILER_FUEL, (0.6, 0.99)),
    "duct_burner": EquipmentType(HEAT, FUEL, 0.10, curves.PROPORTIONAL, (0.75, 1.0)),
    "purchased_heat": EquipmentType(HEAT, FUEL, 0.0, curves.PROPORTIONAL, (0.7, 1.0)),
    "electric_boiler": EquipmentType(HEAT, ELECTRIC, 0.05, curves.PROPORTIONAL, (0.9, 1.0)),
    "heat_pump": EquipmentType(HEAT, ELECTRIC, 0.25, curves.PROPORTIONAL, (1.3, 7.0)),
    "electric_chiller": EquipmentType(COOLING, ELECTRIC, 0.15, _COMPRESSOR, (2.0, 9.0)),
    "heat_recovery_chiller": EquipmentType(
        COOLING, ELECTRIC, 0.15, curves.at_rated_water(_COMPRESSOR), (1.5, 7.0)
    ),
    "absorption_chiller": EquipmentType(COOLING, HEAT, 0.20, _ABSORBER, (0.4, 1.9)),
    "direct_fired_absorption_chiller": EquipmentType(COOLING, FUEL, 0.20, _ABSORBER, (0.6, 1.9)),
    # It must state its own curve. These give its response to the water, and start a fit.
    "steam_turbine_chiller": EquipmentType(COOLING, HEAT, 0.10, _COMPRESSOR, (0.5, 2.0)),
    "free_cooling": EquipmentType(COOLING, ELECTRIC, 0.0, curves.PROPORTIONAL, (8.0, 50.0)),
    "purchased_cooling": EquipmentType(COOLING, FUEL, 0.0, curves.PROPORTIONAL, (0.7, 1.0)),
}
