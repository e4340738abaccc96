"""A group of identical units, of any type."""

from typing import Annotated

from pydantic import Field

from bchp_schemas.plant.chillers import (
    AbsorptionChiller,
    DirectFiredAbsorptionChiller,
    ElectricChiller,
    HeatRecoveryChiller,
)
from bchp_schemas.plant.heaters import Boiler, ElectricBoiler, HeatPump
from bchp_schemas.plant.prime_mover import PrimeMover

Equipment = Annotated[
    PrimeMover
    | Boiler
    | ElectricBoiler
    | HeatPump
    | ElectricChiller
    | HeatRecoveryChiller
    | AbsorptionChiller
    | DirectFiredAbsorptionChiller,
    Field(discriminator="type"),
]
