"""The types of fields that hold a quantity or a series: which units, and what range."""

from typing import Annotated

from bchp_schemas.basics import limits
from bchp_schemas.quantities import units
from bchp_schemas.quantities.values import Quantity, Series
from bchp_schemas.reading.measured import Measured

_SMALL, _LARGE, _DEAR = limits.MIN_RATING_KW, limits.MAX_POWER_KW, limits.MAX_PRICE_PER_KWH

ElectricRating = Annotated[Quantity, Measured(units.ELECTRIC_POWER, _SMALL, _LARGE)]
HeatRating = Annotated[Quantity, Measured(units.HEAT_RATE, _SMALL, _LARGE)]
CoolingRating = Annotated[Quantity, Measured(units.COOLING_RATE, _SMALL, _LARGE)]
ElectricPower = Annotated[Quantity, Measured(units.ELECTRIC_POWER, 0, _LARGE)]
MotorPower = Annotated[Quantity, Measured(units.MOTOR_POWER, 0, _LARGE)]
HeatRate = Annotated[Quantity, Measured(units.HEAT_RATE, 0, _LARGE)]
CoolingRate = Annotated[Quantity, Measured(units.COOLING_RATE, 0, _LARGE)]
ElectricAmount = Annotated[Quantity, Measured(units.ELECTRIC_ENERGY, _SMALL, limits.MAX_STORE_KWH)]
HeatAmount = Annotated[Quantity, Measured(units.HEAT_ENERGY, _SMALL, limits.MAX_STORE_KWH)]
CoolingAmount = Annotated[Quantity, Measured(units.COOLING_ENERGY, _SMALL, limits.MAX_STORE_KWH)]
# Input over output, between the least and the greatest efficiency or COP.
PowerHeatRate = Annotated[Quantity, Measured(units.HEAT_PER_POWER, 1, 100)]
CoolingHeatRate = Annotated[Quantity, Measured(units.HEAT_PER_COOLING, 0.02, 20)]
PointHeatRate = Annotated[
    Quantity, Measured(units.Kind("a heat rate", ("Btu/kWh", "Btu/MWh", "Btu/ton-h")), 0.02, 100)
]
HourlyCost = Annotated[Quantity, Measured(units.HOURLY_PRICE, 0, limits.MAX_PRICE_PER_HOUR)]
ElectricityCost = Annotated[Quantity, Measured(units.ELECTRICITY_PRICE, 0, _DEAR)]
HeatCost = Annotated[Quantity, Measured(units.HEAT_PRICE, 0, _DEAR)]
CoolingCost = Annotated[Quantity, Measured(units.COOLING_PRICE, 0, _DEAR)]
TimeLimit = Annotated[
    Quantity, Measured(units.DURATION, 0.001 * (1 / 3600), limits.MAX_TIME_LIMIT_SECONDS / 3600)
]

ElectricSeries = Annotated[Series, Measured(units.ELECTRIC_POWER, 0, _LARGE, series=True)]
ElectricLimits = Annotated[
    Series, Measured(units.ELECTRIC_POWER, 0, _LARGE, series=True, merge="lowest")
]
HeatSeries = Annotated[Series, Measured(units.HEAT_RATE, 0, _LARGE, series=True)]
CoolingSeries = Annotated[Series, Measured(units.COOLING_RATE, 0, _LARGE, series=True)]
StoreFlows = Annotated[Series, Measured(units.COOLING_RATE, -_LARGE, _LARGE, series=True)]
ElectricityPrices = Annotated[Series, Measured(units.ELECTRICITY_PRICE, -_DEAR, _DEAR, series=True)]
FuelPrices = Annotated[Series, Measured(units.HEAT_PRICE, -_DEAR, _DEAR, series=True)]
SupplyPrices = Annotated[Series, Measured(units.SUPPLY_PRICE, -_DEAR, _DEAR, series=True)]
DemandRates = Annotated[
    Series, Measured(units.DEMAND_PRICE, 0, limits.MAX_PRICE_PER_KW, series=True, merge="highest")
]

StartCost = Annotated[Quantity, Measured(units.MONEY, 0, limits.MAX_PRICE_PER_START)]
MinimumTime = Annotated[Quantity, Measured(units.DURATION, 0, limits.MAX_MINIMUM_TIME_HOURS)]
Age = Annotated[Quantity, Measured(units.DURATION, 0, limits.MAX_AGE_HOURS)]

WaterTemperature = Annotated[Quantity, Measured(units.TEMPERATURE, *limits.CONDENSER_WATER_C)]
WaterSeries = Annotated[Series, Measured(units.TEMPERATURE, *limits.CONDENSER_WATER_C, series=True)]
WetBulbSeries = Annotated[Series, Measured(units.TEMPERATURE, *limits.WET_BULB_C, series=True)]
AirTemperature = Annotated[Quantity, Measured(units.TEMPERATURE, *limits.OUTDOOR_AIR_C)]
AirSeries = Annotated[Series, Measured(units.TEMPERATURE, *limits.OUTDOOR_AIR_C, series=True)]
Approach = Annotated[Quantity, Measured(units.TEMPERATURE_DIFFERENCE, 0, limits.MAX_APPROACH_K)]

_DIRTY = limits.MAX_CO2_KG_PER_KWH
FuelEmissions = Annotated[Series, Measured(units.FUEL_EMISSIONS, 0, _DIRTY, series=True)]
SupplyEmissions = Annotated[Series, Measured(units.SUPPLY_EMISSIONS, 0, _DIRTY, series=True)]
GridEmissions = Annotated[Series, Measured(units.GRID_EMISSIONS, 0, _DIRTY, series=True)]
CarbonPrices = Annotated[
    Series, Measured(units.CARBON_PRICE, 0, limits.MAX_PRICE_PER_KG, series=True)
]
