"""A group of identical units, of any type."""

from typing import Annotated

from pydantic import Field

from bchp_schemas.plant.chillers import (
    AbsorptionChiller,
    DirectFiredAbsorptionChiller,
    ElectricChiller,
    FreeCooling,
    HeatRecoveryChiller,
    SteamTurbineChiller,
)
from bchp_schemas.plant.heaters import Boiler, DuctBurner, ElectricBoiler, HeatPump
from bchp_schemas.plant.prime_mover import PrimeMover, SteamTurbine
from bchp_schemas.plant.purchased import PurchasedCooling, PurchasedHeat

Equipment = Annotated[
    PrimeMover
    | Boiler
    | ElectricBoiler
    | HeatPump
    | ElectricChiller
    | HeatRecoveryChiller
    | AbsorptionChiller
    | DirectFiredAbsorptionChiller
    | SteamTurbine
    | DuctBurner
    | SteamTurbineChiller
    | FreeCooling
    | PurchasedHeat
    | PurchasedCooling,
    Field(discriminator="type"),
]
